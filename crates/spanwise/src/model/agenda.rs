//! The agenda chart parser, which knows features and restrictions but no weights.

use spanwise_agenda::Parser;

use super::task::{ParserKind, Task};
use super::{Answers, Batch, BatchParser, refuse, refuse_setting};
use crate::rules::FeatureGrammar;
use crate::{Forest, Machine, Parse, ParserOptions, Result, Setting};

/// For a grammar that no other parser takes. `what` it is goes into messages.
pub(super) fn choose(what: &str, task: Task, options: &ParserOptions) -> Result<ParserKind> {
    if task == Task::Trees && options.max_rule {
        return refuse_setting(what, Setting::MaxRule);
    }
    if let Some(setting) = options.weighted_setting() {
        return refuse_setting(what, setting);
    }
    match task {
        Task::Trees | Task::Forests => Ok(ParserKind::Agenda),
        Task::MinimumRisk => refuse_setting(what, Setting::MinimumRisk),
        Task::Probabilities => refuse("there are no probabilities with features or restrictions"),
    }
}

pub(super) fn parser(
    grammar: FeatureGrammar,
    options: &ParserOptions,
    machine: &Machine,
) -> Result<Box<dyn BatchParser>> {
    Ok(Box::new(options.agenda().machine(machine).build(grammar)?))
}

impl BatchParser for Parser {
    fn explain(&self) -> String {
        "agenda, because there are no weights to go by".into()
    }

    fn k_best(&self, batch: Batch<'_>, k: usize) -> Answers<Vec<Parse>> {
        Ok(self.map_batch(batch, |forest| first_trees(&Forest(forest?), k)))
    }

    fn all_trees(&self, batch: Batch<'_>) -> Answers<Vec<Parse>> {
        Ok(self.map_batch(batch, |forest| {
            let forest = Forest(forest?);
            first_trees(&forest, forest.listable()?)
        }))
    }

    fn forests(&self) -> Result<&Parser> {
        Ok(self)
    }
}

fn first_trees(forest: &Forest, count: usize) -> Result<Vec<Parse>> {
    Ok(forest.trees(0..count)?.into_iter().map(|tree| Parse::new(tree, None)).collect())
}
