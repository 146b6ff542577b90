//! Reading, writing, scoring and drawing dependency trees.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;
use spanwise_corpus::conll::{self, Column, Format, Metric, Reader, Scores, Sentence};
use spanwise_corpus::{Content, Error, Input};

use crate::common::data;
use crate::nltk::ask_python;

/// Spaces stand for tabs, and `~` for a space.
pub fn table(text: &str) -> String {
    let row = |row: &str| {
        if row.starts_with('#') { row.into() } else { row.replace(' ', "\t").replace('~', " ") }
    };
    text.split('\n').map(row).collect::<Vec<String>>().join("\n")
}

pub fn read(bytes: impl Into<Vec<u8>>) -> Result<Vec<Sentence>, Error> {
    Reader::new("t", Input::from_bytes("t", bytes)?.lines(None)?).collect()
}

pub fn load(name: &str) -> Vec<Sentence> {
    read(std::fs::read(data(name)).unwrap()).unwrap()
}

pub fn written(sentences: &[Sentence]) -> String {
    sentences.iter().map(Sentence::to_string).collect()
}

pub fn score(gold: &[Sentence], system: &[Sentence]) -> Scores {
    let mut scores = Scores::new();
    gold.iter().zip(system).for_each(|(gold, system)| scores.add(gold, system).unwrap());
    scores
}

/// The official scorer must accept the system's trees, and give our scores.
pub fn check_against_udeval(gold: &[Sentence], system: &[Sentence]) {
    let theirs = ask_python("udeval_oracle.py", &json!([[written(gold), written(system)]]));
    let ours = score(gold, system);
    for &metric in Metric::ALL.iter().filter(|&&metric| metric != Metric::FullLas) {
        let theirs = theirs[0][metric.to_string()].as_f64().unwrap();
        assert!(
            (ours.get(metric) - theirs).abs() < 1e-12,
            "{metric}: {} against {theirs}",
            ours.get(metric)
        );
    }
}

pub const AWKWARD: &str = "# text = odd  words\t \n1 #tag _ X _ _ 0 root 0:root A=b\n2-3 del _ _ _ _ _ _ _ _\n\
    2 de de ADP _ _ 4 case _ _\n3 _ _ DET _ N=1 4 det _ _\n3.1 is be AUX _ _ _ _ 1:cop _\n\
    4 34~470 <&> NUM _ _ 1 nmod:x _ _\n\n1 é _ X _ _ 0 root _ _\n\n";

#[test]
fn everything_passes_through() {
    let clean = table(AWKWARD);
    let sentences = read(clean.clone()).unwrap();
    assert_eq!(sentences[0].column(Column::Form), ["#tag", "de", "_", "34 470"]);
    assert_eq!((sentences[0].heads().unwrap(), sentences[0].line(3)), (vec![0, 4, 4, 1], 7));
    for variant in [
        clean.clone(),
        clean.replace('\n', "\r\n"),
        clean.trim_end().into(),
        format!("\n \n{}\n\n", clean.replace("\n\n", "\n\t\n\n\u{feff}")),
        clean.replace("_\n", "_\t \n"),
        clean.replace("root\t_\t_", "root\t\t"),
    ] {
        assert_eq!(written(&read(variant.clone()).unwrap()), clean, "{variant:?}");
    }
    let trailing = clean + "# the end\n";
    assert_eq!(written(&read(trailing.clone()).unwrap()), trailing);
}

#[test]
fn faults_name_their_line() {
    let first = "# c\n1 a _ X _ _ 0 root _ _\n";
    for (rest, message) in [
        ("2 b _ X _ _ 1 dep _", "t:3: found 9 columns, but the first word has 10"),
        ("2~b~_~X~_~_~1~dep~_~_", "t:3: there are no tabs"),
        ("3 b _ X _ _ 1 dep _ _", "t:3: expected word 2, found 3"),
        ("1 b _ X _ _ 0 root _ _", "t:3: expected word 2, found 1; is an empty line missing"),
        ("two b _ X _ _ 1 dep _ _", "t:3: expected a word's number"),
        ("2  _ X _ _ 1 dep _ _", "t:3: the FORM column is empty"),
        ("\n1-2 b _ _ _ _ _ _ _ _", "t:4: this sentence has no words"),
        ("2 b _ X _ _ 3 dep _ _", "t:3: head 3 is out of range"),
        ("2 b _ X _ _ -1 dep _ _", "t:3: the head must be"),
        ("2 b _ X _ _ _ dep _ _", "t:3: this word has no head"),
        ("2 b _ X _ _ 2 dep _ _", "t:3: the heads form a cycle"),
        (
            "2 b _ X _ _ 3 dep _ _\n3 c _ X _ _ 4 dep _ _\n4 d _ X _ _ 3 dep _ _",
            "t:4: the heads form a cycle",
        ),
    ] {
        let error = read(table(&format!("{first}{rest}")))
            .and_then(|all| all[0].heads().map_err(|fault| fault.in_file("t")));
        assert!(
            error.as_ref().is_err_and(|error| error.to_string().starts_with(message)),
            "{error:?}"
        );
    }
    assert!(read("1\ta\tb").unwrap_err().to_string().starts_with("t:1: found 3 columns;"));
}

