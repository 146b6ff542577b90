//! The Berkeley parser's grammars, as blocks.

use std::collections::BTreeMap;
use std::sync::Arc;

use spanwise_grammar::{self as source, Child, Subsymbol, SubsymbolRole};

use crate::base::{Base, Kind, Rule, Symbol, SymbolId};
use crate::error::Error;
use crate::grammar::{Content, Grammar, Lexicon, Refinement};
use crate::lexicon::{ListedLexicon, Reading};
use crate::numbering::Numbering;
use crate::row::{Row, add_scaled, flat, flat_mut, padded, share, zeros};
use crate::states::{MAX_CYCLES, States};
use crate::tables::{Frequencies, Tables, zeros_by_symbol};

/// The depth to which trees are followed for the frequencies of states.
const DEPTH: usize = 25;

/// A symbol of the source.
#[derive(Clone, Copy)]
struct State {
    symbol: SymbolId,
    state: usize,
    role: SubsymbolRole,
}

fn refuse<T>(cause: &str) -> Result<T, Error> {
    Err(Error::Grammar(cause.into()))
}

impl Grammar {
    /// The same grammar as one that was read from the files of the Berkeley parser or of BUBS.
    ///
    /// Those do not tell which states were split from one, so the coarse passes join neighbours.
    pub fn from_berkeley(source: &Arc<source::Grammar>) -> Result<Self, Error> {
        let (symbols, of_source) = symbols(source)?;
        let states = states(symbols.len(), &of_source)?;
        let mut sorted = SortedRules::new(&states, source.words().len());
        for rule in source.rules() {
            sorted.add(rule, &of_source, &states)?;
        }
        let SortedRules { blocks, stays, words } = sorted;
        let (rules, blocks) = blocks.into_iter().unzip();
        let base = Base { symbols, rules };
        let weights = Tables { states: states.clone(), blocks, stays };
        if !base.is_sound() || !weights.is_sound(&base) {
            return refuse(
                "max-rule decoding needs a start symbol of one state, tags that have only words, and weights that are probabilities",
            );
        }
        let reading = |(tag, weights)| Reading { tag, weights: vec![weights] };
        let readings = words.into_iter().map(|by_tag| by_tag.into_iter().map(reading).collect());
        let lexicon =
            ListedLexicon { source: source.clone(), readings: readings.collect(), states };
        let refinements = vec![Refinement { frequencies: frequencies(&base, &weights), weights }];
        Ok(Self(Arc::new(Content { base, refinements, lexicon: Lexicon::Listed(lexicon) })))
    }
}

/// The source's weights, gathered by the base rule, symbol or word that they refine.
struct SortedRules {
    blocks: BTreeMap<Rule, Vec<Row>>,
    stays: Vec<Vec<Row>>,
    /// By word, then tag.
    words: Vec<BTreeMap<SymbolId, Vec<Row>>>,
}

impl SortedRules {
    fn new(states: &States, words: usize) -> Self {
        let ones = |lineages: &Vec<u8>| padded(&vec![1.0; lineages.len()]);
        let stays = states.lineages.iter().map(ones).collect();
        Self { blocks: BTreeMap::new(), stays, words: vec![BTreeMap::new(); words] }
    }

    fn add(
        &mut self,
        rule: source::Rule<'_>,
        of_source: &[State],
        states: &States,
    ) -> Result<(), Error> {
        let state = |symbol: &source::Symbol| of_source[symbol.index()];
        let parent = state(&rule.parent());
        let weight = rule.weight() as f32;
        match (parent.role, &rule.children().collect::<Vec<_>>()[..]) {
            (SubsymbolRole::Own, [Child::Word(word)]) => {
                let of_tag = self.words[word.index()].entry(parent.symbol);
                let weights = of_tag.or_insert_with(|| zeros(states.rows(parent.symbol)));
                flat_mut(weights)[parent.state] = weight;
            }
            (SubsymbolRole::Either, [Child::Symbol(child)]) => {
                if state(child).role == SubsymbolRole::Own {
                    flat_mut(&mut self.stays[parent.symbol as usize])[parent.state] = weight;
                }
            }
            (SubsymbolRole::Unary, [Child::Symbol(child)]) => {
                *self.weight_of(parent, None, state(child), states) = weight;
            }
            (SubsymbolRole::Own, [Child::Symbol(left), Child::Symbol(right)]) => {
                *self.weight_of(parent, Some(state(left)), state(right), states) = weight;
            }
            _ => return refuse(&format!("the rule {rule} has no place in a Berkeley grammar")),
        }
        Ok(())
    }

