//! Which single line breaks end a sentence.
//!
//! News and web text has a heading, a list item or a paragraph on each line. Books and mail are wrapped,
//! so that a line breaks wherever the next word would not fit. The two are told apart by that: a break is
//! deliberate if the line had room for the next word, or is too long to have been wrapped at all.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use crate::characters::is_unspaced;
use crate::english;
use crate::white_space::is_space;

/// What a single line break does. An empty line always ends a sentence.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LineBreaks {
    /// It ends a heading, a list item or a paragraph of one line, and is a space in wrapped prose.
    #[default]
    Auto,
    /// It is a space.
    Space,
    /// It ends a sentence. A line may still have several.
    End,
}

/// So many lines on either side show how wide the text is.
const NEIGHBOURS: usize = 3;

/// The columns at which prose is usually wrapped. Outside them it takes other signs to show wrapping.
const USUAL_WIDTHS: Range<usize> = 50..121;

/// A wrapped line with the next word reaches this share of the width. It is below 1 for proportional type.
const FULL: f32 = 0.75;

/// A line in title case is a heading if it is more than so many columns shorter than the next.
const HEADING_SHORTFALL: usize = 12;

/// A line without the white space around it.
struct Line<'a> {
    text: &'a str,
    start: usize,
    /// With its indentation.
    columns: usize,
}

impl LineBreaks {
    /// The parts of a paragraph between the breaks that end a sentence. They cover it. Its first line
    /// has had `first_column` columns before it.
    pub(crate) fn divide(self, text: &str, first_column: usize) -> Vec<Range<usize>> {
        let lines = if self == Self::Space { Vec::new() } else { lines(text, first_column) };
        let mut parts = Vec::new();
        let mut start = 0;
        for next in 1..lines.len() {
            if self == Self::End || is_deliberate(&lines, next - 1) {
                parts.push(start..lines[next].start);
                start = lines[next].start;
            }
        }
        parts.push(start..text.len());
        parts
    }
}

fn lines(text: &str, first_column: usize) -> Vec<Line<'_>> {
    let mut lines = Vec::new();
    let mut start = 0;
    for whole in text.split_inclusive(['\n', '\r', '\u{2028}', '\u{85}']) {
        let indented = whole.trim_end_matches(is_space);
        let own = indented.trim_start_matches(is_space);
        if !own.is_empty() {
            let columns = indented.width() + if start == 0 { first_column } else { 0 };
            lines.push(Line { text: own, start: start + indented.len() - own.len(), columns });
        }
        start += whole.len();
    }
    lines
}

/// Whether the break after a line, which is not the last, ends a sentence.
fn is_deliberate(lines: &[Line<'_>], at: usize) -> bool {
    let line = &lines[at];
    let next = &lines[at + 1];
    let window = &lines[at.saturating_sub(NEIGHBOURS)..lines.len().min(at + NEIGHBOURS + 1)];
    if line.is_heading() {
        return true;
    }
    if next.is_item() {
        // In wrapped prose, a dash or a number may come to stand first by chance.
        let is_in_list = window.iter().filter(|line| line.is_item()).count() > 1;
        return is_in_list || line.text.ends_with([':', '.']) || !is_wrapped(line, next, window);
    }
    !next.starts_in_lower_case() && !line.is_unfinished() && !is_wrapped(line, next, window)
}

/// Whether a line ends because the next word would not have fitted.
fn is_wrapped(line: &Line<'_>, next: &Line<'_>, window: &[Line<'_>]) -> bool {
    let width = text_width(window);
    if !line.reaches_margin(next, width) {
        return false;
    }
    let looks_like_heading =
        line.is_in_title_case() && next.columns > line.columns + HEADING_SHORTFALL;
    let is_usual_prose = USUAL_WIDTHS.contains(&width) && !looks_like_heading;
    is_usual_prose || window.windows(2).any(|pair| shows_wrapping(&pair[0], &pair[1], width))
}

/// The columns of the widest line that could have been broken. A URL may stick out beyond them.
fn text_width(lines: &[Line<'_>]) -> usize {
    let allows_break = |character| character == ' ' || is_unspaced(character);
    let breakable = lines.iter().filter(|line| line.text.contains(allows_break));
    breakable.map(|line| line.columns).max().unwrap_or(0)
}

/// Whether a full line breaks in the middle of a sentence, which shows that its text is wrapped.
fn shows_wrapping(line: &Line<'_>, next: &Line<'_>, width: usize) -> bool {
    let ends_in_unspaced_letter =
        line.text.ends_with(|last: char| is_unspaced(last) && last.is_alphabetic());
    // Such a script fills its lines to within one wide character.
    let breaks_unspaced_script = ends_in_unspaced_letter && line.columns + 2 >= width;
    // A paragraph of one line would end in a mark.
    let breaks_long_prose =
        line.columns >= USUAL_WIDTHS.end && line.text.ends_with(char::is_alphabetic);
    let breaks_sentence = next.starts_in_lower_case()
        || line.is_unfinished()
        || breaks_unspaced_script
        || breaks_long_prose;
    line.reaches_margin(next, width) && breaks_sentence
}

/// Whether this can be the number of a list item, without its stop or bracket.
pub(crate) fn is_small_number(text: &str) -> bool {
    text.len() <= 2 && text.parse::<u8>().is_ok()
}

impl Line<'_> {
    /// Whether it would be full with the next line's first word, in a text of this width.
    fn reaches_margin(&self, next: &Self, width: usize) -> bool {
        (self.columns + 1 + next.first_word().width()) as f32 >= FULL * width as f32
    }

    fn first_word(&self) -> &str {
        let first = self.text.chars().next().map_or(0, char::len_utf8);
        let end =
            self.text[first..].find(|character| is_space(character) || is_unspaced(character));
        &self.text[..end.map_or(self.text.len(), |end| first + end)]
    }

    fn starts_in_lower_case(&self) -> bool {
        self.text.trim_start_matches(['(', '"', '“', '\'', '‘']).starts_with(char::is_lowercase)
    }

    fn is_unfinished(&self) -> bool {
        let last_word = self.text.rsplit(is_space).next().unwrap_or_default();
        let is_title =
            |word| english::abbreviation(word, "") == Some(english::Abbreviation::Leading);
        self.text.ends_with([',', '，', '、', '-', '(', '&', '/'])
            && self.text.contains(char::is_alphanumeric)
            || english::is_linking(last_word)
            || last_word.strip_suffix('.').is_some_and(is_title)
    }

    fn is_in_title_case(&self) -> bool {
        let mut long_words = self.text.split(' ').filter(|word| word.len() > 4);
        long_words.all(|word| !word.starts_with(char::is_lowercase))
    }

    /// As Markdown marks one.
    fn is_heading(&self) -> bool {
        self.text.starts_with('#') && self.text.trim_start_matches('#').starts_with(' ')
    }

    /// Whether it begins with a bullet or a small number.
    fn is_item(&self) -> bool {
        let Some((marker, _)) = self.text.split_once(is_space) else { return false };
        let label = marker.strip_suffix(['.', ')']).map(|label| label.trim_start_matches('('));
        let is_number = label.is_some_and(is_small_number);
        let is_letter = marker.ends_with(')')
            && label.is_some_and(|label| label.parse::<char>().is_ok_and(char::is_alphabetic));
        let is_bullet = ["-", "*", "+", "•", "◦", "▪", "‣", "●", "·", "–"].contains(&marker);
        is_number || is_letter || is_bullet || self.is_heading()
    }
}
