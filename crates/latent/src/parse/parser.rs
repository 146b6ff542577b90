//! The parser that users hold.

use std::fmt;
use std::ops::Range;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use spanwise_corpus::Tree;
use spanwise_team::{Pool, Team};

use super::decode::{best_trees, constituents, max_rule_weights, minimum_risk_weights};
use super::edge::Edge;
use super::options::ParserOptions;
use super::search::{Scratch, Search, Width};
use super::sentence::Sentence;
use crate::base::Base;
use crate::error::{Error, Failure};
use crate::grammar::Grammar;
use crate::kernels::for_backend;

/// A tree, and its probability if it has one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Parse {
    /// The tree, over the tokens as they were given.
    pub tree: Tree,
    /// Its natural-log probability, summed over its states; or the sentence's for a tree of minimum
    /// risk. `None` under a product.
    pub log_probability: Option<f64>,
}

/// How often a label is expected over some words.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SpanPosterior {
    /// The label.
    pub label: String,
    /// The positions of the words.
    pub span: Range<usize>,
    /// The expected number.
    pub value: f64,
}

/// A sentence's labelled spans with their posteriors, among the trees that pruning has left.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Marginals {
    /// The natural-log probability of those trees.
    pub log_probability: f64,
    /// By start, then end, then label.
    pub spans: Vec<SpanPosterior>,
}

/// A coarse-to-fine parser for one grammar or product. It can be shared between threads.
///
/// Its methods take a batch, which they spread over its threads, and give each sentence its own result.
pub struct Parser {
    search: Search,
    options: ParserOptions,
    team: Team,
    scratch: Pool<Scratch>,
}

impl Parser {
    /// Projects the grammar for the coarse passes.
    pub fn new(grammar: &Grammar, options: &ParserOptions) -> Result<Self, Error> {
        let machine = options.machine.start()?;
        let kernels = for_backend(machine.backend());
        let search = Search::new(grammar.clone(), kernels, machine.max_memory());
        let team = machine.team().clone();
        Ok(Self { search, options: options.clone(), team, scratch: Pool::default() })
    }

    /// Its threads, for work on its results.
    pub fn team(&self) -> &Team {
        &self.team
    }

