//! Any text, whole or streamed, can be rebuilt from its CoNLL-U.

use std::io::{self, Read};
use std::path::Path;
use std::process::Command;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use spanwise_corpus::Input;
use spanwise_dep::{Parser, TrainOptions};
use spanwise_fuzz::rebuilt_text;
use spanwise_text::{
    ConllWriter, MAX_SENTENCE_BYTES, MAX_SPACE_BYTES, MAX_TOKEN_BYTES, MAX_TOKENS, Sentence,
    Tokenizer,
};

use crate::common::cases;
use crate::conll::read;
use crate::tokenisers::LEARNT;

const PIECES: [&str; 45] = [
    " ",
    " ",
    " ",
    "\n",
    "\n",
    "\r\n",
    "\r",
    "\t",
    "\u{a0}",
    "\u{1f}",
    "\u{85}",
    "\u{fffd}",
    "\u{2028}",
    "\u{2029}",
    "\u{feff}",
    "\u{1}",
    "\u{200b}",
    "\u{200d}",
    "\u{301}",
    "\u{338}",
    "\u{212b}",
    "\u{1100}",
    "\u{1161}",
    "=",
    "|",
    "\\",
    "\\s",
    "_",
    "#",
    ".",
    ";",
    "\"",
    "do",
    "Don't",
    "kalumi",
    "-se",
    "ho",
    "chi",
    "中国",
    "İ",
    "ß",
    "👩",
    "🇩",
    "http://a.org/?",
    "SpaceAfter=No",
];

/// Each has something besides white space, and no NUL.
fn texts() -> impl Strategy<Value = String> {
    let any = any::<char>().prop_filter("NUL", |&it| it != '\0').prop_map(String::from);
    let piece =
        prop_oneof![9 => prop::sample::select(&PIECES[..]).prop_map(String::from), 1 => any];
    let part = prop::collection::vec(piece, 0..20).prop_map(|pieces| pieces.concat());
    (part.clone(), part).prop_map(|(first, second)| format!("{first}x{second}"))
}

fn tokenizers() -> impl Iterator<Item = Tokenizer> {
    let both =
        |tokenizer: Tokenizer| [false, true].map(|it| tokenizer.clone().sentence_per_line(it));
    [Tokenizer::rules(), LEARNT.clone()].into_iter().flat_map(both)
}

/// Gives so many bytes at a time.
struct Trickle(io::Cursor<Vec<u8>>, usize);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(self.1);
        self.0.read(&mut buffer[..length])
    }
}

fn streamed(tokenizer: &Tokenizer, bytes: impl Into<Vec<u8>>) -> Result<Vec<Sentence>, String> {
    let lines = Input::from_bytes("t", bytes).unwrap().lines(None).unwrap();
    tokenizer.read(lines).collect::<Result<_, _>>().map_err(|error| error.to_string())
}

/// Returns its sentences.
fn check(tokenizer: &Tokenizer, text: &str) -> Vec<Sentence> {
    let (sentences, mut writer) = (tokenizer.sentences(text), ConllWriter::new().offsets(true));
    let conll = String::from_iter(sentences.iter().map(|it| writer.convert(it).to_string()));
    assert!(rebuilt_text(&conll) == text, "{text:?}\n{conll}");
    assert_eq!(read(conll).unwrap().len(), sentences.len());
    let characters = Vec::from_iter(text.chars());
    for word in sentences.iter().flat_map(Sentence::words) {
        assert_eq!(text[word.bytes], String::from_iter(&characters[word.characters]));
    }
    // A file's first mark is not part of its text.
    assert!(streamed(tokenizer, format!("\u{feff}{text}")).unwrap() == sentences, "{text:?}");
    sentences
}

proptest! {
    #![proptest_config(cases(1000))]

    #[test]
    fn any_string_is_rebuilt(text in texts()) {
        tokenizers().for_each(|tokenizer| drop(check(&tokenizer, &text)));
    }
}

#[test]
fn long_texts_are_cut_within_the_limits() {
    let spaces = " ".repeat(100_000);
    for unit in [
        "kalumi ",
        "é",
        "\u{301}",
        "ho chi",
        &format!("{spaces}a"),
        &(spaces.clone() + &"a ".repeat(30_000)),
    ] {
        for tokenizer in tokenizers() {
            let sentences = check(&tokenizer, &unit.repeat(2 + 150_000 / unit.len()));
            let is_by_line = tokenizer.has_sentence_per_line();
            assert!(!is_by_line || sentences.len() == 1);
            assert!(is_by_line || tokenizer.is_learnt() || sentences.iter().any(Sentence::was_cut));
            for sentence in &sentences {
                assert!(sentence.text().len() <= MAX_SENTENCE_BYTES || is_by_line);
                assert!(sentence.tokens().all(|token| token.text().len() <= MAX_TOKEN_BYTES));
                assert!(sentence.tokens().len() <= MAX_TOKENS || is_by_line);
            }
        }
    }
}

