//! Text as people save it.

use std::io::{Read, Write};
use std::sync::{Arc, Mutex};

use flate2::Compression;
use flate2::write::GzEncoder;
use spanwise_corpus::{Error, Input, Lines, SentenceOptions, tokens};

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// The same text in every encoding and line end. It must fit Latin-1.
pub fn resaved(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let (head, tail) = text.split_at(text.find('\n').unwrap() + 1);
    vec![
        ("mark", marked.clone().into()),
        ("mark mid-file", format!("{head}\u{feff}{tail}").into()),
        ("UTF-16LE", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("Latin-1", text.chars().map(|character| u8::try_from(character).unwrap()).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("trailing blanks", text.replace('\n', " \t\n").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("gzip", gzip(text.as_bytes())),
        ("gzip of UTF-16", gzip(&utf16(&marked, u16::to_le_bytes))),
        ("two gzip members", [gzip(head.as_bytes()), gzip(tail.as_bytes())].concat()),
    ]
}

/// The lines of a file named `t`, and a function that gives their warnings so far.
pub fn watched(bytes: impl Into<Vec<u8>>) -> (Lines, impl Fn() -> Vec<String>) {
    let warnings = Arc::new(Mutex::new(Vec::new()));
    let sink = warnings.clone();
    let lines = Input::from_bytes("t", bytes).unwrap().lines(None).unwrap();
    let lines = lines.on_warning(move |warning| sink.lock().unwrap().push(warning.to_string()));
    (lines, move || warnings.lock().unwrap().clone())
}

struct ByteByByte(std::vec::IntoIter<u8>);

impl Read for ByteByByte {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        Ok(buffer
            .first_mut()
            .and_then(|slot| self.0.next().map(|byte| *slot = byte))
            .map_or(0, |()| 1))
    }
}

fn sentences(input: Input, encoding: Option<&str>) -> Result<Vec<String>, Error> {
    let lines = input.lines(encoding.map(|name| name.parse().unwrap()))?;
    lines.map(|line| Ok(tokens(&line?.text).collect::<Vec<_>>().join("|"))).collect()
}

fn decode(bytes: &[u8], encoding: Option<&str>) -> Result<Vec<String>, String> {
    sentences(Input::from_bytes("t", bytes).unwrap(), encoding).map_err(|error| error.to_string())
}

#[test]
fn every_way_of_saving_reads_the_same() {
    for (name, bytes) in resaved("a café\n\nÿ b\n") {
        assert_eq!(decode(&bytes, None).unwrap(), ["a|café", "", "ÿ|b"], "{name}");
        let trickled = Input::new("t", ByteByByte(bytes.into_iter())).unwrap();
        assert_eq!(
            sentences(trickled, None).unwrap(),
            ["a|café", "", "ÿ|b"],
            "{name}, byte by byte"
        );
    }
}

#[test]
fn only_ascii_white_space_separates_tokens() {
    assert_eq!(
        decode("5\u{2009}mg\u{a0}x \u{85}\x0bz".as_bytes(), None).unwrap(),
        ["5\u{2009}mg\u{a0}x|\u{85}|z"]
    );
}

#[test]
fn a_named_encoding_is_used_and_enforced() {
    assert_eq!(decode(b"\xb1\n", Some("iso-8859-2")).unwrap(), ["ą"]);
    assert_eq!(decode(b"\xc3\xa9\n", Some("latin-1")).unwrap(), ["Ã©"]);
    assert_eq!(decode(b"a\0\n\0", Some("utf_16le")).unwrap(), ["a"]);
    assert!(decode(b"ok\n\xff\n", Some("utf-8")).unwrap_err().starts_with("t:2: not valid UTF-8"));
}

#[test]
fn undecodable_files_say_where_and_why() {
    let long = gzip(&[b"first\n", &vec![b'x'; 65 << 20][..]].concat());
    for (bytes, message) in [
        (&b"a\0\n\0"[..], "t:1: contains a NUL byte"),
        (b"\xff\xfe\0\0a\0\0\0", "t:1: UTF-32"),
        (b"\xff\xfea\0\n\0\0\xd8", "t:2: not valid UTF-16LE"),
        (&long[..long.len() / 2], "t:2: the gzip data is truncated"),
        (&long, "t:2: the line is longer than the limit"),
    ] {
        let error = decode(bytes, None).unwrap_err();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn empty_files_have_no_lines() {
    for bytes in [&b""[..], b"\xef\xbb\xbf", b"\xff\xfe"] {
        assert_eq!(decode(bytes, None).unwrap(), [""; 0]);
    }
}

#[test]
fn leading_counts() {
    let read = |line: &str| {
        let lines = Input::from_bytes("t", format!("{line}\n")).unwrap().lines(None).unwrap();
        let sentence = SentenceOptions::new().counts(true).read(lines).next().unwrap().ok()?;
        Some((sentence.count(), Vec::from_iter(sentence.tokens()).join(" ")))
    };
    assert_eq!((read(" 2.5\t2 b"), read("")), (Some((2.5, "2 b".into())), Some((0.0, "".into()))));
    assert!(["the dog", "-1 a", "inf a", "nan a"].iter().all(|line| read(line).is_none()));
}
