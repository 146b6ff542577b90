//! An induced grammar or an ensemble, and its file.

use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};
use spanwise_corpus::{Container, Error, Input, stored};
use spanwise_grammar::{self as plain, Child, GrammarBuilder, InvalidGrammar, Symbol};

use crate::cues::Cues;
use crate::rules::Rules;
use crate::vocabulary::Vocabulary;

const CONTAINER: Container = Container::new(*b"INDG", "induced grammar", 1);

/// The label at the top of every tree.
pub(crate) const ROOT: &str = "ROOT";

/// Format version 1, which also fixes how [text](crate::text) is read.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Stored {
    pub(crate) vocabulary: Vocabulary,
    pub(crate) cues: Cues,
    /// The probability that a sentence has one word. The preterminals share it evenly.
    pub(crate) one_word: f64,
    pub(crate) grammars: Vec<Rules>,
}

/// One or several PCFGs over the words of a corpus, with the way in which its text was read. Clones share
/// its rules.
#[derive(Debug, Clone)]
pub struct Grammar {
    pub(crate) stored: Arc<Stored>,
    /// By grammar, made on first use.
    pcfgs: Arc<[OnceLock<Arc<plain::Grammar>>]>,
}

impl Grammar {
    pub(crate) fn new(stored: Stored) -> Self {
        Self {
            pcfgs: stored.grammars.iter().map(|_| OnceLock::new()).collect(),
            stored: Arc::new(stored),
        }
    }

    /// Whether the input is the file of an induced grammar. Consumes nothing.
    pub fn is_next(input: &mut Input) -> Result<bool, Error> {
        CONTAINER.holds(input)
    }

    /// Reads its file.
    pub fn read(input: Input) -> Result<Self, Error> {
        let is_sound = |Stored { vocabulary, cues, one_word, grammars }: &Stored| {
            vocabulary.len() > 0
                && cues.is_sound(vocabulary.len())
                && (0.0..=1.0).contains(one_word)
                && !grammars.is_empty()
                && grammars.iter().all(|rules| rules.is_sound(vocabulary.len()))
        };
        stored::read(CONTAINER, input, is_sound).map(Self::new)
    }

    /// Writes its file.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        stored::write(CONTAINER, &*self.stored, &mut out)
    }

    /// How many grammars are in the ensemble; 1 for a single grammar.
    pub fn grammars(&self) -> usize {
        self.stored.grammars.len()
    }

    /// Each of them alone.
    pub fn members(&self) -> impl Iterator<Item = Self> {
        let Stored { vocabulary, cues, one_word, grammars } = &*self.stored;
        let alone = |rules: &Rules| Stored {
            vocabulary: vocabulary.clone(),
            cues: cues.clone(),
            one_word: *one_word,
            grammars: vec![rules.clone()],
        };
        grammars.iter().map(alone).map(Self::new)
    }

    /// The first or only one as an ordinary grammar. Its words are in lower case, with `0` for each run of
    /// digits, and without punctuation.
    pub fn pcfg(&self) -> &Arc<plain::Grammar> {
        self.pcfg_of(0)
    }

    pub(crate) fn pcfg_of(&self, grammar: usize) -> &Arc<plain::Grammar> {
        let build = || {
            self.stored.pcfg(&self.stored.grammars[grammar]).expect("the weights are probabilities")
        };
        self.pcfgs[grammar].get_or_init(|| Arc::new(build()))
    }
}

impl Stored {
    fn pcfg(
        &self,
        Rules { roots, binary, words }: &Rules,
    ) -> Result<plain::Grammar, InvalidGrammar> {
        let mut builder = GrammarBuilder::new();
        let root = builder.symbol(ROOT);
        let mut numbered = |prefix: char, count: usize| -> Vec<Symbol> {
            (0..count).map(|number| builder.symbol(&format!("{prefix}{number}"))).collect()
        };
        let nonterminals = numbered('N', binary.nrows());
        let preterminals = numbered('T', words.nrows());
        for (&symbol, &weight) in nonterminals.iter().zip(roots) {
            let weight = f64::from(weight) * (1.0 - self.one_word);
            builder.rule(root, &[Child::Symbol(symbol)], Some(weight))?;
        }
        for &symbol in &preterminals {
            let weight = self.one_word / preterminals.len() as f64;
            builder.rule(root, &[Child::Symbol(symbol)], Some(weight))?;
        }
        let symbols = [&nonterminals[..], &preterminals].concat();
        for ((parent, pair), &weight) in binary.indexed_iter() {
            let left = Child::Symbol(symbols[pair / symbols.len()]);
            let right = Child::Symbol(symbols[pair % symbols.len()]);
            builder.rule(nonterminals[parent], &[left, right], Some(weight.into()))?;
        }
        let terminals: Vec<_> =
            self.vocabulary.0.iter().map(|word| Child::Word(builder.word(word))).collect();
        for ((parent, word), &weight) in words.indexed_iter() {
            builder.rule(preterminals[parent], &[terminals[word]], Some(weight.into()))?;
        }
        // The sums are off by the rounding of `f32`.
        let mut grammar = builder.build()?;
        grammar.normalize();
        Ok(grammar)
    }
}
