//! What unary and empty rules add to a chart cell.

use super::binarize::Binarized;
use super::eliminate::{Link, Obstacle, Step, solve};
use super::empty::EmptyRules;
use super::{Grouped, State, Unparsable};
use crate::lint::listed;
use crate::semiring::{Inside, Semiring, Viterbi};
use crate::{Grammar, Symbol};

const MAX_EMPTY_NODES: f64 = 1e5;

/// How close to 1 a cycle's weight counts as 1. Sums over empty derivations can be good to only
/// half their digits, so grammars with empty rules get the wider margin.
const MARGIN: f64 = 1e-11;
const MARGIN_WITH_EMPTY_RULES: f64 = 1e-7;

/// All that can happen over one span without splitting it into two that have words.
#[derive(Debug, Clone)]
pub struct Closure {
    pub(super) empty: Vec<f64>,
    steps: Vec<Step>,
    links: Vec<SpanLink>,
}

/// One way for a state to have a child over the same words.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SpanLink {
    /// The state above.
    pub parent: State,
    /// The state below.
    pub child: State,
    /// The rule's log weight, with that of the sibling's deriving nothing.
    pub log_weight: f64,
    /// The grammar's rule, unless the link comes from binarisation.
    pub rule: Option<usize>,
    /// The sibling that derives nothing, if the rule is binary.
    pub empty_sibling: Option<State>,
}

impl Closure {
    /// The log weight with which a state derives the empty string.
    pub fn empty(&self, state: State) -> f64 {
        self.empty[state as usize]
    }

    /// Run in order on a cell, these add every chain of unary rules, and of binary rules with an
    /// empty child.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The single links of those chains.
    pub fn links(&self) -> &[SpanLink] {
        &self.links
    }
}

/// The closures for sums and for maxima.
pub(super) fn both(grammar: &Grammar, rules: &Binarized) -> Result<(Closure, Closure), Unparsable> {
    let sum = for_sums(grammar, rules)?;
    let (best, sizes) = EmptyRules::new(rules).best();
    if let Some(symbol) = grammar.symbols().find(|symbol| sizes[symbol.index()] > MAX_EMPTY_NODES) {
        return Err(Unparsable::HugeEmptyTree(grammar.symbol_name(symbol).to_owned()));
    }
    Ok((sum, close::<Viterbi>(grammar, rules, best)?))
}

pub(super) fn for_sums(grammar: &Grammar, rules: &Binarized) -> Result<Closure, Unparsable> {
    let empty_rules = EmptyRules::new(rules);
    let all_links = || empty_rules.links(&vec![0.0; rules.states]);
    let sums =
        empty_rules.sums().map_err(|obstacle| explain(grammar, rules, obstacle, &all_links()))?;
    close::<Inside>(grammar, rules, sums)
}

fn explain(grammar: &Grammar, rules: &Binarized, obstacle: Obstacle, links: &[Link]) -> Unparsable {
    match obstacle {
        Obstacle::Divergent(state) => {
            Unparsable::Divergent(cycle_names(grammar, rules.states, links, state))
        }
        Obstacle::Tangled => Unparsable::Tangled,
    }
}

fn close<R: Semiring>(
    grammar: &Grammar,
    rules: &Binarized,
    empty: Vec<f64>,
) -> Result<Closure, Unparsable> {
    let links = links(rules, &empty);
    let entries: Vec<Link> = links
        .iter()
        .map(|link| Link { parent: link.parent, child: link.child, log_weight: link.log_weight })
        .collect();
    let margin = if rules.empty.is_empty() { MARGIN } else { MARGIN_WITH_EMPTY_RULES };
    let steps = solve::<R>(&entries, margin)
        .map_err(|obstacle| explain(grammar, rules, obstacle, &entries))?;
    Ok(Closure { empty, steps, links })
}

fn links(rules: &Binarized, empty: &[f64]) -> Vec<SpanLink> {
    let unary = rules.unary.iter().map(|rule| {
        let parent = rule.parent;
        let child = rule.children[0];
        let log_weight = rule.log_weight;
        SpanLink { parent, child, log_weight, rule: rule.rule(), empty_sibling: None }
    });
    let binary = rules.binary.iter().flat_map(|rule| {
        let [left, right] = rule.children;
        [(left, right), (right, left)].map(|(child, sibling)| {
            let log_weight = rule.log_weight + empty[sibling as usize];
            SpanLink {
                parent: rule.parent,
                child,
                log_weight,
                rule: rule.rule(),
                empty_sibling: Some(sibling),
            }
        })
    });
    let is_possible = |link: &SpanLink| {
        link.log_weight > f64::NEG_INFINITY && rules.yields_words[link.child as usize]
    };
    unary.chain(binary).filter(is_possible).collect()
}

/// The symbols that are on a cycle with `state`.
fn cycle_names(grammar: &Grammar, states: usize, links: &[Link], state: State) -> String {
    let reach = |ends: fn(&Link) -> (usize, State)| {
        let next = Grouped::new(states, links.iter().map(ends));
        let mut reached = vec![false; states];
        let mut pending = vec![state];
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut reached[state as usize], true) {
                pending.extend(next.get(state as usize));
            }
        }
        reached
    };
    let below = reach(|link| (link.parent as usize, link.child));
    let above = reach(|link| (link.child as usize, link.parent));
    let on_cycle =
        grammar.symbols().filter(|symbol: &Symbol| below[symbol.index()] && above[symbol.index()]);
    listed(on_cycle.map(|symbol| grammar.symbol_name(symbol).to_owned()))
        .unwrap_or_else(|| "a long rule".into())
}
