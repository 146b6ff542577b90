//! The rule arrays of Johnson's algorithms.

mod blank;

use std::ops::Range;

use crate::{Child, Grammar, Rule, Symbol, Word};
pub use blank::{PotentialShape, SentenceWeights};

/// Why a grammar has no [`DenseRules`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NotDense {
    /// This rule is not in Chomsky normal form.
    #[error(
        "the rule {0} is not of the form A -> B C or A -> 'word' (only a start symbol that is on \
         no right side may also have rules S -> A)"
    )]
    Shape(String),
    /// The arrays would be too large.
    #[error("{0} symbols are too many for dense rule arrays (the limit is 1,024)")]
    TooManySymbols(usize),
    /// The lexicon would be too large.
    #[error("{0} pairs of word and symbol are too many for a dense lexicon (the limit is 2^30)")]
    TooManyWords(usize),
}

const MAX_LEXICON: usize = 1 << 30;

/// A grammar in Chomsky normal form as full arrays, with 0 for an absent rule.
///
/// Symbols are renumbered: those with binary rules come first and those with words last, so
/// that each kind is a range. The two overlap in the symbols that have both.
///
/// The weights are one array, whose places are called slots. With `m` symbols it holds:
///
/// | Part | Indexed by | Read with |
/// |---|---|---|
/// | Binary rules | `(parent · m + left) · m + right` | [`binary`](Self::binary) |
/// | Lexicon | word, then lexical symbol | [`word`](Self::word) |
/// | Roots | symbol | [`roots`](Self::roots) |
#[derive(Debug, Clone)]
pub struct DenseRules {
    start: Symbol,
    symbols: Vec<Symbol>,
    phrasal: usize,
    first_lexical: usize,
    /// The binary rules, then the lexicon, then the roots.
    weights: Vec<f64>,
    lexicon_start: usize,
    roots_start: usize,
    /// By rule of the grammar: its place in `weights`, or [`UNUSED`].
    slots: Vec<u32>,
    /// The words of each sentence, if these rules were made [blank](Self::blank).
    positions: Option<usize>,
    /// For each of those sentences.
    log_factors: Vec<f64>,
}

/// The slot of a rule that is in no derivation.
const UNUSED: u32 = u32::MAX;

enum Shape {
    Binary(Symbol, Symbol),
    Lexical(Word),
    Root(Symbol),
}

fn shape(rule: Rule<'_>, start_is_child: bool) -> Result<Shape, NotDense> {
    let mut children = rule.children();
    match (children.next(), children.next(), children.next()) {
        (Some(Child::Symbol(b)), Some(Child::Symbol(c)), None) => Ok(Shape::Binary(b, c)),
        (Some(Child::Word(word)), None, _) => Ok(Shape::Lexical(word)),
        (Some(Child::Symbol(a)), None, _)
            if !start_is_child && rule.parent() == rule.grammar.start =>
        {
            Ok(Shape::Root(a))
        }
        _ => Err(NotDense::Shape(rule.to_string())),
    }
}

impl DenseRules {
    /// The most symbols that the arrays may have.
    pub const MAX_SYMBOLS: usize = 1024;

