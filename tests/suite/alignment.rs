//! Scoring trees whose tokens, words or sentences differ from the gold ones.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;
use spanwise::dep::Treebank;
use spanwise::eval::{self, Evaluation, Evaluator};
use spanwise_corpus::Input;
use spanwise_corpus::conll::{Metric, Scores, Unit};

use crate::conll::table;
use crate::nltk::ask_python;

/// Streams and treebanks in memory must agree.
fn score(gold: &str, system: &str, evaluator: &Evaluator) -> Result<Scores, String> {
    let lines = |name, text: &str| Input::from_bytes(name, text).unwrap().lines(None);
    let streamed = evaluator.score([lines("gold", gold)], [lines("system", system)]);
    let [gold, system] = [lines("gold", gold), lines("system", system)]
        .map(|it| Treebank::read(it.unwrap()).unwrap());
    match (streamed, eval::attachment(&gold, &system)) {
        (Ok(Evaluation::Attachment(report)), Ok(held)) => {
            assert!(
                Unit::ALL.iter().all(|&it| held.segmentation(it) == report.scores.segmentation(it))
            );
            Ok(report.scores)
        }
        (Err(error), Err(held)) if error.to_string() == held.to_string() => Err(error.to_string()),
        other => panic!("{other:?}"),
    }
}

/// Random sentences, tokens and trees over these letters. So few values that many agree by chance.
fn divided(letters: &[char], rng: &mut ChaCha8Rng) -> String {
    let (mut rest, mut text) = (letters, String::new());
    while !rest.is_empty() {
        let mut words = 0;
        while !rest.is_empty() && (words == 0 || rng.random_bool(0.75)) {
            let length = [1, 1, 1, 2, 3].choose(rng).unwrap().to_owned().min(rest.len());
            let token = String::from_iter(rest.split_off(..length).unwrap());
            let mut forms = vec![token.clone()];
            if rng.random_bool(0.25) {
                let count = rng.random_range(2..4);
                forms = Vec::from_iter(
                    (0..count).map(|_| ["a", "B", "b", "é"].choose(rng).unwrap().to_string()),
                );
                text += &format!("{}-{} {token} _ _ _ _ _ _ _ _\n", words + 1, words + count);
            } else if length > 1 && rng.random_bool(0.3) {
                forms[0] = Vec::from_iter(token.chars().map(String::from)).join("~");
            }
            for form in forms {
                let head = if words == 0 {
                    0
                } else {
                    words - usize::from(words > 1 && rng.random_bool(0.3))
                };
                let [lemma, tag, feats, label] = [
                    ["_", "x", "y"],
                    ["N", "N", "V"],
                    ["_", "Case=Nom", "X=Y"],
                    ["obj", "obj:x", "case"],
                ]
                .map(|values| *values.choose(rng).unwrap());
                words += 1;
                text += &format!("{words} {form} {lemma} {tag} {tag} {feats} {head} {label} _ _\n");
            }
        }
        text += "\n";
    }
    table(&text)
}

#[test]
#[ignore = "needs Python (SPANWISE_PYTHON)"]
fn every_row_equals_the_official_scorer() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut pair = |length| {
        let letters =
            Vec::from_iter((0..length).map(|_| *['a', 'b', 'B', 'é'].choose(&mut rng).unwrap()));
        [(); 2].map(|()| divided(&letters, &mut rng))
    };
    let pairs = Vec::from_iter((0..400).map(|case| pair(6 + case % 60)));
    let theirs = ask_python("udeval_oracle.py", &json!(pairs));
    for (case, [gold, system]) in pairs.iter().enumerate() {
        let ours = score(gold, system, &Evaluator::new()).unwrap();
        let units = Unit::ALL.iter().map(|&unit| (unit.to_string(), ours.segmentation(unit)));
        let metrics = Metric::ALL.iter().filter(|&&metric| metric != Metric::FullLas);
        for (name, value) in units.chain(metrics.map(|&it| (it.to_string(), ours.get(it)))) {
            let wanted = theirs[case][&name].as_f64().unwrap();
            assert!(
                (value - wanted).abs() < 1e-12,
                "{name}: {value} against {wanted}\n{gold}{system}"
            );
        }
    }
}

const GOLD: &str = "1 Go go V _ _ 0 root _ _\n2 ! ! P _ _ 1 punct _ _\n\n\
    1-2 do _ _ _ _ _ _ _ _\n1 de de A _ _ 3 case _ _\n2 o o D _ _ 3 det _ _\n3 rio rio N _ _ 0 root _ _\n\n";

#[test]
fn a_worked_example() {
    let system = "1 Go go V _ _ 0 root _ _\n2 ! ! P _ _ 1 punct _ _\n3 do do A _ _ 4 case _ _\n4 rio rio N _ _ 1 obj _ _\n";
    let scores = score(&table(GOLD), &table(system), &Evaluator::new()).unwrap();
    let units = Vec::from_iter(Unit::ALL.iter().map(|&unit| scores.segmentation(unit)));
    assert_eq!((units, scores.get(Metric::Las)), (vec![1.0, 0.0, 6.0 / 9.0], 4.0 / 9.0));
    assert_eq!((scores.sentences(), scores.words(), scores.was_aligned()), (2, 5, true));
    let unpunctuated =
        score(&table(GOLD), &table(system), &Evaluator::new().skip_punctuation(true));
    assert_eq!(unpunctuated.unwrap().get(Metric::Las), 2.0 / 7.0);
}

#[test]
fn other_texts_are_refused_by_line() {
    for (system, message) in [
        (
            "1 Go! _ _ _ _ 0 x _ _\n2 da _ _ _ _ 1 x _ _",
            "system:2: found \"da\" where the gold file has \"de\" (line 5)",
        ),
        ("1 Go!d _ _ _ _ 0 x _ _", "system:1: found the end where the gold file has \"de\""),
        (
            "1 Go!dorios _ _ _ _ 0 x _ _",
            "system:1: found \"Go!dorios\" where the gold file has the end",
        ),
        ("1 Go _ _ _ _ _ _ _ _\n2 !dorio _ _ _ _ _ _ _ _", "system:1: this word has no head"),
    ] {
        let error = score(&table(GOLD), &table(system), &Evaluator::new()).unwrap_err();
        assert!(error.starts_with(message), "{error}");
    }
}
