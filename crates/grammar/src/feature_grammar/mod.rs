//! A grammar whose categories carry features.

mod expand;
mod generate;

use crate::features::{Feature, Heap, Place, Vocabulary};
use crate::{Child, Grammar, Symbol};
pub use generate::FeatureGenerator;

/// A context-free grammar with feature structures on its symbols, as in NLTK's `.fcfg` files.
///
/// Load one with [`ReadOptions::load_any`](crate::ReadOptions::load_any) or [`str::parse`]. Any
/// [`Grammar`] converts into one that has no features, and no rules of weight 0.
#[derive(Debug, Clone)]
pub struct FeatureGrammar {
    pub(crate) backbone: Grammar,
    pub(crate) rules: Vec<FeatureRule>,
    /// What the top of a tree must unify with, as a graph; empty if anything will do.
    pub(crate) start: Vec<u32>,
    pub(crate) vocabulary: Vocabulary,
    /// Its file's statements, one to a line and without comments; empty if it had no features.
    pub(crate) text: String,
}

/// One rule of a [`FeatureGrammar`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FeatureRule {
    /// The left side's symbol.
    pub parent: Symbol,
    /// The right side's symbols and words.
    pub children: Vec<Child>,
    /// A [graph](crate::features) whose roots are the parent, each child (an unused one for a word), and then each variable.
    /// It is empty if the rule has no features.
    pub graph: Vec<u32>,
    /// In the order of their roots.
    pub variables: Vec<VariableUse>,
    /// Where it is in its file.
    pub line: Option<usize>,
}

impl FeatureRule {
    /// Copies its parent and children into the heap, and returns the parent's place. Without
    /// features they are variables.
    fn load(&self, heap: &mut Heap) -> Place {
        if !self.graph.is_empty() {
            return heap.load(self.graph.iter().copied());
        }
        let parent = heap.variable();
        self.children.iter().for_each(|_| _ = heap.variable());
        parent
    }
}

/// Where in its rule a variable occurs. Children count from 1, and the parent comes after them all.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct VariableUse {
    /// The first place that has it.
    pub first: usize,
    /// The last.
    pub last: usize,
}

impl FeatureGrammar {
    /// The rules without their features. A category with a slash, such as `VP/NP`, is the symbol
    /// `VP/` there.
    pub fn backbone(&self) -> &Grammar {
        &self.backbone
    }

    /// How many rules there are. Several may share one of the backbone.
    pub fn rule_count(&self) -> usize {
        self.rules.len()
    }

    /// The rules with their features.
    pub fn rules(&self) -> &[FeatureRule] {
        &self.rules
    }

    /// A rule above every tree, whose one child is the start category. Its parent means nothing.
    pub fn top_rule(&self) -> FeatureRule {
        let start = self.backbone.start();
        let mut heap = Heap::default();
        let mut graph = Vec::new();
        if !self.start.is_empty() {
            let roots =
                [heap.category("", &self.vocabulary), heap.load(self.start.iter().copied())];
            heap.encode(&roots, &mut graph).expect("the start category has been encoded before");
        }
        let children = vec![Child::Symbol(start)];
        FeatureRule { parent: start, children, graph, variables: Vec::new(), line: None }
    }

    /// The indices of its rules, by their parent.
    fn rules_by_parent(&self) -> Vec<Vec<usize>> {
        let mut by_parent = vec![Vec::new(); self.backbone.symbols().len()];
        self.rules
            .iter()
            .enumerate()
            .for_each(|(index, rule)| by_parent[rule.parent.index()].push(index));
        by_parent
    }

    /// The names that its graphs refer to.
    pub fn vocabulary(&self) -> &Vocabulary {
        &self.vocabulary
    }

    /// Makes a feature known that no rule need mention, so that a parser can assign it.
    pub fn declare_feature(&mut self, name: &str) -> Feature {
        self.vocabulary.add_feature(name)
    }
}

impl From<Grammar> for FeatureGrammar {
    fn from(grammar: Grammar) -> Self {
        let rules = grammar.rules().filter(|rule| rule.weight() > 0.0).map(|rule| FeatureRule {
            parent: rule.parent(),
            children: rule.children().collect(),
            graph: Vec::new(),
            variables: Vec::new(),
            line: None,
        });
        let rules = rules.collect();
        Self {
            backbone: grammar,
            rules,
            start: Vec::new(),
            vocabulary: Default::default(),
            text: String::new(),
        }
    }
}

/// What a grammar file may hold.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant)]
pub enum AnyGrammar {
    /// Rules over plain symbols, with or without weights.
    ContextFree(Grammar),
    /// Rules with features.
    Features(FeatureGrammar),
}

impl AnyGrammar {
    /// The grammar itself, or its [backbone](FeatureGrammar::backbone).
    pub fn backbone(&self) -> &Grammar {
        match self {
            Self::ContextFree(grammar) => grammar,
            Self::Features(grammar) => grammar.backbone(),
        }
    }

    pub(crate) fn backbone_mut(&mut self) -> &mut Grammar {
        match self {
            Self::ContextFree(grammar) => grammar,
            Self::Features(grammar) => &mut grammar.backbone,
        }
    }
}

impl From<AnyGrammar> for FeatureGrammar {
    fn from(grammar: AnyGrammar) -> Self {
        match grammar {
            AnyGrammar::ContextFree(grammar) => grammar.into(),
            AnyGrammar::Features(grammar) => grammar,
        }
    }
}
