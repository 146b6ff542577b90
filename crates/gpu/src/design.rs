//! The two sets of kernels.

/// Which kernels fill the chart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Design {
    /// Many sentences per launch, with the rule product as a tiled matrix product.
    Batched,
    /// That of Johnson (2011): one sentence at a time.
    Paper,
}
