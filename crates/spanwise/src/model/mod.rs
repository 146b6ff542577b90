//! Constituency models of every kind, behind two traits.
//!
//! A [`Model`] is what a file holds, and knows which tasks it can do. For each it makes a
//! [`BatchParser`], which does them. A new kind of model is one file here that implements both, and
//! one row of the [`table`]. `right_branching.rs` is the shortest example.

mod agenda;
mod backbone;
mod context_free;
mod features;
mod induced;
mod latent;
#[cfg(test)]
mod right_branching;
pub(crate) mod table;
mod task;
mod weighted;

use std::any::Any;
use std::borrow::Cow;
use std::fmt::Debug;
use std::io::{self, Write};
use std::panic::RefUnwindSafe;

pub(crate) use context_free::Plain;
pub(crate) use induced::check_ensemble_format;
pub(crate) use latent::{Latent, check_product_format};
pub use task::{EngineUse, ParserKind, Property, Task};

use crate::rules::ContextFree;
use crate::{
    Error, ErrorKind, Format, Machine, Marginals, Message, Parse, ParserOptions, Result, Setting,
};

/// A grammar, or anything else that gives sentences constituency trees. It is immutable.
pub(crate) trait Model: Any + Debug + Send + Sync + RefUnwindSafe {
    /// The kind of parser that does a task under these options, or why none can. For
    /// [`Task::Trees`] this fails only if the options suit no task.
    fn choose(&self, task: Task, options: &ParserOptions) -> Result<ParserKind>;

    /// Makes a parser of a kind that [`choose`](Self::choose) gave.
    fn parser(
        &self,
        kind: ParserKind,
        options: &ParserOptions,
        machine: &Machine,
    ) -> Result<Box<dyn BatchParser>>;

    /// The label at the top of its trees.
    fn start(&self) -> &str;

    /// The labels of its trees, which may repeat. With `raw`, its own symbols.
    fn labels(&self, raw: bool) -> Vec<Cow<'_, str>>;

    /// Writes it, and returns what the format loses.
    fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<Vec<Message>>;

    /// Its sizes, for people to read.
    fn describe(&self) -> Vec<Property>;

    /// Its rules as those of a context-free grammar, if it has rules.
    fn backbone(&self) -> Option<&ContextFree> {
        None
    }

    fn rule_count(&self) -> usize {
        self.backbone().map_or(0, |grammar| grammar.rules().len())
    }

    /// Whether this very word is in its vocabulary.
    fn knows(&self, word: &str) -> bool {
        self.backbone().is_some_and(|grammar| grammar.word(word).is_some())
    }

    fn is_weighted(&self) -> bool {
        true
    }

    /// Fails, with the reason, unless it is one distribution over sentences.
    fn require_distribution(&self) -> Result<()> {
        Ok(())
    }
}

/// Sentences, as their tokens.
pub(crate) type Batch<'a> = &'a [Vec<&'a str>];

/// A result for each sentence of a batch, in order; or what kept all of them from being parsed.
pub(crate) type Answers<T> = Result<Vec<Result<T>>>;

/// Does a model's tasks for a batch of sentences. [`Parser`](crate::Parser) explains each task. One
/// that is not implemented is refused.
pub(crate) trait BatchParser: Debug + Send + Sync {
    /// For logs: which engine it tries first, and why.
    fn explain(&self) -> String;

    /// From one to `k` trees of each sentence.
    fn k_best(&self, batch: Batch<'_>, k: usize) -> Answers<Vec<Parse>>;

    fn all_trees(&self, _batch: Batch<'_>) -> Answers<Vec<Parse>> {
        let text = "a learnt or induced grammar does not list all trees; ask for the best with ";
        refuse(Message::from(text).then(Setting::KBest))
    }

    fn minimum_risk(&self, _batch: Batch<'_>) -> Answers<Parse> {
        refuse_setting("this model", Setting::MinimumRisk)
    }

    fn score(&self, _batch: Batch<'_>) -> Answers<f64> {
        refuse("this model gives no probability to sentences")
    }

    fn marginals(&self, _batch: Batch<'_>, _threshold: f64) -> Answers<Marginals> {
        refuse("this model has no marginals")
    }

    /// `n` trees of each sentence, drawn with its own seed.
    fn sample(&self, _batch: Batch<'_>, _n: usize, _seeds: &[u64]) -> Answers<Vec<Parse>> {
        refuse("this model has no distribution of trees to draw from")
    }

    /// The parser that gives packed forests, which only the agenda parser does.
    fn forests(&self) -> Result<&spanwise_agenda::Parser> {
        refuse("this model has no count or forest of all trees")
    }

    /// For logs: its engines that have answered so far.
    fn engines_used(&self) -> Vec<EngineUse> {
        Vec::new()
    }

    fn has_lacked_gpu_memory(&self) -> bool {
        false
    }
}

/// The error of a model that cannot do what was asked.
fn refuse<T>(message: impl Into<Message>) -> Result<T> {
    Err(Error::new(ErrorKind::Grammar, message))
}

/// `what` names a kind of model, as in "a feature grammar".
fn refuse_setting<T>(what: &str, setting: Setting) -> Result<T> {
    refuse(Message::from(format!("{what} does not take ")).then(setting))
}

/// Fails if there are several grammars, which only the compiled format can hold. `what` they are
/// is for the message.
fn require_compiled_if_several(grammars: usize, format: Format, what: &str) -> io::Result<()> {
    if grammars > 1 && format != Format::Compiled {
        return Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            format!("only .swg can hold {what}"),
        ));
    }
    Ok(())
}

/// A parser's own results, with its failures as the library's errors.
fn answers<T>(results: impl IntoIterator<Item = Result<T, impl Into<Error>>>) -> Answers<T> {
    Ok(results.into_iter().map(|result| result.map_err(Into::into)).collect())
}
