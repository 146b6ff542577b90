//! Scoring trees against gold ones: brackets as evalb does, and dependencies as `udeval` does.
//!
//! ```
//! let gold = ["(S (NP (D the) (N cat)) (VP (V sleeps)))".parse()?];
//! let system = ["(S (D the) (N cat) (VP (V sleeps)))".parse()?];
//! let [precision, recall, f1] = spanwise::eval::brackets(&gold, &system)?.labelled();
//! assert_eq!((precision, recall, f1), (1.0, 2.0 / 3.0, 0.8));
//! # Ok::<(), spanwise::Error>(())
//! ```

use std::path::Path;

pub use spanwise_corpus::BracketScores;

use crate::dep::Treebank;
use crate::dep::conll::{Scores, Sentence};
use crate::io::{self, Content, FileError, Lines, Located};
use crate::{Error, ErrorKind, Result, Tree, Warning};

/// The most words in a short sentence, punctuation included, as is customary.
pub const SHORT: usize = 40;

/// The scores of two files, by their kind.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Evaluation {
    /// They hold trees in brackets.
    Brackets(Box<BracketReport>),
    /// They hold CoNLL.
    Attachment(Box<Scores>),
}

/// The scores of a file of trees in brackets.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct BracketReport {
    /// Of all sentences.
    pub all: BracketScores,
    /// Of those with at most [`SHORT`] words.
    pub short: BracketScores,
    /// Where the words first differ from the gold ones, if they do.
    pub warning: Option<Warning>,
}

/// The side that the trees of a baseline branch to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Branching {
    /// `((a b) c)`
    Left,
    /// `(a (b c))`
    Right,
}

/// Scores each tree against the gold one in its place.
pub fn brackets(gold: &[Tree], system: &[Tree]) -> Result<BracketScores> {
    let refuse = |cause| Error::new(ErrorKind::Format, cause);
    if gold.len() != system.len() {
        return Err(refuse(format!("{} trees, but {} gold ones", system.len(), gold.len())));
    }
    let mut scores = BracketScores::new();
    for (index, (gold, system)) in gold.iter().zip(system).enumerate() {
        scores
            .add(gold, system)
            .map_err(|error| refuse(format!("the tree at index {index}: {error}")))?;
    }
    Ok(scores)
}

/// Scores each dependency tree against the gold one in its place.
pub fn attachment(gold: &Treebank, system: &Treebank) -> Result<Scores> {
    let [wanted, given] = [gold, system].map(|treebank| treebank.sentences().len());
    if wanted != given {
        let cause = format!("{given} sentences, but {} has {wanted}", gold.file_of(0));
        return Err(FileError::in_file(system.file_of(0), cause).into());
    }
    let mut scores = Scores::new();
    for (index, (right, parsed)) in gold.sentences().iter().zip(system.sentences()).enumerate() {
        Names { gold: gold.file_of(index), system: system.file_of(index) }.add(
            &mut scores,
            right,
            parsed,
        )?;
    }
    Ok(scores)
}

/// Scores one file against another, a tree at a time.
pub fn files(gold: impl AsRef<Path>, system: impl AsRef<Path>) -> Result<Evaluation> {
    streams(io::lines(gold.as_ref())?, io::lines(system.as_ref())?)
}

/// The same for any two streams.
pub fn streams(mut gold: Lines, system: Lines) -> Result<Evaluation> {
    let names = [&gold, &system].map(|lines| lines.name().to_owned());
    let names = Names { gold: &names[0], system: &names[1] };
    if gold.content()? != Content::Conll {
        return names
            .report(names.pair(gold_trees(gold), io::trees(system)))
            .map(|report| Evaluation::Brackets(report.into()));
    }
    let mut scores = Scores::new();
    for pair in names.pair(conll_sentences(gold), conll_sentences(system)) {
        let Pair { gold, system } = pair?;
        names.add(&mut scores, &gold.item, &system.item)?;
    }
    match scores.sentences() {
        0 => Err(names.no_trees()),
        _ => Ok(Evaluation::Attachment(scores.into())),
    }
}

