//! Dense random grammars, the starting point of grammar induction.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::builder::MAX_ITEMS;
use crate::grammar::RuleTable;
use crate::names::Names;
use crate::{Child, Grammar, InvalidGrammar, Symbol, Word};

/// The probability that a symbol with both kinds of rule branches. Below one half, derivations
/// have a finite mean length; this gives 13 words.
const BRANCHING: f64 = 0.48;

/// Options for a grammar that has every possible rule, with random probabilities.
#[derive(Debug, Clone)]
pub struct RandomGrammar {
    nonterminals: usize,
    preterminals: usize,
    seed: u64,
}

impl RandomGrammar {
    /// Johnson's shape: symbols `N0` (the start), `N1`, … each rewrite to any two symbols and to
    /// any word.
    pub fn new(nonterminals: usize) -> Self {
        Self { nonterminals, preterminals: 0, seed: 0 }
    }

    /// Adds symbols `T0`, `T1`, … that alone rewrite to words, and a start symbol `ROOT` that
    /// rewrites to any one symbol.
    pub fn preterminals(mut self, preterminals: usize) -> Self {
        self.preterminals = preterminals;
        self
    }

    /// Fixes the probabilities. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// The number of rules over this many words.
    pub fn rule_count(&self, words: usize) -> f64 {
        let phrasal = self.nonterminals as f64;
        let tags = self.preterminals as f64;
        let all = phrasal + tags;
        let (lexical, roots) = if tags > 0.0 { (tags, all) } else { (phrasal, 0.0) };
        phrasal * all * all + lexical * words as f64 + roots
    }

    /// Makes the grammar over these words.
    pub fn build(&self, vocabulary: &[impl AsRef<str>]) -> Result<Grammar, InvalidGrammar> {
        if self.nonterminals == 0 || vocabulary.is_empty() {
            return Err(InvalidGrammar::Empty);
        }
        if 2.0 * self.rule_count(vocabulary.len()) > MAX_ITEMS as f64 {
            return Err(InvalidGrammar::TooLarge);
        }
        let mut symbols = Names::default();
        let mut words = Names::default();
        let separate = self.preterminals > 0;
        let root = separate.then(|| Symbol(symbols.intern("ROOT")));
        let phrasal = (0..self.nonterminals).map(|index| format!("N{index}"));
        let names = phrasal.chain((0..self.preterminals).map(|index| format!("T{index}")));
        let all: Vec<Symbol> = names.map(|name| Symbol(symbols.intern(&name))).collect();
        for word in vocabulary {
            words.intern(word.as_ref());
        }

        let mut rules =
            Drawer { table: RuleTable::default(), rng: SeedableRng::seed_from_u64(self.seed) };
        let children = all.iter().map(|&symbol| Child::Symbol(symbol));
        if let Some(root) = root {
            rules.draw(root, 1.0, children.clone().map(|child| [child]));
        }
        for (index, &parent) in all.iter().enumerate() {
            let branching = match (separate, index < self.nonterminals) {
                (false, _) => BRANCHING,
                (true, true) => 1.0,
                (true, false) => 0.0,
            };
            let pairs = children.clone().flat_map(|b| children.clone().map(move |c| [b, c]));
            rules.draw(parent, branching, pairs);
            let terminals = (0..words.len() as u32).map(|word| [Child::Word(Word(word))]);
            rules.draw(parent, 1.0 - branching, terminals);
        }
        Ok(Grammar {
            symbols,
            words,
            start: Symbol(0),
            table: rules.table,
            weighted: true,
            convention: Default::default(),
        })
    }
}

struct Drawer {
    table: RuleTable,
    rng: ChaCha8Rng,
}

impl Drawer {
    /// Adds rules with uniform random weights, scaled to sum to `mass`.
    fn draw<const N: usize>(
        &mut self,
        parent: Symbol,
        mass: f64,
        right_sides: impl Iterator<Item = [Child; N]>,
    ) {
        if mass == 0.0 {
            return;
        }
        let first = self.table.weights.len();
        for children in right_sides {
            self.table.push(parent, &children, 1.0 - self.rng.random::<f64>());
        }
        let weights = &mut self.table.weights[first..];
        let scale = mass / weights.iter().sum::<f64>();
        weights.iter_mut().for_each(|weight| *weight *= scale);
    }
}
