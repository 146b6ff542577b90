//! Parsing text as people write it with an induced grammar or an ensemble.

use std::fmt;
use std::ops::Range;

use spanwise_corpus::{Failure, LabelledSpan, Marginals, Parse};
use spanwise_pcfg::{self as pcfg, BuildError, ParserBuilder, SpanScores};

use crate::grammar::{Grammar, ROOT};
use crate::restore::{Constituent, PHRASE, restore};
use crate::spans::{best_phrases, wide_spans};
use crate::text::{Text, normal};

/// What a span's [cue](crate::cues) weighs beside its posterior.
const CUE_WEIGHT: f64 = 0.15;

/// Posteriors of labelled spans below this decide nothing.
const NEGLIGIBLE: f64 = 3e-4;

/// The posteriors of so many sentences for each thread are in memory at once, or of fewer if those
/// have more than [`SPANS_PER_THREAD`].
const SENTENCES_PER_THREAD: usize = 32;
const SPANS_PER_THREAD: usize = 1 << 16;

/// The most scratch memory that the members of an ensemble keep for a thread while they wait.
const MAX_IDLE_BYTES: u64 = 256 << 20;

/// A parser for one induced grammar or ensemble. It can be shared between threads.
///
/// Its methods take a batch, and give each sentence its own result. All but [`parse`](Self::parse) use the
/// first grammar alone. Probabilities are those of a sentence's words without its punctuation.
pub struct Parser {
    grammar: Grammar,
    /// By grammar. They share one machine.
    parsers: Vec<pcfg::Parser>,
}

struct Sentence<'a> {
    tokens: Vec<&'a str>,
    text: Text,
    /// Of its words, in the vocabulary.
    numbers: Vec<u32>,
    /// As the grammars have them.
    words: Vec<&'a str>,
}

impl<'a> AsRef<[&'a str]> for Sentence<'a> {
    fn as_ref(&self) -> &[&'a str] {
        &self.words
    }
}

/// What the grammars so far say of a sentence.
struct Tally {
    /// Each wide span's weighted cue, plus those grammars' shares of its mean posterior.
    scores: SpanScores,
    /// The first grammar's, which give the labels.
    marginals: Marginals,
}

impl Parser {
    /// `options` gives the engine, threads and limits. An ensemble shares those threads and limits
    /// among its members.
    pub fn new(grammar: &Grammar, options: &ParserBuilder) -> Result<Self, BuildError> {
        let first = options.build(grammar.pcfg().clone())?;
        let on_same_machine = options.clone().machine(first.machine());
        let mut parsers = vec![first];
        for member in 1..grammar.grammars() {
            parsers.push(on_same_machine.build(grammar.pcfg_of(member).clone())?);
        }
        Ok(Self { grammar: grammar.clone(), parsers })
    }

