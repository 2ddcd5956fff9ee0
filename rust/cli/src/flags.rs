//! The flags that several subcommands share. Their values go to the core as text, and it checks them.

use clap::Args;
use qdep::pictures::Shown;
use qdep::{AssociationOptions, Cache, NanPolicy, Options, Runtime};

use crate::failure::Outcome;

/// Defines a group of flags that are named after options of the core.
macro_rules! option_flags {
    ($name:ident under $heading:literal { $($(#[$attribute:meta])* $field:ident: $value:literal,)+ }) => {
        #[derive(Args)]
        #[command(about = None, long_about = None)]
        pub struct $name {$(
            $(#[$attribute])*
            #[arg(long, value_name = $value, allow_negative_numbers = true, help_heading = $heading)]
            $field: Option<String>,
        )+}

        impl Group for $name {
            fn values(&self) -> Vec<(&'static str, Option<&str>)> {
                vec![$((stringify!($field), self.$field.as_deref()),)+]
            }
        }
    };
}

pub trait Group {
    fn values(&self) -> Vec<(&'static str, Option<&str>)>;
}

option_flags!(MethodFlags under "The statistic" {
    /// auto, integral, supremum, hhg, minp, dcov, vt or omnibus [default: auto for a test, else integral]
    method: "METHOD",
    /// two-sided, or greater or less for positive or negative dependence only [default: two-sided]
    alternative: "SIDE",
    /// The exponent of integral [default: 6]
    r: "R",
    /// The side of the corners that integral leaves out [default: 0.01]
    epsilon: "SIDE",
    /// The margin that supremum leaves out [default: 0.025]
    kappa: "MARGIN",
});

option_flags!(SurfaceFlags under "The statistic" {
    /// The smoothing of supremum, or of the map in qdep plot, in ranks each way [default: 4]
    s: "RANKS",
    /// Count the median line from both sides (mean) or from below (lower) [default: mean]
    #[arg(alias = "median_line")]
    median_line: "SIDE",
});

option_flags!(DrawFlags under "The statistic" {
    /// auto (full up to 1,000 rows, then 64 lines), full, or a number of lines [default: auto]
    grid: "GRID",
    /// The number of random draws [default: 9999; 999 for tails]
    #[arg(alias = "n_resamples")]
    n_resamples: "COUNT",
    /// The seed of everything random [default: 0]
    rng: "SEED",
});

option_flags!(SampleFlags under "The statistic" {
    /// average over all ways of breaking ties, or break them at random [default: average]
    ties: "RULE",
    /// permutation, or shift if the rows are a time series [default: permutation; shift for lags]
    null: "NULL",
});

option_flags!(AssociationFlags under "The test" {
    /// Estimate p-values too small for the draws, and not only bound them
    #[arg(alias = "far_tail", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    far_tail: "true|false",
    /// The most random draws for a pair [default: 999]
    #[arg(alias = "n_resamples")]
    n_resamples: "COUNT",
    /// permutation, or shift for stationary series; --time suits more of them [default: permutation]
    null: "NULL",
    /// The seed of everything random [default: 0]
    rng: "SEED",
});

option_flags!(JointFlags under "The test" {
    /// The most random draws for a test, which many columns raise [default: 999]
    #[arg(alias = "n_resamples")]
    n_resamples: "COUNT",
    /// The seed of everything random [default: 0]
    rng: "SEED",
});

option_flags!(CopulaFlags under "The test" {
    /// The number of samples of each model [default: 999]
    #[arg(alias = "n_resamples")]
    n_resamples: "COUNT",
    /// The seed of everything random [default: 0]
    rng: "SEED",
});

#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct ScaleFlag {
    /// Colour a .png or .svg map by z, which says how sure it is, or by q, which says how strong
    #[arg(long, default_value = "z", value_name = "z|q", value_parser = ["z", "q"], hide_possible_values = true)]
    scale: String,
}

impl ScaleFlag {
    pub fn shown(&self) -> Shown {
        if self.scale == "q" {
            Shown::Q
        } else {
            Shown::Z
        }
    }
}

option_flags!(FarTailFlag under "The statistic" {
    /// Estimate p-values too small for the draws to resolve [default: in a screen of over 50 pairs]
    #[arg(alias = "far_tail", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    far_tail: "true|false",
});

option_flags!(MissingFlag under "Reading the file" {
    /// omit the rows with a missing value, or raise an error [default: omit]
    #[arg(alias = "nan_policy", value_parser = ["omit", "raise"], hide_possible_values = true)]
    nan_policy: "POLICY",
});

/// All that chooses a test.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct TestFlags {
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    surface: SurfaceFlags,
    #[command(flatten)]
    sample: SampleFlags,
    #[command(flatten)]
    draws: DrawFlags,
}

impl Group for TestFlags {
    fn values(&self) -> Vec<(&'static str, Option<&str>)> {
        let groups: [&dyn Group; 4] = [&self.method, &self.surface, &self.sample, &self.draws];
        groups.into_iter().flat_map(Group::values).collect()
    }
}

/// A subcommand's `defaults`, changed by the flags that were given.
pub fn options(mut defaults: Options, groups: &[&dyn Group]) -> Outcome<Options> {
    defaults.nan_policy = NanPolicy::Omit;
    given(groups).try_for_each(|(name, value)| defaults.set(name, value))?;
    Ok(defaults)
}

pub fn association_options(groups: &[&dyn Group]) -> Outcome<AssociationOptions> {
    let mut options = AssociationOptions::default();
    given(groups).try_for_each(|(name, value)| options.set(name, value))?;
    Ok(options)
}

fn given<'a>(groups: &'a [&dyn Group]) -> impl Iterator<Item = (&'static str, &'a str)> {
    let values = groups.iter().flat_map(|group| group.values());
    values.filter_map(|(name, text)| Some((name, text?)))
}

/// Parses a significance or confidence level.
pub fn level(text: &str) -> Result<f64, &'static str> {
    let level = text
        .parse()
        .ok()
        .filter(|&level| 0.0 < level && level < 1.0);
    level.ok_or("expected a number between 0 and 1")
}

/// Parses K, for all lags from −K to K, or FROM:TO.
pub fn lags(text: &str) -> Result<(i16, i16), &'static str> {
    let range = || match text.split_once(':') {
        Some((from, to)) => Some((from.parse().ok()?, to.parse().ok()?)),
        None => text
            .parse::<i16>()
            .ok()
            .map(|longest| (longest.saturating_neg(), longest)),
    };
    range()
        .filter(|(from, to)| from <= to)
        .ok_or("expected a number up to 32767, or a range such as -2:10")
}

