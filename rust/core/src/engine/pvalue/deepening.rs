//! The one rule for drawing deeper, which every family of associations follows.
//!
//! Among many tests, the least p-value that the draws can give may be too large to survive adjustment.
//! So each test is first judged as usual. Its verdict is *open* if no draw reached it, and it is taken
//! further only if it is open and not yet a discovery. The tests that are left alone keep
//! p-values that are too large, if anything, so that choice cannot raise the level.

use super::adjust::{Adjustment, Family};
use super::judge::{Judge, Verdict};
use super::{LEVEL, PValue, PValueKind};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;

/// Tests that are combined into one p-value go as deep as a family this many times as large would, so
/// that the p-value can reach 0.5% and not only 5%.
const COMBINED_DEPTH: usize = 10;
/// A test that goes deeper takes thousands of draws.
const DEEPER_NANOS: f64 = 5e6;

/// So many draws for each test of a family resolve the level, with room for the share that a bound has.
const DRAWS_PER_TEST: usize = 21;

/// A verdict and whatever else a test gives, or the reason why its rows cannot be tested.
pub type Tested<T> = Result<(Verdict, T)>;

/// A family of tests, as far as its depth goes.
pub struct Deepening<'a> {
    options: &'a AssociationOptions,
    /// The number of tests in the whole family, which may be more than are run at once.
    pub size: usize,
    adjustment: Adjustment,
}

impl<'a> Deepening<'a> {
    /// For a family of this `size`, in which each test's own adjusted p-value is reported.
    pub fn new(options: &'a AssociationOptions, size: usize, adjustment: Adjustment) -> Self {
        Self {
            options,
            size,
            adjustment,
        }
    }

    /// For so many `tests` whose least adjusted p-value is all that is reported.
    pub fn combined(options: &'a AssociationOptions, tests: usize, adjustment: Adjustment) -> Self {
        Self::new(options, COMBINED_DEPTH * tests, adjustment)
    }

    /// A judge that needs no second round, for a family that is never large. It draws on until the p-value
    /// is clearly too large to matter in the family, or is resolved. Among hundreds of tests that is less
    /// work than the far tail's estimate, and it stays exact.
    pub fn by_more_draws(&self) -> Judge {
        let mut options = *self.options;
        options.n_resamples = options.n_resamples.max(DRAWS_PER_TEST * self.size);
        Judge::for_associations(&options, self.size)
    }

    /// Runs `count` tests of the family at a price of `each`, first with `judge` and then, where the
    /// rule asks for it, with a deeper one. Some `others` of the family may have p-values already.
    pub fn run<T: Send>(
        &self,
        count: usize,
        each: Cost,
        judge: &Judge,
        others: &Family,
        test: &(dyn Fn(usize, &Judge) -> Tested<T> + Sync),
        runtime: &Runtime,
    ) -> Result<Vec<Tested<T>>> {
        let attempt = |number: usize, judge: &Judge| match test(number, judge) {
            Err(error) if !error.is_about_the_rows() => Err(error),
            tested => Ok(tested),
        };
        let mut tested = runtime.map(count, each, |number| attempt(number, judge))?;
        let verdicts = Vec::from_iter(tested.iter().map(|of| Some(of.as_ref().ok()?.0)));
        let undecided = self.undecided(&verdicts, others);
        if undecided.is_empty() {
            return Ok(tested);
        }
        let deeper = Judge::deeper(self.options, self.size);
        let again = |k: usize| attempt(undecided[k], &deeper);
        let again = (runtime.quiet()).map(undecided.len(), Cost::nanos(DEEPER_NANOS), again)?;
        for (number, new) in undecided.into_iter().zip(again) {
            if let (Ok((before, _)), Ok((after, _))) = (&tested[number], &new)
                && after.pvalue.value < before.pvalue.value
            {
                tested[number] = new;
            }
        }
        Ok(tested)
    }

    /// The numbers of the `verdicts` that are open, and are no discoveries yet.
    fn undecided(&self, verdicts: &[Option<Verdict>], others: &Family) -> Vec<usize> {
        // A lone test has the very p-value of a single association.
        if self.size == 1 || !verdicts.iter().flatten().any(|of| of.is_open) {
            return Vec::new();
        }
        let mut family = others.clone();
        for verdict in verdicts.iter().flatten() {
            family.add(verdict.pvalue.value);
        }
        // A discovery with all the unknown p-values at 1 is one whatever they turn out to be.
        family.pad(self.size);
        let adjusted = family.adjusted(self.adjustment);
        let is_undecided = |of: Verdict| of.is_open && adjusted(of.pvalue.value) > LEVEL;
        Vec::from_iter((0..verdicts.len()).filter(|&k| verdicts[k].is_some_and(is_undecided)))
    }
}

/// The one of the `tested` that has the least p-value, with Simes's p-value of them all in its place:
/// the least of m·p₍ᵢ₎/i. If none could be tested, it is the first one's error.
pub fn simes<T>(tested: Vec<Tested<T>>) -> Tested<T> {
    let mut family = Family::default();
    for (verdict, _) in tested.iter().flatten() {
        family.add(verdict.pvalue.value);
    }
    let pvalue = |of: &Tested<T>| of.as_ref().map_or(f64::INFINITY, |of| of.0.pvalue.value);
    let clearest = tested
        .into_iter()
        .min_by(|a, b| pvalue(a).total_cmp(&pvalue(b)));
    let (mut verdict, rest) = clearest.expect("there is a test")?;
    let combined = family.adjusted(Adjustment::BenjaminiHochberg)(verdict.pvalue.value);
    verdict.pvalue = PValue::new(combined, PValueKind::Approximate);
    Ok((verdict, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(pvalue: f64, is_open: bool) -> Verdict {
        Verdict {
            is_open,
            ..Verdict::known(PValue::new(pvalue, PValueKind::Simulated), 999)
        }
    }

    #[test]
    fn only_open_verdicts_that_are_no_discoveries_go_deeper() {
        let options = AssociationOptions::default();
        let verdicts = [(0.001, true), (0.002, false), (1e-9, true), (0.4, false)];
        let verdicts = verdicts.map(|(pvalue, is_open)| Some(verdict(pvalue, is_open)));
        let undecided = |size| {
            let family = Deepening::new(&options, size, Adjustment::Holm);
            family.undecided(&verdicts, &Family::default())
        };
        assert_eq!(undecided(40), [0; 0]);
        assert_eq!(undecided(60), [0]);
        assert_eq!(undecided(100_000_000), [0, 2]);
    }

    #[test]
    fn simes_gives_the_least_scaled_pvalue_and_the_clearest_test() {
        let tested = [(0.5, 'a'), (0.02, 'b'), (0.03, 'c'), (0.025, 'd')];
        let tested = tested.map(|(pvalue, name)| Ok((verdict(pvalue, false), name)));
        let (combined, clearest) = simes(tested.into()).unwrap();
        assert!((combined.pvalue.value - 4.0 * 0.03 / 3.0).abs() < 1e-15);
        assert_eq!(clearest, 'b');
    }
}
