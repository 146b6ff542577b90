//! CKY over the weights of a context-free grammar.

use std::sync::Arc;

use spanwise_pcfg::{self as pcfg, Failure, Parser};

use super::task::EngineUse;
use super::{Answers, Batch, BatchParser, answers};
use crate::limits::MAX_TREES;
use crate::rules::ContextFree;
use crate::{Error, ErrorKind, Machine, Marginals, Message, Parse, ParserOptions, Result, Setting};

pub(super) fn parser(
    grammar: &Arc<ContextFree>,
    options: &ParserOptions,
    machine: &Machine,
) -> Result<Box<dyn BatchParser>> {
    match options.weighted().machine(machine).build(grammar.clone()) {
        Ok(parser) => Ok(Box::new(parser)),
        Err(error) => options.check_device(grammar).and(Err(error.into())),
    }
}

impl BatchParser for Parser {
    fn explain(&self) -> String {
        let (first_engine, _) = &self.engines()[0];
        format!("{first_engine}, because {}", self.engine_reason())
    }

    fn k_best(&self, batch: Batch<'_>, k: usize) -> Answers<Vec<Parse>> {
        lists_of_parses(self.k_best_batch(batch, k))
    }

    fn all_trees(&self, batch: Batch<'_>) -> Answers<Vec<Parse>> {
        let too_many = || {
            let text = format!("it has more than {MAX_TREES} trees; ask for the best with ");
            Error::new(ErrorKind::Limit, Message::from(text).then(Setting::KBest))
        };
        let found = self.all_batch(batch, MAX_TREES).into_iter();
        answers(found.map(|parses| parses?.map(converted).ok_or_else(too_many)))
    }

    fn minimum_risk(&self, batch: Batch<'_>) -> Answers<Parse> {
        answers(self.parse_mbr_batch(batch).into_iter().map(|parse| parse.map(Parse::from)))
    }

    fn score(&self, batch: Batch<'_>) -> Answers<f64> {
        answers(self.score_batch(batch))
    }

    fn marginals(&self, batch: Batch<'_>, threshold: f64) -> Answers<Marginals> {
        answers(self.marginals_batch(batch, threshold))
    }

    fn sample(&self, batch: Batch<'_>, n: usize, seeds: &[u64]) -> Answers<Vec<Parse>> {
        lists_of_parses(self.sample_batch(batch, n, seeds))
    }

    fn engines_used(&self) -> Vec<EngineUse> {
        let engines =
            self.engines().into_iter().map(|(name, sentences)| EngineUse { name, sentences });
        engines.filter(|engine| engine.sentences > 0).collect()
    }

    fn has_lacked_gpu_memory(&self) -> bool {
        Parser::has_lacked_gpu_memory(self)
    }
}

fn converted(parses: Vec<pcfg::Parse>) -> Vec<Parse> {
    parses.into_iter().map(Parse::from).collect()
}

fn lists_of_parses(results: Vec<Result<Vec<pcfg::Parse>, Failure>>) -> Answers<Vec<Parse>> {
    answers(results.into_iter().map(|parses| parses.map(converted)))
}
