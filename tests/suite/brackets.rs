//! Bracket scores, against figures worked out from evalb's rules.

use spanwise_corpus::BracketScores;

fn scores(pairs: &[(&str, &str)]) -> BracketScores {
    let mut scores = BracketScores::new();
    pairs.iter().for_each(|(gold, system)| {
        scores.add(&gold.parse().unwrap(), &system.parse().unwrap()).unwrap()
    });
    scores
}

const GOLD: &str = "( (S (NP-SBJ (D a) (N b)) (VP (V c) (PRT (R d)) (NP (-NONE- *)) (, ,)) (. .)))";

#[test]
fn what_evalb_ignores_is_ignored() {
    let scores =
        scores(&[(GOLD, "(TOP (S (NP=2 (D a) (N b)) (VP (V c) (ADVP (R d))) (X (N ,) (. .))))")]);
    assert_eq!(
        (scores.labelled(), scores.exact_match(), scores.tagging(), scores.sentence_f1()),
        ([1.0; 3], 1.0, 1.0, 1.0)
    );
}

#[test]
fn brackets_are_multisets_and_crossing_is_counted() {
    // Gold: S 0-4, NP 0-2, VP 2-4, PRT 3-4. System: S 0-4 twice, X 1-4, NP 2-4.
    let scores = scores(&[(GOLD, "(S (S (D a) (X (V b) (NP (V c) (R d)))))")]);
    assert_eq!((scores.labelled(), scores.unlabelled()), ([0.25; 3], [0.5; 3]));
    assert_eq!(
        (scores.mean_crossing(), scores.no_crossing(), scores.tagging(), scores.sentence_f1()),
        (1.0, 0.0, 0.75, 0.5)
    );
}

#[test]
fn a_failed_parse_misses_everything() {
    let scores = scores(&[(GOLD, GOLD), (GOLD, "(())")]);
    assert_eq!(
        (scores.failures(), scores.labelled(), scores.exact_match(), scores.sentence_f1()),
        (1, [1.0, 0.5, 2.0 / 3.0], 0.5, 0.5)
    );
}

#[test]
fn other_words_are_noticed() {
    assert_eq!(scores(&[("(S (N a) (N b))", "(S (N a) (N c))")]).with_other_words(), 1);
    assert!(
        BracketScores::new().add(&GOLD.parse().unwrap(), &"(S (N a))".parse().unwrap()).is_err()
    );
}

#[test]
fn evalb_parameters_say_what_counts() {
    use spanwise_corpus::{BracketScores, EvalbParameters, Tree};
    let gold: Tree = "(TOP (IP (NP (N a) (N b)) (VP (V Mr.)) ($-LRB- c)))".parse().unwrap();
    let system: Tree = "(TOP (IP (DP (N a) (N b)) (VP (V Mr) ($-LRB- c))))".parse().unwrap();
    let read = |text: &str| EvalbParameters::read(crate::text::watched(text).0);
    let score = |text: &str| {
        let mut scores = BracketScores::with_parameters(read(text).unwrap());
        scores.add(&gold, &system).unwrap();
        scores
    };
    for (text, recall) in [
        ("# nothing\nDEBUG 0", 2.0 / 4.0),
        ("DELETE_LABEL TOP", 1.0 / 3.0),
        ("DELETE_LABEL TOP\nDELETE_LABEL $-LRB-", 2.0 / 3.0),
        ("DELETE_LABEL VP\nEQ_LABEL NP XP\nEQ_LABEL DP XP", 1.0),
        ("LABELED 0", 3.0 / 4.0),
    ] {
        assert_eq!(score(text).labelled()[1], recall, "{text}");
    }
    assert_eq!([score(""), score("EQ_WORD Mr. Mr")].map(|it| it.with_other_words()), [1, 0]);
    assert!(!read("CUTOFF_LEN 3").unwrap().is_short(&gold));
    assert!(read("CUTOFF_LEN 3\nDELETE_LABEL_FOR_LENGTH V").unwrap().is_short(&gold));
    for text in ["\nEQ_LABEL NP", "\nLABELLED 1", "\nCUTOFF_LEN many"] {
        assert!(read(text).unwrap_err().to_string().starts_with("t:2: "), "{text}");
    }
}
