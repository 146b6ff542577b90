//! What fills the columns of a sentence: the tagger, the lemmatiser and the parser.

use spanwise_corpus::conll::{Column, Sentence};

use crate::MAX_WORDS;
use crate::feature_model::{self, Problem};
use crate::labels::FURTHER_ROOT;
use crate::lemmatiser::Lemmatiser;
use crate::model::TrainedParser;
use crate::prune::Pruning;
use crate::tagger::{self, Tagger};
use crate::tokens::{Columns, Token};
use crate::tree::Tree;
use crate::workers::Parallelism;

/// Something that fills columns. Annotators run in turn, and each sees in the tokens the tags that
/// earlier ones gave.
pub(crate) trait Annotator {
    fn annotate<'model: 'text, 'text>(
        &'model self,
        tokens: &mut [Token<'text>],
        annotations: &mut Annotations<'model>,
        job: &mut Job<'_>,
    );
}

/// The settings, threads and memory that the annotators of one sentence work with.
pub(crate) struct Job<'a> {
    /// The columns that a tagger may fill.
    pub(crate) open_columns: Columns,
    /// Whether the lower case of `I` is `ı`.
    pub(crate) has_dotless_i: bool,
    pub(crate) is_exact: bool,
    /// What moving a word must gain for a tree to become non-projective.
    pub(crate) threshold: f32,
    pub(crate) parallelism: Parallelism<'a>,
    pub(crate) scratch: &'a mut Scratch,
}

#[derive(Default)]
pub(crate) struct Scratch {
    pub(crate) parser: feature_model::Scratch,
    tagger: tagger::Scratch,
}

/// What the annotators have found. It is written to the sentence only at the end, since the tokens
/// borrow the sentence's text.
#[derive(Default)]
pub(crate) struct Annotations<'model> {
    tags: Vec<TagCell<'model>>,
    /// By word, or empty.
    lemmas: Vec<String>,
    /// By word.
    arcs: Vec<LabelledArc<'model>>,
}

struct TagCell<'model> {
    word: usize,
    column: Column,
    value: &'model str,
}

struct LabelledArc<'model> {
    /// Counted from 1, with 0 for the root.
    head: usize,
    label: &'model str,
}

impl Annotations<'_> {
    pub(crate) fn write_to(self, sentence: &mut Sentence) {
        for TagCell { word, column, value } in self.tags {
            sentence.set(word, column, value);
        }
        for (word, lemma) in self.lemmas.iter().enumerate() {
            sentence.set(word, Column::Lemma, lemma);
        }
        for (word, LabelledArc { head, label }) in self.arcs.into_iter().enumerate() {
            sentence.set_arc(word, head, label);
        }
    }
}

impl Annotator for Tagger {
    /// Fills the cells of the open columns that are empty.
    fn annotate<'model: 'text, 'text>(
        &'model self,
        tokens: &mut [Token<'text>],
        annotations: &mut Annotations<'model>,
        job: &mut Job<'_>,
    ) {
        let tags = self.tag(tokens, job.parallelism.backend, &mut job.scratch.tagger);
        for (word, (token, tag)) in tokens.iter_mut().zip(tags).enumerate() {
            for (column, value) in self.set().cells(tag) {
                if job.open_columns.has(column) && token.fill(column, value) {
                    annotations.tags.push(TagCell { word, column, value });
                }
            }
        }
    }
}

impl Annotator for Lemmatiser {
    /// The tokens keep their lemmas: the parser that follows was trained without any.
    fn annotate<'model: 'text, 'text>(
        &'model self,
        tokens: &mut [Token<'text>],
        annotations: &mut Annotations<'model>,
        job: &mut Job<'_>,
    ) {
        for token in tokens {
            // A mark or a symbol is not its stand-in: the lemma of `€` is not `$`.
            let is_symbol = !token.written.contains(char::is_alphabetic);
            let form = if is_symbol { token.written } else { token.form };
            annotations.lemmas.push(self.lemma(&Token { form, ..*token }, job.has_dotless_i));
        }
    }
}

impl Annotator for TrainedParser {
    /// A sentence of over [`MAX_WORDS`] is parsed in pieces of equal length. The roots of the later
    /// pieces then hang from that of the first.
    fn annotate<'model: 'text, 'text>(
        &'model self,
        tokens: &mut [Token<'text>],
        annotations: &mut Annotations<'model>,
        job: &mut Job<'_>,
    ) {
        let pruning = Pruning::of(job.is_exact, tokens.len(), self.shortcuts.as_ref());
        let pieces = tokens.len().div_ceil(MAX_WORDS);
        let mut first_root = None;
        for piece in tokens.chunks(tokens.len().div_ceil(pieces)) {
            let tree = self.best_tree(piece, pruning, job);
            let words_before = annotations.arcs.len();
            for word in 1..=piece.len() {
                let arc = match (tree.heads[word], first_root) {
                    (0, Some(root)) => self.arc(root, self.feature_model.joining_label()),
                    (0, None) => {
                        first_root = Some(word);
                        self.arc(0, tree.labels[word])
                    }
                    (head, _) => self.arc(words_before + head, tree.labels[word]),
                };
                annotations.arcs.push(arc);
            }
        }
    }
}

impl TrainedParser {
    fn best_tree(&self, tokens: &[Token<'_>], pruning: Pruning<'_>, job: &mut Job<'_>) -> Tree {
        let model = &self.feature_model;
        let scratch = &mut job.scratch.parser;
        let words = model.stored.lexicon.encode(tokens);
        let graph = scratch.candidates(model.pruner(), &words, pruning, None, job.parallelism);
        let takes_shortcuts = pruning.shortcuts().is_some();
        let problem = Problem { words: &words, graph: &graph, gold: None, takes_shortcuts };
        model.best_tree(problem, &self.weights, job.threshold, job.parallelism, scratch)
    }

    /// A model for several roots has learnt the further ones as dependents with a marked label.
    fn arc(&self, head: usize, label: u16) -> LabelledArc<'_> {
        let label = self.feature_model.stored.labels.names.name(label.into());
        match label.strip_prefix(FURTHER_ROOT) {
            Some(label) => LabelledArc { head: 0, label },
            None => LabelledArc { head, label },
        }
    }
}
