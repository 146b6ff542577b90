//! Parsing: coarse-to-fine search, and decoding what it finds.

mod coarse;
mod decode;
mod edge;
mod forest;
mod inside;
mod narrow;
mod outside;
mod sample;
mod search;
mod sentence;
