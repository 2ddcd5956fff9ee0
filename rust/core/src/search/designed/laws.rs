//! The [`Lender`] of a matrix under a design: the law of two kinds is that of the columns that stand
//! for them, one of which is permuted within the strata of the tier.

use std::sync::Arc;

use super::plan::{Leaders, Plan};
use crate::association::evidence::centred::{Centred, StandIns};
use crate::association::evidence::{Evidence, TrendOdds};
use crate::association::{Ready, Tier, Tiers};
use crate::base::cache::Memory;
use crate::base::error::Result;
use crate::base::options::AssociationOptions;
use crate::base::random::mix;
use crate::base::runtime::Runtime;
use crate::design::PerColumn;
use crate::engine::pvalue::{
    Borrower, Comparison, Effort, Lender, Likeness, Loan, NullLaw, PValue, Review, floor_for,
};
use crate::search::kinds::Kind;
use crate::search::settings::Settings;

/// A law costs about as much as the own tests of so many independent pairs.
const LEAST_PAIRS: usize = 30;
/// A law has this many plain draws for each of its pairs, which all share its error.
const DRAWS_PER_PAIR: usize = 8;
/// So many put the level of 5% within a quarter of a point.
const MOST_DRAWS: usize = 8000;
/// Its splitting has a member for each root of its pairs. More than this would cost more time than their
/// precision is worth.
const MOST_POPULATION: usize = 1024;
/// The memory for the laws of a matrix.
const LAWS_BYTES: usize = 256 << 20;

/// A process that is sent blocks keeps the laws from one to the next.
static OF_TASKS: Memory = Memory::new(LAWS_BYTES);

/// A column of a block.
pub struct Member {
    pub ready: Ready,
    /// In each tier, the precedence and the number of its kind.
    kinds: [Option<(i64, usize)>; Tier::ALL.len()],
}

/// A pair in one tier.
#[derive(Clone, Copy)]
pub struct Borrowing<'a> {
    x: &'a Centred,
    y: &'a Centred,
    choice: Choice,
    are_untied: bool,
}

/// Which law a pair takes.
#[derive(Clone, Copy, PartialEq)]
pub struct Choice {
    tier: Tier,
    /// Those of x and of y.
    kinds: [usize; 2],
    trend: Option<TrendOdds>,
}

impl<'a> Borrowing<'a> {
    /// `None` if two `members` have too little in common in this `tier`. Which of them is x does not
    /// depend on their order.
    #[inline]
    pub fn new(mut members: [&'a Member; 2], tier: Tier) -> Option<Self> {
        members.sort_by_key(|of| (of.kinds[tier as usize], of.ready.fingerprint));
        let [x, y] = members;
        let kind = |of: &Member| Some(of.kinds[tier as usize]?.1);
        let pair = Self {
            x: x.ready.centred(tier)?,
            y: y.ready.centred(tier)?,
            choice: Choice {
                tier,
                kinds: [kind(x)?, kind(y)?],
                trend: x.ready.trend(&y.ready, tier),
            },
            are_untied: x.ready.is_untied && y.ready.is_untied,
        };
        pair.x.overlaps(pair.y).then_some(pair)
    }

    /// `None` if it needs draws of its own.
    #[inline]
    pub fn judge(self, laws: &Laws, borrower: &mut Borrower<Laws>) -> Result<Option<PValue>> {
        let evidence = laws
            .choose(self)
            .and_then(|_| self.x.evidence(self.y, self.choice.trend));
        match evidence {
            Some(evidence) => self.look_up(evidence, borrower),
            None => Ok(None),
        }
    }

    /// The same if it has this `evidence`.
    #[inline]
    pub fn look_up(self, evidence: f64, borrower: &mut Borrower<Laws>) -> Result<Option<PValue>> {
        let found = borrower.judge(self, || Ok([Evidence::least(evidence)]))?;
        Ok(found.map(|found| found.pvalue))
    }
}

/// The laws of one matrix.
pub struct Laws<'a> {
    settings: &'a Settings,
    plan: &'a Plan,
    options: &'a AssociationOptions,
    tiers: Arc<Tiers>,
    /// The columns that have stood for a kind so far.
    stand_ins: PerColumn<u32, Ready>,
    /// Where the laws are kept, unless that is [`OF_TASKS`].
    own: Option<Memory>,
}

impl<'a> Laws<'a> {
    /// In a process that does all the blocks, or is sent tasks.
    pub fn new(
        settings: &'a Settings,
        plan: &'a Plan,
        options: &'a AssociationOptions,
        tiers: Arc<Tiers>,
        is_task: bool,
    ) -> Self {
        Self {
            settings,
            plan,
            options,
            tiers,
            stand_ins: PerColumn::default(),
            own: (!is_task).then(|| Memory::new(LAWS_BYTES)),
        }
    }

