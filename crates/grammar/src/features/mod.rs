//! Feature structures and their unification, for parsers of a [`FeatureGrammar`](crate::FeatureGrammar).
//!
//! A *graph* is a self-contained slice of `u32` that holds one or more structures, its *roots*.
//! Equal structures have equal graphs, so edges are packed by comparing slices. To be unified,
//! graphs are copied into a [`Heap`]. What the numbers mean is private, and may change.
//!
//! ```
//! use spanwise_grammar::FeatureGrammar;
//! use spanwise_grammar::features::Heap;
//!
//! let grammar: FeatureGrammar = "S -> N[NUM=?n] V[NUM=?n]\nN[NUM=pl] -> 'dogs'".parse()?;
//! let mut heap = Heap::default();
//! let [s, n] = [0, 1].map(|rule| heap.load(grammar.rules()[rule].graph.iter().copied()));
//! // A rule's children follow its parent.
//! assert!(heap.unify(s + 1, n).is_ok());
//! assert_eq!(heap.show_category(s + 2, grammar.vocabulary()), "V[NUM='pl']");
//! # Ok::<(), spanwise_corpus::Error>(())
//! ```

mod cell;
mod encode;
mod heap;
mod reduce;
mod show;
mod term;
mod unify;
mod vocabulary;

pub use cell::Place;
pub use heap::Heap;
pub use unify::Clash;
pub use vocabulary::{Atom, Feature, Vocabulary};

pub(crate) use cell::Kind;
pub(crate) use term::{Operator, Term};

/// How deep structures and lambda terms may come to nest.
pub(crate) const MAX_DEPTH: usize = 1000;

/// The most words in a graph: two for each feature, and for each part of a term.
pub(crate) const MAX_GRAPH: usize = 1 << 17;

/// Why features have no graph.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// They nest too deeply.
    #[error("features nest deeper than the limit of {MAX_DEPTH}")]
    TooDeep,
    /// They have too many parts.
    #[error("features are over the limit of {} parts", MAX_GRAPH / 2)]
    TooLarge,
    /// Beta reduction went on too long.
    #[error("a lambda term does not reduce within the limit of {} steps", reduce::MAX_STEPS)]
    Irreducible,
    /// A variable within `<...>` is bound to what no term can hold.
    #[error("a variable in a lambda term stands for a structure, tuple or set")]
    NotATerm,
}