    /// Fills the arrays. Beyond the normal form, a start symbol that is on no right side may
    /// rewrite to single symbols.
    pub fn new(grammar: &Grammar) -> Result<Self, NotDense> {
        let start = grammar.start();
        let start_is_child = grammar.table.children.contains(&Child::Symbol(start).pack());
        let mut kinds = vec![(false, false); grammar.symbols().len()];
        for rule in grammar.rules() {
            match shape(rule, start_is_child)? {
                Shape::Binary(..) => kinds[rule.parent().index()].0 = true,
                Shape::Lexical(_) => kinds[rule.parent().index()].1 = true,
                Shape::Root(_) => {}
            }
        }
        let kinds = &kinds;
        let of_kind = |kind| grammar.symbols().filter(move |symbol| kinds[symbol.index()] == kind);
        let mut symbols: Vec<Symbol> = of_kind((true, false)).collect();
        let first_lexical = symbols.len();
        symbols.extend(of_kind((true, true)));
        let phrasal = symbols.len();
        symbols.extend(of_kind((false, true)));

        let m = symbols.len();
        let lexical = symbols.len() - first_lexical;
        if m > Self::MAX_SYMBOLS {
            return Err(NotDense::TooManySymbols(m));
        }
        let lexicon_size = grammar.words().len().saturating_mul(lexical);
        if lexicon_size > MAX_LEXICON {
            return Err(NotDense::TooManyWords(lexicon_size));
        }
        let mut places = vec![None; kinds.len()];
        for (place, symbol) in symbols.iter().enumerate() {
            places[symbol.index()] = Some(place);
        }
        let place = |symbol: Symbol| places[symbol.index()];
        let lexicon_start = phrasal * m * m;
        let roots_start = phrasal * m * m + lexicon_size;
        let mut weights = vec![0.0; roots_start + m];
        let mut slots = Vec::with_capacity(grammar.rules().len());
        if let Some(start) = place(start) {
            weights[roots_start + start] = 1.0;
        }
        for rule in grammar.rules() {
            // A child without a place has no rules, so the rule is in no derivation.
            let slot = match (shape(rule, start_is_child)?, place(rule.parent())) {
                (Shape::Binary(b, c), Some(a)) => {
                    place(b).zip(place(c)).map(|(b, c)| (a * m + b) * m + c)
                }
                (Shape::Lexical(word), Some(a)) => {
                    Some(lexicon_start + word.index() * lexical + a - first_lexical)
                }
                (Shape::Root(a), _) => place(a).map(|a| roots_start + a),
                (_, None) => None,
            };
            slots.push(
                slot.inspect(|&slot| weights[slot] += rule.weight())
                    .map_or(UNUSED, |slot| slot as u32),
            );
        }
        Ok(Self {
            start,
            symbols,
            phrasal,
            first_lexical,
            weights,
            lexicon_start,
            roots_start,
            slots,
            positions: None,
            log_factors: Vec::new(),
        })
    }

    /// All weights, by slot.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// Lends `count` an array by slot, and adds what it puts there to `by_rule`, which has a place
    /// for each rule of the grammar.
    pub fn count_by_slot<R>(&self, by_rule: &mut [f64], count: impl FnOnce(&mut [f64]) -> R) -> R {
        if self.positions.is_some() {
            return count(by_rule);
        }
        let mut by_slot = vec![0.0; self.weights.len()];
        let result = count(&mut by_slot);
        for (rule, total) in by_rule.iter_mut().enumerate() {
            *total += self.slot(rule).map_or(0.0, |slot| by_slot[slot]);
        }
        result
    }

    /// The slot of the grammar's rule of this number, unless it is in no derivation.
    pub fn slot(&self, rule: usize) -> Option<usize> {
        Some(self.slots[rule]).filter(|&slot| slot != UNUSED).map(|slot| slot as usize)
    }

    /// The slot at which a word's weights begin.
    pub fn word_slot(&self, word: Word) -> usize {
        self.lexicon_start + word.index() * self.lexical().len()
    }

    /// Changes the weight in one slot.
    pub fn set(&mut self, slot: usize, weight: f64) {
        self.weights[slot] = weight;
    }

    /// The start symbol. It has no number if it only rewrites to single symbols.
    pub fn start(&self) -> Symbol {
        self.start
    }

    /// The grammar's symbol for each number.
    pub fn symbols(&self) -> &[Symbol] {
        &self.symbols
    }

    /// The symbols that have binary rules. The range starts at 0.
    pub fn phrasal(&self) -> Range<usize> {
        0..self.phrasal
    }

    /// The symbols that rewrite to words.
    pub fn lexical(&self) -> Range<usize> {
        self.first_lexical..self.symbols.len()
    }

    /// The weights of a phrasal symbol's rules, indexed by `left * symbols + right`.
    pub fn binary(&self, parent: usize) -> &[f64] {
        let pairs = self.symbols.len() * self.symbols.len();
        &self.weights[parent * pairs..][..pairs]
    }

    /// The weight with which each of the [`lexical`](Self::lexical) symbols rewrites to a word.
    pub fn word(&self, word: Word) -> &[f64] {
        &self.weights[self.word_slot(word)..][..self.lexical().len()]
    }

    /// The weight of each symbol at the top of a tree.
    pub fn roots(&self) -> &[f64] {
        self.roots_of(&[])
    }
}
