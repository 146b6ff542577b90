//! Parsing text as people write it with an induced grammar or an ensemble.

use std::fmt;

use spanwise_corpus::Parse;
use spanwise_pcfg::{self as pcfg, BuildError, Failure, LabelledSpan, Marginals, ParserBuilder};

use crate::grammar::{Grammar, ROOT};
use crate::restore::{Constituent, PHRASE, restore};
use crate::spans::{Spans, wide_spans};
use crate::text::{Text, normal};

/// What a span's [cue](crate::cues) weighs beside its posterior.
const CUE_WEIGHT: f64 = 0.15;

/// Posteriors of labelled spans below this decide nothing.
const NEGLIGIBLE: f64 = 3e-4;

/// The posteriors of so many sentences for each thread are in memory at once.
const SENTENCES_PER_THREAD: usize = 32;

/// A parser for one induced grammar or ensemble. It can be shared between threads.
///
/// Its methods take a batch, and give each sentence its own result. All but [`parse`](Self::parse) use the
/// first grammar alone. Probabilities are those of a sentence's words without its punctuation.
pub struct Parser {
    grammar: Grammar,
    /// By grammar.
    parsers: Vec<pcfg::Parser>,
}

struct Sentence<'a> {
    tokens: Vec<&'a str>,
    text: Text,
    numbers: Vec<u32>,
    /// As the grammars have them.
    words: Vec<&'a str>,
}

impl<'a> AsRef<[&'a str]> for Sentence<'a> {
    fn as_ref(&self) -> &[&'a str] {
        &self.words
    }
}

impl Parser {
    /// `options` gives the engine, threads and limits.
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
    pub fn parse<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
    ) -> Vec<Result<Parse, Failure>> {
        let (team, mut parses) = (self.parsers[0].team(), Vec::new());
        for batch in
            sentences.chunks(SENTENCES_PER_THREAD * team.size()).map(|batch| self.read(batch))
        {
            let mut by_grammar: Vec<_> = self
                .parsers
                .iter()
                .map(|it| it.marginals_batch(&batch, NEGLIGIBLE).into_iter())
                .collect();
            let each = batch.iter().map(|sentence| {
                (sentence, by_grammar.iter_mut().filter_map(Iterator::next).collect())
            });
            parses.extend(team.map_owned(each.collect(), |(sentence, marginals)| {
                self.decode(sentence, marginals)
            }));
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
        let mut all = self.parsers[0].marginals_batch(&batch, threshold);
        for (marginals, sentence) in all.iter_mut().zip(&batch) {
            marginals
                .iter_mut()
                .flat_map(|it| &mut it.spans)
                .for_each(|it| it.span = sentence.text.tokens_of(&it.span));
        }
        all
    }

    fn read<'a, T: AsRef<str> + 'a>(
        &'a self,
        sentences: &'a [impl AsRef<[T]>],
    ) -> Vec<Sentence<'a>> {
        let vocabulary = &self.grammar.stored.vocabulary;
        let read = |tokens: Vec<&'a str>| {
            let text = Text::new(&tokens);
            let numbers: Vec<u32> =
                text.places.iter().map(|&at| vocabulary.number(&normal(tokens[at]))).collect();
            Sentence {
                words: numbers.iter().map(|&it| vocabulary.0.name(it)).collect(),
                tokens,
                text,
                numbers,
            }
        };
        sentences
            .iter()
            .map(|tokens| read(tokens.as_ref().iter().map(AsRef::as_ref).collect()))
            .collect()
    }

    fn decode(
        &self,
        Sentence { tokens, text, numbers, .. }: &Sentence<'_>,
        by_grammar: Vec<Result<Marginals, Failure>>,
    ) -> Result<Parse, Failure> {
        let is_single = self.parsers.len() == 1;
        if numbers.is_empty() && !tokens.is_empty() {
            return Ok(Parse::new(
                restore(text, tokens, &[], &[]),
                is_single.then_some(f64::NEG_INFINITY),
            ));
        }
        let by_grammar: Vec<Marginals> = by_grammar.into_iter().collect::<Result<_, _>>()?;
        let mut values = self.grammar.stored.cues.of(numbers, &text.gaps);
        wide_spans(text.len()).for_each(|span| values[span] *= CUE_WEIGHT);
        let is_own = |it: &&LabelledSpan| it.label != ROOT;
        for it in
            by_grammar.iter().flat_map(|it| &it.spans).filter(is_own).filter(|it| it.span.len() > 1)
        {
            values[it.span.clone()] += it.value / by_grammar.len() as f64;
        }
        let mut likeliest = Spans::<Option<&LabelledSpan>>::new(text.len());
        for it in by_grammar[0].spans.iter().filter(is_own) {
            let best = &mut likeliest[it.span.clone()];
            *best = best.filter(|best| best.value >= it.value).or(Some(it));
        }
        let label = |span| likeliest[span].map_or(PHRASE, |it: &LabelledSpan| &it.label);
        let phrases = values.best_tree(&text.groups()).into_iter();
        let phrases: Vec<_> = phrases
            .map(|span| Constituent {
                label: if is_single { label(span.clone()) } else { PHRASE },
                span,
            })
            .collect();
        let tags: Vec<&str> = (0..text.len()).map(|word| label(word..word + 1)).collect();
        Ok(Parse::new(
            restore(text, tokens, &phrases, &tags),
            is_single.then_some(by_grammar[0].log_probability),
        ))
    }
}

fn restore_all(
    batch: &[Sentence<'_>],
    found: Vec<Result<Vec<pcfg::Parse>, Failure>>,
) -> Vec<Result<Vec<Parse>, Failure>> {
    let restored = |Sentence { text, tokens, .. }: &Sentence<'_>, parse: &pcfg::Parse| {
        let phrases = parse.tree.nodes().skip(1).filter(|node| node.span().len() > 1);
        let phrases: Vec<_> =
            phrases.map(|node| Constituent { span: node.span(), label: node.label() }).collect();
        let tags: Vec<&str> = parse
            .tree
            .nodes()
            .filter(|node| node.is_preterminal())
            .map(|node| node.label())
            .collect();
        Parse::new(restore(text, tokens, &phrases, &tags), Some(parse.log_probability))
    };
    batch
        .iter()
        .zip(found)
        .map(|(sentence, parses)| Ok(parses?.iter().map(|it| restored(sentence, it)).collect()))
        .collect()
}

impl fmt::Debug for Parser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parser").field("grammars", &self.parsers.len()).finish_non_exhaustive()
    }
}
