//! What options are unless they are set. A front end shows these, and has none of its own.

pub use spanwise_agenda::DEFAULT_MAX_EDGES as MAX_EDGES;
pub use spanwise_corpus::limits::{
    DEFAULT_MAX_LENGTH as MAX_LENGTH, default_max_memory as max_memory,
};
pub use spanwise_dep::{DEFAULT_EPOCHS as EPOCHS, DEFAULT_THRESHOLD as REARRANGING_THRESHOLD};
pub use spanwise_pcfg::train::defaults::{
    BATCH_SIZE, ITERATIONS, PRUNE, RESTARTS, STEP_DECAY, TOLERANCE,
};

/// The fewest occurrences that keep a word in a random grammar.
pub const MIN_COUNT: u64 = 1;

/// The posterior at or below which a list of marginals leaves a span out.
pub const MARGINAL_THRESHOLD: f64 = 1e-4;