    /// Its place in the block of its base rule, which is made if it is new.
    fn weight_of(
        &mut self,
        parent: State,
        left: Option<State>,
        right: State,
        states: &States,
    ) -> &mut f32 {
        let rule = Rule {
            left: left.map(|left| left.symbol),
            right: right.symbol,
            parent: parent.symbol,
            chain: vec![],
        };
        let shape = states.shape(&rule);
        let block = self.blocks.entry(rule).or_insert_with(|| zeros(shape.rows()));
        &mut flat_mut(block)[shape.at(parent.state, left.map_or(0, |left| left.state), right.state)]
    }
}

/// The base symbols, and what each of the source's is.
fn symbols(source: &source::Grammar) -> Result<(Vec<Symbol>, Vec<State>), Error> {
    let subsymbols: Option<Vec<Subsymbol<'_>>> =
        source.symbols().map(|symbol| source.subsymbol(symbol)).collect();
    let Some(subsymbols) = subsymbols else {
        return refuse(
            "max-rule decoding is for latent-variable grammars: learnt ones, or those of the Berkeley parser",
        );
    };
    let lexical =
        source.rules().filter(|rule| matches!(rule.children().next(), Some(Child::Word(_))));
    let mut kinds: BTreeMap<&str, Kind> =
        lexical.map(|rule| (subsymbols[rule.parent().index()].base, Kind::Tag)).collect();
    kinds.insert(subsymbols[source.start().index()].base, Kind::Root);
    let mut numbering = Numbering::default();
    let number = |Subsymbol { base, .. }: &Subsymbol<'_>| {
        let other = if base.starts_with('@') { Kind::Part } else { Kind::Phrase };
        let label = base.strip_suffix("^g").unwrap_or(base).to_owned();
        numbering.number(Symbol { kind: kinds.get(base).copied().unwrap_or(other), label })
    };
    let numbers: Vec<u32> = subsymbols.iter().map(number).collect();
    let sorted = numbering.sorted();
    let states = subsymbols.iter().zip(numbers).map(|(subsymbol, number)| State {
        symbol: sorted.places[number as usize],
        state: subsymbol.state,
        role: subsymbol.role,
    });
    let states = states.collect();
    Ok((sorted.values, states))
}

/// Each symbol's states, spread evenly over the lineages.
fn states(symbols: usize, of_source: &[State]) -> Result<States, Error> {
    let mut counts = vec![1; symbols];
    for &State { symbol, state, .. } in of_source {
        if state >= 1 << MAX_CYCLES {
            return refuse(&format!(
                "max-rule decoding takes at most {} states of a symbol",
                1 << MAX_CYCLES
            ));
        }
        counts[symbol as usize] = counts[symbol as usize].max(state + 1);
    }
    let cycles =
        counts.iter().map(|count: &usize| count.next_power_of_two().ilog2()).max().unwrap_or(0)
            as usize;
    let lineages = counts
        .iter()
        .map(|&count| (0..count).map(|state| ((state << cycles) / count) as u8).collect());
    Ok(States { cycles, lineages: lineages.collect() })
}

/// How often the grammar itself expects each state (Petrov and Klein 2007, section 3.1), found by
/// passing the root's one occurrence down the rules. Closed unary rules weigh more than 1 in all, so
/// each layer's rules are normalised.
fn frequencies(base: &Base, weights: &Tables) -> Frequencies {
    let totals = weights.totals(base);
    let none = zeros_by_symbol(&weights.states);
    let mut all = Frequencies { top: none.clone(), bottom: none.clone() };
    let mut top = none.clone();
    top[base.root() as usize][0].0[0] = 1.0;
    for _ in 0..DEPTH {
        let mut bottom = none.clone();
        for (symbol, bottom) in bottom.iter_mut().enumerate() {
            for (x, bottom) in flat_mut(bottom).iter_mut().enumerate() {
                let [count, stay, total] =
                    [&top, &weights.stays, &totals.top].map(|of| flat(&of[symbol])[x]);
                *bottom = count * share(stay, total);
            }
        }
        let mut next = none.clone();
        // Unary rules come first, so a bottom layer is whole before its own rules read it.
        for (rule, block) in base.rules.iter().zip(&weights.blocks) {
            let shape = weights.states.shape(rule);
            let parent = rule.parent as usize;
            let right = rule.right as usize;
            for [x, y, z] in shape.triples() {
                let weight = flat(block)[shape.at(x, y, z)];
                if let Some(left) = rule.left {
                    let count =
                        flat(&bottom[parent])[x] * share(weight, flat(&totals.bottom[parent])[x]);
                    flat_mut(&mut next[left as usize])[y] += count;
                    flat_mut(&mut next[right])[z] += count;
                } else {
                    flat_mut(&mut bottom[right])[z] +=
                        flat(&top[parent])[x] * share(weight, flat(&totals.top[parent])[x]);
                }
            }
        }
        for (all, more) in all.top.iter_mut().zip(&top).chain(all.bottom.iter_mut().zip(&bottom)) {
            add_scaled(all, 1.0, more);
        }
        top = next;
    }
    all
}
