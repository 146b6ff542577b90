//! What ends the filling of a chart early.

use spanwise_grammar::features::Fault;

/// Why work on a chart ended early.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Stop {
    /// An arena must grow.
    Full,
    Edges,
    Memory,
    /// With the number of the rule's pattern.
    Features(u32, Fault),
}
