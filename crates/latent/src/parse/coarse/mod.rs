//! The first pass: the grammar projected to one state for each symbol.
//!
//! It is the only pass that fills the whole chart, so it has a layout of its own, in which vectors run
//! over symbols and not over states.

mod inside;
mod layout;
mod outside;
mod rules;

pub(super) use inside::{CoarseChart, TagWeight};
pub(super) use layout::Layout;
pub(super) use outside::{Hypergraph, Link};
pub(super) use rules::CoarseRules;
