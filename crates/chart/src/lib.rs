#![doc = include_str!("../README.md")]

mod aligned;
mod chart;
mod triangle;

pub use aligned::AlignedBuffer;
pub use chart::Chart;
pub use triangle::Triangle;
