//! Moving the dot of a rule that has features or restrictions.

use spanwise_grammar::features::{Clash, Fault, Heap, Place};

use crate::Constituent;
use crate::chart::{Chart, NONE, WORD};
use crate::rules::{Check, Pattern, Rules};
use crate::tasks::Extension;

/// Why a rule does not apply.
pub(crate) enum Refusal {
    Clash(Clash),
    Restriction,
}

/// The rule being applied, as a working copy.
#[derive(Default)]
pub(crate) struct Matcher {
    pub(crate) heap: Heap,
    /// The graph that was last asked for.
    pub(crate) graph: Vec<u32>,
    /// For a restricted rule: each daughter so far, and where it ends.
    daughters: Vec<Place>,
    roots: Vec<Place>,
}

/// The rule is loaded first, so its parent is here and its children follow.
const PARENT: Place = 0;

impl Matcher {
    /// Unifies the child before the dot with the edge found for it.
    pub(crate) fn advance(
        &mut self,
        rules: &Rules,
        chart: &Chart,
        tokens: &[&str],
        (pattern, dot): (&Pattern, usize),
        extension: &Extension,
    ) -> Result<(), Refusal> {
        let Self { heap, daughters, .. } = self;
        let is_restricted = !pattern.restrictions.is_empty();
        heap.clear();
        daughters.clear();
        heap.load(pattern.graph.iter().copied());
        if extension.prefix != NONE {
            let values = heap.load(chart.graph(extension.prefix));
            let carried = &pattern.carried[dot - 1];
            carried.iter().zip(values..).for_each(|(&variable, value)| heap.bind(variable, value));
            if is_restricted {
                daughters.extend((values + carried.len()..).take(2 * (dot - 1)));
            }
        }
        let found = chart.graph(extension.child);
        if extension.child != WORD && found.len() > 0 {
            let found = heap.load(found);
            heap.unify(PARENT + dot, found).map_err(Refusal::Clash)?;
        }
        if is_restricted && dot > 0 {
            daughters.extend([PARENT + dot, heap.marker(extension.end)]);
        }
        for restriction in pattern.restrictions.iter().filter(|_| dot == pattern.children) {
            let mut constituent = Constituent {
                heap,
                vocabulary: rules.grammar.vocabulary(),
                tokens,
                assigns: &restriction.assigns,
                parent: PARENT,
                start: extension.start as usize,
                daughters,
                has_clashed: false,
            };
            if !(restriction.test)(&mut constituent) || constituent.has_clashed {
                return Err(Refusal::Restriction);
            }
        }
        Ok(())
    }

    /// Makes the graph of an active edge.
    pub(crate) fn encode_carried(&mut self, pattern: &Pattern, dot: usize) -> Result<(), Fault> {
        self.roots.clear();
        self.roots.extend(pattern.carried[dot].iter().chain(&self.daughters));
        self.heap.encode(&self.roots, &mut self.graph)
    }

    /// Makes the graph of an inactive edge.
    pub(crate) fn encode_parent(&mut self) -> Result<(), Fault> {
        if self.heap.features(PARENT).count() == 1 {
            self.graph.clear();
            return Ok(());
        }
        self.heap.encode(&[PARENT], &mut self.graph)
    }

    /// Makes the graph of the rule as written, with its variables bound. Unification has added to
    /// the last child, so a fresh copy is bound instead.
    pub(crate) fn encode_rule(&mut self, pattern: &Pattern) -> Result<(), Fault> {
        let fresh = self.heap.load(pattern.graph.iter().copied());
        for &variable in &pattern.carried[pattern.children] {
            self.heap.bind(fresh + variable, variable);
        }
        self.roots.clear();
        self.roots.extend(fresh..=fresh + pattern.children);
        self.heap.encode(&self.roots, &mut self.graph)
    }

    /// Of the parent, side 0, or of a child.
    pub(crate) fn check(&self, rules: &Rules, symbol: u32, side: usize) -> Check {
        rules.lanes.check(symbol, &self.heap, PARENT + side)
    }
}
