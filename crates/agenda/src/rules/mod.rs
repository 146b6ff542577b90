//! A grammar as the parser walks it: states, which are rules with a dot, and steps between them.
//!
//! Rules without features that begin alike share their states.

mod lookahead;
mod need;
mod pattern;
mod quick_check;

use std::ops::Range;

use hashbrown::HashMap;
use spanwise_grammar::features::Heap;
use spanwise_grammar::{Child, FeatureGrammar, FeatureRule, Symbol};

use crate::BuildError;
use crate::restriction::Restriction;
pub(crate) use lookahead::Viable;
use lookahead::{Lookahead, RuleShapes, Shapes};
pub(crate) use need::Need;
pub(crate) use pattern::Pattern;
pub(crate) use quick_check::{Check, Lanes};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Step {
    pub(crate) need: Need,
    /// For a symbol: it and the features that the rule asks of it, as [`Viable`] numbers them.
    pub(crate) shape: u32,
    pub(crate) target: u32,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct State {
    pub(crate) parent: u32,
    /// How many children are behind the dot.
    pub(crate) dot: u32,
    /// Where its steps over symbols, words and nothing begin, and where they end.
    bounds: [u32; 4],
    pub(crate) completes: bool,
    /// Its rule, if that has features or restrictions.
    pub(crate) pattern: Option<u32>,
}

impl State {
    pub(crate) fn symbol_steps(&self) -> Range<usize> {
        self.bounds[0] as usize..self.bounds[1] as usize
    }

    pub(crate) fn word_steps(&self) -> Range<usize> {
        self.bounds[1] as usize..self.bounds[2] as usize
    }

    pub(crate) fn empty_steps(&self) -> Range<usize> {
        self.bounds[2] as usize..self.bounds[3] as usize
    }
}

#[derive(Debug)]
pub(crate) struct Rules {
    pub(crate) grammar: FeatureGrammar,
    /// State s begins all the rules of symbol s.
    pub(crate) states: Vec<State>,
    pub(crate) steps: Vec<Step>,
    pub(crate) patterns: Vec<Pattern>,
    pub(crate) lanes: Lanes,
    pub(crate) shapes: Shapes,
    pub(crate) lookahead: Lookahead,
    symbols: Vec<Symbol>,
}

impl Rules {
    pub(crate) fn new(
        mut grammar: FeatureGrammar,
        restrictions: &[Restriction],
    ) -> Result<Self, BuildError> {
        for name in restrictions.iter().flat_map(|restriction| &restriction.assigns) {
            grammar.declare_feature(name);
        }
        let symbols: Vec<Symbol> = grammar.backbone().symbols().collect();
        let top = symbols.len();
        let top_rule = grammar.top_rule();
        let sides = || {
            grammar.rules().iter().map(|rule| (rule.parent.index(), rule)).chain([(top, &top_rule)])
        };
        let (patterns, pattern_of) = pattern::prepare(&grammar, &top_rule, restrictions)?;
        let lanes = Lanes::new(top + 1, &grammar);

        let begin = |parent| State { parent, ..State::default() };
        let mut states: Vec<State> = (0..=top as u32).map(begin).collect();
        let mut steps = Vec::new();
        let mut shared = HashMap::new();
        let mut shapes = Shapes::default();
        let mut outlines = Vec::new();
        let mut heap = Heap::default();
        for ((parent, rule), pattern) in sides().zip(pattern_of) {
            let outline = RuleShapes::new(parent, rule, &lanes, &mut shapes, &mut heap);
            let nothing = rule.children.is_empty().then_some((Need::Nothing, 0));
            let mut state = parent as u32;
            for (&(need, shape), dot) in outline.children.iter().chain(&nothing).zip(1..) {
                let mut add = || {
                    let target = states.len() as u32;
                    let dot = if need == Need::Nothing { 0 } else { dot };
                    states.push(State { dot, pattern, ..begin(parent as u32) });
                    steps.push((state, Step { need, shape, target }));
                    target
                };
                state = match pattern {
                    Some(_) => add(),
                    None => *shared.entry((state, need)).or_insert_with(add),
                };
            }
            states[state as usize].completes = true;
            outlines.push(outline);
        }
        steps.sort_by_key(|(state, step)| (*state, step.need));
        for (state, number) in states.iter_mut().zip(0..) {
            let before =
                |key| steps.partition_point(|(state, step)| (*state, step.need) < key) as u32;
            let firsts =
                [(number, Need::Symbol(0)), (number, Need::Word(0)), (number, Need::Nothing)];
            let [symbols, words, nothing] = firsts.map(before);
            state.bounds = [symbols, words, nothing, before((number + 1, Need::Symbol(0)))];
        }
        let steps = steps.into_iter().map(|step| step.1).collect();
        let lookahead =
            Lookahead::new(top + 1, grammar.backbone().words().len(), &shapes, &outlines);
        Ok(Self { grammar, states, steps, patterns, lanes, shapes, lookahead, symbols })
    }

    /// An added symbol that rewrites to the start category. It is the last.
    pub(crate) fn top(&self) -> u32 {
        self.symbols.len() as u32
    }

    /// The steps of a state over one word.
    #[inline]
    pub(crate) fn steps_over(&self, state: &State, word: Option<u32>) -> Range<usize> {
        let all = state.word_steps();
        let Some(word) = word.filter(|_| !all.is_empty()) else { return 0..0 };
        let steps = &self.steps[all.clone()];
        let first = steps.partition_point(|step| step.need < Need::Word(word));
        let count = steps[first..].iter().take_while(|step| step.need == Need::Word(word)).count();
        all.start + first..all.start + first + count
    }

    pub(crate) fn symbol_name(&self, symbol: u32) -> &str {
        let backbone = self.grammar.backbone();
        backbone.symbol_name(self.symbols.get(symbol as usize).copied().unwrap_or(backbone.start()))
    }

    /// A symbol or a quoted word, for messages.
    pub(crate) fn describe_child(&self, child: Child) -> String {
        let backbone = self.grammar.backbone();
        match child {
            Child::Symbol(symbol) => backbone.symbol_name(symbol).to_owned(),
            Child::Word(word) => format!("{:?}", backbone.word_text(word)),
        }
    }

    /// `None` for the rule of [`top`](Self::top).
    pub(crate) fn rule_of(&self, pattern: u32) -> Option<&FeatureRule> {
        self.grammar.rules().get(self.patterns[pattern as usize].rule)
    }

    pub(crate) fn describe(&self, pattern: u32) -> String {
        let Some(rule) = self.rule_of(pattern) else { return "the start category".into() };
        let children =
            rule.children.iter().map(|&child| format!(" {}", self.describe_child(child)));
        let line = rule.line.map(|line| format!(" (line {line})")).unwrap_or_default();
        let parent = self.grammar.backbone().symbol_name(rule.parent);
        format!("the rule {parent} ->{}{line}", children.collect::<String>())
    }
}