#[test]
fn white_space_at_the_end_of_a_window_ends_no_sentence() {
    let text = "Go on. ".repeat(9000) + "Go" + &" ".repeat(5000) + "on.";
    assert_eq!(check(&Tokenizer::rules(), &text).len(), 9001);
}

#[test]
fn a_long_paragraph_is_divided_as_a_short_one_is() {
    for (tokenizer, text) in
        [(Tokenizer::rules(), "Dr. Lée sees it."), (LEARNT.clone(), "do ca. ho chi kanélu;")]
    {
        let sentences = check(&tokenizer, &format!("{text}\n").repeat(10_000));
        assert_eq!(sentences.len(), 10_000);
        for (sentence, line) in sentences.iter().zip(1..) {
            assert_eq!(
                (sentence.text(), sentence.line(), sentence.starts_paragraph()),
                (text, line, line == 1)
            );
        }
        let one_line = format!("{text} ").repeat(10_000);
        let pipe = Input::new("t", Trickle(io::Cursor::new(one_line.clone().into()), 7)).unwrap();
        let piped: Result<Vec<_>, _> = tokenizer.read(pipe.lines(None).unwrap()).collect();
        assert!(piped.unwrap() == tokenizer.sentences(&one_line));
    }
}

#[test]
fn what_is_not_text_is_refused_by_name() {
    let long_space = format!("a\n{}", " ".repeat(2 * MAX_SPACE_BYTES));
    for (bytes, message) in [
        (&b"%PDF-1.7\n"[..], "t:1: this is PDF, and not plain text"),
        (b"PK\x03\x04\x14\0", "t:1: this is a ZIP archive"),
        (b"\x89PNG\r\n\x1a\n", "t:1: this is a PNG image"),
        (b"a\r\nb\rc\0", "t:3: contains a NUL byte"),
        (b"a\n\xc3\x01\xfe", "t:2: has control characters and is not UTF-8"),
        (long_space.as_bytes(), "t:2: this run of white space is over the limit of 1.0 MiB"),
    ] {
        let error = streamed(&Tokenizer::rules(), bytes).unwrap_err();
        assert!(error.starts_with(message), "{error}");
    }
    assert_eq!(streamed(&Tokenizer::rules(), &b"caf\xe9"[..]).unwrap()[0].text(), "café");
}

/// MISC has these as they are written, since UDPipe has no escapes for them, and the validator objects.
fn can_be_valid(text: &str) -> bool {
    let is_unescaped_space = |character: char| {
        (character.is_whitespace() || ('\x1c'..='\x1f').contains(&character))
            && !" \t\r\n".contains(character)
    };
    let characters = Vec::from_iter(text.chars());
    spanwise_corpus::unicode::composed(text) == text
        && !text.contains('\u{fffd}')
        && !characters.windows(2).any(|pair| pair.iter().copied().all(is_unescaped_space))
}

#[test]
#[ignore = "needs Python (SPANWISE_PYTHON)"]
fn any_string_passes_level_2_of_the_validator() {
    let treebank = read(include_str!("../../docs/examples/with-text.conllu")).unwrap();
    let parser = Parser::new(TrainOptions::new().train(&treebank).unwrap()).unwrap();
    let (mut runner, mut writer) = (TestRunner::new(cases(1)), ConllWriter::new().offsets(true));
    let strings = std::iter::repeat_with(|| texts().new_tree(&mut runner).unwrap().current());
    let all = Vec::from_iter(strings.filter(|text| can_be_valid(text)).take(150));
    let mut conll = String::new();
    for (kind, tokenizer) in tokenizers().chain([parser.model().tokenizer()]).enumerate() {
        for (case, text) in all.iter().enumerate() {
            let id = format!("{kind}-{case}-");
            writer.begin_document(&id, &id);
            let parsed = parser.parse_sentences(tokenizer.sentences(text), &mut writer);
            conll.extend(parsed.iter().map(|parsed| parsed.tree.to_string()));
        }
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, conll).unwrap();
    let python = std::env::var_os("SPANWISE_PYTHON").unwrap();
    let mut validator = Command::new(Path::new(&python).with_file_name("udvalidate"));
    let ran = validator.args(["--lang", "en", "--level", "2"]).arg(file.path()).output().unwrap();
    let report = String::from_utf8_lossy(&ran.stderr);
    assert!(ran.status.success() && report.contains("PASSED"), "{report}");
}