    /// The best tree of each sentence by max-rule-product decoding.
    pub fn parse<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
    ) -> Vec<Result<Parse, Failure>> {
        self.k_best(sentences, 1)
            .into_iter()
            .map(|parses| parses?.pop().ok_or(Failure::NoDerivation))
            .collect()
    }

    /// Up to `k` trees of each sentence, in the order of the products of their rules' posteriors. That
    /// need not be the order of their probabilities.
    pub fn k_best<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
        k: usize,
    ) -> Vec<Result<Vec<Parse>, Failure>> {
        self.for_each(sentences, |_, sentence, scratch| {
            let mut trees: Vec<Vec<Edge>> = Vec::new();
            self.search.widening(sentence, self.options.exact, scratch, |scratch, width| {
                let posteriors = self.search.posteriors(sentence, scratch)?.edges;
                let list = |posteriors| {
                    best_trees(self.base(), sentence.len(), &max_rule_weights(posteriors), k)
                };
                let mut found = list(&posteriors);
                let is_last = width != Width::Pruned { is_widest: false };
                if found.is_empty() && is_last {
                    // Each tree has an edge that some grammar rules out.
                    found = list(&posteriors[..1]);
                }
                // What a wider forest adds comes after, so that the best tree does not depend on `k`.
                let earlier = trees.len();
                found.retain(|tree| !trees[..earlier].contains(tree));
                trees.extend(found.into_iter().take(k - earlier));
                (trees.len() == k || is_last && !trees.is_empty()).then_some(())
            })?;
            Ok(trees.iter().map(|tree| self.scored(sentence, tree, scratch)).collect())
        })
    }

    /// The tree of each sentence that has the most expected correct constituents, each counting for
    /// its posterior less 0.4. A product takes the mean of its grammars' posteriors.
    pub fn parse_mbr<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
    ) -> Vec<Result<Parse, Failure>> {
        self.for_each(sentences, |_, sentence, scratch| {
            self.search.widening(sentence, self.options.exact, scratch, |scratch, _| {
                let posteriors = self.search.posteriors(sentence, scratch)?;
                let weights = minimum_risk_weights(self.base(), &posteriors.edges);
                let edges = best_trees(self.base(), sentence.len(), &weights, 1).pop()?;
                let tree = sentence.tree(self.base(), &edges, self.options.raw_labels);
                Some(Parse {
                    tree,
                    log_probability: self
                        .require_single()
                        .ok()
                        .map(|()| posteriors.log_probability),
                })
            })
        })
    }

    /// The natural-log probability of each sentence, summed over all its trees: nothing is pruned.
    pub fn score<T: AsRef<str>>(&self, sentences: &[impl AsRef<[T]>]) -> Vec<Result<f64, Failure>> {
        self.for_each(sentences, |_, sentence, scratch| {
            self.require_single()?;
            self.search.widening(sentence, true, scratch, |scratch, _| {
                self.search.log_probability(sentence, 0, scratch)
            })
        })
    }

    /// The posteriors of each sentence's labelled spans that are above `threshold`.
    pub fn marginals<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
        threshold: f64,
    ) -> Vec<Result<Marginals, Failure>> {
        self.for_each(sentences, |_, sentence, scratch| {
            self.require_single()?;
            let find = |scratch: &mut Scratch, _| self.search.posteriors(sentence, scratch);
            let posteriors = self.search.widening(sentence, self.options.exact, scratch, find)?;
            let mut spans: Vec<_> =
                constituents(self.base(), &posteriors.edges, self.options.raw_labels)
                    .into_iter()
                    .filter(|(_, value)| *value > threshold)
                    .map(|((span, label), value)| SpanPosterior {
                        label: label.into(),
                        span: span.range(),
                        value,
                    })
                    .collect();
            spans.sort_unstable_by(|a, b| {
                (a.span.start, a.span.end, &a.label).cmp(&(b.span.start, b.span.end, &b.label))
            });
            Ok(Marginals { log_probability: posteriors.log_probability, spans })
        })
    }

    /// `n` trees drawn independently from each sentence's posterior, each sentence with its own seed.
    pub fn sample<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
        n: usize,
        seeds: &[u64],
    ) -> Vec<Result<Vec<Parse>, Failure>> {
        assert_eq!(sentences.len(), seeds.len(), "there must be one seed for each sentence");
        self.for_each(sentences, |index, sentence, scratch| {
            self.require_single()?;
            let mut random = ChaCha8Rng::seed_from_u64(seeds[index]);
            let trees: Vec<_> =
                self.search.widening(sentence, self.options.exact, scratch, |scratch, _| {
                    self.search.log_probability(sentence, 0, scratch)?;
                    let pass = self
                        .search
                        .pass(&self.search.grammar.0.refinements[0].weights, &scratch.forest);
                    (0..n)
                        .map(|_| pass.sample(sentence.len(), &scratch.inside, &mut random))
                        .collect()
                })?;
            Ok(trees.iter().map(|tree| self.scored(sentence, tree, scratch)).collect())
        })
    }

    fn base(&self) -> &Base {
        &self.search.grammar.0.base
    }

    fn require_single(&self) -> Result<(), Failure> {
        if self.search.grammar.grammars() == 1 { Ok(()) } else { Err(Failure::Product) }
    }

    fn scored(&self, sentence: &Sentence<'_>, edges: &[Edge], scratch: &mut Scratch) -> Parse {
        let log_probability = self
            .require_single()
            .ok()
            .map(|()| self.search.tree_log_probability(sentence, edges, scratch));
        Parse { tree: sentence.tree(self.base(), edges, self.options.raw_labels), log_probability }
    }

    /// What `answer` makes of each sentence and its index.
    fn for_each<T: AsRef<str>, R: Send>(
        &self,
        sentences: &[impl AsRef<[T]>],
        answer: impl Fn(usize, &Sentence<'_>, &mut Scratch) -> Result<R, Failure> + Sync,
    ) -> Vec<Result<R, Failure>> {
        let tokens =
            sentences.iter().map(|tokens| tokens.as_ref().iter().map(AsRef::as_ref).collect());
        let numbered: Vec<(usize, Vec<&str>)> = tokens.enumerate().collect();
        self.team.map_by_cost(
            &numbered,
            |(_, tokens)| tokens.len(),
            &self.scratch,
            |scratch, (index, tokens)| match (tokens.len(), self.options.max_length) {
                (0, _) => Err(Failure::NoDerivation),
                (words, limit) if words > limit => Err(Failure::TooLong { words, limit }),
                _ => answer(
                    *index,
                    &Sentence::new(&self.search.grammar.0, tokens, self.options.tagged)?,
                    scratch,
                ),
            },
        )
    }
}

impl fmt::Debug for Parser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parser").field("options", &self.options).finish_non_exhaustive()
    }
}