/// Scores trees that branch to one side only, against gold trees in brackets.
pub fn baseline(gold: Lines, side: Branching) -> Result<BracketReport> {
    let name = gold.name().to_owned();
    Names { gold: &name, system: &name }.report(gold_trees(gold).map(|gold| {
        let gold = gold?;
        let system =
            Located { line: gold.line, item: gold.item.branching(side == Branching::Right) };
        Ok(Pair { gold, system })
    }))
}

/// A parser answers a tree without words by an empty line, which is no tree.
fn gold_trees(lines: Lines) -> impl Iterator<Item = Result<Located<Tree>>> {
    io::trees(lines)
        .filter(|tree| !matches!(tree, Ok(tree) if tree.item.spoken_words().next().is_none()))
}

/// Comments at the end of a file are no sentence.
fn conll_sentences(lines: Lines) -> impl Iterator<Item = Result<Located<Sentence>>> {
    let sentences = lines.conll().filter(|read| !read.as_ref().is_ok_and(Sentence::is_empty));
    sentences.map(|read| Ok(read.map(|item| Located { line: item.line(0), item })?))
}

struct Pair<T> {
    gold: Located<T>,
    system: Located<T>,
}

/// The two files, for messages.
#[derive(Clone, Copy)]
struct Names<'a> {
    gold: &'a str,
    system: &'a str,
}

impl Names<'_> {
    fn no_trees(self) -> Error {
        FileError::at_line(self.gold, 1, "there are no trees").into()
    }

    /// Each gold tree with the system's, which must be as many.
    fn pair<T>(
        self,
        mut gold: impl Iterator<Item = Result<Located<T>>>,
        mut system: impl Iterator<Item = Result<Located<T>>>,
    ) -> impl Iterator<Item = Result<Pair<T>>> {
        let mut next = move |pairs: usize| {
            let (longer, shorter, line) =
                match (gold.next().transpose()?, system.next().transpose()?) {
                    (Some(gold), Some(system)) => return Ok(Some(Pair { gold, system })),
                    (None, None) => return Ok(None),
                    (Some(tree), None) => (self.gold, self.system, tree.line),
                    (None, Some(tree)) => (self.system, self.gold, tree.line),
                };
            let cause = format!("this tree has no partner: {shorter} ends after {pairs} trees");
            Err(FileError::at_line(longer, line, cause).into())
        };
        (0..).map_while(move |pairs| next(pairs).transpose())
    }

    fn add(self, scores: &mut Scores, gold: &Sentence, system: &Sentence) -> Result<()> {
        gold.gold_heads().map_err(|fault| fault.in_file(self.gold))?;
        Ok(scores.add(gold, system).map_err(|fault| fault.in_file(self.system))?)
    }

    fn report(self, pairs: impl Iterator<Item = Result<Pair<Tree>>>) -> Result<BracketReport> {
        let (mut report, mut first_with_other_words) = (BracketReport::default(), None);
        for pair in pairs {
            let Pair { gold, system } = pair?;
            let is_short = gold.item.spoken_words().count() <= SHORT;
            for scores in [&mut report.all].into_iter().chain(is_short.then_some(&mut report.short))
            {
                scores.add(&gold.item, &system.item).map_err(|error| {
                    FileError::at_line(
                        self.system,
                        system.line,
                        format!("{error} ({}:{})", self.gold, gold.line),
                    )
                })?;
            }
            if report.all.with_other_words() > 0 {
                first_with_other_words.get_or_insert(system.line);
            }
        }
        if report.all.sentences() == 0 {
            return Err(self.no_trees());
        }
        report.warning = first_with_other_words.map(|line| {
            let trees = report.all.with_other_words();
            Warning::new(
                self.system,
                Some(line),
                format!("the words differ from the gold ones ({trees} trees in all)"),
            )
        });
        Ok(report)
    }
}
