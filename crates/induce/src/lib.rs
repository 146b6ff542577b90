//! Grammars from plain text.

mod adam;
mod checkpoint;
mod corpus;
mod cues;
mod error;
mod grammar;
mod network;
mod options;
mod restore;
mod rules;
mod schedule;
mod spans;
mod text;
mod trainer;
mod vocabulary;
