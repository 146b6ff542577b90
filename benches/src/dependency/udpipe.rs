//! UDPipe, run by `peers/udpipe_parser.py`.

use std::cell::RefCell;
use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};
use spanwise_corpus::Input;
use spanwise_corpus::conll::Sentence;

use super::{read, text};
use crate::peer::Peer;
use crate::race::{Entry, Race};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Search {
    /// A beam of five.
    Default,
    Greedy,
}

impl Search {
    pub(super) const BOTH: [Self; 2] = [Self::Default, Self::Greedy];
}

pub(super) struct UdPipe(RefCell<Peer>);

impl UdPipe {
    /// Its parser alone, for CoNLL-U with gold tags.
    pub(super) fn parser(train: &[Sentence]) -> Result<Self> {
        Self::start(train, false)
    }

    /// Its tokeniser, tagger and parser, for raw text.
    pub(super) fn pipeline(train: &[Sentence]) -> Result<Self> {
        Self::start(train, true)
    }

    fn start(train: &[Sentence], is_pipeline: bool) -> Result<Self> {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/peers");
        let job = json!({ "train": text(train), "is_pipeline": is_pipeline, "folder": folder });
        Ok(Self(Peer::start("udpipe_parser.py", &job)?.into()))
    }

    pub(super) fn name(&self, search: Search) -> String {
        self.0.borrow().name.clone() + if search == Search::Greedy { ", greedy" } else { "" }
    }

    pub(super) fn training_seconds(&self) -> Result<f64> {
        Ok(self.ask(&Value::Null)?.0)
    }

    pub(super) fn parse(&self, input: &str, search: Search) -> Result<Vec<Sentence>> {
        read(Input::from_bytes("UDPipe's output", self.ask(&question(input, search))?.1)?)
    }

    pub(super) fn enter<'a>(
        &'a self,
        race: &mut Race<'a>,
        slices: &'a [String],
        search: Search,
    ) -> Entry {
        race.enter(slices.len(), move |slice| Ok(self.ask(&question(&slices[slice], search))?.0))
    }

    /// Seconds, and CoNLL-U.
    fn ask(&self, question: &Value) -> Result<(f64, String)> {
        Ok(serde_json::from_value(self.0.borrow_mut().ask(question)?)?)
    }
}

fn question(input: &str, search: Search) -> Value {
    json!({ "text": input, "is_greedy": search == Search::Greedy })
}
