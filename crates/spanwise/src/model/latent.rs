//! A latent-variable grammar, or a product of several.

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use spanwise_latent::{Failure, Parser};

use super::task::{ParserKind, Property, Task};
use super::{
    Answers, Batch, BatchParser, Model, answers, refuse, refuse_setting,
    require_compiled_if_several,
};
use crate::io::Input;
use crate::rules::{ContextFree, LatentGrammar};
use crate::{Format, Machine, Marginals, Message, Parse, ParserOptions, Result, Setting};

#[derive(Debug)]
pub(crate) struct Latent {
    pub(crate) grammar: LatentGrammar,
    /// Made on first use: it has millions of rules.
    expanded: OnceLock<ContextFree>,
}

impl Latent {
    pub(crate) fn new(grammar: LatentGrammar) -> Self {
        Self { grammar, expanded: OnceLock::new() }
    }

    fn expanded(&self) -> &ContextFree {
        // It fails only with no rule or with 2³¹, which is more than memory holds.
        self.expanded.get_or_init(|| {
            self.grammar.expanded().expect("a latent-variable grammar has an ordinary form")
        })
    }
}

pub(super) fn read(input: Input) -> Result<Arc<dyn Model>> {
    Ok(Arc::new(Latent::new(LatentGrammar::read(input)?)))
}

/// Fails if this format cannot hold a product of so many grammars.
pub(crate) fn check_product_format(grammars: usize, format: Format) -> io::Result<()> {
    require_compiled_if_several(grammars, format, "a product of grammars")
}

/// For a learnt grammar, and for a Berkeley grammar that is to be parsed as one.
pub(super) fn choose(task: Task, options: &ParserOptions) -> Result<ParserKind> {
    if options.is_restricted {
        return refuse_setting("a grammar with restrictions", Setting::MaxRule);
    }
    if let Some(setting) = options.weighted_setting().filter(|&setting| setting != Setting::Tagged)
    {
        return refuse_setting("a latent-variable grammar", setting);
    }
    if task == Task::Forests {
        return refuse(
            "a latent-variable grammar has trees by weight, but no count or forest of them all",
        );
    }
    Ok(ParserKind::Latent)
}

pub(super) fn parser(
    grammar: &LatentGrammar,
    options: &ParserOptions,
    machine: &Machine,
) -> Result<Box<dyn BatchParser>> {
    let options = spanwise_latent::ParserOptions::new()
        .machine(machine)
        .max_length(options.max_length)
        .tagged(options.tagged)
        .raw_labels(options.raw_labels)
        .exact(options.exact);
    Ok(Box::new(Parser::new(grammar, &options)?))
}

impl Model for Latent {
    fn choose(&self, task: Task, options: &ParserOptions) -> Result<ParserKind> {
        if task == Task::Probabilities {
            self.require_distribution()?;
        }
        choose(task, options)
    }

    fn parser(
        &self,
        _: ParserKind,
        options: &ParserOptions,
        machine: &Machine,
    ) -> Result<Box<dyn BatchParser>> {
        parser(&self.grammar, options, machine)
    }

    fn start(&self) -> &str {
        self.grammar.start()
    }

    fn labels(&self, raw: bool) -> Vec<Cow<'_, str>> {
        self.grammar.labels(raw).map(Cow::from).collect()
    }

    fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<Vec<Message>> {
        check_product_format(self.grammar.grammars(), format)?;
        if format == Format::Compiled {
            return self.grammar.write(out).map(|()| Vec::new());
        }
        let loss = "the states have become symbols and all unknown words one <unk>, so parsing will be \
                    slower and less accurate; .swg keeps a latent-variable grammar whole";
        Ok([vec![loss.into()], self.expanded().export(format, out)?].concat())
    }

    fn describe(&self) -> Vec<Property> {
        let grammar = &self.grammar;
        let members = match grammar.grammars() {
            1 => "one grammar".into(),
            grammars => format!("a product of {grammars} grammars"),
        };
        let symbols = grammar.labels(true).count();
        vec![
            Property::new("latent", format!("{members}, after {} cycles", grammar.cycles())),
            Property::new("symbols", format!("{symbols} ({} states)", grammar.states())),
            Property::new("words", grammar.words()),
            Property::new(
                "rules",
                format!("{} ({} over states)", grammar.base_rules(), grammar.rules()),
            ),
            Property::new("unseen words", "parsed by their spelling"),
        ]
    }

    fn backbone(&self) -> Option<&ContextFree> {
        Some(self.expanded())
    }

    fn rule_count(&self) -> usize {
        self.grammar.rules()
    }

    fn knows(&self, word: &str) -> bool {
        self.grammar.knows(word)
    }

    fn require_distribution(&self) -> Result<()> {
        if self.grammar.grammars() > 1 { Err(Failure::Product.into()) } else { Ok(()) }
    }
}

impl BatchParser for Parser {
    fn explain(&self) -> String {
        "latent, because the symbols are split into states".into()
    }

    fn k_best(&self, batch: Batch<'_>, k: usize) -> Answers<Vec<Parse>> {
        answers(Parser::k_best(self, batch, k))
    }

    fn minimum_risk(&self, batch: Batch<'_>) -> Answers<Parse> {
        answers(self.parse_mbr(batch))
    }

    fn score(&self, batch: Batch<'_>) -> Answers<f64> {
        answers(Parser::score(self, batch))
    }

    fn marginals(&self, batch: Batch<'_>, threshold: f64) -> Answers<Marginals> {
        answers(Parser::marginals(self, batch, threshold))
    }

    fn sample(&self, batch: Batch<'_>, n: usize, seeds: &[u64]) -> Answers<Vec<Parse>> {
        answers(Parser::sample(self, batch, n, seeds))
    }
}
