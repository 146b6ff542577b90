//! The classes that unknown words fall into, by convention.

use spanwise_corpus::unicode::composed;

use crate::convention::Convention;

/// The terminal that stands for every word a grammar does not list.
pub const UNKNOWN_WORD: &str = "<unk>";

/// The most letters of a suffix in a class of an extracted grammar.
const MAX_SUFFIX: usize = 4;

/// Berkeley's and Stanford's endings; the first that fits counts.
const ENDINGS: [&str; 9] = ["ed", "ing", "ion", "er", "est", "ly", "ity", "y", "al"];

struct Spelling<'a> {
    word: &'a str,
    lower: String,
    length: usize,
    capitals: usize,
    starts_capital: bool,
    has_lower: bool,
    has_digit: bool,
    has_dash: bool,
    is_first: bool,
}

impl<'a> Spelling<'a> {
    fn new(word: &'a str, is_first: bool) -> Self {
        Self {
            word,
            lower: word.to_lowercase(),
            length: word.chars().count(),
            capitals: word.chars().filter(|character| character.is_uppercase()).count(),
            starts_capital: word.starts_with(char::is_uppercase),
            has_lower: word.contains(char::is_lowercase),
            has_digit: word.contains(char::is_numeric),
            has_dash: word.contains('-'),
            is_first,
        }
    }

    fn suffix(&self, letters: usize) -> &str {
        self.lower
            .char_indices()
            .rev()
            .nth(letters - 1)
            .map_or(&self.lower, |(at, _)| &self.lower[at..])
    }

    /// The parts of a class in Berkeley's model, or in Stanford's sixth.
    fn english(&self, is_berkeley: bool, is_known: impl Fn(&str) -> bool) -> Vec<&str> {
        let counts_as_capital = match is_berkeley {
            true => {
                self.starts_capital
                    || self.capitals > 0 && !self.word.starts_with(char::is_alphabetic)
            }
            false => self.capitals > 0,
        };
        let is_initial =
            self.is_first && self.capitals == 1 && (self.starts_capital || !is_berkeley);
        let ending = if self.lower.ends_with('s') && self.length >= 3 {
            Some("s").filter(|_| !self.suffix(2).starts_with(['s', 'i', 'u']))
        } else {
            let is_plain =
                self.length >= 5 && !self.has_dash && !(self.has_digit && self.capitals > 0);
            ENDINGS.into_iter().find(|ending| is_plain && self.lower.ends_with(ending))
        };
        present([
            (is_initial, "INITC"),
            (is_initial && is_known(&self.lower), "KNOWNLC"),
            (
                counts_as_capital && !is_initial,
                if is_berkeley || self.capitals > 1 { "CAPS" } else { "CAP" },
            ),
            (!counts_as_capital && self.has_lower, "LC"),
            (self.has_digit, "NUM"),
            (self.has_dash, "DASH"),
            (ending.is_some(), ending.unwrap_or("")),
        ])
    }

    /// The parts of a class in Stanford's fourth or base model.
    fn neutral(&self, is_base: bool) -> Vec<&str> {
        let letters = match (self.starts_capital, self.has_lower) {
            (true, _) if is_base => "C",
            _ if is_base => "c",
            (true, false) => "AC",
            (true, true) if self.is_first => "SC",
            (true, true) => "C",
            (false, true) => "L",
            (false, false) if self.word.contains(char::is_alphabetic) => "U",
            (false, false) => "S",
        };
        let has = |mark: &str| if is_base { self.word == mark } else { self.word.contains(mark) };
        present([
            (true, letters),
            (self.has_digit, if self.word.chars().all(char::is_numeric) { "N" } else { "n" }),
            (self.has_dash, "H"),
            (has("."), "P"),
            (has(","), "C"),
            (self.length > 3 && self.word.ends_with(char::is_alphabetic), self.suffix(2)),
        ])
    }

    fn shape(&self) -> String {
        let case = match (self.starts_capital, self.has_lower) {
            _ if self.capitals == 0 => self.has_lower.then_some("a"),
            (_, false) => Some("A"),
            (true, true) if self.capitals == 1 => Some(if self.is_first { "^Aa" } else { "Aa" }),
            _ => Some("aA"),
        };
        let caseless = self.word.contains(char::is_alphabetic).then_some("x");
        let letters = case.or(caseless).unwrap_or("");
        let has_other =
            self.word.contains(|character: char| !character.is_alphanumeric() && character != '-');
        present([(true, letters), (self.has_digit, "0"), (self.has_dash, "-"), (has_other, ".")])
            .concat()
    }
}

fn present<const N: usize>(parts: [(bool, &str); N]) -> Vec<&str> {
    parts.into_iter().filter_map(|(is_present, part)| is_present.then_some(part)).collect()
}

/// The terminals that may stand for an unknown word, from the most general to the most specific.
pub(crate) fn classes(
    convention: Convention,
    word: &str,
    is_first: bool,
    is_known: impl Fn(&str) -> bool,
) -> Vec<String> {
    let mut classes = vec![UNKNOWN_WORD.to_owned()];
    if convention == Convention::Plain {
        return classes;
    }
    let word = &*composed(word);
    let spelling = Spelling::new(word, is_first);
    let parts = match convention {
        Convention::Plain | Convention::Treebank => {
            let shape = spelling.shape();
            classes.push(format!("<unk:{shape}>"));
            let letters =
                word.chars().rev().take_while(|character| character.is_alphabetic()).count();
            for letters in 1..=letters.min(MAX_SUFFIX).min(spelling.length.saturating_sub(2)) {
                classes.push(format!("<unk:{shape}:{}>", spelling.suffix(letters)));
            }
            return classes;
        }
        Convention::Berkeley | Convention::DiscoDop6 => {
            spelling.english(convention == Convention::Berkeley, is_known)
        }
        Convention::DiscoDop4 | Convention::DiscoDopBase => {
            spelling.neutral(convention == Convention::DiscoDopBase)
        }
    };
    for length in 0..=parts.len() {
        let class: String = parts[..length].iter().flat_map(|part| ["-", part]).collect();
        classes.extend(["UNK", "_UNK"].map(|prefix| format!("{prefix}{class}")));
    }
    classes
}
