//! What can be asked of a parser, for one sentence and for many.

use super::Parser;
use crate::limits::MAX_TREES;
use crate::model::{Answers, Batch, BatchParser};
use crate::{Count, Error, ErrorKind, Forest, Marginals, Parse, Result, Task};

/// An odd factor that spreads the seeds of different runs far apart.
const SEED_SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

impl Parser {
    /// The natural-log probability of a sentence, summed over its trees.
    pub fn score(&self, tokens: &[impl AsRef<str> + Sync]) -> Result<f64> {
        self.score_batch(&[tokens]).swap_remove(0)
    }

    /// The most probable tree, or without weights the first. Under a latent-variable grammar it is the tree
    /// with the largest product of its rules' posteriors, which also orders [`k_best`](Self::k_best).
    pub fn parse(&self, tokens: &[impl AsRef<str> + Sync]) -> Result<Parse> {
        self.parse_batch(&[tokens]).swap_remove(0)
    }

    /// The `k` most probable trees, best first, or without weights the first `k`; fewer if there
    /// are fewer. `k` is from 1 to [`MAX_TREES`](crate::limits::MAX_TREES).
    pub fn k_best(&self, tokens: &[impl AsRef<str> + Sync], k: usize) -> Result<Vec<Parse>> {
        self.k_best_batch(&[tokens], k).swap_remove(0)
    }

    /// All trees, in the order of [`k_best`](Self::k_best), unless they are over its limit.
    pub fn parse_all(&self, tokens: &[impl AsRef<str> + Sync]) -> Result<Vec<Parse>> {
        self.parse_all_batch(&[tokens]).swap_remove(0)
    }

    /// The tree with the most expected correct constituents. The grammar need not derive it.
    pub fn parse_mbr(&self, tokens: &[impl AsRef<str> + Sync]) -> Result<Parse> {
        self.parse_mbr_batch(&[tokens]).swap_remove(0)
    }

    /// The exact number of trees, of which there is at least one.
    pub fn count(&self, tokens: &[impl AsRef<str> + Sync]) -> Result<Count> {
        self.count_batch(&[tokens]).swap_remove(0)
    }

    /// All trees, packed. Weights play no part, but rules of weight 0 are left out.
    pub fn forest(&self, tokens: &[impl AsRef<str> + Sync]) -> Result<Forest> {
        self.map_forests(&[tokens], Ok).swap_remove(0)
    }

    /// The posteriors of the labelled spans that are above `threshold`.
    pub fn marginals(
        &self,
        tokens: &[impl AsRef<str> + Sync],
        threshold: f64,
    ) -> Result<Marginals> {
        self.marginals_batch(&[tokens], threshold).swap_remove(0)
    }

    /// `n` trees drawn independently from the posterior. `n` has the limit of
    /// [`k_best`](Self::k_best).
    pub fn sample(
        &self,
        tokens: &[impl AsRef<str> + Sync],
        n: usize,
        seed: u64,
    ) -> Result<Vec<Parse>> {
        self.sample_batch(&[tokens], n, seed, 0).swap_remove(0)
    }
}

impl Parser {
    /// [`score`](Self::score) for each sentence.
    pub fn score_batch<S: AsRef<[T]> + Sync, T: AsRef<str>>(
        &self,
        sentences: &[S],
    ) -> Vec<Result<f64>> {
        self.ask(Task::Probabilities, sentences, |parser, batch| parser.score(batch))
    }

    /// [`parse`](Self::parse) for each sentence.
    pub fn parse_batch<S: AsRef<[T]> + Sync, T: AsRef<str>>(
        &self,
        sentences: &[S],
    ) -> Vec<Result<Parse>> {
        // A sentence without a tree is an error, so no list is empty.
        let lists = self.k_best_batch(sentences, 1).into_iter();
        lists.map(|parses| Ok(parses?.swap_remove(0))).collect()
    }

    /// [`k_best`](Self::k_best) for each sentence.
    pub fn k_best_batch<S: AsRef<[T]> + Sync, T: AsRef<str>>(
        &self,
        sentences: &[S],
        k: usize,
    ) -> Vec<Result<Vec<Parse>>> {
        self.ask(Task::Trees, sentences, |parser, batch| {
            parser.k_best(batch, checked_tree_count(k)?)
        })
    }

    /// [`parse_all`](Self::parse_all) for each sentence.
    pub fn parse_all_batch<S: AsRef<[T]> + Sync, T: AsRef<str>>(
        &self,
        sentences: &[S],
    ) -> Vec<Result<Vec<Parse>>> {
        self.ask(Task::Trees, sentences, |parser, batch| parser.all_trees(batch))
    }

    /// [`parse_mbr`](Self::parse_mbr) for each sentence.
    pub fn parse_mbr_batch<S: AsRef<[T]> + Sync, T: AsRef<str>>(
        &self,
        sentences: &[S],
    ) -> Vec<Result<Parse>> {
        self.ask(Task::MinimumRisk, sentences, |parser, batch| parser.minimum_risk(batch))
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
        self.ask(Task::Forests, sentences, |parser, batch| {
            Ok(parser.forests()?.map_batch(batch, |forest| then(Forest(forest?))))
        })
    }

    /// [`marginals`](Self::marginals) for each sentence.
    pub fn marginals_batch<S: AsRef<[T]> + Sync, T: AsRef<str>>(
        &self,
        sentences: &[S],
        threshold: f64,
    ) -> Vec<Result<Marginals>> {
        self.ask(Task::Probabilities, sentences, |parser, batch| parser.marginals(batch, threshold))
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
            (0..sentences.len() as u64).map(|place| first.wrapping_add(place)).collect();
        self.ask(Task::Probabilities, sentences, |parser, batch| {
            parser.sample(batch, checked_tree_count(n)?, &seeds)
        })
    }

    /// Puts a question to the parser of a task. What keeps the whole batch from being parsed becomes
    /// the result of each sentence.
    fn ask<T: AsRef<str>, R>(
        &self,
        task: Task,
        sentences: &[impl AsRef<[T]>],
        question: impl FnOnce(&dyn BatchParser, Batch<'_>) -> Answers<R>,
    ) -> Vec<Result<R>> {
        let batch: Vec<Vec<&str>> = sentences
            .iter()
            .map(|tokens| tokens.as_ref().iter().map(AsRef::as_ref).collect())
            .collect();
        match self.for_task(task).and_then(|parser| question(parser, &batch)) {
            Ok(answers) => answers,
            Err(error) => batch.iter().map(|_| Err(error.clone())).collect(),
        }
    }
}

fn checked_tree_count(trees: usize) -> Result<usize> {
    if !(1..=MAX_TREES).contains(&trees) {
        let cause = format!("the number of trees must be from 1 to {MAX_TREES}");
        return Err(Error::new(ErrorKind::Options, cause));
    }
    Ok(trees)
}
