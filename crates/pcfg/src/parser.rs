//! The parser that users hold.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use spanwise_corpus::{Tree, TreeBuilder, split_tag};
use spanwise_engine::{Bracket, Derivation};
use spanwise_grammar::{Grammar, Word};
use spanwise_team::{Machine, Team};

use crate::Failure;
use crate::chain::Chain;
use crate::labels::Labels;
use crate::mbr::Decoder;

/// The brackets of trees (about 0.2 ms) that repay another thread to build them.
const BRACKETS_PER_WORKER: usize = 10_000;

/// A tree and its probability, which this parser always has.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Parse {
    /// The tree, over the tokens as they were given.
    pub tree: Tree,
    /// Its natural-log probability.
    pub log_probability: f64,
}

impl From<Parse> for spanwise_corpus::Parse {
    fn from(parse: Parse) -> Self {
        Self::new(parse.tree, Some(parse.log_probability))
    }
}

/// An exact parser for one grammar. It can be shared between threads.
///
/// Log probabilities are within `1e-4 + 1e-5·|log p|` of the exact value. A batch is spread over
/// the parser's threads by sentence; a single sentence is shared among them if it is long enough.
pub struct Parser {
    pub(crate) grammar: Arc<Grammar>,
    pub(crate) chain: Chain,
    pub(crate) reason: String,
    /// Of the sentences that go to the engines.
    pub(crate) lengths: RangeInclusive<usize>,
    pub(crate) tagged: bool,
    pub(crate) raw_labels: bool,
    pub(crate) machine: Machine,
    pub(crate) labels: OnceLock<Labels>,
    pub(crate) decoder: OnceLock<Decoder>,
}

impl Parser {
    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// Its threads, for work on its results.
    pub fn team(&self) -> &Team {
        self.machine.team()
    }

    /// The machine that it works on, to lend to another parser.
    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// For logs: why the first engine was chosen.
    pub fn engine_reason(&self) -> &str {
        &self.reason
    }

    /// For logs: the engines that have been needed, in order, with how many sentences each answered.
    pub fn engines(&self) -> Vec<(String, u64)> {
        self.chain.usage()
    }

    /// Whether the processor has had to take a sentence because the GPU was out of memory.
    pub fn has_lacked_gpu_memory(&self) -> bool {
        self.chain.has_lacked_memory()
    }

    /// Frees the working memory that it keeps between calls, if a sentence has taken more than so
    /// many bytes. Parsers that take turns on one machine call this, so that their needs do not add up.
    pub fn trim_scratch(&self, bytes: u64) {
        self.chain.trim_scratch(bytes);
    }

    /// The natural-log probability of a sentence, summed over its trees.
    pub fn score(&self, tokens: &[impl AsRef<str>]) -> Result<f64, Failure> {
        self.score_batch(&[tokens]).swap_remove(0)
    }

