//! A context-free grammar, with or without weights.

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::Arc;

use super::backbone::{labels_of, sizes_of, start_of};
use super::task::{ParserKind, Property, Task};
use super::{BatchParser, Model, agenda, latent, refuse, weighted};
use crate::rules::{ContextFree, LatentGrammar};
use crate::{Format, Machine, Message, ParserOptions, Result};

/// Its parsers share the rules.
#[derive(Debug)]
pub(crate) struct Plain(pub(crate) Arc<ContextFree>);

impl Model for Plain {
    fn choose(&self, task: Task, options: &ParserOptions) -> Result<ParserKind> {
        if options.is_restricted {
            return agenda::choose("a grammar with restrictions", task, options);
        }
        // The agenda parser's trees show the grammar's own symbols.
        let has_plain_labels = || options.raw_labels || self.labels(false) == self.labels(true);
        let is_unweighted = !self.is_weighted() && options.weighted_setting().is_none();
        match task {
            Task::Trees if options.max_rule => latent::choose(task, options),
            Task::Trees if is_unweighted && has_plain_labels() => Ok(ParserKind::Agenda),
            Task::Forests if options.tagged => {
                refuse("tagged tokens are only for parsing by weight")
            }
            Task::Forests => Ok(ParserKind::Agenda),
            Task::Trees | Task::Probabilities | Task::MinimumRisk => Ok(ParserKind::Weighted),
        }
    }

    fn parser(
        &self,
        kind: ParserKind,
        options: &ParserOptions,
        machine: &Machine,
    ) -> Result<Box<dyn BatchParser>> {
        match kind {
            ParserKind::Weighted => weighted::parser(&self.0, options, machine),
            ParserKind::Agenda => {
                agenda::parser(ContextFree::clone(&self.0).into(), options, machine)
            }
            ParserKind::Latent => {
                latent::parser(&LatentGrammar::from_berkeley(&self.0)?, options, machine)
            }
            other => refuse(format!("a context-free grammar has no parser of the kind {other:?}")),
        }
    }

    fn start(&self) -> &str {
        start_of(&self.0)
    }

    fn labels(&self, raw: bool) -> Vec<Cow<'_, str>> {
        labels_of(&self.0, raw)
    }

    fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<Vec<Message>> {
        self.0.export(format, out)
    }

    fn describe(&self) -> Vec<Property> {
        sizes_of(&self.0)
    }

    fn backbone(&self) -> Option<&ContextFree> {
        Some(&self.0)
    }

    fn is_weighted(&self) -> bool {
        self.0.is_weighted()
    }
}
