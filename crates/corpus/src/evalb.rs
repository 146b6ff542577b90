//! The parameters of evalb, which say what counts in scoring brackets.

use std::collections::BTreeSet;

use crate::unicode::composed;
use crate::{Error, Lines, SpokenWord, Tree, escape_brackets, tokens};

/// What [`BracketScores`](crate::BracketScores) leaves out and takes to be equal.
///
/// The default is that of English: punctuation and the top node are deleted, `PRT` equals `ADVP`,
/// and a short sentence has at most 40 words.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct EvalbParameters {
    deleted: BTreeSet<String>,
    deleted_for_length: BTreeSet<String>,
    /// If given, words with any other tag are deleted.
    kept_tags: Option<BTreeSet<String>>,
    equal_labels: Classes,
    equal_words: Classes,
    is_labelled: bool,
    cutoff: usize,
    /// Whatever its label. evalb deletes only those that are listed.
    deletes_wrapper: bool,
}

/// The tags of the Penn Treebank that are for words, and not for marks or currency signs.
const WORD_TAGS: &str = "CC CD DT EX FW IN JJ JJR JJS LS MD NN NNP NNPS NNS PDT POS PRP PRP$ RB RBR RBS RP SYM \
                         TO UH VB VBD VBG VBN VBP VBZ WDT WP WP$ WRB";

/// Sets of names that are equal.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
struct Classes(Vec<Vec<String>>);

impl Classes {
    fn join(&mut self, pair: [&str; 2]) {
        let has_either =
            |class: &mut Vec<String>| class.iter().any(|label| pair.contains(&&**label));
        let mut joined: Vec<String> = self.0.extract_if(.., has_either).flatten().collect();
        joined.extend(pair.map(String::from));
        self.0.push(joined);
    }

    /// One name for all of a class.
    fn representative<'a>(&'a self, name: &'a str) -> &'a str {
        let class = self.0.iter().find(|class| class.iter().any(|member| member == name));
        class.map_or(name, |class| &class[0])
    }
}

impl Default for EvalbParameters {
    fn default() -> Self {
        let mut english = Self::none();
        english.deleted.extend([",", ":", ".", "``", "''"].map(String::from));
        english.equal_labels.join(["ADVP", "PRT"]);
        Self { deletes_wrapper: true, ..english }
    }
}

impl EvalbParameters {
    /// Those of evalb without a file.
    fn none() -> Self {
        Self {
            deleted: BTreeSet::new(),
            deleted_for_length: BTreeSet::new(),
            kept_tags: None,
            equal_labels: Classes::default(),
            equal_words: Classes::default(),
            is_labelled: true,
            cutoff: 40,
            deletes_wrapper: false,
        }
    }

    /// The protocol of Kim, Dyer and Rush (2019) for induced trees. It keeps only the words that have one
    /// of the Penn Treebank's 36 tags for words, and so also deletes brackets, hyphens, `$` and `#`.
    pub fn kim_2019() -> Self {
        Self {
            kept_tags: Some(WORD_TAGS.split(' ').map(String::from).collect()),
            ..Self::default()
        }
    }

    /// Reads a `.prm` file. As in evalb, a top node then counts unless the file deletes its label.
    pub fn read(lines: Lines) -> Result<Self, Error> {
        let name = lines.name().to_owned();
        let mut parameters = Self::none();
        for line in lines {
            let line = line?;
            let fields: Vec<&str> = tokens(&line.text).collect();
            parameters.set(&fields).map_err(|cause| Error::at_line(&name, line.number, cause))?;
        }
        Ok(parameters)
    }

    fn set(&mut self, fields: &[&str]) -> Result<(), String> {
        match *fields {
            [] => {}
            [first, ..] if first.starts_with('#') => {}
            ["DELETE_LABEL", label] => _ = self.deleted.insert(label.into()),
            ["DELETE_LABEL_FOR_LENGTH", label] => _ = self.deleted_for_length.insert(label.into()),
            ["EQ_LABEL", first, second] => self.equal_labels.join([first, second]),
            ["EQ_WORD", first, second] => self.equal_words.join([first, second]),
            ["LABELED", flag @ ("0" | "1")] => self.is_labelled = flag == "1",
            ["CUTOFF_LEN", words] => {
                self.cutoff = words.parse().map_err(|_| format!("{words:?} is not a length"))?;
            }
            // These are about evalb's reports, and about sentences that it would lose.
            ["DEBUG" | "MAX_ERROR" | "QUOTE_LABEL", _] => {}
            _ => {
                return Err(format!(
                    "expected DELETE_LABEL, DELETE_LABEL_FOR_LENGTH or CUTOFF_LEN with one value, \
                     LABELED with 0 or 1, or EQ_LABEL or EQ_WORD with two values; found {:?}",
                    fields.join(" ").chars().take(60).collect::<String>()
                ));
            }
        }
        Ok(())
    }

    /// The most words in a short sentence.
    pub fn cutoff(&self) -> usize {
        self.cutoff
    }

    /// Whether a gold tree is within the [`cutoff`](Self::cutoff).
    pub fn is_short(&self, gold: &Tree) -> bool {
        let counts = |word: &SpokenWord<'_>| !word.has_tag_among(&self.deleted_for_length);
        gold.root().span().len() <= self.cutoff
            || gold.spoken_words().filter(counts).count() <= self.cutoff
    }

    /// Whether this tree has a top node that only [wraps](Tree::has_wrapper) it, and yet is scored.
    pub fn counts_wrapper(&self, tree: &Tree) -> bool {
        tree.has_wrapper() && !self.deletes_wrapper && !self.deleted.contains(tree.root().label())
    }

    pub(crate) fn scores_word(&self, word: &SpokenWord<'_>) -> bool {
        !word.has_tag_among(&self.deleted)
            && self.kept_tags.as_ref().is_none_or(|kept| word.has_tag_among(kept))
    }

    /// What a phrase of this category is matched by; `None` if it is deleted.
    pub(crate) fn bracket_label<'a>(&'a self, category: &'a str) -> Option<&'a str> {
        let is_deleted = self.deleted.iter().any(|label| label == category);
        let label = if self.is_labelled { self.equal_labels.representative(category) } else { "" };
        (!is_deleted).then_some(label)
    }

    pub(crate) fn same_tag(&self, gold: &SpokenWord<'_>, system: &SpokenWord<'_>) -> bool {
        let [gold, system] = [gold, system].map(|word| word.tag);
        let class = |tag| self.equal_labels.representative(tag);
        gold == system || gold.map(class) == system.map(class)
    }

    pub(crate) fn same_word(&self, gold: &str, system: &str) -> bool {
        if gold == system {
            return true;
        }
        let [gold, system] = [gold, system].map(|word| self.equal_words.representative(word));
        composed(&escape_brackets(gold)) == composed(&escape_brackets(system))
    }
}
