//! Gold and system sentences that divide the same text differently, and which of their words
//! correspond. The method is that of the CoNLL 2018 shared task (Zeman et al. 2018).

use std::cmp::Ordering;
use std::ops::Range;

use super::columns::Column;
use super::sentence::{Fault, Sentence};
use crate::unicode::{decomposed, is_space_separator};

/// The most pairs of words that are compared in one run of overlapping multiword tokens.
const MAX_PAIRS: usize = 10_000_000;

/// One of the two files that are compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// The right trees.
    Gold,
    /// A parser's.
    System,
}

/// Sentences from both sides, gathered until they end at the same place in the text.
#[derive(Debug, Default)]
pub struct Passage {
    pub(super) gold: Division,
    pub(super) system: Division,
    /// How many bytes of the two texts are known to be the same.
    compared: usize,
}

/// How one side divides the text. Spans are bytes of `text`.
#[derive(Debug, Default)]
pub(super) struct Division {
    pub(super) sentences: Vec<Sentence>,
    /// All tokens, decomposed and without spaces.
    text: String,
    pub(super) sentence_spans: Vec<Range<usize>>,
    pub(super) token_spans: Vec<Range<usize>>,
    words: Vec<PlacedWord>,
}

#[derive(Debug)]
struct PlacedWord {
    /// That of its token.
    span: Range<usize>,
    is_in_multiword: bool,
    form: String,
    line: usize,
}

fn without_spaces(form: &str) -> String {
    let text = decomposed(form).replace(is_space_separator, "");
    if text.is_empty() { form.to_owned() } else { text }
}

impl Division {
    fn push(&mut self, sentence: Sentence) {
        let sentence_start = self.text.len();
        let forms = sentence.column(Column::Form);
        for token in sentence.tokens() {
            let start = self.text.len();
            self.text += &without_spaces(token.form);
            let span = start..self.text.len();
            let is_in_multiword = token.words.len() > 1;
            self.words.extend(token.words.map(|word| PlacedWord {
                span: span.clone(),
                is_in_multiword,
                form: forms[word].to_owned(),
                line: sentence.line(word),
            }));
            self.token_spans.push(span);
        }
        self.sentence_spans.push(sentence_start..self.text.len());
        self.sentences.push(sentence);
    }

    /// The line of the word at a byte, and the word for a message.
    fn describe(&self, byte: usize) -> (usize, String) {
        match self.words.iter().find(|word| word.span.end > byte) {
            Some(word) => (word.line, format!("{:?}", word.form)),
            None => (self.words.last().map_or(1, |word| word.line), "the end".into()),
        }
    }
}

impl PlacedWord {
    /// As it is compared with other words.
    fn folded(&self) -> String {
        if self.is_in_multiword {
            decomposed(&self.form).to_lowercase()
        } else {
            without_spaces(&self.form).to_lowercase()
        }
    }

    fn belongs_to_run_until(&self, end: usize) -> bool {
        if self.is_in_multiword { self.span.start < end } else { self.span.end <= end }
    }
}

impl Passage {
    /// No sentences yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a side's next sentence.
    pub fn push(&mut self, side: Side, sentence: Sentence) {
        match side {
            Side::Gold => self.gold.push(sentence),
            Side::System => self.system.push(sentence),
        }
    }

    /// The side whose next sentence belongs to it, if any does. Texts that differ are a fault of the
    /// system's.
    pub fn wanted(&mut self) -> Result<Option<Side>, Fault> {
        self.check_text(self.gold.text.len().min(self.system.text.len()))?;
        self.compared = self.gold.text.len().min(self.system.text.len());
        // After any other last words, a multiword token that follows could still be compared with them.
        let ends_in_step = match (self.gold.words.last(), self.system.words.last()) {
            (Some(gold), Some(system)) => {
                gold.span == system.span && !gold.is_in_multiword && !system.is_in_multiword
            }
            _ => false,
        };
        Ok(match self.gold.text.len().cmp(&self.system.text.len()) {
            Ordering::Greater => Some(Side::System),
            Ordering::Equal if ends_in_step => None,
            _ => Some(Side::Gold),
        })
    }

