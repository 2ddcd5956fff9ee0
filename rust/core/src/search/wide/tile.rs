//! One thread's part of a block: a few columns y against all of the block's columns x.
//!
//! The complete, ordered ones among those y form a panel, whose evidence against one such x is found
//! in one pass over the rows. Every other pair is worked out alone.

use super::sides::{Side, Templates, Whole};
use crate::association::Pair;
use crate::association::describe::strength::{Ladders, Outlook};
use crate::association::evidence::{Evidence, Panel, TrendOdds, Waves as FirstWaves};
use crate::base::error::{Result, if_testable};
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::data::ranks::{Numbered, Origin, Variable};
use crate::design::Conditioning;
use crate::engine::pvalue::{Borrower, PValue};
use crate::search::block::Columns;
use crate::search::laws::{Laws, Patterns};
use crate::search::ranking::Bars;
use crate::search::rows::Record;

/// The bar of a pair that cannot make the list. No strength reaches it.
const OUT_OF_REACH: f64 = 2.0;

/// A column of a block.
#[derive(Clone, Copy)]
pub struct Member<'b, 'w> {
    column: &'b Numbered,
    /// Present if it has no gaps.
    whole: Option<&'w Whole>,
    fits_panel: bool,
}

/// A column whose pairs with others like it go through panels.
#[derive(Clone, Copy)]
struct PanelMember<'b, 'w> {
    column: &'b Numbered,
    whole: &'w Whole,
}

impl<'b, 'w> Member<'b, 'w> {
    pub fn new(column: &'b Numbered, whole: Option<&'w Whole>, has_panels: bool) -> Self {
        let (_, variable) = column;
        let is_numeric = variable.has_direction();
        Self {
            column,
            whole,
            fits_panel: has_panels && whole.is_some() && is_numeric,
        }
    }

    fn for_panel(&self) -> Option<PanelMember<'b, 'w>> {
        let column = self.column;
        let whole = self.whole.filter(|_| self.fits_panel)?;
        Some(PanelMember { column, whole })
    }
}

/// The columns x of a block, which all its tiles share.
pub struct Xs<'b, 'w> {
    all: Vec<Member<'b, 'w>>,
    for_panels: Vec<PanelMember<'b, 'w>>,
    /// Those of the columns for panels.
    waves: FirstWaves,
    /// Whether the columns y are these same ones.
    is_diagonal: bool,
}

impl<'b, 'w> Xs<'b, 'w> {
    pub fn new(all: Vec<Member<'b, 'w>>, is_diagonal: bool) -> Self {
        let for_panels = Vec::from_iter(all.iter().filter_map(Member::for_panel));
        let profiles = Vec::from_iter(for_panels.iter().map(|x| x.whole.profile()));
        Self {
            waves: FirstWaves::new(&profiles),
            all,
            for_panels,
            is_diagonal,
        }
    }

    pub fn all_fit_panels(&self) -> bool {
        self.for_panels.len() == self.all.len()
    }

    /// Whether the block has this pair. On the diagonal, it has each with the earlier column first.
    fn has_pair(&self, (x, _): &Numbered, (y, _): &Numbered) -> bool {
        !self.is_diagonal || x < y
    }
}

/// What comes of a tile.
#[derive(Default)]
pub struct TileFindings<'b> {
    /// Those of all the pairs that were judged.
    pub pvalues: Vec<f64>,
    /// Those of the pairs that may make the list.
    pub records: Vec<Record>,
    /// The number of pairs whose complete rows were too few, or constant.
    pub untested: u64,
    /// The pairs that need draws of their own.
    pub left: Vec<Columns<'b>>,
}

/// The work on one tile.
pub struct Tile<'b, 'w> {
    borrower: Borrower<'w, Laws<'w>>,
    templates: &'w Templates<'w>,
    options: &'w AssociationOptions,
    bars: &'w Bars,
    runtime: &'w Runtime,
    findings: TileFindings<'b>,
}

/// The odds of a trend that the evidence of a pair uses, if either column is the surprises of a series.
fn trend([(_, x), (_, y)]: Columns) -> Option<TrendOdds> {
    let has_surprises = x.origin != Origin::Input || y.origin != Origin::Input;
    has_surprises.then_some(TrendOdds::SURPRISES)
}

#[inline]
fn patterns<'s>(columns: Columns, [x, y]: [&'s Side; 2]) -> Patterns<'s> {
    Patterns {
        x: x.pattern(),
        y: y.pattern(),
        has_trend: trend(columns).is_some(),
    }
}

impl<'b, 'w> Tile<'b, 'w> {
    pub fn new(
        laws: &'w Laws<'w>,
        templates: &'w Templates<'w>,
        options: &'w AssociationOptions,
        bars: &'w Bars,
        runtime: &'w Runtime,
    ) -> Self {
        Self {
            borrower: Borrower::new(laws, runtime),
            templates,
            options,
            bars,
            runtime,
            findings: TileFindings::default(),
        }
    }

