//! The accuracy that every engine keeps to.

/// The largest error that an engine may make in this log probability.
pub fn tolerance(log_probability: f64) -> f64 {
    1e-4 + 1e-5 * log_probability.abs()
}

/// The most that an engine's bound on its own error may come to. The rest of the [`tolerance`]
/// covers the bound's second-order terms, and printing.
pub fn error_budget(log_probability: f64) -> f64 {
    0.9 * tolerance(log_probability)
}
