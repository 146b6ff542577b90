//! Running text.

use spanwise_corpus::Fields;
use spanwise_text::{ConllWriter, Spelling, Tokenizer};

use crate::{input, or_line};

pub(crate) fn read(bytes: &[u8]) {
    let lines = || or_line(input(bytes).and_then(|input| input.lines(None)));
    let Some(text) = lines().and_then(|it| or_line(it.verbatim().collect::<Result<String, _>>()))
    else {
        return;
    };
    lines().unwrap().documents(&Fields::text("text")).for_each(|document| drop(or_line(document)));
    for tokenizer in [false, true].map(|it| Tokenizer::rules().sentence_per_line(it)) {
        let mut writer = ConllWriter::new();
        let mut conll = String::new();
        for sentence in tokenizer.read(lines().unwrap()).map(Result::unwrap) {
            let words = Spelling::penn().split_hyphens(true).words(&sentence);
            assert!(words.iter().all(|word| !word.is_empty()));
            conll += &writer.convert(&sentence).to_string();
        }
        let is_blank = !text.contains(|it: char| it.is_alphanumeric() || it.is_ascii_graphic());
        assert!(conll.is_empty() && is_blank || rebuilt_text(&conll) == text);
    }
}

/// The text of some CoNLL-U, by the recipe of the manual and with none of the writer's code.
pub fn rebuilt_text(conll: &str) -> String {
    let mut text = String::new();
    let mut end_of_range = 0;
    for row in conll.split('\n').filter(|row| !row.starts_with('#')) {
        let [id, form, .., misc] = Vec::from_iter(row.split('\t'))[..] else {
            end_of_range = 0;
            continue;
        };
        match id.split_once('-') {
            Some((_, last)) => end_of_range = last.parse().unwrap(),
            None if id.parse::<usize>().unwrap() <= end_of_range => continue,
            None => {}
        }
        let value = |name| misc.split('|').find_map(|it| it.strip_prefix(name)).map(unescaped);
        let space = if value("SpaceAfter=").is_some() { "" } else { " " };
        text += &value("SpacesBefore=").unwrap_or_default();
        text += &value("SpacesInToken=").unwrap_or(form.into());
        text += &value("SpacesAfter=").unwrap_or(space.into());
    }
    text
}

/// As UDPipe does it, which knows no other escapes.
fn unescaped(value: &str) -> String {
    let mut rest = value.chars();
    let mut text = String::new();
    while let Some(character) = rest.next() {
        text.push(match (character == '\\').then(|| rest.next().unwrap()) {
            None => character,
            Some(letter) => b" \t\r\n|\\"["strnp\\".find(letter).unwrap()].into(),
        });
    }
    text
}
