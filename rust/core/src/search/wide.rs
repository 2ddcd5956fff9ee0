//! The pairs of a large matrix without covariates, which share their null laws.
//!
//! Each column is prepared once. A pair of complete, ordered columns then costs one pass for its
//! evidence and a look-up for its p-value, and is described only if it can make the list.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::block::{Block, Columns, Numbered};
use super::cost;
use super::findings::Findings;
use super::laws::{Choice, Law, Laws, Pattern, hash, is_lumpy};
use super::prepared::Prepared;
use super::ranking::Bars;
use super::rows::Record;
use super::settings::Settings;
use crate::association::describe::strength::{Ladders, Outlook, Strength};
use crate::association::evidence::{Evidence, Panel, TrendOdds, Waves as FirstWaves};
use crate::association::{Measures, Pair};
use crate::base::error::{Result, if_testable};
use crate::base::limits::Cost;
use crate::base::options::AssociationOptions;
use crate::base::runtime::{Runtime, lock};
use crate::data::counts::{Classes, Crosstab};
use crate::data::profile::Profile;
use crate::data::ranks::{Margin, Midranks, Origin, Variable};
use crate::design::{AdjustedColumn, Conditioning};
use crate::engine::pvalue::PValue;

/// A panel takes a kilobyte a row. Of longer columns, the pass over the rows is most of the work anyway.
const PANEL_ROWS: usize = 8192;
/// About what a template takes besides its rows, and the most that all those that are kept may.
const TEMPLATE_BYTES: usize = 32 << 10;
const MOST_BYTES: usize = 64 << 20;

/// A column, or its rows in a pair that has gaps.
#[derive(Clone)]
struct Side {
    half: Arc<AdjustedColumn>,
    kind: Option<usize>,
    hash: u64,
    is_lumpy: bool,
}

impl Side {
    fn pattern(&self) -> Pattern<'_> {
        Pattern {
            classes: &self.half.profile.classes,
            kind: self.kind,
            hash: self.hash,
            is_lumpy: self.is_lumpy,
        }
    }
}

/// A column that has no gaps.
struct Whole {
    side: Side,
    ranks: Midranks,
}

/// What all the variables that have one margin share. Its profile has a row for each position.
struct Template {
    profile: Profile,
    kind: Option<usize>,
    hash: u64,
}

/// By the margin, and whether it is ordered.
type Templates = HashMap<(Arc<Margin>, bool), Arc<Template>>;

pub struct Wide<'a> {
    settings: &'a Settings,
    options: &'a AssociationOptions,
    laws: Laws<'a>,
    wholes: Prepared<Whole>,
    templates: Mutex<Templates>,
}

/// A column of a block, and itself prepared if it has no gaps.
type Member<'b, 'w> = (&'b Numbered, Option<&'w Whole>);

/// The laws that a tile has used last.
#[derive(Default)]
struct Recent(Vec<(Choice, Law)>);

impl Recent {
    const MOST: usize = 32;

    #[inline]
    fn pvalue(
        &mut self,
        laws: &Laws,
        choice: Choice,
        patterns: [Pattern; 2],
        evidence: f64,
        runtime: &Runtime,
    ) -> Result<PValue> {
        let value = Evidence::least(evidence);
        let known = self.0.iter().find(|(known, _)| *known == choice);
        if let Some((_, law)) = known.filter(|(_, law)| !law.falls_short(value)) {
            return Ok(law.pvalue(value, patterns));
        }
        let law = laws.law(choice, patterns.map(|of| of.classes), value, runtime)?;
        let pvalue = law.pvalue(value, patterns);
        let is_full = self.0.len() == Self::MOST;
        self.0.retain(|(known, _)| !is_full && *known != choice);
        self.0.push((choice, law));
        Ok(pvalue)
    }
}

/// The work of one thread on some columns of a block, and what comes of it.
struct Tile<'w, 'b> {
    wide: &'w Wide<'w>,
    bars: &'w Bars,
    runtime: &'w Runtime,
    recent: Recent,
    pvalues: Vec<f64>,
    records: Vec<Record>,
    untested: u64,
    /// The pairs that need draws of their own.
    left: Vec<Columns<'b>>,
}

fn trend(origins: [Origin; 2]) -> Option<TrendOdds> {
    (origins != [Origin::Input; 2]).then_some(TrendOdds::SURPRISES)
}

