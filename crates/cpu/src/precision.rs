//! The choice between `f32` and `f64`.

/// The floating-point type of a kernel's chart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// `f32`.
    Single,
    /// `f64`: half the speed, eight times the range.
    Double,
}
