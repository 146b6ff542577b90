//! What may come after a dot.

/// What a step needs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Need {
    Symbol(u32),
    Word(u32),
    /// The one step of an empty rule.
    Nothing,
}
