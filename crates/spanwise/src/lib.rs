#![doc = include_str!("../README.md")]

pub mod defaults;
pub mod dep;
mod description;
mod device;
mod error;
pub mod eval;
mod forest;
mod generator;
mod grammar;
pub mod induce;
pub mod io;
pub mod learn;
pub mod limits;
mod model;
mod options;
mod parser;
pub mod run;
pub mod text;
pub mod train;

pub use device::DeviceName;
pub use error::{Error, ErrorKind, Result};
pub use forest::Forest;
pub use generator::Generator;
pub use grammar::Grammar;
pub use io::{read_sentences, read_trees};
pub use model::{EngineUse, ParserKind, Property, Task};
pub use options::ParserOptions;
pub use parser::Parser;
pub use spanwise_agenda::{Constituent, Count, DeadEnd, Schedule, Value};
pub use spanwise_corpus::{Message, Node, Parse, Setting, Tree, TreeBuilder, Warning, svg, tokens};
pub use spanwise_grammar::{
    Extractor, Format, JohnsonOrder, RandomGrammar, ReadOptions, WordCounts,
};
pub use spanwise_pcfg::{Device, EngineKind, Gpu, LabelledSpan, Marginals, potentials};
pub use spanwise_team::{Machine, MachineError};

/// A grammar's rules, one by one: to inspect them, or to make a [`Grammar`] of them.
pub mod rules {
    pub use spanwise_grammar::{
        AnyGrammar, Child, FeatureGrammar, Grammar as ContextFree, GrammarBuilder, Loaded, Rule,
        Symbol, Word,
    };
    pub use spanwise_induce::Grammar as InducedGrammar;
    pub use spanwise_latent::Grammar as LatentGrammar;
}
