//! Dependency trees, for the terminal and as SVG.

use unicode_width::UnicodeWidthStr;

use super::{Column, Sentence};
use crate::draw::printable;
use crate::draw::svg::{COLUMN, MARGIN, document, escape};

/// Pixels between the levels of arcs.
const LEVEL: usize = 22;

/// A word and the arc that comes to it.
struct Placed {
    form: String,
    tag: String,
    label: String,
    head: Option<usize>,
    /// From 1. An arc lies beyond all shorter ones that it overlaps, and a root beyond all arcs.
    level: usize,
}

/// Words without a sound tree are drawn without arcs.
fn place(sentence: &Sentence) -> Vec<Placed> {
    let [forms, tags, labels] =
        [Column::Form, Column::Upos, Column::Deprel].map(|column| sentence.column(column));
    let heads = sentence.heads().unwrap_or_default();
    let word = |at: usize| Placed {
        form: printable(forms[at]),
        tag: printable(tags[at]),
        label: printable(labels[at]),
        head: heads.get(at).and_then(|head| head.checked_sub(1)),
        level: 0,
    };
    let mut words: Vec<Placed> = (0..sentence.len()).map(word).collect();
    let mut order: Vec<usize> = (0..heads.len()).collect();
    order.sort_by_key(|&at| words[at].head.map_or(usize::MAX, |head| head.abs_diff(at)));
    // The highest level so far between each word and the next.
    let mut highest = vec![0; words.len()];
    for at in order {
        let Some(head) = words[at].head else {
            words[at].level = 1 + highest.iter().max().unwrap_or(&0);
            continue;
        };
        let gaps = &mut highest[at.min(head)..at.max(head)];
        words[at].level = 1 + gaps.iter().max().unwrap_or(&0);
        gaps.fill(words[at].level);
    }
    words
}

impl Sentence {
    /// The tree in box-drawing characters: a line per word, with its arc, label and tag.
    pub fn to_text(&self) -> String {
        const UP: usize = 1;
        const DOWN: usize = 2;
        const LEFT: usize = 4;
        const RIGHT: usize = 8;
        let strokes: Vec<char> = " ╵╷│╴┘┐┤─└┌├─┴┬┼".chars().collect();
        let words = place(self);
        let width = 2 * words.iter().map(|word| word.level).max().unwrap_or(0);
        let widest = |text: fn(&Placed) -> &String| {
            words.iter().map(|word| text(word).width()).max().unwrap_or(0)
        };
        let form_width = widest(|word| &word.form);
        let label_width = widest(|word| &word.label);
        let mut grid = vec![vec![0_u8; width]; words.len()];
        for (at, word) in words.iter().enumerate().filter(|(_, word)| word.level > 0) {
            let column = width - 2 * word.level;
            let other = word.head.unwrap_or(at);
            for row in [at, other] {
                grid[row][column] |= RIGHT as u8;
                grid[row][column + 1..].iter_mut().for_each(|cell| *cell |= (LEFT | RIGHT) as u8);
            }
            for row in at.min(other)..at.max(other) {
                grid[row][column] |= DOWN as u8;
                grid[row + 1][column] |= UP as u8;
            }
        }
        let mut text = String::new();
        for (row, Placed { form, tag, label, .. }) in grid.iter().zip(&words) {
            text.extend(row.iter().map(|&cell| strokes[usize::from(cell)]));
            let pad = |text: &str, width: usize| " ".repeat(width - text.width() + 2);
            let arrow = if width > 0 { "► " } else { "" };
            text += &format!(
                "{arrow}{form}{}{label}{}{tag}\n",
                pad(form, form_width),
                pad(label, label_width)
            );
        }
        text
    }
}

/// One SVG document on one line, with the sentences one below another.
pub fn svg<'a>(sentences: impl IntoIterator<Item = &'a Sentence>) -> String {
    let mut body = String::new();
    let mut columns = 0;
    let mut top = MARGIN;
    for words in sentences.into_iter().map(place) {
        let mut centres = Vec::new();
        let mut end = 0;
        for Placed { form, tag, label, .. } in &words {
            let width = form.width().max(tag.width()).max(label.width()) + 3;
            centres.push(MARGIN + (2 * end + width) * COLUMN / 2);
            end += width;
        }
        let base = top + LEVEL * (1 + words.iter().map(|word| word.level).max().unwrap_or(0));
        let mut labels = String::new();
        for (word, &x) in words.iter().zip(&centres) {
            let [form, tag, label] = [&word.form, &word.tag, &word.label].map(|text| escape(text));
            body += &format!(r#"<text x="{x}" y="{}">{form}</text>"#, base + 17);
            body += &format!(
                r##"<text x="{x}" y="{}" fill="#666" font-size="12">{tag}</text>"##,
                base + 34
            );
            if word.level == 0 {
                continue;
            }
            let y = base - LEVEL * word.level;
            let other = word.head.map_or(x, |head| centres[head]);
            // An arc leaves beside the centre of its head, where the head's own arc arrives.
            let start = match word.head {
                Some(_) if other < x => format!("M{} {base}V{y}H{x}", other + 7),
                Some(_) => format!("M{} {base}V{y}H{x}", other - 7),
                None => format!("M{x} {y}"),
            };
            body +=
                &format!(r##"<path d="{start}V{base}l-3 -7h6l-3 7" fill="none" stroke="#888"/>"##);
            labels += &format!(
                r##"<text x="{}" y="{}" fill="#05a" font-size="12">{label}</text>"##,
                (x + other) / 2,
                y - 4
            );
        }
        body += &labels;
        columns = columns.max(end);
        top = base + 48;
    }
    document(&body, columns, top)
}
