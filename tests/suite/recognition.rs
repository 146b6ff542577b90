//! Telling text, trees and columns apart, and taking sentences from each.

use proptest::prelude::*;
use spanwise_corpus::SentenceOptions;

use crate::common::cases;
use crate::text::{resaved, watched};
use crate::trees::FOREIGN;

/// Each sentence's tokens, and then the warnings.
fn read(options: SentenceOptions, text: &str) -> Result<Vec<String>, String> {
    let (lines, warnings) = watched(text);
    let sentences = options.read(lines).map(|sentence| match sentence {
        Ok(sentence) => Ok(Vec::from_iter(sentence.tokens()).join("|")),
        Err(error) => Err(error.to_string()),
    });
    Ok([sentences.collect::<Result<_, _>>()?, warnings()].concat())
}

#[test]
fn sentences_come_from_any_kind_of_file() {
    let conll = "1\tcats\t_\tNOUN\tN\t_\t2\tx\t_\t_\n2\tnap\t_\tV\t_\t_\t0\tx\t_\t_\n3\t.\t_\tP\t_\t_\t2\tx\t_\t_\n";
    for text in [
        "\n\n( (S\n  (N cats) (V nap) (P .)))",
        "# a comment\n<S ID=1>\n(\n (S (N cats) (V nap) (P .)))\n</S>",
        "(SENT\n (N cats)(V nap)(P .))",
        "7 (S(N cats)(V nap)(P .))",
        &format!("\n# text = cats nap .\n{conll}"),
        "cats\tN\nnap\tV\n.\tP\n",
        "cats\tN\t2\tx\nnap\tV\t0\tx\n.\tP\t2\tx\n",
        "word\ttag\ncats\tN\nnap\tV\n.\tP\n",
    ] {
        assert_eq!(read(SentenceOptions::new(), text).unwrap(), ["cats|nap|."], "{text}");
        let tagged = read(SentenceOptions::new().tagged(true), text).unwrap();
        assert_eq!(tagged, ["cats/N|nap/V|./P"], "{text}");
    }
    let plain = |text: &str| read(SentenceOptions::new(), text).unwrap();
    assert_eq!(plain("cats\nnap\n.\n\n"), ["cats|nap|."]);
    assert_eq!(plain(&conll.replace("cats", "34 470")), ["34 470|nap|."]);
    for body in [conll, "(S (N cats) (V nap) (P .))"] {
        let want = ["cats|nap|.", "t:1: this is taken for a title, and left out"];
        assert_eq!(plain(&format!("My corpus\n\n{body}")), want);
    }
}

#[test]
fn text_stays_text() {
    for (text, want) in [
        ("cats\tnap\ndogs\tdig\n", &["cats|nap", "dogs|dig"][..]),
        ("yes\nno\n\nmaybe\n", &["yes", "no", "", "maybe"]),
        ("\n# one\n<s> a </s>\n", &["", "#|one", "<s>|a|</s>"]),
        ("# one\nA\tB\nC\tD", &["#|one", "A|B", "C|D"]),
    ] {
        assert_eq!(read(SentenceOptions::new(), text).unwrap(), want);
    }
}

#[test]
fn other_formats_are_not_taken_for_text() {
    for (text, message) in FOREIGN {
        let error = read(SentenceOptions::new(), text).unwrap_err();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn text_that_looks_like_something_else_gets_one_warning() {
    let warnings = |text: &str| {
        let read = read(SentenceOptions::new(), &format!("{}{text}\n{text}", "a b\n".repeat(9)));
        read.unwrap().split_off(11)
    };
    for (text, message) in [
        ("cats nap.", "t:10: \"nap.\" is one token; the text must be tokenised"),
        ("well, yes", "t:10: \"well,\" is one token"),
        ("(S (N a))", "t:10: this looks like a tree"),
        ("1\ta\t_\tX\t_\t_\t0\troot\t_\t_", "t:10: this looks like CoNLL"),
        ("cats\tNNS\t2.0\tnsubj", "t:10: this looks like a word and its tag"),
        ("S -> NP VP", "t:10: this looks like a rule"),
    ] {
        assert!(matches!(&warnings(text)[..], [only] if only.starts_with(message)), "{text}");
    }
    for text in ["cats , dogs etc.", "1,000 from Acme Inc.", "approx. 3 in the U.S."] {
        assert_eq!(warnings(text), [""; 0]);
    }
}

/// Ways of writing tagged words: what comes before, each word with `W` and `T`, and what comes after.
const LAYOUTS: [[&str; 3]; 8] = [
    ["( (S", " (T W)", "))\n"],
    ["<S ID=1>\n(VROOT\n (S", "\n  (T##f=a-b## (W))", "))\n</S>\n"],
    ["12 ( (IP (CODE <P>) (NP *pro*)", " (T W)", ") (ID x,1))\n"],
    ["", "N\tW\t_\tT\t_\t_\t_\t_\t_\t_\n", "\n"],
    ["# global.columns = UPOS X:Y FORM\n", "T\ty\tW\n", "\n"],
    ["", "W\tT\t0\troot\n", "\n"],
    ["", "W\tT\n", "\n"],
    ["Tag\tWord\n", "T\tW\n", "\n"],
];

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn any_layout_and_way_of_saving_gives_the_same_tagged_words(
        [before, each, after] in prop::sample::select(LAYOUTS.to_vec()),
        front in prop::sample::select(vec!["", "\n\n", "# about this\n", "<text>\n"]),
        words in prop::collection::vec(prop::sample::select(vec!["café", "is", "ÿ", "it's", "3.5", "&"]), 1..5),
    ) {
        let words = [&["cats"], &words[..]].concat();
        let word = |(word, at): (&&str, usize)| each.replace('N', &at.to_string()).replace('T', "NOUN").replace('W', word);
        let sentence = [before, &String::from_iter(words.iter().zip(1..).map(word)), after].concat();
        let want = Vec::from_iter(words.iter().map(|word| format!("{word}/NOUN"))).join("|");
        for (name, bytes) in resaved(&[front, &sentence, &sentence].concat()) {
            // Among unnumbered columns, `#` and a tab begin the row of that word.
            if name == "tabs" && front.starts_with('#') && each.starts_with(['W', 'T']) {
                continue;
            }
            let sentences = SentenceOptions::new().tagged(true).read(watched(bytes).0);
            let got = Vec::from_iter(sentences.map(|it| it.map(|it| Vec::from_iter(it.tokens()).join("|")).map_err(|it| it.to_string())));
            prop_assert_eq!(got, [Ok(want.clone()), Ok(want.clone())], "{}: {}", name, sentence);
        }
    }
}
