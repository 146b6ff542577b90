//! A feature grammar, which only the agenda parser takes.

use std::borrow::Cow;
use std::io::{self, Write};

use super::backbone::{labels_of, sizes_of, start_of};
use super::task::{ParserKind, Property, Task};
use super::{BatchParser, Model, agenda};
use crate::rules::{ContextFree, FeatureGrammar};
use crate::{Format, Machine, Message, ParserOptions, Result};

impl Model for FeatureGrammar {
    fn choose(&self, task: Task, options: &ParserOptions) -> Result<ParserKind> {
        agenda::choose("a feature grammar", task, options)
    }

    fn parser(
        &self,
        _: ParserKind,
        options: &ParserOptions,
        machine: &Machine,
    ) -> Result<Box<dyn BatchParser>> {
        agenda::parser(self.clone(), options, machine)
    }

    fn start(&self) -> &str {
        start_of(self.backbone())
    }

    fn labels(&self, raw: bool) -> Vec<Cow<'_, str>> {
        labels_of(self.backbone(), raw)
    }

    fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<Vec<Message>> {
        self.export(format, out)
    }

    fn describe(&self) -> Vec<Property> {
        let mut properties = sizes_of(self.backbone());
        let with_features = format!("{} rules have the shapes above", self.rule_count());
        properties.push(Property::new("features", with_features));
        properties
    }

    fn backbone(&self) -> Option<&ContextFree> {
        Some(FeatureGrammar::backbone(self))
    }

    fn rule_count(&self) -> usize {
        FeatureGrammar::rule_count(self)
    }

    fn is_weighted(&self) -> bool {
        false
    }
}
