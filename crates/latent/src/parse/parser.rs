//! The parser that users hold.

use std::fmt;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use spanwise_corpus::{Failure, LabelledSpan, Marginals, Parse};
use spanwise_team::{Pool, Team};

use super::decode::{best_trees, constituents, max_rule_weights, minimum_risk_weights};
use super::edge::Edge;
use super::options::ParserOptions;
use super::search::{Scratch, Search, Width};
use super::sentence::Sentence;
use crate::base::Base;
use crate::error::Error;
use crate::grammar::Grammar;
use crate::kernels::for_backend;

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
                let is_last_forest = width != Width::Pruned { is_widest: false };
                let by_grammar = self.search.posteriors(sentence, scratch)?.edges;
                let list = |posteriors| {
                    best_trees(self.base(), sentence.len(), &max_rule_weights(posteriors), k)
                };
                let mut found = list(&by_grammar);
                if found.is_empty() && is_last_forest {
                    // Each tree has an edge that some grammar rules out.
                    found = list(&by_grammar[..1]);
                }
                // What a wider forest adds comes after, so that the best tree does not depend on `k`.
                let earlier = trees.len();
                found.retain(|tree| !trees[..earlier].contains(tree));
                trees.extend(found.into_iter().take(k - earlier));
                let is_enough = trees.len() == k || is_last_forest && !trees.is_empty();
                if is_enough { Ok(()) } else { Err(Failure::NoDerivation) }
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
                let best = best_trees(self.base(), sentence.len(), &weights, 1).pop();
                let edges = best.ok_or(Failure::NoDerivation)?;
                let tree = sentence.tree(self.base(), &edges, self.options.raw_labels);
                let log_probability = self.is_single().then_some(posteriors.log_probability);
                Ok(Parse::new(tree, log_probability))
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
            let expected = constituents(self.base(), &posteriors.edges, self.options.raw_labels);
            let mut spans = Vec::new();
            for ((span, label), value) in expected {
                if value > threshold {
                    spans.push(LabelledSpan::new(label.into(), span.range(), value));
                }
            }
            spans.sort_unstable_by(|a, b| {
                (a.span.start, a.span.end, &a.label).cmp(&(b.span.start, b.span.end, &b.label))
            });
            Ok(Marginals::new(posteriors.log_probability, spans))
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
            let weights = &self.search.grammar.0.refinements[0].weights;
            let draw_all = |scratch: &mut Scratch, _| {
                self.search.log_probability(sentence, 0, scratch)?;
                let pass = self.search.pass(weights, &scratch.forest);
                let draws =
                    (0..n).map(|_| pass.sample(sentence.len(), &scratch.inside, &mut random));
                draws.collect::<Option<Vec<_>>>().ok_or(Failure::NoDerivation)
            };
            let trees = self.search.widening(sentence, self.options.exact, scratch, draw_all)?;
            Ok(trees.iter().map(|tree| self.scored(sentence, tree, scratch)).collect())
        })
    }

    fn base(&self) -> &Base {
        &self.search.grammar.0.base
    }

    fn is_single(&self) -> bool {
        self.search.grammar.grammars() == 1
    }

    fn require_single(&self) -> Result<(), Failure> {
        if self.is_single() { Ok(()) } else { Err(Failure::Product) }
    }

    /// A tree with its probability, summed over its states.
    fn scored(&self, sentence: &Sentence<'_>, edges: &[Edge], scratch: &mut Scratch) -> Parse {
        let log_probability =
            self.is_single().then(|| self.search.tree_log_probability(sentence, edges, scratch));
        Parse::new(sentence.tree(self.base(), edges, self.options.raw_labels), log_probability)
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
        let length = |(_, tokens): &(usize, Vec<&str>)| tokens.len();
        self.team.map_by_cost(&numbered, length, &self.scratch, |scratch, (index, tokens)| {
            if tokens.is_empty() {
                return Err(Failure::NoDerivation);
            }
            Failure::check_length(tokens.len(), self.options.max_length)?;
            let sentence = Sentence::new(&self.search.grammar.0, tokens, self.options.tagged)?;
            answer(*index, &sentence, scratch)
        })
    }
}

impl fmt::Debug for Parser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parser").field("options", &self.options).finish_non_exhaustive()
    }
}