    /// The binary tree of each sentence whose spans have the largest sum of posteriors, averaged over the
    /// grammars, and of what punctuation says of them. An ensemble labels every phrase `X`.
    ///
    /// A parse has the sentence's log probability, or from an ensemble none.
    pub fn parse<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
    ) -> Vec<Result<Parse, Failure>> {
        let team = self.parsers[0].team();
        let mut parses = Vec::new();
        let mut rest = sentences;
        while !rest.is_empty() {
            let (batch, later) = rest.split_at(batch_length(rest, team.size()));
            let batch = self.read(batch);
            let jobs = batch.iter().zip(self.ask_each_grammar(&batch)).collect();
            parses.extend(team.map_owned(jobs, |(sentence, tally)| self.decode(sentence, tally)));
            rest = later;
        }
        parses
    }

    /// The natural-log probability of each sentence.
    pub fn score<T: AsRef<str>>(&self, sentences: &[impl AsRef<[T]>]) -> Vec<Result<f64, Failure>> {
        self.parsers[0].score_batch(&self.read(sentences))
    }

    /// The `k` most probable derivations of each sentence, best first.
    pub fn k_best<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
        k: usize,
    ) -> Vec<Result<Vec<Parse>, Failure>> {
        let batch = self.read(sentences);
        restore_all(&batch, self.parsers[0].k_best_batch(&batch, k))
    }

    /// `n` trees drawn independently from each sentence's posterior, each sentence with its own seed.
    pub fn sample<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
        n: usize,
        seeds: &[u64],
    ) -> Vec<Result<Vec<Parse>, Failure>> {
        let batch = self.read(sentences);
        restore_all(&batch, self.parsers[0].sample_batch(&batch, n, seeds))
    }

    /// The posteriors above `threshold` of each sentence's labelled spans, each from the token of its first
    /// word to that of its last.
    pub fn marginals<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
        threshold: f64,
    ) -> Vec<Result<Marginals, Failure>> {
        let batch = self.read(sentences);
        let mut results = self.parsers[0].marginals_batch(&batch, threshold);
        for (result, sentence) in results.iter_mut().zip(&batch) {
            let Ok(marginals) = result else { continue };
            for labelled in &mut marginals.spans {
                labelled.span = sentence.text.tokens_of(&labelled.span);
            }
        }
        results
    }

    fn read<'a, T: AsRef<str> + 'a>(
        &'a self,
        sentences: &'a [impl AsRef<[T]>],
    ) -> Vec<Sentence<'a>> {
        let vocabulary = &self.grammar.stored.vocabulary;
        let read = |tokens: &'a [T]| {
            let tokens: Vec<&str> = tokens.iter().map(AsRef::as_ref).collect();
            let text = Text::new(&tokens);
            let number_at = |&place: &usize| vocabulary.number(&normal(tokens[place]));
            let numbers: Vec<u32> = text.places.iter().map(number_at).collect();
            let words = numbers.iter().map(|&number| vocabulary.0.name(number)).collect();
            Sentence { tokens, text, numbers, words }
        };
        sentences.iter().map(AsRef::as_ref).map(read).collect()
    }

    /// The grammars take turns, and each leaves only its sums before the next begins. An ensemble thus
    /// needs little more working memory than one grammar.
    fn ask_each_grammar(&self, batch: &[Sentence<'_>]) -> Vec<Result<Tally, Failure>> {
        let team = self.parsers[0].team();
        let jobs = batch.iter().zip(self.ask(&self.parsers[0], batch)).collect();
        let mut tallies = team
            .map_owned(jobs, |(sentence, marginals)| Ok(self.first_tally(sentence, marginals?)));
        for parser in &self.parsers[1..] {
            let jobs = tallies.into_iter().zip(self.ask(parser, batch)).collect();
            tallies = team.map_owned(jobs, |(tally, marginals)| {
                let mut tally = tally?;
                self.add_share(&marginals?, &mut tally.scores);
                Ok(tally)
            });
        }
        tallies
    }

    fn ask(
        &self,
        parser: &pcfg::Parser,
        batch: &[Sentence<'_>],
    ) -> Vec<Result<Marginals, Failure>> {
        let found = parser.marginals_batch(batch, NEGLIGIBLE);
        if !self.is_single() {
            let idle_bytes = MAX_IDLE_BYTES.min(parser.machine().max_memory() / 4);
            parser.trim_scratch(idle_bytes / self.parsers.len() as u64);
        }
        found
    }

    fn first_tally(&self, sentence: &Sentence<'_>, mut marginals: Marginals) -> Tally {
        let mut scores = self.grammar.stored.cues.of(&sentence.numbers, &sentence.text.gaps);
        for span in wide_spans(sentence.words.len()) {
            scores[span] *= CUE_WEIGHT;
        }
        self.add_share(&marginals, &mut scores);
        if !self.is_single() {
            // An ensemble labels only its words.
            marginals.spans.retain(|labelled| labelled.span.len() == 1);
            marginals.spans.shrink_to_fit();
        }
        Tally { scores, marginals }
    }

    /// Adds one grammar's share of each wide span's mean posterior.
    fn add_share(&self, marginals: &Marginals, scores: &mut SpanScores) {
        for labelled in &marginals.spans {
            if labelled.span.len() > 1 && labelled.label != ROOT {
                scores[labelled.span.clone()] += labelled.value / self.parsers.len() as f64;
            }
        }
    }

    fn is_single(&self) -> bool {
        self.parsers.len() == 1
    }

    fn decode(
        &self,
        sentence: &Sentence<'_>,
        tally: Result<Tally, Failure>,
    ) -> Result<Parse, Failure> {
        let Sentence { tokens, text, .. } = sentence;
        let is_all_punctuation = sentence.words.is_empty() && !tokens.is_empty();
        if is_all_punctuation {
            let tree = restore(text, tokens, &[], &[]);
            return Ok(Parse::new(tree, self.is_single().then_some(f64::NEG_INFINITY)));
        }
        let Tally { scores, marginals } = tally?;
        let mut phrases = Vec::new();
        for span in best_phrases(scores, &text.groups()) {
            // The members of an ensemble number their symbols in unrelated ways.
            let label = if self.is_single() { likeliest_label(&marginals, &span) } else { PHRASE };
            phrases.push(Constituent { span, label });
        }
        let tag = |word: usize| likeliest_label(&marginals, &(word..word + 1));
        let tags: Vec<&str> = (0..text.len()).map(tag).collect();
        let tree = restore(text, tokens, &phrases, &tags);
        Ok(Parse::new(tree, self.is_single().then_some(marginals.log_probability)))
    }
}

/// How many of these sentences to parse at once. It is at least one.
fn batch_length<T>(sentences: &[impl AsRef<[T]>], threads: usize) -> usize {
    let mut spans = 0;
    for (index, sentence) in sentences.iter().enumerate() {
        spans += sentence.as_ref().len().pow(2) / 2;
        let is_full = index == SENTENCES_PER_THREAD * threads || spans > SPANS_PER_THREAD * threads;
        if is_full {
            return index.max(1);
        }
    }
    sentences.len()
}

/// The first of a span's likeliest labels, or [`PHRASE`] if all are negligible.
fn likeliest_label<'a>(marginals: &'a Marginals, span: &Range<usize>) -> &'a str {
    let is_before =
        |labelled: &LabelledSpan| (labelled.span.start, labelled.span.end) < (span.start, span.end);
    let from_here = &marginals.spans[marginals.spans.partition_point(is_before)..];
    let mut likeliest: Option<&LabelledSpan> = None;
    for labelled in from_here.iter().take_while(|labelled| labelled.span == *span) {
        if labelled.label != ROOT && likeliest.is_none_or(|best| labelled.value > best.value) {
            likeliest = Some(labelled);
        }
    }
    likeliest.map_or(PHRASE, |labelled| &labelled.label)
}

/// A tree over a sentence's words, as one over its tokens.
fn with_punctuation(sentence: &Sentence<'_>, parse: &pcfg::Parse) -> Parse {
    let wide_nodes = parse.tree.nodes().skip(1).filter(|node| node.span().len() > 1);
    let phrases: Vec<_> =
        wide_nodes.map(|node| Constituent { span: node.span(), label: node.label() }).collect();
    let preterminals = parse.tree.nodes().filter(|node| node.is_preterminal());
    let tags: Vec<&str> = preterminals.map(|node| node.label()).collect();
    let tree = restore(&sentence.text, &sentence.tokens, &phrases, &tags);
    Parse::new(tree, Some(parse.log_probability))
}

fn restore_all(
    batch: &[Sentence<'_>],
    found: Vec<Result<Vec<pcfg::Parse>, Failure>>,
) -> Vec<Result<Vec<Parse>, Failure>> {
    let restore_each = |(sentence, parses): (_, Result<Vec<_>, _>)| {
        Ok(parses?.iter().map(|parse| with_punctuation(sentence, parse)).collect())
    };
    batch.iter().zip(found).map(restore_each).collect()
}

impl fmt::Debug for Parser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parser").field("grammars", &self.parsers.len()).finish_non_exhaustive()
    }
}
