//! Grammars from plain text.

mod corpus;
mod cues;
mod spans;
mod text;
mod vocabulary;
