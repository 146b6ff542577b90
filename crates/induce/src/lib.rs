//! Grammars from plain text.

mod text;
