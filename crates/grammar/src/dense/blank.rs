//! Dense rules that are filled directly, without a grammar: a neural network's output.

use super::DenseRules;
use crate::{Child, Grammar, GrammarBuilder, InvalidGrammar, Symbol, Word};

/// The sizes of a batch of sentences whose weights come as arrays.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PotentialShape {
    /// The symbols with binary rules, which are numbered first.
    pub nonterminals: usize,
    /// The symbols over words.
    pub preterminals: usize,
    /// The sentences.
    pub sentences: usize,
    /// The most words in a sentence.
    pub positions: usize,
}

/// What one sentence of [blank](DenseRules::for_potentials) rules has for itself.
#[derive(Debug)]
#[non_exhaustive]
pub struct SentenceWeights<'a> {
    /// By position, then preterminal.
    pub lexicon: &'a mut [f64],
    /// By symbol.
    pub roots: &'a mut [f64],
    /// See [`DenseRules::log_factor`].
    pub log_factor: &'a mut f64,
}

impl DenseRules {
    /// Rules without a grammar, with all weights 0. Each position of each sentence is a word, and
    /// each sentence has roots of its own. A rule's number is its slot.
    pub fn for_potentials(shape: PotentialShape) -> Self {
        let PotentialShape { nonterminals: phrasal, preterminals: lexical, sentences, positions } =
            shape;
        let m = phrasal + lexical;
        let lexicon_start = phrasal * m * m;
        let roots_start = phrasal * m * m + sentences * positions * lexical;
        Self {
            start: Symbol(m as u32),
            symbols: (0..m as u32).map(Symbol).collect(),
            phrasal,
            first_lexical: phrasal,
            weights: vec![0.0; roots_start + sentences * m],
            lexicon_start,
            roots_start,
            slots: Vec::new(),
            positions: Some(positions),
            log_factors: vec![0.0; sentences],
        }
    }

    /// The binary rules of all parents, to be filled.
    pub fn binary_mut(&mut self) -> &mut [f64] {
        &mut self.weights[..self.lexicon_start]
    }

    /// The weights of one sentence of blank rules, to be filled.
    pub fn sentence_mut(&mut self, sentence: usize) -> SentenceWeights<'_> {
        let symbols = self.symbols.len();
        let entries = self.positions.unwrap_or(0) * self.lexical().len();
        let (rules, roots) = self.weights.split_at_mut(self.roots_start);
        SentenceWeights {
            lexicon: &mut rules[self.lexicon_start + sentence * entries..][..entries],
            roots: &mut roots[sentence * symbols..][..symbols],
            log_factor: &mut self.log_factors[sentence],
        }
    }

    /// The words that stand for the positions of one sentence of blank rules.
    pub fn words_of(&self, sentence: usize) -> impl Iterator<Item = Word> + use<> {
        let positions = self.positions.unwrap_or(0);
        (sentence * positions..(sentence + 1) * positions).map(|word| Word(word as u32))
    }

    fn sentence_of(&self, words: &[Word]) -> usize {
        self.positions.zip(words.first()).map_or(0, |(positions, word)| word.index() / positions)
    }

    /// The log of a factor on all of a sentence's trees, which an engine adds to its scores. It
    /// is 0 for the rules of a grammar.
    pub fn log_factor(&self, words: &[Word]) -> f64 {
        self.log_factors.get(self.sentence_of(words)).copied().unwrap_or(0.0)
    }

    /// The slot at which a sentence's roots begin.
    pub fn root_slot(&self, words: &[Word]) -> usize {
        self.roots_start + self.sentence_of(words) * self.symbols.len()
    }

    /// The [roots](Self::roots) of a sentence, which differ only among those of blank rules.
    pub fn roots_of(&self, words: &[Word]) -> &[f64] {
        &self.weights[self.root_slot(words)..][..self.symbols.len()]
    }

    /// For blank rules of one sentence, a grammar with the same numbers for its symbols, words and
    /// rules. It leaves out the [`log_factor`](Self::log_factor).
    pub fn to_grammar(&self) -> Result<Grammar, InvalidGrammar> {
        let mut builder = GrammarBuilder::new();
        let mut weights = self.weights.iter().copied();
        let symbols: Vec<Symbol> =
            (0..self.symbols.len()).map(|symbol| builder.symbol(&symbol.to_string())).collect();
        let start = builder.symbol("start");
        builder.start(start);
        for &parent in &symbols[self.phrasal()] {
            for children in
                symbols.iter().flat_map(|&left| symbols.iter().map(move |&right| [left, right]))
            {
                builder.rule(parent, &children.map(Child::Symbol), weights.next())?;
            }
        }
        for position in self.words_of(0) {
            let word = Child::Word(builder.word(&position.index().to_string()));
            symbols[self.lexical()]
                .iter()
                .try_for_each(|&tag| builder.rule(tag, &[word], weights.next()))?;
        }
        symbols
            .iter()
            .try_for_each(|&top| builder.rule(start, &[Child::Symbol(top)], weights.next()))?;
        builder.build()
    }
}