    fn check_text(&self, end: usize) -> Result<(), Fault> {
        let [gold, system] = [&self.gold, &self.system].map(|side| side.text.as_bytes());
        let Some(byte) = (self.compared..end).find(|&at| gold.get(at) != system.get(at)) else {
            return Ok(());
        };
        let (gold_line, expected) = self.gold.describe(byte);
        let (line, found) = self.system.describe(byte);
        let cause = format!(
            "found {found} where the gold file has {expected} (line {gold_line}); both must have the \
             same text"
        );
        Err(Fault::new(line, cause))
    }

    /// For each of the system's words, the gold word that it stands for.
    pub(super) fn partners(&self) -> Result<Vec<Option<usize>>, Fault> {
        self.check_text(self.gold.text.len().max(self.system.text.len()))?;
        let gold = &self.gold.words[..];
        let system = &self.system.words[..];
        let mut partners = vec![None; system.len()];
        let mut next_gold = 0;
        let mut next_system = 0;
        while let (Some(wanted), Some(found)) = (gold.get(next_gold), system.get(next_system)) {
            if wanted.is_in_multiword || found.is_in_multiword {
                let [in_gold, in_system] = multiword_run([gold, system], [next_gold, next_system]);
                if in_gold.len() * in_system.len() > MAX_PAIRS {
                    return Err(Fault::new(found.line, "too many multiword tokens overlap here"));
                }
                for [at_gold, at_system] in
                    common_subsequence(&gold[in_gold.clone()], &system[in_system.clone()])
                {
                    partners[in_system.start + at_system] = Some(in_gold.start + at_gold);
                }
                next_gold = in_gold.end;
                next_system = in_system.end;
            } else if wanted.span == found.span {
                partners[next_system] = Some(next_gold);
                next_gold += 1;
                next_system += 1;
            } else if wanted.span.start <= found.span.start {
                next_gold += 1;
            } else {
                next_system += 1;
            }
        }
        Ok(partners)
    }
}

/// The gold and system words under a multiword token and under all that overlap it. One of the two
/// `next` words is in that token.
fn multiword_run(words: [&[PlacedWord]; 2], mut next: [usize; 2]) -> [Range<usize>; 2] {
    let leader = usize::from(!words[0][next[0]].is_in_multiword);
    let token = &words[leader][next[leader]].span;
    let other = &words[1 - leader][next[1 - leader]];
    next[1 - leader] += usize::from(!other.is_in_multiword && other.span.start < token.start);
    let first = next;
    let mut end = token.end;
    loop {
        let upcoming = [0, 1].map(|side| Some((side, words[side].get(next[side])?)));
        let upcoming = || upcoming.into_iter().flatten();
        let earliest = upcoming().min_by_key(|(_, word)| word.span.start);
        match earliest.filter(|_| upcoming().any(|(_, word)| word.belongs_to_run_until(end))) {
            Some((side, word)) => {
                end = if word.is_in_multiword { end.max(word.span.end) } else { end };
                next[side] += 1;
            }
            None => return [0, 1].map(|side| first[side]..next[side]),
        }
    }
}

/// The positions of a longest common subsequence of forms.
fn common_subsequence(gold: &[PlacedWord], system: &[PlacedWord]) -> Vec<[usize; 2]> {
    let [gold, system] =
        [gold, system].map(|words| Vec::from_iter(words.iter().map(PlacedWord::folded)));
    // Of the two lists from these positions on.
    let mut longest = vec![vec![0_u32; system.len() + 1]; gold.len() + 1];
    for row in (0..gold.len()).rev() {
        for column in (0..system.len()).rev() {
            longest[row][column] = if gold[row] == system[column] {
                1 + longest[row + 1][column + 1]
            } else {
                longest[row + 1][column].max(longest[row][column + 1])
            };
        }
    }
    let mut row = 0;
    let mut column = 0;
    let mut pairs = Vec::new();
    while row < gold.len() && column < system.len() {
        if gold[row] == system[column] {
            pairs.push([row, column]);
            row += 1;
            column += 1;
        } else if longest[row][column] == longest[row + 1][column] {
            row += 1;
        } else {
            column += 1;
        }
    }
    pairs
}