impl<'b> Tile<'_, 'b> {
    /// Counts the p-value of a pair that has this `evidence`; `None` if it has to draw its own.
    #[inline]
    fn judge(
        &mut self,
        columns: Columns<'b>,
        sides: [&Side; 2],
        evidence: impl FnOnce() -> Result<f64>,
    ) -> Result<Option<PValue>> {
        let laws = &self.wide.laws;
        let patterns = sides.map(Side::pattern);
        let Some(choice) = laws.choose(patterns, trend(columns.map(|(_, of)| of.origin)).is_some())
        else {
            self.left.push(columns);
            return Ok(None);
        };
        let evidence = evidence()?;
        let recent = &mut self.recent;
        let mut pvalue = recent.pvalue(laws, choice, patterns, evidence, self.runtime)?;
        if let Some(choice) = choice.checked(patterns, pvalue.value) {
            pvalue = recent.pvalue(laws, choice, patterns, evidence, self.runtime)?;
        }
        self.pvalues.push(pvalue.value);
        Ok(Some(pvalue))
    }

    /// Any pair, such as one that has gaps or categories.
    fn pair(&mut self, [(x, of_x), (y, of_y)]: [Member<'b, '_>; 2]) -> Result<()> {
        let Some(sample) = if_testable(Pair::sample([&x.1, &y.1], &[], self.wide.options))? else {
            self.untested += 1;
            return Ok(());
        };
        let sides = [(&sample.x, of_x), (&sample.y, of_y)].map(|(variable, whole)| match whole {
            Some(whole) if sample.omitted == 0 => whole.side.clone(),
            _ => self.wide.side(variable),
        });
        let halves = sides.each_ref().map(|of| of.half.clone());
        let pair = Pair::of(sample, &Conditioning::default(), halves, self.wide.options)?;
        let crosstab = pair.crosstab();
        let runtime = self.runtime;
        let evidence = || {
            Ok(
                Evidence::prepare(&crosstab, pair.profiles(), pair.trend).measurer(runtime)(
                    &pair.sample,
                )?[0],
            )
        };
        let pvalue = self.judge([x, y], sides.each_ref(), evidence)?;
        if let Some(pvalue) = pvalue.filter(|of| self.bars.at(of.value).is_some()) {
            let measures = pair.measure(&crosstab, pvalue.value);
            self.records.push(Record::association(
                [x, y],
                pair.sample.n(),
                pvalue,
                &measures,
            ));
        }
        Ok(())
    }

    /// The pairs of some `ys` with the `xs` that have these `waves`. In a block on the diagonal, x comes first.
    fn panel(
        &mut self,
        xs: &[(&'b Numbered, &Whole)],
        waves: &FirstWaves,
        ys: &[(&'b Numbered, &Whole)],
        is_diagonal: bool,
    ) -> Result<()> {
        let profiles = Vec::from_iter(ys.iter().map(|(_, of)| of.profile()));
        let mut panel = Panel::new(&profiles, waves);
        let mut ladders = Ladders::new(&profiles);
        let mut trends = Vec::new();
        for (number, &(x, of_x)) in xs.iter().enumerate() {
            self.runtime.advance(0)?;
            let first = ys.partition_point(|(y, _)| is_diagonal && y.0 <= x.0);
            if first == ys.len() {
                break;
            }
            trends.clear();
            trends.extend(ys.iter().map(|(y, _)| trend([x.1.origin, y.1.origin])));
            let evidence = panel.evidence(of_x.profile(), number, &trends);
            // No strength reaches 2.
            let mut pvalues = [None; Panel::WIDTH];
            let mut bars = [2.0; Panel::WIDTH];
            for (lane, &(y, of_y)) in ys.iter().enumerate().skip(first) {
                let pvalue = self.judge([x, y], [&of_x.side, &of_y.side], || {
                    Ok(evidence[lane].into())
                })?;
                if let Some(bar) = pvalue.and_then(|of| self.bars.at(of.value)) {
                    pvalues[lane] = pvalue;
                    bars[lane] = bar;
                }
            }
            if pvalues.iter().all(Option::is_none) {
                continue;
            }
            let outlooks = ladders.outlooks(of_x.profile(), &panel, bars.map(|bar| bar as f32));
            for (lane, &(y, of_y)) in ys.iter().enumerate() {
                let (pvalue, reach) = match (pvalues[lane], outlooks[lane]) {
                    (None, _) | (_, Outlook::Below) => continue,
                    (Some(pvalue), Outlook::Within(reach)) => (pvalue, Some(reach)),
                    (Some(pvalue), Outlook::Unknown) => (pvalue, None),
                };
                let measures = of_x.measure(of_y, reach, bars[lane], pvalue.value);
                self.records.extend(
                    measures.map(|of| Record::association([x, y], x.1.rows(), pvalue, &of)),
                );
            }
        }
        Ok(())
    }
}

impl Whole {
    fn profile(&self) -> &Profile {
        &self.side.half.profile
    }

    /// As [`Pair::measure`], unless the strength is below a `bar`. No rung beyond a `reach` matters.
    fn measure(
        &self,
        other: &Self,
        mut reach: Option<[usize; 2]>,
        bar: f64,
        pvalue: f64,
    ) -> Option<Measures> {
        let mut profiles = [self.profile(), other.profile()];
        let is_reversed = Crosstab::is_reversed(&profiles[0].classes, &profiles[1].classes);
        if is_reversed {
            profiles.reverse();
            reach.iter_mut().for_each(|reach| reach.reverse());
        }
        let crosstab = Crosstab::new(&profiles[0].classes, &profiles[1].classes, None);
        let strength = Strength::new(&crosstab, profiles, reach);
        (bar == 0.0 || strength.value() >= bar).then(|| {
            Measures::plain(&strength, pvalue, self.ranks.correlation(&other.ranks))
                .turned(is_reversed)
        })
    }
}

impl<'a> Wide<'a> {
    pub fn new(settings: &'a Settings, options: &'a AssociationOptions, is_task: bool) -> Self {
        Self {
            settings,
            options,
            laws: Laws::new(settings, options, is_task),
            wholes: Prepared::new(true),
            templates: Mutex::default(),
        }
    }

    /// The price of a pair of complete columns.
    pub fn cost(rows: usize) -> Cost {
        Cost::nanos(500.0 + rows as f64)
    }

    fn side(&self, variable: &Variable) -> Side {
        let key = (variable.margin.clone(), variable.is_ordered());
        let known = lock(&self.templates).get(&key).cloned();
        let template = known.unwrap_or_else(|| {
            let profile = Profile::new(Classes::of_positions(variable));
            let kind = self.settings.kinds.find(&profile.traits(), key.1);
            let hash = hash(&profile.classes.sizes, key.1);
            let template = Arc::new(Template {
                profile,
                kind,
                hash,
            });
            let mut templates = lock(&self.templates);
            if templates.len() * (TEMPLATE_BYTES + 4 * variable.rows()) < MOST_BYTES {
                templates.insert(key, template.clone());
            }
            template
        });
        let kind = template.kind;
        let hash = template.hash;
        let profile = Profile {
            classes: template.profile.classes.in_rows_of(variable),
            functions: template.profile.functions.clone(),
        };
        let half = Arc::new(AdjustedColumn {
            fit: Default::default(),
            profile,
        });
        Side {
            is_lumpy: is_lumpy(&half.profile.classes),
            half,
            kind,
            hash,
        }
    }

    /// Adds the pairs of a `block` that can share a law to the `findings`, and gives the others.
    pub fn run<'b>(
        &self,
        block: &'b Block,
        bars: &Bars,
        findings: &mut Findings,
        runtime: &Runtime,
    ) -> Result<Vec<Columns<'b>>> {
        let xs = &block.xs;
        let ys = block.ys.as_ref().unwrap_or(&block.xs);
        let rows = self.settings.rows;
        let whole = |of: &Variable| {
            Ok(Arc::new(Whole {
                side: self.side(of),
                ranks: Midranks::new(of),
            }))
        };
        let ready = self.wholes.of(xs.iter().chain(ys), &whole, runtime)?;
        let [xs, ys] =
            [xs, ys].map(|columns| Vec::from_iter(columns.iter().map(|of| (of, ready.get(of.0)))));
        // A panel takes as long to set up as a few pairs do.
        let has_panels = rows <= PANEL_ROWS && xs.len() >= 4;
        let fits_panel = |(column, whole): &(&Numbered, Option<&Whole>)| {
            has_panels && whole.is_some() && column.1.has_direction()
        };
        let quick = Vec::from_iter(
            xs.iter()
                .filter(|of| fits_panel(of))
                .filter_map(|&(x, of)| Some((x, of?))),
        );
        let waves = FirstWaves::new(&Vec::from_iter(quick.iter().map(|(_, of)| of.profile())));
        let tiles = Vec::from_iter(ys.chunks(if has_panels { Panel::WIDTH } else { 1 }));
        let work = |number: usize| {
            let (recent, pvalues, records, untested, left) = Default::default();
            let mut tile = Tile {
                wide: self,
                bars,
                runtime,
                recent,
                pvalues,
                records,
                untested,
                left,
            };
            let ys = tiles[number].iter().filter(|of| fits_panel(of));
            let ys = Vec::from_iter(ys.filter_map(|&(y, of)| Some((y, of?))));
            if !ys.is_empty() {
                tile.panel(&quick, &waves, &ys, block.ys.is_none())?;
            }
            let are_all_done = ys.len() == tiles[number].len();
            for x in xs.iter().filter(|x| !(are_all_done && fits_panel(x))) {
                runtime.advance(0)?;
                let is_due = |y: &&Member| {
                    (block.ys.is_some() || x.0.0 < y.0.0) && !(fits_panel(x) && fits_panel(y))
                };
                tiles[number]
                    .iter()
                    .filter(is_due)
                    .try_for_each(|&y| tile.pair([*x, y]))?;
            }
            Ok((tile.pvalues, tile.records, tile.untested, tile.left))
        };
        let each = if quick.len() == xs.len() {
            Self::cost(rows)
        } else {
            cost::of_pair(rows)
        };
        let mut all_left = Vec::new();
        let mut all = Vec::new();
        for (pvalues, records, untested, left) in
            runtime.map(tiles.len(), each.repeated(tiles[0].len() * xs.len()), work)?
        {
            all.extend(pvalues);
            findings.records.extend(records);
            findings.untested += untested;
            all_left.extend(left);
        }
        findings.family.extend(&all);
        Ok(all_left)
    }
}