#[test]
fn older_layouts() {
    let one = |text: &str| read(table(text)).unwrap().remove(0);
    let blind = one("1 a l C P f");
    assert_eq!(
        (blind.format(), blind.to_string()),
        (Format::ConllX, table("1 a l C P f _ _ _ _\n\n"))
    );
    let projective = one("1 a l C P f 0 ROOT 0 ROOT");
    assert_eq!(
        projective.to_format(Format::ConllU).to_string(),
        table("1 a l C P f 0 ROOT _ _\n\n")
    );

    let mut twice = one("1 a l _ G P g p 2 _ SBJ _ _ _ A0\n2 b m _ H Q h q 0 _ ROOT _ Y b.01 _");
    assert_eq!(
        (twice.column(Column::Upos), twice.gold_column(Column::Upos)),
        (vec!["P", "Q"], vec!["G", "H"])
    );
    assert_eq!((twice.column(Column::Lemma), twice.heads().unwrap()), (vec!["l", "m"], vec![2, 0]));
    for (word, head) in ["0", "1"].into_iter().enumerate() {
        twice.set(word, Column::Head, head);
    }
    assert!(twice.to_string().starts_with(&table("1 a l _ G P g p 2 0 SBJ _ _ _ A0\n")));
    assert_eq!(
        score(std::slice::from_ref(&twice), std::slice::from_ref(&twice)).get(Metric::Uas),
        0.0
    );
    assert!(
        twice.to_format(Format::ConllX).to_string().starts_with(&table("1 a l P _ p 0 SBJ _ _\n"))
    );
    assert_eq!(
        blind.to_format(Format::Conll2009).to_string(),
        table("1 a l l C C f f _ _ _ _ _ _\n\n")
    );
}

#[test]
fn conll_is_told_from_text() {
    let is_conll = |line: &str| {
        Input::from_bytes("t", format!("# a comment\n\n{line}"))
            .unwrap()
            .lines(None)
            .unwrap()
            .content()
            .unwrap()
            == Content::Conll
    };
    for line in ["1\ta\tb\tc\td\te", "1-2\tdel\t_\t_", "1 a _ X _ _ 0 root _ _"] {
        assert!(is_conll(line), "{line}");
    }
    for line in ["1 dog barks", "a _ b _", "1\tdog"] {
        assert!(!is_conll(line), "{line}");
    }
}

#[test]
#[ignore = "needs Python (SPANWISE_PYTHON)"]
fn scores_are_those_of_the_official_scorer() {
    let mut rng = ChaCha8Rng::seed_from_u64(2018);
    let choices: [(Column, &[&str]); 5] = [
        (Column::Lemma, &["_", "a", "b"]),
        (Column::Upos, &["NOUN", "ADP"]),
        (Column::Xpos, &["_", "N"]),
        (
            Column::Feats,
            &["_", "Case=Nom|Number=Sing", "Number=Sing|Case=Nom", "Case=Nom|Own=Yes", "Case=Nom"],
        ),
        (Column::Deprel, &["nsubj", "nsubj:pass", "obl", "case", "det:poss", "punct", "dobj"]),
    ];
    let mut scramble = |sentence: &Sentence, chance: f64| {
        let (mut sentence, mut order) = (sentence.clone(), Vec::from_iter(0..sentence.len()));
        order.shuffle(&mut rng);
        let has_new_tree = rng.random_bool(chance);
        for (at, &word) in order.iter().enumerate() {
            if has_new_tree {
                sentence.set(
                    word,
                    Column::Head,
                    &order[..at].choose(&mut rng).map_or(0, |head| head + 1).to_string(),
                );
            }
            for (column, values) in choices {
                if rng.random_bool(chance) {
                    sentence.set(word, column, values.choose(&mut rng).unwrap());
                }
            }
        }
        sentence
    };
    let blank = (0..300).map(|at| Sentence::from_tokens(&vec!["w"; 1 + at % 7]));
    let gold: Vec<_> = blank
        .chain(read(table(AWKWARD)).unwrap())
        .map(|sentence| scramble(&sentence, 1.0))
        .collect();
    let system: Vec<_> = gold.iter().map(|sentence| scramble(sentence, 0.25)).collect();
    let scores = score(&gold, &system);
    assert!(Metric::ALL.iter().all(|&metric| (0.2..0.95).contains(&scores.get(metric))));
    assert!(scores.get(Metric::FullLas) < scores.get(Metric::Las));
    check_against_udeval(&gold, &system);
}