const RUNNING: &str = "Running";

#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct RunFlags {
    /// Threads [default: RAYON_NUM_THREADS, OMP_NUM_THREADS, or all cores]
    #[arg(long, value_name = "COUNT", allow_negative_numbers = true, help_heading = RUNNING)]
    workers: Option<i64>,

    /// Show no progress bar
    #[arg(long, help_heading = RUNNING)]
    no_progress: bool,
}

#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct CachedRunFlags {
    #[command(flatten)]
    pub running: RunFlags,

    /// Neither read nor keep null tables
    #[arg(long, help_heading = RUNNING)]
    no_cache: bool,
}

impl CachedRunFlags {
    pub fn run<T>(&self, work: impl FnOnce(&Runtime) -> Outcome<T>) -> Outcome<T> {
        if self.no_cache {
            self.running.run(Cache::disabled(), work)
        } else {
            self.running.run(Cache::from_environment(), work)
        }
    }
}

impl RunFlags {
    /// Does `work` with a progress bar, if a person is watching.
    pub fn run<T>(&self, cache: Cache, work: impl FnOnce(&Runtime) -> Outcome<T>) -> Outcome<T> {
        let mut runtime = Runtime::default().with_cache(cache);
        if let Some(workers) = self.workers {
            runtime = runtime.with_workers(workers)?;
        }
        if self.no_progress {
            return work(&runtime);
        }
        crate::progress::shown(runtime.progress(), || work(&runtime))
    }
}
