//! What the rules find, and what a model learns.

use std::sync::{Arc, LazyLock};

use proptest::prelude::*;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use spanwise_corpus::conll::{self, Passage, Scores, SentenceBuilder, Side, Unit};
use spanwise_text::{ConllWriter, EditScript, EditScripts, Model, Spelling, Tokenizer};

use crate::common::cases;
use crate::conll::{load, read, table};

/// Words with spaces between them, and sentences with bars.
pub fn shown(tokenizer: &Tokenizer, spelling: &Spelling, text: &str) -> String {
    let sentences = tokenizer.sentences(text);
    Vec::from_iter(sentences.iter().map(|sentence| spelling.words(sentence).join(" "))).join(" | ")
}

#[test]
fn the_rules_follow_the_penn_treebank() {
    for (text, expected) in [
        ("They can't, won't and cannot.", "They ca n't , wo n't and can not ."),
        ("I'd've gone; the dogs' owner’s gonna.", "I 'd 've gone ; the dogs ' owner 's gon na ."),
        (
            "\"Why?\" she asked (twice). “'No.'”",
            "`` Why ? '' she asked -LRB- twice -RRB- . | `` ` No . ' ''",
        ),
        (
            "Mr. J. Lee paid $3,000.50 in the U.S. Army.",
            "Mr. J. Lee paid $ 3,000.50 in the U.S. Army .",
        ),
        (
            "So did I. AT&T is well-known -- or… was.",
            "So did I . | AT&T is well-known -- or ... was .",
        ),
        (
            "See https://a.org/b?c=D.e, or me@a.org. Then www.a.org/b-c.",
            "See https://a.org/b?c=D.e , or me@a.org . | Then www.a.org/b-c .",
        ),
        ("One\nline\r\n\r\nand more\u{2029}end", "One line | and more | end"),
        ("你好。看http://a.cn吧👩‍👩‍👧🇩🇪", "你 好 。 | 看 http://a.cn 吧 👩‍👩‍👧 🇩🇪"),
        (" \n\t", ""),
    ] {
        assert_eq!(shown(&Tokenizer::rules(), &Spelling::penn(), text), expected);
    }
    let by_line = Tokenizer::rules().sentence_per_line(true);
    assert_eq!(
        shown(&by_line, &Spelling::as_written(), "Go. (Now)\nor\rnot"),
        "Go . ( Now ) | or not"
    );
    assert_eq!(shown(&by_line, &Spelling::as_written(), "or\rnot"), "or | not");
}

#[test]
fn marks_are_spelled_as_a_grammar_knows_them() {
    let text = "“A” \"b-c\" [it’s] http://a.org/b-c";
    for (known, splits, expected) in [
        ("", false, "“ A ” \" b-c \" [ it ’s ] http://a.org/b-c"),
        ("\" 's [", true, "\" A \" \" b - c \" [ it 's ] http://a.org/b-c"),
        ("“ ” -LSB- 's ’s", false, "“ A ” “ b-c ” -LSB- it ’s ] http://a.org/b-c"),
    ] {
        let spelling = Spelling::for_vocabulary(|word| known.split(' ').any(|it| it == word));
        assert_eq!(shown(&Tokenizer::rules(), &spelling.split_hyphens(splits), text), expected);
    }
}

/// A language with all that rules get wrong: `do` is two words, and so is any word with `-se`; `ho chi`
/// is one; its ideographs pair up without spaces; `ca.` keeps its stop; and `;` ends a sentence.
fn treebank(seed: u64, sentences: usize) -> Vec<conll::Sentence> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let sentence = |_| {
        let (mut builder, length) = (SentenceBuilder::new(1), rng.random_range(3..9));
        for at in 1..=length {
            let misc = if at == length { "SpaceAfter=No" } else { "" };
            let stem = String::from_iter((0..3).map(|_| {
                *["ka", "lu", "mi", "né", "pa", "ri", "tu", "ve"].choose(&mut rng).unwrap()
            }));
            let mut token = |form: &str, words: &[&str], misc| {
                builder.token(form, &Vec::from_iter(words.iter().map(|it| it.to_string())), misc);
            };
            match rng.random_range(0..9) {
                0 => token("do", &["de", "o"], misc),
                1 => token(&format!("{stem}-se"), &[&stem, "se"], misc),
                2 => token("ho chi", &[], misc),
                3 => token("ca.", &[], misc),
                4 => {
                    for misc in ["SpaceAfter=No", "SpaceAfter=No", misc] {
                        token(
                            ["中国", "人民", "大", "学生", "山"].choose(&mut rng).unwrap(),
                            &[],
                            misc,
                        );
                    }
                }
                _ => token(&stem, &[], misc),
            }
        }
        builder.token(";", &[], "");
        builder.finish()
    };
    (0..sentences).map(sentence).collect()
}

pub static LEARNT: LazyLock<Tokenizer> =
    LazyLock::new(|| Tokenizer::new(Arc::new(Model::train(&treebank(1, 400), 0).unwrap())));

