//! A toy model for the tests: every tree branches to the right. Nothing but its row of the table
//! knows of it.

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::Arc;

use spanwise_corpus::{Container, Failure};

use super::task::{ParserKind, Property, Task};
use super::{Answers, Batch, BatchParser, Model, refuse};
use crate::io::Input;
use crate::{Format, Machine, Message, Parse, ParserOptions, Result, TreeBuilder};

const CONTAINER: Container = Container::new(*b"TOYR", "right-branching model", 1);

#[derive(Debug)]
struct RightBranching {
    /// Of every phrase. It is all that the file holds.
    label: String,
}

pub(super) fn read(input: Input) -> Result<Arc<dyn Model>> {
    let (_, payload) = CONTAINER.read(input)?;
    Ok(Arc::new(RightBranching { label: String::from_utf8_lossy(&payload).into() }))
}

impl Model for RightBranching {
    fn choose(&self, task: Task, _: &ParserOptions) -> Result<ParserKind> {
        if task == Task::Trees {
            Ok(ParserKind::Other)
        } else {
            refuse("this model has only trees")
        }
    }

    fn parser(
        &self,
        _: ParserKind,
        options: &ParserOptions,
        machine: &Machine,
    ) -> Result<Box<dyn BatchParser>> {
        let label = self.label.clone();
        Ok(Box::new(Brancher { label, max_length: options.max_length, machine: machine.clone() }))
    }

    fn start(&self) -> &str {
        &self.label
    }

    fn labels(&self, _: bool) -> Vec<Cow<'_, str>> {
        vec![self.start().into()]
    }

    fn write(&self, _: Format, mut out: &mut dyn Write) -> io::Result<Vec<Message>> {
        CONTAINER.write(&mut out, self.label.as_bytes()).map(|()| Vec::new())
    }

    fn describe(&self) -> Vec<Property> {
        vec![Property::new("branching", "right")]
    }
}

#[derive(Debug)]
struct Brancher {
    label: String,
    max_length: usize,
    machine: Machine,
}

impl BatchParser for Brancher {
    fn explain(&self) -> String {
        "none, because every tree has the same shape".into()
    }

    fn k_best(&self, batch: Batch<'_>, _: usize) -> Answers<Vec<Parse>> {
        Ok(self.machine.team().map(batch, |tokens| {
            Failure::check_length(tokens.len(), self.max_length)?;
            let mut tree = TreeBuilder::new(&self.label);
            for (position, token) in tokens.iter().enumerate() {
                if 0 < position && position + 1 < tokens.len() {
                    tree.open(&self.label);
                }
                tree.word(token);
            }
            Ok(vec![Parse::new(tree.finish(), None)])
        }))
    }
}

#[test]
fn it_opens_parses_and_saves_through_the_library() -> Result<()> {
    use crate::{ErrorKind, Grammar, Parser};

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("toy.swg");
    CONTAINER.write(&mut std::fs::File::create(&path)?, b"X")?;
    let grammar = Grammar::open(&path)?;
    let parser = Parser::options().max_length(4).build(&grammar)?;

    let parses = parser.parse_batch(&[vec!["a", "b", "c", "d"], vec!["a"; 5]]);
    assert_eq!(parses[0].clone()?.tree.to_string(), "(X a (X b (X c d)))");
    assert_eq!(parses[1].clone().unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(parser.score(&["a"]).unwrap_err().to_string(), "this model has only trees");
    assert!(parser.count(&["a"]).is_err() && grammar.generate(9, 0).sentence().is_err());

    let description = grammar.describe()?;
    let values = Vec::from_iter(description.iter().map(|property| property.value.to_string()));
    assert_eq!(values, ["compiled", "X", "right", "none, because every tree has the same shape"]);

    let copy = folder.path().join("copy.swg");
    grammar.save(&copy)?;
    assert_eq!(std::fs::read(copy)?, std::fs::read(path)?);
    Ok(())
}
