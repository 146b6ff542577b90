//! The training sentences, checked.

use spanwise_corpus::conll::{Column, Fault, Sentence};
use spanwise_linear::{combine, hash_text};

use crate::labels::{Labels, MAX_LABELS};
use crate::tokens::{Columns, EMPTY, Token};
use crate::tree::Tree;
use crate::{Error, MAX_WORDS};

pub(super) struct Treebank<'a> {
    sentences: Vec<&'a Sentence>,
    pub(super) trees: Vec<Tree>,
    pub(super) labels: Labels,
    /// Those that are not ignored, and that at least a tenth of the sentences have.
    pub(super) columns: Columns,
}

impl<'a> Treebank<'a> {
    /// Leaves out the sentences that are empty or too long.
    pub(super) fn new(all: &'a [Sentence], ignored: &[Column]) -> Result<Self, Error> {
        let (mut sentences, mut heads) = (Vec::new(), Vec::new());
        for (index, sentence) in all.iter().enumerate() {
            let own = sentence.gold_heads().map_err(|fault| Error::Sentence(index, fault))?;
            if (1..=MAX_WORDS).contains(&sentence.len()) {
                sentences.push(sentence);
                heads.push(own);
            }
        }
        if sentences.is_empty() {
            return Err(Error::Treebank(format!(
                "there are no sentences of 1 to {MAX_WORDS} words"
            )));
        }
        let names: Vec<Vec<&str>> =
            sentences.iter().map(|sentence| sentence.gold_column(Column::Deprel)).collect();
        // A treebank without any labels is unlabelled; one with holes is damaged.
        if names.iter().flatten().any(|&name| name != EMPTY) {
            for (index, sentence) in all.iter().enumerate() {
                if let Some(word) =
                    sentence.gold_column(Column::Deprel).iter().position(|&name| name == EMPTY)
                {
                    return Err(Error::Sentence(
                        index,
                        Fault::new(sentence.line(word), "this word has no label"),
                    ));
                }
            }
        }
        let labels = Labels::new(names.iter().flatten().copied());
        if labels.names.len() > MAX_LABELS {
            return Err(Error::Treebank(format!(
                "there are {} labels; the limit is {MAX_LABELS}",
                labels.names.len()
            )));
        }
        let tree = |(heads, names): (Vec<usize>, &Vec<&str>)| {
            let numbers =
                names.iter().filter_map(|name| labels.names.number(name)).map(|label| label as u16);
            Tree {
                heads: [0].into_iter().chain(heads).collect(),
                labels: [0].into_iter().chain(numbers).collect(),
            }
        };
        let columns = Columns::such_that(|column| {
            let filled = sentences
                .iter()
                .filter(|sentence| sentence.column(column).iter().any(|&cell| cell != EMPTY));
            !ignored.contains(&column) && 10 * filled.count() >= sentences.len()
        });
        Ok(Self {
            trees: heads.into_iter().zip(&names).map(tree).collect(),
            sentences,
            labels,
            columns,
        })
    }

    /// As a parser of tagged sentences reads them.
    pub(super) fn tokens(&self, columns: Columns) -> Vec<Vec<Token<'a>>> {
        self.sentences.iter().map(|sentence| columns.read(sentence)).collect()
    }

    /// With the tags that a tagger should find.
    pub(super) fn gold_tokens(&self) -> Vec<Vec<Token<'a>>> {
        let read = |sentence: &&'a Sentence| {
            self.columns.tags().read_with(|column| sentence.gold_column(column))
        };
        self.sentences.iter().map(read).collect()
    }

    /// A hash of all that training reads.
    pub(super) fn fingerprint(&self) -> u64 {
        let columns =
            || [Column::Form, Column::Head, Column::Deprel].into_iter().chain(self.columns.iter());
        let cells = |sentence: &&'a Sentence| {
            let sentence = *sentence;
            columns()
                .flat_map(move |column| [sentence.column(column), sentence.gold_column(column)])
                .flatten()
        };
        self.sentences.iter().flat_map(cells).map(hash_text).fold(0, combine)
    }
}
