//! Judging a pair by a null law that it borrows from pairs like it.
//!
//! A rank statistic's null law depends only on the number of rows and on the two patterns of ties, so
//! the pairs of a large family need few laws between them. Each pair goes the same way:
//!
//! 1. A [`Lender`] chooses the law that stands in for the pair's own, or leaves it to its own draws.
//! 2. The pair's statistic is looked up in that law, which is made when it is first needed.
//! 3. The lender reviews the p-value. One that matters and is in doubt is looked up again in a closer
//!    law, or left to the pair's own draws.
//! 4. The p-value is called approximate, unless the law was the pair's very own.
//!
//! The paper's tests and association each have a lender, since they cannot share their laws. The
//! paper's are tables of draws, which calibrate blends of statistics and are cached on disk.
//! Association's are [step functions](super::NullLaw) that grow in memory as pairs need them.

use super::value::{Comparison, PValueKind};
use crate::base::error::Result;
use crate::base::fitted::Fitted;
use crate::base::runtime::Runtime;

/// Laws that are alike differ more and more in the far tail, so a p-value that is borrowed from a
/// [`NullLaw`](super::NullLaw) is raised to a power. This one adds a tenth at 5%, and half at 10⁻⁶.
/// On tables of independent columns, `benches/borrowing.py` finds 0.98 to be the largest power that
/// keeps the levels from 5% down to 0.001. The rest is a margin.
const ALIKE_POWER: Fitted = Fitted("QDEP_ALIKE_POWER", 0.97);
/// The same for a lumpy null. It adds a third at 5%, and triples a p-value of 10⁻⁶. It is the
/// largest that the script finds valid, and rare flags against numbers are what need it.
const LUMPY_POWER: Fitted = Fitted("QDEP_LUMPY_POWER", 0.91);

/// How a pair's own null compares with the law that judges it.
#[derive(Clone, Copy, PartialEq)]
pub enum Likeness {
    Same,
    Alike,
    /// Alike, but with a few classes of which some are rare, so that single coincidences shape its tail.
    Lumpy,
}

impl Likeness {
    /// The power to which the p-value is raised.
    pub(super) fn power(self) -> f64 {
        match self {
            Self::Same => 1.0,
            Self::Alike => ALIKE_POWER.get(),
            Self::Lumpy => LUMPY_POWER.get(),
        }
    }
}

/// What a law says of a pair.
pub struct Loan {
    pub comparison: Comparison,
    /// Whether the law is exactly the pair's own null.
    pub is_exact: bool,
}

/// What becomes of a borrowed p-value.
pub enum Review<Choice> {
    Keep,
    /// The p-value of this other law takes its place.
    Closer(Choice),
    OwnDraws,
}

/// The laws of one test, and the rules for lending them.
pub trait Lender {
    /// What the choice of a law depends on.
    type Pair<'p>: Copy;
    /// The name of a law.
    type Choice: Copy + PartialEq;
    type Law;

    /// A [`Borrower`] keeps no more laws than this at hand.
    const MOST_AT_HAND: usize;

    /// `None` if the pair needs draws of its own.
    fn choose(&self, pair: Self::Pair<'_>) -> Option<Self::Choice>;

    /// Fetches or makes the law that was chosen for a `pair`, far enough to judge its `observed` values.
    fn law(
        &self,
        choice: Self::Choice,
        pair: Self::Pair<'_>,
        observed: &[f64],
        runtime: &Runtime,
    ) -> Result<Self::Law>;

    /// Whether a `law` that was fetched for other values has to go further for these.
    fn falls_short(_law: &Self::Law, _observed: &[f64]) -> bool {
        false
    }

    fn look_up(
        &self,
        law: &Self::Law,
        pair: Self::Pair<'_>,
        observed: &[f64],
        runtime: &Runtime,
    ) -> Result<Loan>;

    /// Decides on what was `found` in the law of this `choice`.
    fn review(
        &self,
        choice: Self::Choice,
        pair: Self::Pair<'_>,
        found: &Comparison,
    ) -> Review<Self::Choice>;
}

/// One thread's way to judge pair after pair. It keeps the laws that it has used, so that most pairs
/// need no key and no lock.
pub struct Borrower<'a, L: Lender> {
    lender: &'a L,
    runtime: &'a Runtime,
    at_hand: Vec<(L::Choice, L::Law)>,
}

impl<'a, L: Lender> Borrower<'a, L> {
    pub fn new(lender: &'a L, runtime: &'a Runtime) -> Self {
        Self {
            lender,
            runtime,
            at_hand: Vec::new(),
        }
    }

