//! Grammars from plain text.

mod corpus;
mod text;
mod vocabulary;