    /// [`score`](Self::score) for each sentence, in order.
    pub fn score_batch<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
    ) -> Vec<Result<f64, Failure>> {
        let scores = self.chain.run(&self.look_up(sentences), |engine, batch| engine.inside(batch));
        scores.into_iter().map(|score| possible(score?)).collect()
    }

    /// The most probable tree of a sentence.
    pub fn parse(&self, tokens: &[impl AsRef<str>]) -> Result<Parse, Failure> {
        self.parse_batch(&[tokens]).swap_remove(0)
    }

    /// [`parse`](Self::parse) for each sentence, in order.
    pub fn parse_batch<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
    ) -> Vec<Result<Parse, Failure>> {
        let best = self.k_best_batch(sentences, 1).into_iter();
        best.map(|parses| parses?.pop().ok_or(Failure::NoDerivation)).collect()
    }

    /// The `k` most probable derivations of a sentence, best first; fewer if it has fewer.
    pub fn k_best(&self, tokens: &[impl AsRef<str>], k: usize) -> Result<Vec<Parse>, Failure> {
        self.k_best_batch(&[tokens], k).swap_remove(0)
    }

    /// [`k_best`](Self::k_best) for each sentence, in order.
    pub fn k_best_batch<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
        k: usize,
    ) -> Vec<Result<Vec<Parse>, Failure>> {
        let found =
            self.chain.run(&self.look_up(sentences), |engine, batch| engine.viterbi(batch, k));
        self.parses(found, sentences, k)
    }

    /// All of each sentence's trees, best first, or `None` if it has more than `most`.
    pub fn all_batch<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
        most: usize,
    ) -> Vec<Result<Option<Vec<Parse>>, Failure>> {
        let k = most + 1;
        let found =
            self.chain.run(&self.look_up(sentences), |engine, batch| engine.viterbi(batch, k));
        // Trees take several times the memory of derivations, so none is made in vain.
        let all = |(derivations, words): (Result<Vec<Derivation>, Failure>, Vec<&str>)| {
            match derivations? {
                too_many if too_many.len() > most => Ok(None),
                derivations => self.trees(&derivations, &words, k).map(Some),
            }
        };
        found.into_iter().zip(self.shown(sentences)).map(all).collect()
    }

    /// The trees of sentences for each of which `k` were asked for.
    pub(crate) fn parses<T: AsRef<str>>(
        &self,
        found: Vec<Result<Vec<Derivation>, Failure>>,
        sentences: &[impl AsRef<[T]>],
        k: usize,
    ) -> Vec<Result<Vec<Parse>, Failure>> {
        let brackets: usize =
            found.iter().flatten().flatten().map(|tree| tree.brackets.len()).sum();
        let pairs: Vec<_> = found.into_iter().zip(self.shown(sentences)).collect();
        let alone = Team::alone();
        let team = if brackets > BRACKETS_PER_WORKER { self.team() } else { &alone };
        team.map_owned(pairs, |(derivations, words)| self.trees(&derivations?, &words, k))
    }

    fn trees(
        &self,
        derivations: &[Derivation],
        words: &[&str],
        k: usize,
    ) -> Result<Vec<Parse>, Failure> {
        if derivations.is_empty() && k > 0 {
            return Err(Failure::NoDerivation);
        }
        Ok(derivations.iter().map(|derivation| self.tree(derivation, words)).collect())
    }

    pub(crate) fn look_up<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
    ) -> Vec<Result<Vec<Word>, Failure>> {
        sentences.iter().map(|tokens| self.words(tokens.as_ref())).collect()
    }

    pub(crate) fn words(&self, tokens: &[impl AsRef<str>]) -> Result<Vec<Word>, Failure> {
        if tokens.len() < *self.lengths.start() {
            return Err(Failure::NoDerivation);
        }
        Failure::check_length(tokens.len(), *self.lengths.end())?;
        let mut words = Vec::with_capacity(tokens.len());
        let mut unknown = Vec::new();
        for (position, token) in tokens.iter().map(AsRef::as_ref).enumerate() {
            let word = if self.tagged {
                let (word, tag) =
                    split_tag(token).ok_or_else(|| Failure::Untagged(token.to_owned()))?;
                self.grammar.tagged_word_for(word, tag, position)
            } else {
                self.grammar.word_for(token, position)
            };
            match word {
                Some(word) => words.push(word),
                None if unknown.iter().any(|seen| seen == token) => {}
                None => unknown.push(token.to_owned()),
            }
        }
        if unknown.is_empty() { Ok(words) } else { Err(Failure::UnknownWords(unknown)) }
    }

    pub(crate) fn labels(&self) -> &Labels {
        self.labels.get_or_init(|| Labels::new(&self.grammar, self.raw_labels))
    }

    /// Each sentence's tokens as trees show them.
    pub(crate) fn shown<'t, T: AsRef<str> + 't>(
        &self,
        sentences: &'t [impl AsRef<[T]>],
    ) -> Vec<Vec<&'t str>> {
        let word = |token: &'t str| {
            if self.tagged { split_tag(token).map_or(token, |(word, _)| word) } else { token }
        };
        sentences
            .iter()
            .map(|tokens| tokens.as_ref().iter().map(AsRef::as_ref).map(word).collect())
            .collect()
    }

    fn tree(&self, derivation: &Derivation, words: &[&str]) -> Parse {
        let labels = self.labels();
        let mut words = words.iter().copied();
        let mut tree = TreeBuilder::new(labels.name(self.grammar.start()).unwrap_or("ROOT"));
        let mut is_shown = Vec::new();
        for bracket in &derivation.brackets[1..] {
            match *bracket {
                Bracket::Open(symbol) => {
                    is_shown.push(labels.name(symbol).map(|label| tree.open(label)).is_some())
                }
                Bracket::Word => tree.word(words.next().unwrap_or_default()),
                _ if is_shown.pop() == Some(true) => tree.close(),
                _ => {}
            }
        }
        Parse { tree: tree.finish(), log_probability: derivation.log_probability }
    }
}

pub(crate) fn possible(log_probability: f64) -> Result<f64, Failure> {
    if log_probability == f64::NEG_INFINITY {
        Err(Failure::NoDerivation)
    } else {
        Ok(log_probability)
    }
}

impl fmt::Debug for Parser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parser").field("engines", &self.engines()).finish_non_exhaustive()
    }
}
