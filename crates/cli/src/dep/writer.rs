//! Writing dependency trees in each format.

use std::borrow::Cow;
use std::io::{self, Write};

use serde_json::Value;
use spanwise::dep::conll::{self, Column, Sentence};

use super::source::Source;
use crate::args::dep::Format;

/// What JSON and CSV have for each word.
const WORD_FIELDS: [&str; 10] =
    ["position", "word", "lemma", "upos", "xpos", "feats", "head", "deprel", "start", "end"];

/// What comes before the first sentence.
pub(super) fn write_header(out: &mut dyn Write, format: Option<Format>) -> io::Result<()> {
    if format == Some(Format::Csv) {
        writeln!(out, "document,sentence,{}", WORD_FIELDS.join(","))?;
    }
    Ok(())
}

pub(super) fn write(
    out: &mut dyn Write,
    source: &Source,
    sentence: &Sentence,
    format: Option<Format>,
) -> io::Result<()> {
    match format {
        None => write!(out, "{sentence}"),
        Some(Format::Conllu) => write!(out, "{}", sentence.to_format(conll::Format::ConllU)),
        Some(Format::Conllx) => write!(out, "{}", sentence.to_format(conll::Format::ConllX)),
        Some(Format::Conll09) => write!(out, "{}", sentence.to_format(conll::Format::Conll2009)),
        // An empty line, where each line is a sentence.
        Some(Format::Json) if sentence.is_empty() && source.is_text => writeln!(out),
        Some(_) if sentence.is_empty() => Ok(()),
        Some(Format::Json) => write_json(out, source, sentence),
        Some(Format::Csv) => write_csv(out, source, sentence),
        Some(Format::Text) => writeln!(out, "{}", sentence.to_text()),
        Some(Format::Svg) => writeln!(out, "{}", conll::svg([sentence])),
    }
}

/// For each word, its [`WORD_FIELDS`]. What it lacks is null.
fn word_rows(source: &Source, sentence: &Sentence) -> Vec<[Value; WORD_FIELDS.len()]> {
    let [forms, lemmas, upos, xpos, feats, heads, labels] = [
        Column::Form,
        Column::Lemma,
        Column::Upos,
        Column::Xpos,
        Column::Feats,
        Column::Head,
        Column::Deprel,
    ]
    .map(|column| sentence.column(column));
    let written = source.written_words();
    let unless_empty = |cell: &str| if cell == "_" { Value::Null } else { cell.into() };
    let row = |word: usize| {
        let written = written.get(word);
        [
            (word + 1).into(),
            written.and_then(|written| written.text).unwrap_or(forms[word]).into(),
            if forms[word] == "_" { lemmas[word].into() } else { unless_empty(lemmas[word]) },
            unless_empty(upos[word]),
            unless_empty(xpos[word]),
            unless_empty(feats[word]),
            heads[word].parse::<usize>().ok().into(),
            unless_empty(labels[word]),
            written.map(|written| written.characters.start).into(),
            written.map(|written| written.characters.end).into(),
        ]
    };
    (0..sentence.len()).map(row).collect()
}

fn write_json(out: &mut dyn Write, source: &Source, sentence: &Sentence) -> io::Result<()> {
    let document = Value::from(&*source.document);
    let text = Value::from(
        source.written.as_ref().map(|written| written.text()).or(sentence.comment("text")),
    );
    write!(out, r#"{{"document":{document},"sentence":{},"text":{text},"words":["#, source.number)?;
    for (index, row) in word_rows(source, sentence).into_iter().enumerate() {
        let fields =
            WORD_FIELDS.iter().zip(row).map(|(name, value)| format!(r#""{name}":{value}"#));
        let comma = if index > 0 { "," } else { "" };
        write!(out, "{comma}{{{}}}", Vec::from_iter(fields).join(","))?;
    }
    writeln!(out, "]}}")
}

fn write_csv(out: &mut dyn Write, source: &Source, sentence: &Sentence) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(Vec::new());
    for row in word_rows(source, sentence) {
        table.write_field(&*without_formula(&source.document))?;
        table.write_field(source.number.to_string())?;
        table.write_record(row.iter().map(|value| match value {
            Value::Null => String::new(),
            Value::String(text) => without_formula(text).into_owned(),
            number => number.to_string(),
        }))?;
    }
    out.write_all(&table.into_inner().map_err(|error| error.into_error())?)
}

/// Puts an apostrophe before what a spreadsheet would run as a formula. A lone sign or a number is none.
fn without_formula(text: &str) -> Cow<'_, str> {
    let is_formula = match text.strip_prefix(['+', '-']) {
        Some(rest) => !rest.chars().all(|character| character.is_ascii_digit() || character == '.'),
        None => text.starts_with(['=', '@', '\t', '\r']),
    };
    if is_formula { format!("'{text}").into() } else { text.into() }
}
