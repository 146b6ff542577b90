//! Limits that no option changes.

pub use spanwise_dep::MAX_HASH_SIZE;
pub use spanwise_latent::{MAX_CYCLES, MAX_GRAMMARS};

/// The most trees that one call lists or samples for a sentence.
pub const MAX_TREES: usize = 100_000;

/// The most nodes in the trees that one call takes from a [`Forest`](crate::Forest). Cycles and
/// empty rules can make trees huge.
pub const MAX_NODES: u64 = 20_000_000;

/// The most threads of a parser.
pub const MAX_THREADS: usize = 4096;

/// The most symbols that the dense engines take.
pub const MAX_DENSE_SYMBOLS: usize = spanwise_grammar::DenseRules::MAX_SYMBOLS;

/// The most rules in a random grammar: about 6 GB in memory.
pub const MAX_RANDOM_RULES: u64 = 250_000_000;

/// The most earlier siblings that a child depends on in an extracted grammar.
pub const MAX_HORIZONTAL: usize = 1000;

/// The most categories that make one of its symbols.
pub const MAX_VERTICAL: usize = 10;
