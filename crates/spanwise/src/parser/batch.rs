//! The parser's methods for many sentences.

use std::convert::identity;

use spanwise_pcfg as pcfg;

use super::{Parse, Parser, ParserKind, Task};
use crate::limits::MAX_TREES;
use crate::{Count, Error, ErrorKind, Forest, Marginals, Message, Result, Setting, Tree};

/// An odd factor that spreads the seeds of different runs far apart.
const SEED_SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

fn all_scored(parses: Vec<pcfg::Parse>) -> Vec<Parse> {
    parses.into_iter().map(Parse::from).collect()
}

fn unscored(trees: Vec<Tree>) -> Vec<Parse> {
    trees.into_iter().map(|tree| Parse::new(tree, None)).collect()
}

fn converted<T, U>(
    results: Vec<Result<T, impl Into<Error>>>,
    convert: fn(T) -> U,
) -> Vec<Result<U>> {
    results.into_iter().map(|result| result.map(convert).map_err(Into::into)).collect()
}

/// The results, or for each of so many sentences what kept all from being parsed.
fn each<T>(sentences: usize, answer: impl FnOnce() -> Result<Vec<Result<T>>>) -> Vec<Result<T>> {
    answer().unwrap_or_else(|error| (0..sentences).map(|_| Err(error.clone())).collect())
}

fn check_tree_count(trees: usize) -> Result<()> {
    match trees {
        1..=MAX_TREES => Ok(()),
        _ => Err(Error::new(
            ErrorKind::Options,
            format!("the number of trees must be from 1 to {MAX_TREES}"),
        )),
    }
}

impl Parser {
    /// [`score`](Self::score) for each sentence.
    pub fn score_batch<S: AsRef<[T]> + Sync, T: AsRef<str>>(
        &self,
        sentences: &[S],
    ) -> Vec<Result<f64>> {
        each(sentences.len(), || {
            Ok(match self.kind(Task::Probabilities)? {
                ParserKind::Latent => converted(self.latent()?.score(sentences), identity),
                ParserKind::Induced => converted(self.induced()?.score(sentences), identity),
                _ => {
                    converted(self.weighted(Task::Probabilities)?.score_batch(sentences), identity)
                }
            })
        })
    }

    /// [`parse`](Self::parse) for each sentence.
    pub fn parse_batch<S: AsRef<[T]> + Sync, T: AsRef<str>>(
        &self,
        sentences: &[S],
    ) -> Vec<Result<Parse>> {
        // A sentence without a tree is an error, so no list is empty.
        self.k_best_batch(sentences, 1)
            .into_iter()
            .map(|parses| Ok(parses?.swap_remove(0)))
            .collect()
    }

    /// [`k_best`](Self::k_best) for each sentence.
    pub fn k_best_batch<S: AsRef<[T]> + Sync, T: AsRef<str>>(
        &self,
        sentences: &[S],
        k: usize,
    ) -> Vec<Result<Vec<Parse>>> {
        each(sentences.len(), || {
            check_tree_count(k)?;
            Ok(match self.kind_for_trees {
                ParserKind::Weighted => {
                    converted(self.weighted(Task::Trees)?.k_best_batch(sentences, k), all_scored)
                }
                ParserKind::Latent => converted(self.latent()?.k_best(sentences, k), identity),
                ParserKind::Induced if k == 1 => {
                    converted(self.induced()?.parse(sentences), |parse| vec![parse])
                }
                ParserKind::Induced => {
                    self.grammar.require_single()?;
                    converted(self.induced()?.k_best(sentences, k), identity)
                }
                ParserKind::Agenda => {
                    self.map_forests(sentences, |forest| forest.trees(0..k).map(unscored))
                }
            })
        })
    }