/// The F1 of tokens, sentences and words on the text of these sentences.
fn scores(tokenizer: &Tokenizer, gold: &[conll::Sentence]) -> [f64; 3] {
    let (mut text, mut passage, mut writer) = (String::new(), Passage::new(), ConllWriter::new());
    for sentence in gold {
        text += if sentence.comment("newpar").or(sentence.comment("newdoc")).is_some() {
            "\n\n"
        } else {
            ""
        };
        for token in sentence.tokens() {
            text.extend([token.form, if token.has_space_after { " " } else { "" }]);
        }
        passage.push(Side::Gold, sentence.clone());
    }
    for sentence in tokenizer.sentences(&text) {
        let mut words = writer.convert(&sentence);
        (0..words.len()).for_each(|word| words.set_arc(word, word, "dep"));
        passage.push(Side::System, words);
    }
    let mut scores = Scores::new();
    scores.add_passage(&passage).unwrap();
    [Unit::Tokens, Unit::Sentences, Unit::Words].map(|unit| scores.segmentation(unit))
}

#[test]
fn a_model_learns_what_the_rules_get_wrong() {
    let gold = treebank(2, 100);
    assert!(scores(&LEARNT, &gold).iter().all(|&score| score > 0.995));
    assert!(scores(&Tokenizer::rules(), &gold).iter().all(|&score| score < 0.8));

    // An unseen stem, capitals, decomposed accents, a line break in a word, and marks that it never saw.
    let text = "Do DO Bene\u{301}xo-se ho\nchi; (kalumi)";
    let sentences = LEARNT.sentences(text);
    let words = Vec::from_iter(sentences.iter().flat_map(|sentence| sentence.words()));
    let forms = Vec::from_iter(words.iter().map(|word| word.form.as_str()));
    assert_eq!(forms, ["De", "o", "DE", "O", "Benéxo", "se", "ho chi", ";", "(", "kalumi", ")"]);
    assert_eq!((&text[words[1].bytes.clone()], &text[words[6].bytes.clone()]), ("Do", "ho\nchi"));
    assert_eq!(shown(&LEARNT, &Spelling::as_written(), "ho\n\nchi"), "ho | chi");
}

#[test]
fn raw_text_comes_from_comments_or_from_misc() {
    let has_text = |comment: &str, misc: &str| {
        let text = format!("{comment}\n1 Go _ V _ _ 0 root _ {misc}\n2 ! _ P _ _ 1 punct _ _");
        Model::train(&read(table(&text)).unwrap(), 0).is_some()
    };
    assert!(has_text("# text = Go!", "_") && has_text("#", "SpaceAfter=No"));
    assert!(
        !has_text("# text = Go !", "_") && !has_text("# text_en = Go!", "_") && !has_text("#", "_")
    );
    assert!(Model::train(&[], 0).is_none());

    // Words with spaces are worth learning, even from a text with spaces around its marks.
    let spaced = table(
        "# text = ho chi a.b .\n1 ho~chi _ N _ _ 0 root _ _\n2 a.b _ N _ _ 1 x _ _\n3 . _ P _ _ 1 x _ _\n\n",
    );
    let model = Model::train(&read(spaced.repeat(60)).unwrap(), 0).unwrap();
    let words = Tokenizer::new(model.into()).sentences("ho chi a.b.").remove(0).words();
    assert!(words.iter().map(|word| &word.form).eq(["ho chi", "a.b", "."]), "{words:?}");
}

#[test]
#[ignore = "needs the public data (SPANWISE_DATA)"]
fn real_treebanks() {
    for (stem, least) in [
        ("en_ewt/en_ewt", [0.99, 0.85, 0.99]),
        ("pt_bosque/pt_bosque", [0.993, 0.85, 0.993]),
        ("zh_gsd/zh", [0.91, 0.95, 0.91]),
    ] {
        let [train, dev] =
            ["train", "dev"].map(|part| load(&format!("ud/{stem}-ud-{part}.conllu.gz")));
        let scores = scores(&Tokenizer::new(Model::train(&train, 0).unwrap().into()), &dev);
        assert!(
            scores.iter().zip(least).all(|(&score, least)| score >= least),
            "{stem}: {scores:?}"
        );
    }
}

proptest! {
    #![proptest_config(cases(500))]

    #[test]
    fn scripts_give_their_own_strings_and_are_found_when_they_apply(
        pairs in prop::collection::vec(("[abé]{1,6}", "[abé]{0,6}", 1..4_usize), 1..12),
        other in "[abé]{0,6}",
    ) {
        let scripts = Vec::from_iter(pairs.iter().map(|(from, to, least)| EditScript::between(from, to, *least)));
        for ((from, to, _), script) in pairs.iter().zip(&scripts) {
            prop_assert_eq!(&script.apply(from).unwrap(), to);
        }
        let applying = Vec::from_iter((0..scripts.len()).filter(|&at| scripts[at].apply(&other).is_some()));
        let mut found = Vec::from_iter(EditScripts::from(scripts).applying_to(&other).map(|it| it.0));
        found.sort_unstable();
        prop_assert_eq!(found, applying);
    }
}
