//! The training sentences, checked.

use std::cmp::Reverse;

use spanwise_corpus::conll::{Column, Fault, Sentence};
use spanwise_linear::{combine, hash_text};

use crate::labels::{FURTHER_ROOT, Labels, MAX_LABELS};
use crate::tokens::{Columns, EMPTY, Token};
use crate::tree::{OPEN, Tree};
use crate::{Error, MAX_WORDS};

pub(super) struct Treebank<'a> {
    sentences: Vec<&'a Sentence>,
    pub(super) trees: Vec<Tree>,
    pub(super) labels: Labels,
    /// Those that are not ignored, and that at least a tenth of the sentences have.
    pub(super) columns: Columns,
}

/// The arc to a word, as the treebank has it.
struct GivenArc {
    head: usize,
    label: String,
}

/// `None` for a word without a head. A treebank without any labels is unlabelled; in one that
/// `is_labelled`, an arc without one is damage.
fn given_arcs(sentence: &Sentence, is_labelled: bool) -> Result<Vec<Option<GivenArc>>, Fault> {
    let heads = sentence.partial_heads()?;
    let labels = sentence.gold_column(Column::Deprel);
    let mut arcs = Vec::with_capacity(heads.len());
    for (word, (head, label)) in heads.into_iter().zip(labels).enumerate() {
        if is_labelled && head.is_some() && label == EMPTY {
            return Err(Fault::new(sentence.line(word), "this word has no label"));
        }
        arcs.push(head.map(|head| GivenArc { head, label: label.to_owned() }));
    }
    Ok(arcs)
}

/// Hangs all other roots from the main one, which is the first of those with the most dependents.
fn hang_further_roots(arcs: &mut [Option<GivenArc>]) {
    let head_of = |word: usize| arcs[word - 1].as_ref().map(|arc| arc.head);
    let dependents_of =
        |head: usize| (1..=arcs.len()).filter(move |&word| head_of(word) == Some(head));
    let Some(main) = dependents_of(0).min_by_key(|&root| Reverse(dependents_of(root).count()))
    else {
        return;
    };
    for (arc, word) in arcs.iter_mut().zip(1..) {
        if let Some(arc) = arc
            && arc.head == 0
            && word != main
        {
            arc.head = main;
            arc.label.insert(0, FURTHER_ROOT);
        }
    }
}

/// With its labels as numbers.
fn tree_of(arcs: &[Option<GivenArc>], labels: &Labels) -> Tree {
    // The first of each list is the root's, and is not read.
    let mut tree = Tree { heads: vec![0], labels: vec![0] };
    for arc in arcs {
        let label = arc.as_ref().and_then(|arc| labels.names.number(&arc.label));
        tree.heads.push(arc.as_ref().map_or(OPEN, |arc| arc.head));
        tree.labels.push(label.unwrap_or(0) as u16);
    }
    tree
}

/// Whether at least a tenth of the sentences have a column.
fn fills(sentences: &[&Sentence], column: Column) -> bool {
    let has_cell =
        |sentence: &&&Sentence| sentence.column(column).iter().any(|&cell| cell != EMPTY);
    10 * sentences.iter().filter(has_cell).count() >= sentences.len()
}

impl<'a> Treebank<'a> {
    /// Leaves out the sentences that are empty or too long.
    pub(super) fn new(
        all: &'a [Sentence],
        ignored: &[Column],
        several_roots: bool,
    ) -> Result<Self, Error> {
        let mut sentences = Vec::new();
        let mut arcs = Vec::new();
        let has_labels = |sentence: &Sentence| {
            sentence.gold_column(Column::Deprel).iter().any(|&name| name != EMPTY)
        };
        let is_labelled = all.iter().any(has_labels);
        for (index, sentence) in all.iter().enumerate() {
            let mut own =
                given_arcs(sentence, is_labelled).map_err(|fault| Error::Sentence(index, fault))?;
            if (1..=MAX_WORDS).contains(&sentence.len()) {
                sentences.push(sentence);
                if several_roots {
                    hang_further_roots(&mut own);
                }
                arcs.push(own);
            }
        }
        if sentences.is_empty() {
            return Err(Error::Treebank(format!(
                "there are no sentences of 1 to {MAX_WORDS} words"
            )));
        }
        let labels = Labels::new(arcs.iter().flatten().flatten().map(|arc| &*arc.label));
        if labels.names.len() == 0 {
            return Err(Error::Treebank("no word has a head, so there is nothing to learn".into()));
        }
        if labels.names.len() > MAX_LABELS {
            return Err(Error::Treebank(format!(
                "there are {} labels; the limit is {MAX_LABELS}",
                labels.names.len()
            )));
        }
        let trees = arcs.iter().map(|arcs| tree_of(arcs, &labels)).collect();
        let columns =
            Columns::such_that(|column| !ignored.contains(&column) && fills(&sentences, column));
        Ok(Self { trees, sentences, labels, columns })
    }

    /// As a parser of tagged sentences reads them.
    pub(super) fn tokens(&self, columns: Columns) -> Vec<Vec<Token<'a>>> {
        self.sentences.iter().map(|sentence| columns.read(sentence)).collect()
    }

    /// The label of each word of each sentence; `_` for one without a head.
    pub(super) fn label_names(&self) -> impl Iterator<Item = &str> + Clone {
        let arcs = self.trees.iter().flat_map(|tree| tree.heads.iter().zip(&tree.labels).skip(1));
        arcs.map(
            |(&head, &label)| {
                if head == OPEN { EMPTY } else { self.labels.names.name(label.into()) }
            },
        )
    }

    pub(super) fn fills(&self, column: Column) -> bool {
        fills(&self.sentences, column)
    }

    /// With the tags that a tagger should find, and the lemmas.
    pub(super) fn gold_tokens(&self) -> Vec<Vec<Token<'a>>> {
        let columns =
            Columns::such_that(|column| column == Column::Lemma || self.columns.has(column));
        let read =
            |sentence: &&'a Sentence| columns.read_with(|column| sentence.gold_column(column));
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
