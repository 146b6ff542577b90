//! The words that the rules know. They are English, and where they are not, a treebank overrules them.

/// Abbreviations that lead to a name, a number or an example, and so end no sentence.
const LEADING: &[&str] = &[
    "Adm", "Capt", "Cmdr", "Col", "Dr", "Drs", "Eq", "Eqs", "Fig", "Figs", "Gen", "Gov", "Hon",
    "Lt", "Maj", "Messrs", "Mr", "Mrs", "Ms", "Mt", "Pres", "Prof", "Rep", "Rev", "Sen", "Sgt",
    "Vol", "approx", "ca", "cf", "e.g", "E.g", "i.e", "I.e", "pp", "v", "viz", "vol", "vs",
];

/// Abbreviations that may also end a sentence.
const TRAILING: &[&str] = &[
    "Apr", "Assn", "Aug", "Ave", "Blvd", "Bros", "Co", "Corp", "Dec", "Dept", "Feb", "Inc", "Jan",
    "Jr", "Ltd", "Nov", "Oct", "Rd", "Sep", "Sept", "Sr", "St", "Univ", "al", "dept", "esp", "etc",
    "ibid", "incl", "lbs", "oz", "resp",
];

/// Words that are abbreviations only before a number.
const BEFORE_NUMBERS: &[&str] = &[
    "Art", "Ch", "Chap", "Ex", "Ext", "Jul", "Jun", "Mar", "No", "Nos", "Op", "Para", "Ref",
    "Refs", "Sec", "Sect", "Tab", "Tel", "art", "c", "ch", "eq", "ext", "fig", "figs", "no", "nos",
    "p", "para", "ref", "sec",
];

/// Words that have a capital only where they begin a sentence, and `I`.
const OPENERS: &[&str] = &[
    "A", "After", "All", "Also", "Although", "An", "And", "As", "At", "Because", "Before", "Both",
    "But", "By", "Each", "For", "From", "He", "Her", "Here", "His", "How", "However", "I", "If",
    "In", "It", "Its", "Many", "Most", "My", "Now", "On", "Our", "Please", "She", "Since", "So",
    "Some", "That", "The", "Their", "Then", "There", "These", "They", "This", "Those", "Thus",
    "We", "What", "When", "Where", "While", "Who", "Why", "With", "Yet", "You", "Your",
];

/// Verbs that follow a quotation to say who spoke.
const SAYING: &[&str] = &[
    "added",
    "answered",
    "asked",
    "asks",
    "called",
    "cried",
    "demanded",
    "exclaimed",
    "inquired",
    "laughed",
    "muttered",
    "replied",
    "said",
    "says",
    "screamed",
    "shouted",
    "whispered",
    "wondered",
    "wrote",
    "yelled",
];

/// Words that no sentence or heading ends with.
const LINKING: &[&str] = &[
    "a", "an", "and", "as", "at", "but", "by", "for", "from", "in", "of", "on", "or", "than",
    "that", "the", "to", "with",
];

/// How an abbreviation bears on the end of a sentence.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Abbreviation {
    Leading,
    Trailing,
    /// One capital. It is leading in a name, and trailing in `vitamin C.`
    Initial,
}

/// What a word is if a full stop follows it, and after that `next`.
pub(crate) fn abbreviation(word: &str, next: &str) -> Option<Abbreviation> {
    let is_short = |part: &str| {
        (1..=2).contains(&part.chars().count()) && part.chars().all(char::is_alphabetic)
    };
    let is_before_number = next.starts_with(|first: char| first.is_ascii_digit());
    if LEADING.contains(&word) || is_before_number && BEFORE_NUMBERS.contains(&word) {
        Some(Abbreviation::Leading)
    } else if TRAILING.contains(&word) || word.contains('.') && word.split('.').all(is_short) {
        Some(Abbreviation::Trailing)
    } else if word.parse::<char>().is_ok_and(char::is_uppercase) && word != "I" {
        Some(Abbreviation::Initial)
    } else {
        None
    }
}

/// Whether a text begins with a word that shows a new sentence. `A` does, but the initial `A.` does not.
pub(crate) fn begins_with_opener(text: &str) -> bool {
    let text = text.trim_start_matches(['"', '“', '(']);
    let (word, rest) = text
        .split_at(text.find(|character: char| !character.is_alphanumeric()).unwrap_or(text.len()));
    OPENERS.contains(&word) && !rest.starts_with(['.', '-'])
}

pub(crate) fn is_verb_of_saying(word: &str) -> bool {
    SAYING.contains(&word)
}

pub(crate) fn is_linking(word: &str) -> bool {
    LINKING.contains(&word)
}
