//! The context-free grammar that a feature grammar stands for.
//!
//! Its symbols are the categories that the rules can build from the words up. Each round applies
//! every rule to the children found so far, of which one at least is from the round before.

use std::collections::{HashMap, HashSet};

use super::{FeatureGrammar, FeatureRule};
use crate::features::{Heap, Place};
use crate::{Child, Grammar, GrammarBuilder, Symbol};

/// Features that record a meaning make categories without end.
const MAX_CATEGORIES: usize = 10_000;

/// The cells that may be copied in all.
const MAX_WORK: usize = 1 << 28;

/// A symbol with its features.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Category {
    symbol: Symbol,
    graph: Vec<u32>,
}

/// A rule over categories, by their numbers.
struct Instance<'g> {
    rule: &'g FeatureRule,
    parent: usize,
    /// For the children that are not words.
    children: Vec<usize>,
}

/// A rule whose first children have been chosen.
struct Partial {
    /// With the roots of the rule's parent and children.
    graph: Vec<u32>,
    children: Vec<usize>,
}

#[derive(Default)]
struct Expansion<'g> {
    categories: Vec<Category>,
    numbers: HashMap<Category, usize>,
    by_symbol: HashMap<Symbol, Vec<usize>>,
    instances: Vec<Instance<'g>>,
    heap: Heap,
    work: usize,
}

impl<'g> Expansion<'g> {
    /// `None`, here and below, means that a limit is passed.
    fn encoded(&mut self, roots: std::ops::Range<Place>) -> Option<Vec<u32>> {
        let mut graph = Vec::new();
        self.heap.encode(&Vec::from_iter(roots), &mut graph).ok()?;
        Some(graph)
    }

    /// Every way of giving a rule children among the first `known` categories.
    fn completions(&mut self, rule: &FeatureRule, known: usize) -> Option<Vec<Partial>> {
        self.heap.clear();
        let parent = rule.load(&mut self.heap);
        let roots = 1 + rule.children.len();
        let mut partials =
            vec![Partial { graph: self.encoded(parent..parent + roots)?, children: Vec::new() }];
        for (child, root) in rule.children.iter().zip(1..) {
            let Child::Symbol(symbol) = child else { continue };
            let candidates = self.by_symbol.get(symbol).cloned().unwrap_or_default();
            for partial in std::mem::take(&mut partials) {
                for &number in candidates.iter().take_while(|&&number| number < known) {
                    let category = &self.categories[number].graph;
                    self.work += 64 + partial.graph.len() + category.len();
                    (self.work <= MAX_WORK).then_some(())?;
                    self.heap.clear();
                    let [first, found] = [&partial.graph, category]
                        .map(|graph| self.heap.load(graph.iter().copied()));
                    if self.heap.unify(first + root, found).is_ok() {
                        let children = [&partial.children[..], &[number]].concat();
                        partials
                            .push(Partial { graph: self.encoded(first..first + roots)?, children });
                    }
                }
            }
        }
        Some(partials)
    }

    fn number(&mut self, category: Category) -> Option<usize> {
        let next = self.categories.len();
        let number = *self.numbers.entry(category.clone()).or_insert(next);
        if number == next {
            self.by_symbol.entry(category.symbol).or_default().push(number);
            self.categories.push(category);
        }
        (number < MAX_CATEGORIES).then_some(number)
    }

    fn of(grammar: &'g FeatureGrammar) -> Option<Self> {
        // Those before `older` were children in an earlier round.
        let mut all = Self::default();
        let mut older = None;
        while older != Some(all.categories.len()) {
            let known = all.categories.len();
            for rule in &grammar.rules {
                let is_new = |partial: &Partial| {
                    older.is_none_or(|older| partial.children.iter().any(|&child| child >= older))
                };
                for Partial { graph, children } in
                    all.completions(rule, known)?.into_iter().filter(is_new)
                {
                    all.heap.clear();
                    let root = all.heap.load(graph);
                    let graph = all.encoded(root..root + 1)?;
                    let parent = all.number(Category { symbol: rule.parent, graph })?;
                    all.instances.push(Instance { rule, parent, children });
                }
            }
            older = Some(known);
        }
        Some(all)
    }

    /// Distinct names that NLTK's syntax allows, such as `NP<NUM-sg>`.
    fn names(&mut self, grammar: &FeatureGrammar) -> Vec<String> {
        let mut taken = HashSet::new();
        let name = |category: &Category| {
            self.heap.clear();
            let root = self.heap.load(category.graph.iter().copied());
            let shown = if self.heap.is_unbound(root) {
                grammar.backbone.symbol_name(category.symbol).to_owned()
            } else {
                self.heap.show_category(root, &grammar.vocabulary)
            };
            let plain = |character: char| match character {
                '[' => Some('<'),
                ']' => Some('>'),
                '=' | '-' => Some('-'),
                ',' => Some('^'),
                '/' => Some('/'),
                '\'' | '"' | '+' => None,
                _ => Some(if character.is_alphanumeric() { character } else { '_' }),
            };
            let stem: String = shown.chars().filter_map(plain).collect();
            let mut names =
                [stem.clone()].into_iter().chain((2..).map(|at| format!("{stem}^{at}")));
            names.find(|name| taken.insert(name.clone())).unwrap_or_default()
        };
        self.categories.iter().map(name).collect()
    }
}

impl FeatureGrammar {
    /// A grammar without features that has the same sentences, with a symbol for each category that
    /// can be in a tree. `None` if there are over 10,000 categories or no sentences.
    pub fn expanded(&self) -> Option<Grammar> {
        let mut all = Expansion::of(self)?;
        let tops = all.completions(&self.top_rule(), all.categories.len())?;
        let names = all.names(self);
        let mut builder = GrammarBuilder::new();
        let mut pending: Vec<usize> = tops.iter().map(|top| top.children[0]).collect();
        let start = match pending[..] {
            [only] => builder.symbol(&names[only]),
            _ => {
                let name = self.backbone.symbol_name(self.backbone.start()).trim_end_matches('/');
                let start = builder.symbol(&format!("{name}^any"));
                for &top in &pending {
                    let child = Child::Symbol(builder.symbol(&names[top]));
                    builder.rule(start, &[child], None).ok()?;
                }
                start
            }
        };
        builder.start(start);
        let mut by_parent = vec![Vec::new(); names.len()];
        all.instances.iter().for_each(|instance| by_parent[instance.parent].push(instance));
        while let Some(category) = pending.pop() {
            for instance in std::mem::take(&mut by_parent[category]) {
                let mut numbers = instance.children.iter();
                let child = |child: &Child| match *child {
                    Child::Word(word) => {
                        Some(Child::Word(builder.word(self.backbone.word_text(word))))
                    }
                    Child::Symbol(_) => {
                        Some(Child::Symbol(builder.symbol(&names[*numbers.next()?])))
                    }
                };
                let children: Vec<Child> =
                    instance.rule.children.iter().map(child).collect::<Option<_>>()?;
                let parent = builder.symbol(&names[category]);
                builder.rule(parent, &children, None).ok()?;
                pending.extend(&instance.children);
            }
        }
        builder.build().ok()
    }
}
