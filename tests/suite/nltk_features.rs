//! The agenda parser against NLTK's chart parsers, and against published counts.

use std::collections::BTreeSet;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use spanwise_agenda::{Failure, Parser};
use spanwise_corpus::{Input, tokens};
use spanwise_grammar::{FeatureGrammar, ReadOptions};

use crate::agenda::all_variants;
use crate::common::data;
use crate::nltk::{ask_python, draw_sentence};

/// Sentences of the backbone that we parse, and as many that we do not, with our trees.
fn job(text: &str, has_features: bool, each: usize) -> Value {
    let grammar: FeatureGrammar = text.parse().unwrap_or_else(|error| panic!("{error}\n{text}"));
    let parser = Parser::builder().threads(1).build(grammar).unwrap();
    let (mut rng, mut seen) = (ChaCha8Rng::seed_from_u64(1), BTreeSet::new());
    let (mut parsed, mut failed) = (Vec::new(), Vec::new());
    for _ in 0..100 * each {
        let Some(mut words) = draw_sentence(parser.grammar().backbone(), &mut rng) else {
            continue;
        };
        if rng.random_bool(0.1) {
            words.reverse();
        }
        if parsed.len() < each && !words.is_empty() && seen.insert(words.clone()) {
            match parser.parse(&words) {
                Ok(forest) if forest.count().to_u64().is_some_and(|count| count <= 100) => {
                    let trees = forest.trees().map(|tree| tree.to_json().parse::<Value>().unwrap());
                    parsed.push(json!([words, trees.collect::<Value>()]));
                }
                Ok(_) => {}
                Err(Failure::NoParse(_) | Failure::UnknownWords(_)) => {
                    failed.push(json!([words, []]))
                }
                Err(failure) => panic!("{failure}\n{text}"),
            }
        }
    }
    parsed.extend(failed.into_iter().take(each));
    json!({ "text": text, "has_features": has_features, "sentences": parsed })
}

/// Returns how many trees each grammar gave. Unless `counts`, a tree may be repeated more or less.
fn compare(jobs: Vec<Value>, counts: bool) -> Vec<usize> {
    let answers = ask_python("nltk_features_oracle.py", &json!(jobs));
    let answers: Vec<Vec<[Vec<String>; 2]>> = serde_json::from_value(answers).unwrap();
    assert_eq!(answers.len(), jobs.len());
    let trees = jobs.iter().zip(answers).map(|(job, answers)| {
        let sentences = answers.into_iter().enumerate().map(|(index, [mut theirs, mut ours])| {
            if !counts {
                theirs.dedup();
                ours.dedup();
            }
            assert_eq!(
                theirs,
                ours,
                "{}\n{}",
                job["sentences"][index][0],
                job["text"].as_str().unwrap()
            );
            ours.len()
        });
        sentences.sum()
    });
    trees.collect()
}

