//! A grammar that was induced from words alone, or an ensemble of several.

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::Arc;

use spanwise_induce::Parser;

use super::backbone::{labels_of, sizes_of, start_of};
use super::task::{ParserKind, Property, Task};
use super::{
    Answers, Batch, BatchParser, Model, answers, refuse, refuse_setting,
    require_compiled_if_several,
};
use crate::io::Input;
use crate::rules::{ContextFree, InducedGrammar};
use crate::{Format, Machine, Marginals, Message, Parse, ParserOptions, Result, Setting};

pub(super) fn read(input: Input) -> Result<Arc<dyn Model>> {
    Ok(Arc::new(InducedGrammar::read(input)?))
}

/// Fails if this format cannot hold an ensemble of so many grammars.
pub(crate) fn check_ensemble_format(grammars: usize, format: Format) -> io::Result<()> {
    require_compiled_if_several(grammars, format, "an ensemble")
}

impl Model for InducedGrammar {
    fn choose(&self, task: Task, options: &ParserOptions) -> Result<ParserKind> {
        if task == Task::Probabilities {
            self.require_distribution()?;
        }
        let max_rule = options.max_rule.then_some(Setting::MaxRule);
        if let Some(setting) = options.weighted_setting().or(max_rule) {
            return refuse_setting("an induced grammar", setting);
        }
        if task == Task::Forests || options.is_restricted {
            return refuse(
                "an induced grammar has trees by weight, but no count or forest of them all",
            );
        }
        Ok(ParserKind::Induced)
    }

    fn parser(
        &self,
        _: ParserKind,
        options: &ParserOptions,
        machine: &Machine,
    ) -> Result<Box<dyn BatchParser>> {
        let parser = Parser::new(self, &options.weighted().machine(machine))?;
        Ok(Box::new(Induced { grammar: self.clone(), parser }))
    }

    fn start(&self) -> &str {
        start_of(self.pcfg())
    }

    fn labels(&self, raw: bool) -> Vec<Cow<'_, str>> {
        labels_of(self.pcfg(), raw)
    }

    fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<Vec<Message>> {
        check_ensemble_format(self.grammars(), format)?;
        if format == Format::Compiled {
            return InducedGrammar::write(self, out).map(|()| Vec::new());
        }
        let loss = "this is the PCFG alone, for text in lower case, with 0 for each run of digits and no \
                    punctuation; unknown words will score differently, since it lacks the way from a word to its \
                    class; .swg keeps how text is read and decoded";
        Ok([vec![loss.into()], self.pcfg().export(format, out)?].concat())
    }

    fn describe(&self) -> Vec<Property> {
        let members = match self.grammars() {
            1 => "one grammar".into(),
            grammars => format!("an ensemble of {grammars} grammars of these sizes"),
        };
        let mut properties = sizes_of(self.pcfg());
        properties.push(Property::new("induced", members));
        properties
    }

    fn backbone(&self) -> Option<&ContextFree> {
        Some(self.pcfg())
    }

    fn rule_count(&self) -> usize {
        self.grammars() * self.pcfg().rules().len()
    }

    fn require_distribution(&self) -> Result<()> {
        if self.grammars() > 1 {
            return refuse(
                "an ensemble of grammars gives one tree and no probabilities; use a single grammar",
            );
        }
        Ok(())
    }
}

#[derive(Debug)]
struct Induced {
    grammar: InducedGrammar,
    parser: Parser,
}

impl BatchParser for Induced {
    fn explain(&self) -> String {
        "dense, over the words of an induced grammar".into()
    }

    /// The one best tree is that of minimum risk, which is far more accurate than the likeliest.
    fn k_best(&self, batch: Batch<'_>, k: usize) -> Answers<Vec<Parse>> {
        if k == 1 {
            let parses = self.parser.parse(batch).into_iter();
            return answers(parses.map(|parse| parse.map(|parse| vec![parse])));
        }
        self.grammar.require_distribution()?;
        answers(self.parser.k_best(batch, k))
    }

    fn minimum_risk(&self, batch: Batch<'_>) -> Answers<Parse> {
        answers(self.parser.parse(batch))
    }

    fn score(&self, batch: Batch<'_>) -> Answers<f64> {
        answers(self.parser.score(batch))
    }

    fn marginals(&self, batch: Batch<'_>, threshold: f64) -> Answers<Marginals> {
        answers(self.parser.marginals(batch, threshold))
    }

    fn sample(&self, batch: Batch<'_>, n: usize, seeds: &[u64]) -> Answers<Vec<Parse>> {
        answers(self.parser.sample(batch, n, seeds))
    }
}