    /// Whether there is a law for this `pair`.
    pub fn is_lent(&self, pair: L::Pair<'_>) -> bool {
        self.lender.choose(pair).is_some()
    }

    /// `None` if the `pair` needs draws of its own. `observe` gives the values of its statistics, and
    /// is called only if there is a law to look them up in.
    #[inline]
    pub fn judge<Values: AsRef<[f64]>>(
        &mut self,
        pair: L::Pair<'_>,
        observe: impl FnOnce() -> Result<Values>,
    ) -> Result<Option<Comparison>> {
        let Some(choice) = self.lender.choose(pair) else {
            return Ok(None);
        };
        let observed = observe()?;
        let found = self.look_up(choice, pair, observed.as_ref())?;
        match self.lender.review(choice, pair, &found) {
            Review::Keep => Ok(Some(found)),
            Review::Closer(closer) => self.look_up(closer, pair, observed.as_ref()).map(Some),
            Review::OwnDraws => Ok(None),
        }
    }

    #[inline]
    fn look_up(
        &mut self,
        choice: L::Choice,
        pair: L::Pair<'_>,
        observed: &[f64],
    ) -> Result<Comparison> {
        let index = match self.at_hand.iter().position(|(known, _)| *known == choice) {
            Some(index) if !L::falls_short(&self.at_hand[index].1, observed) => index,
            _ => self.fetch(choice, pair, observed)?,
        };
        let (_, law) = &self.at_hand[index];
        let loan = self.lender.look_up(law, pair, observed, self.runtime)?;
        let mut found = loan.comparison;
        // An estimate claims no more than an approximation does, so it keeps its name.
        if !loan.is_exact && found.pvalue.kind != PValueKind::Estimated {
            found.pvalue.kind = PValueKind::Approximate;
        }
        Ok(found)
    }

    /// Gets a law from the lender, and gives its index among those at hand.
    #[cold]
    fn fetch(&mut self, choice: L::Choice, pair: L::Pair<'_>, observed: &[f64]) -> Result<usize> {
        let law = self.lender.law(choice, pair, observed, self.runtime)?;
        if self.at_hand.len() == L::MOST_AT_HAND {
            self.at_hand.clear();
        }
        self.at_hand.retain(|(known, _)| *known != choice);
        self.at_hand.push((choice, law));
        Ok(self.at_hand.len() - 1)
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;
    use crate::engine::pvalue::value::PValue;
    use crate::engine::toy;

    /// A pair and a law are both a number of rows n, and the p-value is the observed value over n.
    /// A pair of 10 rows or more borrows the law of the whole ten below it.
    #[derive(Default)]
    struct Tens {
        fetched: RefCell<Vec<usize>>,
    }

    impl Lender for Tens {
        type Pair<'p> = usize;
        type Choice = usize;
        type Law = usize;
        const MOST_AT_HAND: usize = 8;

        fn choose(&self, n: usize) -> Option<usize> {
            (n >= 10).then_some(n - n % 10)
        }

        fn law(&self, choice: usize, _: usize, _: &[f64], _: &Runtime) -> Result<usize> {
            self.fetched.borrow_mut().push(choice);
            Ok(choice)
        }

        fn look_up(&self, &law: &usize, n: usize, observed: &[f64], _: &Runtime) -> Result<Loan> {
            let comparison = Comparison {
                statistic: observed[0],
                pvalue: PValue::new(observed[0] / law as f64, PValueKind::Simulated),
                draws: law,
            };
            let is_exact = law == n;
            Ok(Loan {
                comparison,
                is_exact,
            })
        }

        fn review(&self, _: usize, n: usize, found: &Comparison) -> Review<usize> {
            match found.pvalue.value {
                ..0.01 => Review::OwnDraws,
                0.01..0.1 => Review::Closer(n),
                _ => Review::Keep,
            }
        }
    }

    #[test]
    fn a_law_is_fetched_once_and_only_a_pairs_own_is_exact() {
        let lender = Tens::default();
        let runtime = toy::runtime();
        let mut borrower = Borrower::new(&lender, &runtime);
        let mut judge = |n: usize, value: f64| {
            let found = borrower.judge(n, || Ok([value])).unwrap()?;
            Some((found.pvalue.value, found.pvalue.kind))
        };
        assert_eq!(judge(20, 10.0), Some((0.5, PValueKind::Simulated)));
        assert_eq!(judge(25, 10.0), Some((0.5, PValueKind::Approximate)));
        assert_eq!(judge(25, 1.0), Some((0.04, PValueKind::Simulated)));
        assert_eq!(judge(25, 0.1), None);
        assert_eq!(judge(5, 1.0), None);
        assert_eq!(*lender.fetched.borrow(), [20, 25]);
    }
}
