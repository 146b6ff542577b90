//! Chart layout for CKY parsing. This serves Spanwise's own crates, and none of it is stable.
//!
//! ```
//! use spanwise_chart::Chart;
//!
//! let mut chart = Chart::<f32>::default();
//! chart.reset(3, 2);
//! chart.set(1, 3, -7).copy_from_slice(&[0.5, 0.25]);
//! assert_eq!((chart.cell(1, 3), chart.exponent(1, 3)), (&[0.5, 0.25][..], -7));
//! ```

mod aligned;
mod chart;
mod triangle;

pub use aligned::AlignedBuffer;
pub use chart::Chart;
pub use triangle::Triangle;
