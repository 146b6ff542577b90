//! Lines, trees and CoNLL.

use spanwise_corpus::conll::{self, Format, Reader, Scores, Sentence};
use spanwise_corpus::{
    BracketScores, Error, EvalbParameters, SentenceOptions, Tree, Trees, split_tag, svg, tokens,
};
use spanwise_grammar::Extractor;
use spanwise_pcfg::Parser;

use crate::{input, or_line};

pub(crate) fn lines(bytes: &[u8]) {
    if let Some(lines) = or_line(input(bytes).and_then(|input| input.lines(None))) {
        let sentences = SentenceOptions::new().counts(true).read(lines).filter_map(or_line);
        assert!(sentences.map(|sentence| sentence.count()).all(f64::is_finite));
    }
    for encoding in [None, Some("utf-16le"), Some("shift_jis"), Some("iso-2022-jp")] {
        let encoding = encoding.map(|name| name.parse().unwrap());
        let lines = or_line(input(bytes).and_then(|input| input.lines(encoding)));
        for (line, number) in lines.into_iter().flatten().map_while(or_line).zip(1..) {
            assert!(line.number == number && !line.text.contains(['\n', '\r', '\0']));
            for token in tokens(&line.text) {
                assert!(split_tag(token).is_none_or(|(word, tag)| token == [word, tag].join("/")));
            }
        }
    }
}

pub(crate) fn trees(bytes: &[u8]) {
    let read = || Trees::new("f", input(bytes)?.lines(None)?).collect::<Result<Vec<_>, _>>();
    let mut extractor = Extractor::new();
    for (_, tree) in or_line(read()).unwrap_or_default() {
        let again: Tree = tree.to_string().parse().unwrap();
        assert_eq!((again.to_string(), again.to_text()), (tree.to_string(), tree.to_text()));
        assert!(tree.words().next().is_none() || !tree.to_text().is_empty());
        assert!(tree.to_json().ends_with('}') && svg([("", Some(&tree))]).ends_with("</svg>"));
        BracketScores::new().add(&tree, &tree).unwrap();
        drop(extractor.add(&tree));
    }
    if let Ok(grammar) = extractor.build() {
        Parser::builder().threads(1).build(grammar).unwrap().parse(&["q", "a", "b"]).unwrap();
    }
}

pub(crate) fn evalb(bytes: &[u8]) {
    let Some(parameters) =
        or_line(input(bytes).and_then(|it| EvalbParameters::read(it.lines(None)?)))
    else {
        return;
    };
    let tree: Tree = "(TOP (S (NP (N a) (, b)) (VP (V c))))".parse().unwrap();
    let mut scores = BracketScores::with_parameters(parameters);
    scores.add(&tree, &tree).unwrap();
    assert!([0.0, 1.0].contains(&scores.labelled()[2]));
}

pub(crate) fn read_conll(bytes: &[u8]) -> Result<Vec<Sentence>, Error> {
    Reader::new("f", input(bytes)?.lines(None)?).collect()
}

pub(crate) fn conll(bytes: &[u8]) {
    for sentence in or_line(read_conll(bytes)).unwrap_or_default() {
        let written = sentence.to_file();
        assert_eq!(read_conll(written.as_bytes()).unwrap()[0].to_string(), written);
        assert_eq!(sentence.to_text().lines().count(), sentence.len());
        assert!(conll::svg([&sentence]).ends_with("</svg>"));
        let has_trees = sentence.heads().is_ok() && sentence.gold_heads().is_ok();
        let is_scored = Scores::new().as_submitted().add(&sentence, &sentence).is_ok();
        assert!(is_scored == sentence.partial_heads().is_ok() && (is_scored || !has_trees));
        for format in [Format::ConllU, Format::ConllX, Format::Conll2009] {
            let converted = read_conll(sentence.to_format(format).to_string().as_bytes()).unwrap();
            assert_eq!(converted.iter().map(Sentence::len).sum::<usize>(), sentence.len());
        }
    }
}
