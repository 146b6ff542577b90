//! Drawing sentences from a feature grammar.
//!
//! A derivation grows from the top, leftmost first. Its state is the stack of children still to be
//! expanded, and one graph with a root for each, so that what one binds reaches the others.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::{FeatureGrammar, FeatureRule};
use crate::Child;
use crate::features::{Heap, Place};

/// The cells that may be copied for one draw, and for failed draws in a row.
const WORK_PER_DRAW: usize = 1 << 22;
const MAX_WASTED: usize = 1 << 31;

/// What trying a rule costs besides its cells.
const WORK_PER_TRY: usize = 64;

/// An endless, seeded stream of a feature grammar's sentences.
///
/// Each category takes any of the rules that unify with it, with equal chances. A draw that passes
/// the length limit or comes to a category that no rule fits is made again.
#[derive(Debug)]
pub struct FeatureGenerator<'g> {
    grammar: &'g FeatureGrammar,
    rules_by_parent: Vec<Vec<usize>>,
    max_length: usize,
    rng: ChaCha8Rng,
    rejected: u64,
    heap: Heap,
    work: usize,
}

/// The next child to expand is the last, and root `i` of the graph is that of child `i`.
#[derive(Default)]
struct Frontier {
    children: Vec<Child>,
    graph: Vec<u32>,
}

impl<'g> FeatureGenerator<'g> {
    /// Sentences of at most `max_length` words.
    pub fn new(grammar: &'g FeatureGrammar, max_length: usize, seed: u64) -> Self {
        let rules_by_parent = grammar.rules_by_parent();
        let rng = ChaCha8Rng::seed_from_u64(seed);
        Self {
            grammar,
            rules_by_parent,
            max_length,
            rng,
            rejected: 0,
            heap: Heap::default(),
            work: 0,
        }
    }

    /// How many draws have been made again.
    pub fn rejected(&self) -> u64 {
        self.rejected
    }

    /// The next sentence; `None` if draws almost never end within the limit.
    pub fn sentence(&mut self) -> Option<Vec<&'g str>> {
        self.work = 0;
        while self.work < MAX_WASTED {
            match self.draw() {
                Some(words) => return Some(words),
                None => self.rejected += 1,
            }
        }
        None
    }

    fn draw(&mut self) -> Option<Vec<&'g str>> {
        let grammar = self.grammar;
        let limit = self.work + WORK_PER_DRAW;
        let mut frontier = self.expanded(&Frontier::default(), &grammar.top_rule(), false)?;
        let mut words = Vec::new();
        while let Some(next) = frontier.children.pop() {
            match next {
                Child::Word(word) => words.push(grammar.backbone.word_text(word)),
                Child::Symbol(symbol) => {
                    let mut rules = self.rules_by_parent[symbol.index()].clone();
                    rules.shuffle(&mut self.rng);
                    let mut rules = rules.into_iter().map(|index| &grammar.rules[index]);
                    frontier = rules.find_map(|rule| self.expanded(&frontier, rule, true))?;
                }
            }
            (words.len() <= self.max_length && self.work <= limit).then_some(())?;
        }
        Some(words)
    }

    /// The frontier with a rule's children on top. If it `has_parent`, that must unify with the
    /// category that was just taken off, whose root is still in the graph.
    fn expanded(
        &mut self,
        frontier: &Frontier,
        rule: &FeatureRule,
        has_parent: bool,
    ) -> Option<Frontier> {
        self.work += WORK_PER_TRY + frontier.graph.len() + rule.graph.len();
        self.heap.clear();
        let first = self.heap.load(frontier.graph.iter().copied());
        let taken = first + frontier.children.len();
        let parent = rule.load(&mut self.heap);
        if has_parent {
            self.heap.unify(taken, parent).ok()?;
        }
        let roots: Vec<Place> =
            (first..taken).chain((parent + 1..=parent + rule.children.len()).rev()).collect();
        let mut graph = Vec::new();
        self.heap.encode(&roots, &mut graph).ok()?;
        let children =
            frontier.children.iter().chain(rule.children.iter().rev()).copied().collect();
        Some(Frontier { children, graph })
    }
}
