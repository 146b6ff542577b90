//! Grammars from plain text.

mod adam;
mod corpus;
mod cues;
mod network;
mod spans;
mod text;
mod vocabulary;