    /// Does the pairs of the `xs` with these `ys`, which are no more than a panel holds.
    pub fn run(mut self, xs: &Xs<'b, '_>, ys: &[Member<'b, '_>]) -> Result<TileFindings<'b>> {
        let in_panel = Vec::from_iter(ys.iter().filter_map(Member::for_panel));
        if !in_panel.is_empty() {
            self.panel(xs, &in_panel)?;
        }
        for x in &xs.all {
            if x.fits_panel && in_panel.len() == ys.len() {
                continue;
            }
            self.runtime.advance(0)?;
            for y in ys {
                if xs.has_pair(x.column, y.column) && !(x.fits_panel && y.fits_panel) {
                    self.pair(x, y)?;
                }
            }
        }
        Ok(self.findings)
    }

    /// Counts the p-value of a pair that has this `evidence`; `None` if it has to draw its own.
    #[inline]
    fn judge(
        &mut self,
        columns: Columns<'b>,
        sides: [&Side; 2],
        evidence: impl FnOnce() -> Result<f64>,
    ) -> Result<Option<PValue>> {
        let observe = || Ok([Evidence::least(evidence()?)]);
        let Some(found) = self.borrower.judge(patterns(columns, sides), observe)? else {
            self.findings.left.push(columns);
            return Ok(None);
        };
        self.findings.pvalues.push(found.pvalue.value);
        Ok(Some(found.pvalue))
    }

    /// Any pair, such as one that has gaps or categories.
    fn pair(&mut self, x: &Member<'b, '_>, y: &Member<'b, '_>) -> Result<()> {
        let columns = [x.column, y.column];
        let variables = columns.map(|(_, variable)| variable);
        let Some(sample) = if_testable(Pair::sample(variables, &[], self.options))? else {
            self.findings.untested += 1;
            return Ok(());
        };
        let side = |member: &Member, complete_rows: &Variable| match member.whole {
            Some(whole) if sample.omitted == 0 => whole.side.clone(),
            _ => self.templates.side(complete_rows),
        };
        let sides = [side(x, &sample.x), side(y, &sample.y)];
        if !self.borrower.is_lent(patterns(columns, sides.each_ref())) {
            self.findings.left.push(columns);
            return Ok(());
        }
        let prepared = sides.each_ref().map(|side| side.column.clone());
        let pair = Pair::of(sample, &Conditioning::default(), prepared, self.options)?;
        let crosstab = pair.crosstab();
        let runtime = self.runtime;
        let evidence = || {
            let statistic = Evidence::prepare(&crosstab, pair.profiles(), pair.trend);
            let values = statistic.measurer(runtime)(&pair.sample)?;
            Ok(values[0])
        };
        if let Some(pvalue) = self.judge(columns, sides.each_ref(), evidence)?
            && self.bars.at(pvalue.value).is_some()
        {
            let measures = pair.measure(&crosstab, pvalue.value);
            let record = Record::association(columns, pair.sample.n(), pvalue, &measures);
            self.findings.records.push(record);
        }
        Ok(())
    }

    /// The pairs of those `xs` that fit a panel with these `ys`, each of which has a SIMD lane.
    fn panel(&mut self, xs: &Xs<'b, '_>, ys: &[PanelMember<'b, '_>]) -> Result<()> {
        let profiles = Vec::from_iter(ys.iter().map(|y| y.whole.profile()));
        let mut panel = Panel::new(&profiles, &xs.waves);
        let mut ladders = Ladders::new(&profiles);
        let mut trends = Vec::new();
        for (number, x) in xs.for_panels.iter().enumerate() {
            self.runtime.advance(0)?;
            let first = ys.partition_point(|y| !xs.has_pair(x.column, y.column));
            if first == ys.len() {
                break;
            }
            trends.clear();
            trends.extend(ys.iter().map(|y| trend([x.column, y.column])));
            let evidence = panel.evidence(x.whole.profile(), number, &trends);

            // For each pair that may make the list, its p-value and the strength that it then needs.
            let mut pvalues = [None; Panel::WIDTH];
            let mut bars = [OUT_OF_REACH; Panel::WIDTH];
            for (lane, y) in ys.iter().enumerate().skip(first) {
                let sides = [&x.whole.side, &y.whole.side];
                let evidence = || Ok(evidence[lane].into());
                if let Some(pvalue) = self.judge([x.column, y.column], sides, evidence)?
                    && let Some(bar) = self.bars.at(pvalue.value)
                {
                    pvalues[lane] = Some(pvalue);
                    bars[lane] = bar;
                }
            }
            if pvalues.iter().all(Option::is_none) {
                continue;
            }
            let outlooks = ladders.outlooks(x.whole.profile(), &panel, bars.map(|bar| bar as f32));
            for (lane, y) in ys.iter().enumerate() {
                if let Some(pvalue) = pvalues[lane] {
                    self.describe(x, y, pvalue, outlooks[lane], bars[lane]);
                }
            }
        }
        Ok(())
    }

    /// Makes the record of a pair from a panel, unless its strength is below the `bar`.
    #[inline]
    fn describe(
        &mut self,
        x: &PanelMember,
        y: &PanelMember,
        pvalue: PValue,
        outlook: Outlook,
        bar: f64,
    ) {
        let reach = match outlook {
            Outlook::Below => return,
            Outlook::Within(reach) => Some(reach),
            Outlook::Unknown => None,
        };
        if let Some(measures) = x.whole.measure(y.whole, reach, bar, pvalue.value) {
            let (_, variable) = x.column;
            let columns = [x.column, y.column];
            let record = Record::association(columns, variable.rows(), pvalue, &measures);
            self.findings.records.push(record);
        }
    }
}
