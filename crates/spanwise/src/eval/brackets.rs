//! Scoring files of trees in brackets.

use std::sync::Arc;

use super::pairs::{Located, Names, Pair};
use super::{BracketScores, Branching, EvalbParameters};
use crate::io::{FileError, Lines};
use crate::{Error, ErrorKind, Result, Tree, Warning};

/// The scores of files of trees in brackets.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BracketReport {
    /// Of all sentences.
    pub all: BracketScores,
    /// Of those with at most `cutoff` words.
    pub short: BracketScores,
    /// The parameters' [cutoff](EvalbParameters::cutoff).
    pub cutoff: usize,
    /// What may make the scores other than were meant.
    pub warnings: Vec<Warning>,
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

/// All the trees of one side. Only their number tells what an empty line means.
#[derive(Default)]
struct Side {
    last_file: String,
    trees: Vec<Located<Tree>>,
    /// For each empty line, how many trees come before it.
    empty_lines: Vec<usize>,
}

impl Side {
    fn read(files: impl IntoIterator<Item = Result<Lines, FileError>>) -> Result<Self> {
        let mut side = Self::default();
        for lines in files {
            let lines = lines?;
            side.last_file = lines.name().to_owned();
            let file: Arc<str> = lines.name().into();
            let mut trees = lines.trees();
            let earlier = side.empty_lines.len();
            loop {
                let next = trees.next().transpose()?;
                side.empty_lines.resize(earlier + trees.empty_lines(), side.trees.len());
                let Some((line, item)) = next else { break };
                side.trees.push(Located { file: file.clone(), line, item });
            }
        }
        Ok(side)
    }

    /// Whether there are so many records if empty lines count, apart from some at the very end.
    fn can_number(&self, records: usize) -> bool {
        let inner = self.empty_lines.partition_point(|&before| before < self.trees.len());
        (self.trees.len() + inner..=self.trees.len() + self.empty_lines.len()).contains(&records)
    }

    /// The first so many records, with a failed parse for each empty line.
    fn with_failures(self, records: usize) -> Result<Vec<Located<Tree>>> {
        let file: Arc<str> = self.last_file.into();
        let failure: Tree = "(())".parse()?;
        let mut all = Vec::new();
        let mut trees = self.trees.into_iter();
        let mut taken = 0;
        for before in self.empty_lines {
            all.extend(trees.by_ref().take(before - taken));
            taken = before;
            all.push(Located { file: file.clone(), line: all.len() + 1, item: failure.clone() });
        }
        Ok(all.into_iter().chain(trees).take(records).collect())
    }
}

fn has_words(tree: &Located<Tree>) -> bool {
    tree.item.spoken_words().next().is_some()
}

/// A gold tree without words may have a record or none, and a failed parse may be an empty line.
/// The reading that gives both sides as many records is taken.
pub(super) fn of_files(
    gold: impl IntoIterator<Item = Result<Lines, FileError>>,
    system: impl IntoIterator<Item = Result<Lines, FileError>>,
    parameters: EvalbParameters,
) -> Result<BracketReport> {
    let mut gold = Side::read(gold)?;
    let system = Side::read(system)?;
    let names = Names { gold: gold.last_file.clone(), system: system.last_file.clone() };
    let with_words = gold.trees.iter().filter(|tree| has_words(tree)).count();
    // The numbers of records that the system's side could have, the likelier first.
    let possible_records = [gold.trees.len(), with_words];
    let has_tree_per_record = possible_records.contains(&system.trees.len());
    let system = match possible_records.into_iter().find(|&records| system.can_number(records)) {
        Some(records) if !has_tree_per_record => system.with_failures(records)?,
        _ => system.trees,
    };
    if system.len() != gold.trees.len() {
        gold.trees.retain(has_words);
    }
    let mut gold = gold.trees.into_iter();
    let mut system = system.into_iter();
    let pairs = (0..).map_while(|done| names.pair(gold.next(), system.next(), done).transpose());
    report(pairs, parameters, &names)
}

pub(super) fn of_baseline(
    gold: impl IntoIterator<Item = Result<Lines, FileError>>,
    side: Branching,
    parameters: EvalbParameters,
) -> Result<BracketReport> {
    let gold = Side::read(gold)?;
    let pairs = gold.trees.into_iter().map(|gold| {
        let item = gold.item.branching_for(&parameters, side == Branching::Right);
        Ok(Pair { system: Located { file: gold.file.clone(), line: gold.line, item }, gold })
    });
    report(pairs, parameters.clone(), &Names { gold: gold.last_file, ..Names::default() })
}

fn report(
    pairs: impl Iterator<Item = Result<Pair<Tree>>>,
    parameters: EvalbParameters,
    names: &Names,
) -> Result<BracketReport> {
    let mut all = BracketScores::with_parameters(parameters.clone());
    let mut short = all.clone();
    let mut first_with_other_words = None;
    let mut wrapper = None;
    for pair in pairs {
        let Pair { gold, system } = pair?;
        if !has_words(&gold) {
            continue;
        }
        let placed = |error| system.error(format!("{error} ({}:{})", gold.file, gold.line));
        all.add(&gold.item, &system.item).map_err(placed)?;
        if parameters.is_short(&gold.item) {
            short.add(&gold.item, &system.item).map_err(placed)?;
        }
        if wrapper.is_none() {
            wrapper =
                [&gold, &system].into_iter().find_map(|tree| warning_of_wrapper(tree, &parameters));
        }
        if all.with_other_words() > 0 {
            first_with_other_words.get_or_insert(system);
        }
    }
    if all.sentences() == 0 {
        return Err(names.no_trees());
    }
    let other_words = first_with_other_words.map(|tree| {
        let trees = all.with_other_words();
        tree.warning(format!("the words differ from the gold ones ({trees} trees in all)"))
    });
    let warnings = other_words.into_iter().chain(wrapper).collect();
    Ok(BracketReport { all, short, cutoff: parameters.cutoff(), warnings })
}

/// A top node such as `ROOT` is nearly always right, so scoring it flatters a parser.
fn warning_of_wrapper(tree: &Located<Tree>, parameters: &EvalbParameters) -> Option<Warning> {
    let label = tree.item.root().label();
    (parameters.counts_wrapper(&tree.item) && has_words(tree)).then(|| {
        tree.warning(format!(
            "the top node {label:?} is scored, as in evalb, since the parameters do not delete it"
        ))
    })
}