    /// [`parse_all`](Self::parse_all) for each sentence.
    pub fn parse_all_batch<S: AsRef<[T]> + Sync, T: AsRef<str>>(
        &self,
        sentences: &[S],
    ) -> Vec<Result<Vec<Parse>>> {
        if self.kind_for_trees == ParserKind::Agenda {
            return self.map_forests(sentences, |forest| {
                forest.trees(0..forest.listable()?).map(unscored)
            });
        }
        let too_many = || {
            let text = format!("it has more than {MAX_TREES} trees; ask for the best with ");
            Error::new(ErrorKind::Limit, Message::from(text).then(Setting::KBest))
        };
        each(sentences.len(), || {
            if self.kind_for_trees != ParserKind::Weighted {
                let text =
                    "a learnt or induced grammar does not list all trees; ask for the best with ";
                return Err(Error::new(
                    ErrorKind::Grammar,
                    Message::from(text).then(Setting::KBest),
                ));
            }
            let found = self.weighted(Task::Trees)?.all_batch(sentences, MAX_TREES);
            Ok(found
                .into_iter()
                .map(|parses| parses?.map(all_scored).ok_or_else(too_many))
                .collect())
        })
    }

    /// [`parse_mbr`](Self::parse_mbr) for each sentence.
    pub fn parse_mbr_batch<S: AsRef<[T]> + Sync, T: AsRef<str>>(
        &self,
        sentences: &[S],
    ) -> Vec<Result<Parse>> {
        each(sentences.len(), || {
            Ok(match self.kind(Task::MinimumRisk)? {
                ParserKind::Latent => converted(self.latent()?.parse_mbr(sentences), identity),
                ParserKind::Induced => converted(self.induced()?.parse(sentences), identity),
                _ => converted(
                    self.weighted(Task::MinimumRisk)?.parse_mbr_batch(sentences),
                    Parse::from,
                ),
            })
        })
    }

    /// [`count`](Self::count) for each sentence.
    pub fn count_batch<S: AsRef<[T]> + Sync, T: AsRef<str>>(
        &self,
        sentences: &[S],
    ) -> Vec<Result<Count>> {
        self.map_forests(sentences, |forest| Ok(forest.count()))
    }

    /// What `then` makes of each sentence's [`forest`](Self::forest). It runs on the thread that
    /// found it, so that no more forests than threads need be in memory.
    pub fn map_forests<S: AsRef<[T]> + Sync, T: AsRef<str>, R: Send>(
        &self,
        sentences: &[S],
        then: impl Fn(Forest) -> Result<R> + Sync,
    ) -> Vec<Result<R>> {
        each(sentences.len(), || {
            Ok(self.agenda(Task::Forests)?.map_batch(sentences, |forest| then(Forest(forest?))))
        })
    }

    /// [`marginals`](Self::marginals) for each sentence.
    pub fn marginals_batch<S: AsRef<[T]> + Sync, T: AsRef<str>>(
        &self,
        sentences: &[S],
        threshold: f64,
    ) -> Vec<Result<Marginals>> {
        each(sentences.len(), || {
            Ok(match self.kind(Task::Probabilities)? {
                ParserKind::Latent => {
                    converted(self.latent()?.marginals(sentences, threshold), identity)
                }
                ParserKind::Induced => {
                    converted(self.induced()?.marginals(sentences, threshold), identity)
                }
                _ => converted(
                    self.weighted(Task::Probabilities)?.marginals_batch(sentences, threshold),
                    identity,
                ),
            })
        })
    }

    /// [`sample`](Self::sample) for each sentence. Its trees depend on the seed and on its place in
    /// the corpus, where `before` sentences precede this batch, and so not on how that is cut up.
    pub fn sample_batch<S: AsRef<[T]> + Sync, T: AsRef<str>>(
        &self,
        sentences: &[S],
        n: usize,
        seed: u64,
        before: u64,
    ) -> Vec<Result<Vec<Parse>>> {
        let first = seed.wrapping_mul(SEED_SPREAD).wrapping_add(before);
        let seeds: Vec<u64> =
            (0..sentences.len() as u64).map(|at| first.wrapping_add(at)).collect();
        each(sentences.len(), || {
            check_tree_count(n)?;
            Ok(match self.kind(Task::Probabilities)? {
                ParserKind::Latent => {
                    converted(self.latent()?.sample(sentences, n, &seeds), identity)
                }
                ParserKind::Induced => {
                    converted(self.induced()?.sample(sentences, n, &seeds), identity)
                }
                _ => converted(
                    self.weighted(Task::Probabilities)?.sample_batch(sentences, n, &seeds),
                    all_scored,
                ),
            })
        })
    }
}