    /// Finds the kinds of a column.
    pub fn member(&self, ready: Ready) -> Member {
        let kind = |tier: Tier| {
            let centred = ready.centred(tier)?;
            let kinds = self.plan.kinds(tier);
            let number = kinds.find(&centred.traits, centred.is_ordered())?;
            Some((kinds.0[number].leader.precedence, number))
        };
        Member {
            kinds: Tier::ALL.map(kind),
            ready,
        }
    }

    #[inline]
    fn kinds(&self, choice: Choice) -> [&'a Kind<Leaders>; 2] {
        (choice.kinds).map(|number| &self.plan.kinds(choice.tier).0[number])
    }

    /// About how many pairs have the kinds of a `choice`.
    #[inline]
    fn pairs(&self, choice: Choice) -> usize {
        let [x, y] = self.kinds(choice).map(|kind| kind.count);
        match self.settings.options.target {
            Some(_) => x.max(y),
            None if choice.kinds[0] == choice.kinds[1] => x * (x - 1) / 2,
            None => x * y,
        }
    }

    /// Whether the law of a `pair` is its very own.
    #[inline]
    pub fn is_exact(&self, pair: Borrowing) -> bool {
        pair.are_untied && (self.kinds(pair.choice).iter()).all(|kind| kind.leader.are_untied)
    }

    /// The columns that stand for x and y.
    fn stand_ins(&self, choice: Choice, runtime: &Runtime) -> Result<[Arc<Ready>; 2]> {
        let [x, y] = self.kinds(choice).map(|kind| &kind.leader.columns);
        let ready = |column: &(u32, _)| {
            self.stand_ins.get_or_make(column.0, || {
                let ready = self.tiers.ready(column, runtime)?;
                Ok(Arc::new(ready.expect("it has a kind")))
            })
        };
        let is_one_kind = choice.kinds[0] == choice.kinds[1];
        Ok([ready(&x[0])?, ready(&y[usize::from(is_one_kind)])?])
    }
}

impl Lender for Laws<'_> {
    type Pair<'p> = Borrowing<'p>;
    type Choice = Choice;
    type Law = Arc<NullLaw>;

    const MOST_AT_HAND: usize = 64;

    #[inline]
    fn choose(&self, pair: Borrowing) -> Option<Choice> {
        (self.pairs(pair.choice) >= LEAST_PAIRS).then_some(pair.choice)
    }

    fn law(
        &self,
        choice: Choice,
        _: Borrowing,
        observed: &[f64],
        runtime: &Runtime,
    ) -> Result<Arc<NullLaw>> {
        let columns = self.stand_ins(choice, runtime)?;
        let [x, y] = (columns.each_ref()).map(|of| of.centred(choice.tier).expect("it has a kind"));
        let stand_ins = StandIns {
            x,
            y,
            places: self.tiers.places(choice.tier),
            trend: choice.trend,
        };
        let pairs = self.pairs(choice);
        let effort = Effort {
            n_resamples: (DRAWS_PER_PAIR * pairs)
                .min(MOST_DRAWS)
                .max(self.options.n_resamples),
            population: pairs.isqrt().min(MOST_POPULATION),
            floor: floor_for(self.settings.family, self.options.far_tail),
        };
        let seed = self.options.rng;
        let numbers = [
            effort.n_resamples as u64,
            effort.population as u64,
            effort.floor.to_bits(),
            seed,
        ];
        let key = format!("{:x}", numbers.into_iter().fold(stand_ins.hash(), mix));
        let memory = self.own.as_ref().unwrap_or(&OF_TASKS);
        let known = memory.get::<NullLaw>(&key);
        if let Some(law) = known.as_ref().filter(|law| !law.falls_short(observed[0])) {
            return Ok(law.clone());
        }
        let null = stand_ins.null(seed);
        let mut law = match known {
            Some(known) => NullLaw::clone(&known),
            None => NullLaw::simulated(&null, effort, runtime)?,
        };
        law.reach(observed[0], &null, runtime)?;
        let law = Arc::new(law);
        memory.insert(key, law.clone(), law.size());
        Ok(law)
    }

    #[inline]
    fn falls_short(law: &Arc<NullLaw>, observed: &[f64]) -> bool {
        law.falls_short(observed[0])
    }

    #[inline]
    fn look_up(
        &self,
        law: &Arc<NullLaw>,
        pair: Borrowing,
        observed: &[f64],
        _: &Runtime,
    ) -> Result<Loan> {
        let is_exact = self.is_exact(pair);
        let likeness = if is_exact {
            Likeness::Same
        } else {
            Likeness::Alike
        };
        let comparison = Comparison {
            statistic: observed[0],
            pvalue: law.pvalue(observed[0], likeness),
            draws: law.draws(),
        };
        Ok(Loan {
            comparison,
            is_exact,
        })
    }

    /// A pair's p-value is reviewed once those of its tiers are combined.
    #[inline]
    fn review(&self, _: Choice, _: Borrowing, _: &Comparison) -> Review<Choice> {
        Review::Keep
    }
}