const CONSTRUCTS: &[&str] = &[
    include_str!("../../docs/examples/english.fcfg"),
    // Slashes, gaps and a start category with features.
    "%start S[+FIN]\nS[FIN=?f] -> NP VP[FIN=?f] | NP[+WH] S[FIN=?f]/NP\nS[FIN=?f]/?x -> NP VP[FIN=?f]/?x
     VP[FIN=?f] -> V[FIN=?f] NP\nVP[FIN=?f]/?x -> V[FIN=?f] NP/?x\nNP/NP ->\nNP[+WH] -> 'who'\nNP[-WH] -> 'we'
     V[+FIN] -> 'saw'\nV[-FIN] -> 'seen'",
    // Re-entrancy, and structures that grow by unification.
    "S[A=?a, B=?a, C=?c] -> X[P=?a] Y[P=?a, Q=?c]\nX[P=(1)[N=1], R->(1)] -> 'x'\nX[P=[M=?m, K=?m]] -> 'u'
     Y[P=(1)[M=2], Q->(1)] -> 'y'\nY[P=[N='1'], Q=t[]] -> 'z'\nY[P=(1)[SELF->(1)], Q=None] -> 'c'\nY[P=[+N, K=3]] -> 'k'",
    // Tuples, sets, lists and strings.
    "%start S\nS[T=(?a + mid + ?b), U={?c + ?d}, L=[?a, ?d]] -> X[T=?a, U=?c] X[T=?b, U=?d, L=[?e, ?e]]
     X[T=(one, 2), U={a, b}, L=[1, 1]] -> 'p'\nX[T=(/), U={/}, L=[1, 2]] -> 'q'\nX[T=\"it's\\t\\x41\", U={b, c}] -> 'r'
     X[T=r'\\d', U=-07, L=[1]] -> 's'\nX[U={a}] -> 't'\nS[-EQ] -> X[T=(one, 2), U={b, a}] 'p'",
    // Capture, variables bound late, free variables and every connective.
    r"S[SEM=?s] -> F[SEM=?s, ARG=?x] A[SEM=?x]
      S[SEM=<app(?f,?x)>] -> 'apply' F[SEM=?f] A[SEM=?x]
      S[SEM=<yes>] -> 'same' A[SEM=?x] A[SEM=?x]
      F[SEM=<\y.all x.(?a(x) <-> -fits(y,x) | x != y & !P(@z))>, ARG=?a] -> 'f'
      F[SEM=<\P x.some y z.(P(x,y) implies (y = z or not iota e.P(e)))>] -> 'g'
      A[SEM=<\x.exists y.near(x,y)>] -> 'a'
      A[SEM=<\z.exists w.near(z,w)>] -> 'b'
      A[SEM=<\z.at(z,x,@z)>] -> 'c'",
    // Rules that are equal once bound give one tree.
    "S -> NP NP\nNP[N=?n] -> D[N=?n] M[N=?n]\nNP[N=pl] -> D[N=pl] M[N=pl]\nNP[N=pl] -> D M[N=pl]\nNP[N=?n] -> M[N=?n]
     NP[N=pl] -> M[N=pl]\nD -> 'd' | 'd' 'd'\nD[N=pl] -> 'd'\nM[N=pl] -> 'm' | 'd' 'm'\nM -> 'm'\nM[N=sg] -> 's'",
];

#[test]
#[ignore = "needs Python (SPANWISE_PYTHON)"]
fn every_construct() {
    let jobs = CONSTRUCTS.iter().map(|text| job(text, true, 25));
    let trees = compare(jobs.collect(), true);
    assert!(trees.iter().all(|&trees| trees >= 5), "{trees:?}");
}

/// Without cycles of rules, on which NLTK is no oracle.
pub fn random_feature_grammar(rng: &mut ChaCha8Rng) -> String {
    let values = ["a", "b", "?x", "?x", "?y", "?y", "[F=?x]", "[G=a]", "[F=b, G=?y]", "T[F=?y]"];
    let category = |symbol: usize, rng: &mut ChaCha8Rng| {
        let features = ["F", "G"].map(|name| format!("{name}={},", values.choose(rng).unwrap()));
        let features: String = features.into_iter().filter(|_| rng.random_bool(0.6)).collect();
        format!(
            "X{symbol}[{features}]{}",
            if symbol > 0 && rng.random_bool(0.05) { "/?s" } else { "" }
        )
    };
    let mut text = "%start X0\n".to_owned();
    for parent in (0..4).flat_map(|parent| [parent; 4]) {
        let word = ["'p'", "'q'"][rng.random_range(0..2)];
        let lower = |rng: &mut ChaCha8Rng| category(rng.random_range(parent + 1..4), rng);
        let right = match rng.random_range(if parent < 3 { 0..6 } else { 3..7 }) {
            0 => lower(rng),
            1 | 2 => format!("{} {}", lower(rng), lower(rng)),
            3 => format!("{} {word}", category(rng.random_range(0..4), rng)),
            6 => String::new(),
            _ => word.to_owned(),
        };
        text += &format!("{} -> {right}\n", category(parent, rng));
    }
    text
}

#[test]
#[ignore = "needs Python (SPANWISE_PYTHON)"]
fn random_feature_grammars() {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    let jobs = (0..40).map(|_| job(&random_feature_grammar(&mut rng), true, 3)).collect();
    let trees = compare(jobs, false);
    assert!(trees.iter().sum::<usize>() > 200, "{trees:?}");
}

#[test]
#[ignore = "needs the public data (SPANWISE_DATA) and Python (SPANWISE_PYTHON)"]
fn small_published_grammars() {
    let (mut jobs, mut names) = (Vec::new(), Vec::new());
    for folder in ["book", "sample", "spanish", "basque"] {
        let folder = data(&format!("grammars/nltk/{folder}_grammars"));
        for path in std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()) {
            let name = path.file_name().unwrap().to_str().unwrap().to_owned();
            let refusal = || ReadOptions::new().load_any(&path).unwrap_err().to_string();
            match name.as_str() {
                "drt.fcfg" => assert!(refusal().contains("holds a DRS")),
                "chat80.fcfg" => assert!(refusal().contains("application by juxtaposition")),
                _ if name.ends_with(".pcfg") => {}
                _ => {
                    let text = std::fs::read_to_string(&path).unwrap();
                    jobs.push(job(&text, name.ends_with(".fcfg"), 20));
                    names.push(name);
                }
            }
        }
    }
    let trees = compare(jobs, true);
    let treeless: Vec<_> = names.iter().zip(trees).filter(|pair| pair.1 == 0).collect();
    assert!(names.len() == 30 && treeless.is_empty(), "{} {treeless:?}", names.len());
}

#[test]
#[ignore = "needs the public data (SPANWISE_DATA)"]
fn published_counts_under_every_schedule() {
    let mut sentences = 0;
    for (name, file) in
        [("atis", "atis.cfg"), ("commandtalk", "commandtalk.cfg.gz"), ("alvey", "alvey.fcfg.gz")]
    {
        let folder = data("grammars/nltk/large_grammars");
        let grammar = ReadOptions::new().load_any(folder.join(file)).unwrap().grammar.into();
        let lines =
            Input::open(folder.join(format!("{name}_sentences.txt"))).unwrap().lines(None).unwrap();
        let lines: Vec<String> =
            lines.map(|line| line.unwrap().text).filter(|line| !line.starts_with('#')).collect();
        let (mut counts, batch): (Vec<u64>, Vec<Vec<&str>>) = (lines
            .iter()
            .filter_map(|line| line.split_once(':')))
        .map(|(count, words)| (count.trim().parse::<u64>().unwrap(), tokens(words).collect()))
        .unzip();
        // Three published counts are not those of this grammar: NLTK 3.10.4 finds what we do.
        for (index, published, by_nltk) in [(212, 447, 375), (224, 320, 360), (228, 52, 62)] {
            if name == "alvey" {
                assert_eq!(std::mem::replace(&mut counts[index], by_nltk), published);
            }
        }
        for parser in all_variants(&grammar, 2) {
            let found = parser.map_batch(&batch, |forest| {
                forest.map_or(0, |forest| forest.count().to_u64().unwrap())
            });
            assert_eq!(found, counts, "{name}, {parser:?}");
        }
        sentences += counts.len();
    }
    assert_eq!(sentences, 489);
}
