//! Parsing: coarse-to-fine search, and decoding what it finds.

mod budget;
mod coarse;
mod decode;
mod edge;
mod forest;
mod inside;
mod narrow;
mod options;
mod outside;
mod parser;
mod projection;
mod sample;
mod search;
mod sentence;
#[cfg(test)]
mod tests;
mod thresholds;

pub use options::ParserOptions;
pub use parser::Parser;
