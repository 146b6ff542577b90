//! Cutting long rules into pairs, and dropping rules that no derivation uses.

use hashbrown::HashMap;

use super::{Grouped, Production, State};
use crate::{Child, Grammar, Word};

#[derive(Debug, Clone, Default)]
pub(super) struct Binarized {
    pub(super) states: usize,
    pub(super) binary: Vec<Production<2>>,
    pub(super) unary: Vec<Production<1>>,
    pub(super) empty: Vec<Production<0>>,
    pub(super) lexical: Vec<(Word, Production<0>)>,
    /// By state: whether it derives the empty string, and whether any other.
    pub(super) nullable: Vec<bool>,
    pub(super) yields_words: Vec<bool>,
}

impl Binarized {
    /// Rules that begin alike share the states for their beginnings, whatever their parents.
    pub(super) fn new(grammar: &Grammar) -> Self {
        let mut rules = Self { states: grammar.symbols().len(), ..Self::default() };
        let mut word_states = HashMap::new();
        let mut prefixes = HashMap::new();
        let mut states = Vec::new();
        for rule in grammar.rules().filter(|rule| rule.weight() > 0.0) {
            let parent = rule.parent().0;
            let log_weight = rule.weight().ln();
            let source = rule.index as u32;
            if let (1, Some(Child::Word(word))) = (rule.children().len(), rule.children().next()) {
                rules.lexical.push((word, Production { parent, children: [], log_weight, source }));
                continue;
            }
            states.clear();
            states.extend(rule.children().map(|child| match child {
                Child::Symbol(symbol) => symbol.0,
                Child::Word(word) => *word_states.entry(word).or_insert_with(|| {
                    let parent = rules.new_state();
                    rules.lexical.push((
                        word,
                        Production {
                            parent,
                            children: [],
                            log_weight: 0.0,
                            source: Production::<0>::MADE,
                        },
                    ));
                    parent
                }),
            }));
            match states[..] {
                [] => rules.empty.push(Production { parent, children: [], log_weight, source }),
                [child] => {
                    rules.unary.push(Production { parent, children: [child], log_weight, source })
                }
                [first, ref middle @ .., last] => {
                    let prefix = middle.iter().fold(first, |prefix, &next| {
                        *prefixes.entry([prefix, next]).or_insert_with(|| {
                            let parent = rules.new_state();
                            rules.binary.push(Production {
                                parent,
                                children: [prefix, next],
                                log_weight: 0.0,
                                source: Production::<0>::MADE,
                            });
                            parent
                        })
                    });
                    rules.binary.push(Production {
                        parent,
                        children: [prefix, last],
                        log_weight,
                        source,
                    });
                }
            }
        }
        rules.trim(grammar.start().0);
        rules
    }

    fn new_state(&mut self) -> State {
        self.states += 1;
        (self.states - 1) as State
    }

    /// The binary and unary rules, as a parent and two children that are the same for the latter.
    fn branches(&self) -> impl Iterator<Item = [State; 3]> + Clone {
        let binary =
            self.binary.iter().map(|rule| [rule.parent, rule.children[0], rule.children[1]]);
        binary
            .chain(self.unary.iter().map(|rule| [rule.parent, rule.children[0], rule.children[0]]))
    }

    /// Marks the seeds, and whatever `follow` gives for a marked state, until nothing is new.
    fn spread(
        &self,
        seeds: impl Iterator<Item = State>,
        follow: impl Fn(State, &[bool], &mut Vec<State>),
    ) -> Vec<bool> {
        let mut marked = vec![false; self.states];
        let mut pending = seeds.collect::<Vec<_>>();
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut marked[state as usize], true) {
                follow(state, &marked, &mut pending);
            }
        }
        marked
    }

    fn trim(&mut self, start: State) {
        let uses = |[parent, left, right]: [State; 3]| {
            [(left as usize, [parent, right]), (right as usize, [parent, left])]
        };
        let by_child = Grouped::new(self.states, self.branches().flat_map(uses));
        let upwards = |state: State, allowed: &[bool], pending: &mut Vec<State>| {
            let rules = by_child.get(state as usize).iter();
            pending.extend(
                rules.filter(|[_, sibling]| allowed[*sibling as usize]).map(|[parent, _]| parent),
            );
        };
        let empty = self.empty.iter().map(|rule| rule.parent);
        let lexical = self.lexical.iter().map(|rule| rule.1.parent);
        let nullable = self.spread(empty.clone(), upwards);
        let productive = self.spread(empty.chain(lexical.clone()), upwards);
        let yields_words =
            self.spread(lexical, |state, _, pending| upwards(state, &productive, pending));

        let is_productive =
            |states: &[State]| states.iter().all(|&state| productive[state as usize]);
        let branches = self.branches().filter(|branch| is_productive(branch));
        let by_parent = Grouped::new(
            self.states,
            branches.map(|[parent, left, right]| (parent as usize, [left, right])),
        );
        let reached = self.spread([start].into_iter(), |state, marked, pending| {
            pending.extend(
                by_parent
                    .get(state as usize)
                    .iter()
                    .flatten()
                    .filter(|&&child| !marked[child as usize]),
            );
        });
        self.binary.retain(|rule| reached[rule.parent as usize] && is_productive(&rule.children));
        self.unary.retain(|rule| reached[rule.parent as usize] && is_productive(&rule.children));
        self.empty.retain(|rule| reached[rule.parent as usize]);
        self.lexical.retain(|rule| reached[rule.1.parent as usize]);
        self.nullable = nullable;
        self.yields_words = yields_words;
    }
}
