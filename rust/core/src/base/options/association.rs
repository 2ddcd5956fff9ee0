//! The options of `association`, which are a few of [`Options`] with other defaults.

use serde::{Deserialize, Serialize};

use super::choices::{Method, NanPolicy, Null, Ties};
use super::settings::Options;
use crate::base::error::{Error, Result};

/// With the sample itself these make 1,000. Smaller p-values come from a bound or the far tail.
const DEFAULT_RESAMPLES: usize = 999;

/// The settings of an [`Association`](crate::Association) or a [`Matrix`](crate::Matrix).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AssociationOptions {
    /// What to do with missing values. By default their rows are left out.
    pub nan_policy: NanPolicy,
    /// How samples are drawn under independence.
    pub null: Null,
    /// Whether a p-value too small for the draws is estimated, and not only bounded.
    pub far_tail: bool,
    /// The most null draws. Default 999.
    pub n_resamples: usize,
    /// The seed of everything random. Default 0.
    pub rng: u64,
}

impl Default for AssociationOptions {
    fn default() -> Self {
        Self {
            nan_policy: NanPolicy::Omit,
            null: Null::Permutation,
            far_tail: false,
            n_resamples: DEFAULT_RESAMPLES,
            rng: 0,
        }
    }
}

impl AssociationOptions {
    /// Sets the option `name` from its written form, as [`Options::set`] does.
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let mut all = Options::from(*self);
        all.set(name, text)?;
        *self = Self::try_from(&all)?;
        Ok(())
    }

    /// The same for columns whose gaps have been checked already, or are always allowed.
    pub(crate) fn omitting_gaps(self) -> Self {
        Self {
            nan_policy: NanPolicy::Omit,
            ..self
        }
    }
}

impl Options {
    /// The defaults of [`crate::association`]: 999 draws, and rows with a missing value left out.
    pub fn for_association() -> Self {
        AssociationOptions::default().into()
    }
}

impl From<AssociationOptions> for Options {
    fn from(
        AssociationOptions {
            nan_policy,
            null,
            n_resamples,
            rng,
            far_tail,
        }: AssociationOptions,
    ) -> Self {
        Self {
            nan_policy,
            null,
            n_resamples,
            rng,
            far_tail: far_tail.then_some(true),
            ..Self::default()
        }
    }
}

/// Fails if an option of the paper's tests is set.
impl TryFrom<&Options> for AssociationOptions {
    type Error = Error;

    fn try_from(options: &Options) -> Result<Self> {
        let user = || "association".to_owned();
        options.check_only(&[], user)?;
        let unused = |name| Err(Error::UnusedOption { name, user: user() });
        if !matches!(options.method, Method::Auto | Method::Association) {
            return unused("method");
        }
        if options.ties == Some(Ties::Random) {
            return unused("ties");
        }
        Ok(Self {
            nan_policy: options.nan_policy,
            null: options.null,
            n_resamples: options.n_resamples,
            rng: options.rng,
            far_tail: options.far_tail == Some(true),
        })
    }
}
