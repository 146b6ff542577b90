//! The classes that unknown words fall into, by convention.

use spanwise_corpus::unicode::{composed, is_digit};

use crate::convention::Convention;

/// The terminal that stands for every word a grammar does not list.
pub const UNKNOWN_WORD: &str = "<unk>";

/// The most letters of a suffix in a class of an extracted grammar.
const MAX_SUFFIX: usize = 4;

/// Berkeley's and Stanford's endings; the first that fits counts.
const ENDINGS: [&str; 9] = ["ed", "ing", "ion", "er", "est", "ly", "ity", "y", "al"];

/// The letters with a case that disco-dop knows besides those of ASCII.
const FRENCH_LOWER: &str = "çéàìùâêîôûëïüÿœæ";
const FRENCH_UPPER: &str = "ÇÉÀÌÙÂÊÎÔÛËÏÜŸŒÆ";

/// Which characters count as what. Each program has its own idea.
#[derive(Clone, Copy)]
struct Alphabet {
    is_upper: fn(char) -> bool,
    is_lower: fn(char) -> bool,
    is_letter: fn(char) -> bool,
    is_digit: fn(char) -> bool,
}

const UNICODE: Alphabet = Alphabet {
    is_upper: char::is_uppercase,
    is_lower: char::is_lowercase,
    is_letter: char::is_alphabetic,
    is_digit: char::is_numeric,
};

const BERKELEY: Alphabet = Alphabet { is_digit, ..UNICODE };

const DISCO_DOP: Alphabet = Alphabet {
    is_upper: |character| character.is_ascii_uppercase() || FRENCH_UPPER.contains(character),
    is_lower: |character| character.is_ascii_lowercase() || FRENCH_LOWER.contains(character),
    is_letter: |character| {
        character.is_ascii_alphabetic()
            || FRENCH_LOWER.contains(character)
            || FRENCH_UPPER.contains(character)
    },
    is_digit,
};

/// The classes for any language: Stanford's fourth and base models, as each program has them.
#[derive(Clone, Copy, PartialEq)]
enum Neutral {
    Berkeley4,
    DiscoDop4,
    DiscoDopBase,
}

struct Spelling<'a> {
    word: &'a str,
    alphabet: Alphabet,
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
    fn new(word: &'a str, alphabet: Alphabet, is_first: bool) -> Self {
        Self {
            word,
            alphabet,
            lower: word.to_lowercase(),
            length: word.chars().count(),
            capitals: word.matches(alphabet.is_upper).count(),
            starts_capital: word.starts_with(alphabet.is_upper),
            has_lower: word.contains(alphabet.is_lower),
            has_digit: word.contains(alphabet.is_digit),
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
        let has_dash =
            self.has_dash || !is_berkeley && self.word.contains(['\u{2010}', '\u{2011}']);
        let counts_as_capital = if is_berkeley {
            self.starts_capital || self.capitals > 0 && !self.word.starts_with(char::is_alphabetic)
        } else {
            self.capitals > 0
        };
        let is_initial =
            self.is_first && self.capitals == 1 && (self.starts_capital || !is_berkeley);
        let ending = if self.lower.ends_with('s') && self.length >= 3 {
            Some("s").filter(|_| !self.suffix(2).starts_with(['s', 'i', 'u']))
        } else {
            let is_plain = self.length >= 5 && !has_dash && !(self.has_digit && self.capitals > 0);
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
            (has_dash, "DASH"),
            (ending.is_some(), ending.unwrap_or("")),
        ])
    }

    fn neutral(&self, model: Neutral) -> Vec<&str> {
        let is_base = model == Neutral::DiscoDopBase;
        let Alphabet { is_letter, is_digit, .. } = self.alphabet;
        let ending = self.suffix(if model == Neutral::Berkeley4 { 1 } else { 2 });
        let letters = match (self.starts_capital, self.has_lower) {
            (true, _) if is_base => "C",
            _ if is_base => "c",
            (true, false) => "AC",
            (true, true) if self.is_first => "SC",
            (true, true) => "C",
            (false, true) => "L",
            (false, false) if self.word.contains(is_letter) => "U",
            (false, false) => "S",
        };
        let has = |mark: &str| if is_base { self.word == mark } else { self.word.contains(mark) };
        present([
            (true, letters),
            (self.has_digit, if self.word.chars().all(is_digit) { "N" } else { "n" }),
            (self.has_dash, "H"),
            (has("."), "P"),
            (has(","), "C"),
            (self.length > 3 && self.word.ends_with(is_letter), ending),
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
    let word = &*composed(word);
    let spelling = |alphabet| Spelling::new(word, alphabet, is_first);
    match convention {
        Convention::Plain => {}
        Convention::Treebank => {
            let spelling = spelling(UNICODE);
            let shape = spelling.shape();
            classes.push(format!("<unk:{shape}>"));
            let letters =
                word.chars().rev().take_while(|character| character.is_alphabetic()).count();
            for letters in 1..=letters.min(MAX_SUFFIX).min(spelling.length.saturating_sub(2)) {
                classes.push(format!("<unk:{shape}:{}>", spelling.suffix(letters)));
            }
        }
        // A lexicon has the English classes or those for other languages, and only `UNK` is in both.
        Convention::Berkeley => {
            let spelling = spelling(BERKELEY);
            classes.extend(prefixes(&spelling.neutral(Neutral::Berkeley4)).flatten());
            classes.extend(prefixes(&spelling.english(true, is_known)).skip(1).flatten());
        }
        Convention::DiscoDop4 | Convention::DiscoDop6 | Convention::DiscoDopBase => {
            let spelling = spelling(DISCO_DOP);
            let parts = match convention {
                Convention::DiscoDop6 => spelling.english(false, is_known),
                Convention::DiscoDop4 => spelling.neutral(Neutral::DiscoDop4),
                _ => spelling.neutral(Neutral::DiscoDopBase),
            };
            // disco-dop goes from the whole class straight to `_UNK`. The rest are for lexicons
            // that lack it.
            let mut names: Vec<_> = prefixes(&parts).collect();
            names[..parts.len().max(1)].rotate_left(1);
            classes.extend(names.into_iter().flatten());
        }
    }
    classes
}

/// The names of the classes with ever more of these parts, each in its two spellings.
fn prefixes<'a>(parts: &'a [&str]) -> impl Iterator<Item = [String; 2]> + 'a {
    (0..=parts.len()).map(|length| {
        let class: String = parts[..length].iter().flat_map(|part| ["-", part]).collect();
        ["UNK", "_UNK"].map(|prefix| format!("{prefix}{class}"))
    })
}

/// The word that disco-dop puts for a year or any other number, before it looks a token up.
pub(crate) fn disco_dop_number(token: &str) -> Option<&'static str> {
    let are_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let (whole, last) = token.split_once([',', '.', '\'']).unwrap_or(("", token));
    let is_year =
        token.len() == 4 && last == token && (token.starts_with("19") || token.starts_with("20"));
    (are_digits(whole) && are_digits(last) && !last.is_empty()).then_some(if is_year {
        "1970"
    } else {
        "000"
    })
}
