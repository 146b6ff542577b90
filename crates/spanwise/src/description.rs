//! A grammar's sizes, engine and warnings, for people to read.

use crate::{Grammar, Message, Parser, ParserKind, Property, Result, Task};

impl Grammar {
    /// Its format, start symbol, sizes, engine and warnings. This makes a parser, to find the engine.
    pub fn describe(&self) -> Result<Vec<Property>> {
        let format = self.format().map(|format| format.to_string()).unwrap_or_default();
        let mut properties =
            vec![Property::new("format", format), Property::new("start", self.start())];
        properties.extend(self.model.describe());
        properties.push(Property { name: "engine", value: self.engine()? });
        for warning in self.warnings() {
            properties.push(Property { name: "warning", value: warning.message() });
        }
        Ok(properties)
    }

    fn engine(&self) -> Result<Message> {
        if self.features().is_some() {
            return Ok("agenda, because the grammar has features".into());
        }
        let parser = Parser::options().threads(1).build(self)?;
        if self.context_free().is_err() {
            return Ok(parser.explain(Task::Trees)?.into());
        }
        // A context-free grammar may suit the agenda parser, the weighted one, or both.
        let by_weight = match parser.explain(Task::Probabilities) {
            Ok(engine) => Message::from(engine),
            Err(error) => Message::from("none: ").then(error.message().clone()),
        };
        if parser.kind(Task::Trees)? == ParserKind::Agenda {
            return Ok(Message::from("agenda to parse and count; otherwise ").then(by_weight));
        }
        Ok(by_weight)
    }
}
