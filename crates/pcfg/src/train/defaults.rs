//! The defaults of [`TrainOptions`](super::TrainOptions), for front ends to show.

/// The most passes over the corpus in each run.
pub const ITERATIONS: usize = 50;
/// The number of runs.
pub const RESTARTS: usize = 1;
/// The relative change in the likelihood at which a run stops.
pub const TOLERANCE: f64 = 1e-7;
/// The probability below which a rule is removed.
pub const PRUNE: f64 = 0.0;
/// The sentences in an update of stepwise EM.
pub const BATCH_SIZE: usize = 256;
/// How fast the weight of those updates falls.
pub const STEP_DECAY: f64 = 0.7;