#[test]
fn drawings() {
    let text = "1 A _ D _ _ 2 det _ _\n2 犬 _ N _ _ 3 nsubj _ _\n3 <b>\u{1b} _ V _ _ 0 root _ _\n4 & _ N _ _ 2 nmod _ _";
    let sentences = read(table(text)).unwrap();
    let expected = "    ┌─► A     det    D\n\
                    \x20 ┌─┼─► 犬    nsubj  N\n\
                    ──┼─┴─► <b>\u{fffd}  root   V\n\
                    \x20 └───► &     nmod   N\n";
    assert_eq!(sentences[0].to_text(), expected);
    let svg = conll::svg(&sentences);
    assert!(
        svg.contains(">&lt;b&gt;\u{fffd}<")
            && svg.contains(">&amp;<")
            && svg.matches("<path").count() == 4
    );
}

#[test]
fn conll_u_plus_keeps_its_columns_and_gets_those_of_a_tree() {
    let text = "# global.columns = FORM X:Y UPOS\n#x k NOUN\nb l VERB\n\nc m X\n\n";
    let mut sentences = read(table(text).replace("#x k NOUN", "#x\tk\tNOUN")).unwrap();
    assert_eq!(sentences[0].column(Column::Form), ["#x", "b"]);
    assert_eq!(sentences[0].column(Column::Upos), ["NOUN", "VERB"]);
    sentences[1].set(0, Column::Head, "0");
    sentences[1].set(0, Column::Lemma, "nowhere");
    let alone = table("# global.columns = FORM X:Y UPOS HEAD DEPREL\nc m X 0 _\n\n");
    assert_eq!(sentences[1].to_file(), alone);
    assert_eq!(written(&read(written(&sentences)).unwrap()), written(&sentences));
    for (text, message) in [
        ("# global.columns = ID UPOS", "t:1: global.columns names no FORM"),
        ("# global.columns = ID FORM\n1 a b", "t:2: found 3 columns, but this file has 2"),
        ("# global.columns = FORM ID\na 2", "t:2: expected word 1, found 2"),
    ] {
        assert_eq!(read(table(text)).unwrap_err().to_string(), message);
    }
}

#[test]
fn columns_without_numbers_or_under_a_header_become_conll_u() {
    let rows = |text: &str| {
        let all = written(&read(table(text)).unwrap());
        Vec::from_iter(all.lines().filter(|line| !line.starts_with("# "))).join("\n")
    };
    let full = "1 1 _ _ CD _ 2 num _ _\n2 \" _ _ NN _ 0 root _ _\n";
    for (text, want) in [
        ("1 CD 2 num\n\" NN 0 root", full),
        ("Head Word Label POS\n2 1 num CD\n0 \"\"\"\" root NN", full),
        (&format!("A~title\nID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC\n{full}"), full),
        ("a DET 2\nb NOUN 0", "1 a _ DET _ _ 2 _ _ _\n2 b _ NOUN _ _ 0 _ _ _\n"),
        ("<s>\nis VBZ be\n</s>\n<s>\na DT a", "1 is be _ VBZ _ _ _ _ _\n\n1 a a _ DT _ _ _ _ _\n"),
        ("a NOUN\n\nb VERB", "1 a _ NOUN _ _ _ _ _ _\n\n1 b _ VERB _ _ _ _ _ _\n"),
        ("a\n#b", "1 a _ _ _ _ _ _ _ _\n2 #b _ _ _ _ _ _ _ _\n"),
    ] {
        assert_eq!(rows(text), table(want), "{text}");
    }
    for (text, message) in [
        ("a X 0 root\nb X 1", "t:2: found 3 columns, but this file has 4"),
        ("1 a 2 det\n2 b 0 root", "t:1: found 4 columns; CoNLL-U"),
        ("ID,FORM,HEAD\n1,a,0", "t:1: this is CSV"),
        ("(S~(N~a))", "t:1: these are trees in brackets"),
    ] {
        let error = read(table(text)).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn scores_leave_out_what_is_not_given_and_on_request_punctuation() {
    let one = |text: &str| read(table(text)).unwrap().remove(0);
    let gold = one("é X 0 root\nb X _ _\nc X 1 _\n» X 1 punct\n$ X 1 dep");
    let system = one("e\u{301} X 0 root\nb X 1 dep\nc X 1 dep\n» X 2 punct\n$ X 1 obj");
    for (mut scores, want) in [
        (Scores::new(), [3.0 / 4.0, 1.0 / 3.0]),
        (Scores::new().without_punctuation(), [1.0, 1.0 / 2.0]),
    ] {
        scores.add(&gold, &system).unwrap();
        assert_eq!([Metric::Uas, Metric::Las].map(|metric| scores.get(metric)), want);
        assert_eq!(scores.words_without_head(), 1);
    }
    assert!(Scores::new().add(&system, &gold).unwrap_err().to_string().contains("has no head"));
}
