//! The weights of the sets' mixture. They bear on power alone: the p-value comes from permutations, and
//! is valid whatever they are.
//!
//! They are round numbers, tuned on hyppo's simulations. `benches/set_weights.py` refits them on those. It moves
//! five log priors by ½ to 2 and halves the long tail, which gains 0.9 points of power on new samples of
//! the same models and loses 1.2 on the models that are set aside, with standard errors of 0.4 and 0.6.
//! So the values here are the round ones.

/// The hypothesis that just one pair of functions of some kind correlates. Its term in the mixture is
///
/// ```text
/// exp(log_prior) · Σ π(f)·π(g)·exp(slope · t(f, g)²),
/// ```
///
/// where the sum is over the pairs of that kind, π is a function's prior share of its set, and t is the
/// tempered θ. If θ had a normal prior of variance v, the slope would be v/(2 + 2v), which is under ½.
#[derive(Clone, Copy)]
pub struct OnePair {
    pub slope: f32,
    pub log_prior: f32,
}

/// A hypothesis that treats x and y differently is in the mixture both ways round, with the same weight.
pub struct Weights {
    /// One pair of trends correlates.
    pub trend_trend: OnePair,
    /// One trend correlates with one bend.
    pub trend_bend: OnePair,
    /// One pair of bends correlates.
    pub bend_bend: OnePair,
    /// One trend correlates with the waves of one part, whose t² are added up.
    pub trend_waves: OnePair,
    /// One trend correlates with one product of two parts.
    pub trend_product: OnePair,
    /// The log prior that many pairs of trends correlate a little.
    pub many_trend_trend: f32,
    /// The log prior that many trends correlate a little with bends.
    pub many_trend_bend: f32,
    /// The log prior that many bends correlate positively, as they do when the sets share a scale.
    pub many_agreeing_bends: f32,
    /// The log prior that many bends correlate negatively, as they do on a ring.
    pub many_opposed_bends: f32,
    /// The log prior that many trends correlate a little with products.
    pub many_trend_product: f32,
    /// The log prior that neighbours in one set have like trends in the other.
    pub neighbours_trends: f32,
    /// The log prior that neighbours in one set have like bends in the other.
    pub neighbours_bends: f32,
    /// How much each of a row's neighbours counts, the nearest first.
    pub nearness: [f32; NEIGHBOURS],
    /// The number of standard deviations at which a sum's log likelihood ratio is half that of a normal
    /// law. Beyond it the ratio grows about linearly, as the tail of a sum of squares calls for.
    ///
    /// A selection uses the same ratio among neighbours, in `search/selection/mixture.rs`. So changing this
    /// changes selections too, and the `NULL_MEAN_OF_LOCAL_RATIO` there must still hold.
    pub long_tail: f32,
}

/// The number of neighbours that each row has.
pub const NEIGHBOURS: usize = 8;

pub const WEIGHTS: Weights = Weights {
    trend_trend: OnePair {
        slope: 0.48,
        log_prior: -2.0,
    },
    trend_bend: OnePair {
        slope: 0.45,
        log_prior: -2.0,
    },
    bend_bend: OnePair {
        slope: 0.42,
        log_prior: -4.5,
    },
    trend_waves: OnePair {
        slope: 0.4,
        log_prior: -4.9,
    },
    trend_product: OnePair {
        slope: 0.45,
        log_prior: -0.7,
    },
    many_trend_trend: -0.3,
    many_trend_bend: -3.5,
    many_agreeing_bends: -3.0,
    many_opposed_bends: -0.3,
    many_trend_product: -2.4,
    neighbours_trends: -1.0,
    neighbours_bends: -2.8,
    nearness: [1.0, 1.0, 0.9, 0.7, 0.6, 0.5, 0.45, 0.4],
    long_tail: 6.0,
};
