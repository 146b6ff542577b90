//! Reading and writing grammars.

use proptest::prelude::*;
use spanwise_corpus::Input;
use spanwise_grammar::{Child, Format, Grammar, GrammarBuilder, JohnsonOrder, ReadOptions};

use crate::common::{cases, data, describe, read};
use crate::text::resaved;

#[track_caller]
fn check(text: &str, want: &[&str]) {
    assert_eq!(describe(&read(text).unwrap().grammar), want);
}

pub fn warnings(bytes: impl Into<Vec<u8>>) -> String {
    read(bytes).unwrap().warnings.iter().map(|warning| format!("{warning}\n")).collect()
}

pub fn written(grammar: &Grammar, format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    grammar.write(format, &mut bytes).unwrap();
    bytes
}

#[test]
fn nltk_syntax() {
    check(
        "# c\nA -> B 'w' \"it's\" | | C\\\n  D\n% start C",
        &["start C", "A -> B 'w' \"it's\" [1.0]", "A -> [1.0]", "A -> C D [1.0]"],
    );
    check("A -> [.5] B|'#'[0.5]", &["start A", "A -> B [0.5]", "A -> '#' [0.5]"]);
    check("A->B -> C^<D>/E'x''a\\b'", &["start A->B", "A->B -> C^<D>/E 'x' 'a\\b' [1.0]"]);
    check("A -> 'x \\\n  # y' \\\n B", &["start A", "A -> 'x # y' B [1.0]"]);
}

#[test]
fn what_nltk_refuses_but_people_write() {
    check(
        "S->PRP$ -LRB- , NP=2 [1e-05] # why\\\nS -> X 'x' [ 7 ]",
        &["start S", "S -> PRP$ -LRB- , NP=2 [1e-5]", "S -> X 'x' [7.0]"],
    );
    check("S->'a'\nS-> B\nS ->C", &["start S", "S -> 'a' [1.0]", "S -> B [1.0]", "S -> C [1.0]"]);
}

#[test]
fn johnson_syntax() {
    check("3\tS --> S x\n\n  S  -->\t#\n", &["start S", "S -> S 'x' [0.75]", "S -> '#' [0.25]"]);
    check(
        "# note\n# --> 1 -->\n0 # -->",
        &["start #", "@\"#\" -> '1' '-->' [1.0]", "@\"#\" -> [0.0]"],
    );
    let two_numbers = "1 3 S --> a\n3 1 S --> b";
    assert!(
        warnings(two_numbers)
            .starts_with("g:1: two numbers before a rule: taking the weight first")
    );
    for (order, want) in [
        (JohnsonOrder::WeightFirst, (0.25, Some(3.0))),
        (JohnsonOrder::PseudocountFirst, (0.75, Some(1.0))),
    ] {
        let loaded = ReadOptions::new()
            .johnson_order(Some(order))
            .read(Input::from_bytes("g", two_numbers).unwrap())
            .unwrap();
        let first = loaded.grammar.rules().next().unwrap();
        assert_eq!(((first.weight(), first.pseudocount()), loaded.warnings.len()), (want, 0));
    }
}

#[test]
fn errors_give_line_and_cause() {
    for (text, message) in [
        ("", "g:1: the grammar has no rules"),
        ("S -> A [1]\nA -> 'a'", "g:2: some rules have a weight and others do not"),
        ("S -> A\n\nA 'a'", "g:3: expected a rule such as"),
        ("S -> 'a", "g:1: the quote in 'a is never closed"),
        ("S -> ‘a’", "g:1: ‘a’ has curly quotes"),
        ("S -> A [0,5]", "g:1: write the number \"0,5\" with a decimal point"),
        ("S -> A [-1]", "g:1: a weight must be finite and not negative"),
        ("S -> A [nan]", "g:1: expected a finite number"),
        ("S -> A [1e-400]", "g:1: the number 1e-400 is too small"),
        ("S -> A [1e308] | A [1e308]", "g:1: a weight must be finite"),
        ("S -> A [1", "g:1: a [ is never closed"),
        ("S -> A B -> C", "g:1: a second ->"),
        ("S -> A \\", "g:1: the file ends after"),
        ("%include x", "g:1: unknown directive"),
        ("S -> NP[NUM=?n]", "g:1: this grammar has features"),
        ("S --> a\nS -> b", "g:2: expected [weight [pseudocount]] Parent -->"),
        ("S --> a\nx S --> b", "g:2: expected a finite number"),
        ("-1 S --> a", "g:1: a weight must be finite and not negative"),
    ] {
        let error = read(text).unwrap_err().to_string();
        assert!(error.starts_with(message), "{text:?}: {error}");
    }
}

#[test]
fn doubtful_grammars_load_with_a_warning() {
    for (text, message) in [
        (&b"S -> A"[..], "symbols without rules: A"),
        (b"S -> 'a'\nT -> 'a'", "never reaches: T"),
        (b"S -> 'a' [0.5]", "(the normalize option rescales them): S (0.5)"),
        (b"S -> ''", "match no token"),
        (b"S -> 'a' [0.5]\nS -> 'a' [0.5]", "g:2: repeats an earlier rule"),
        (b"S -> 'a'\nS -> '\xe9'", "g:2: not valid UTF-8"),
    ] {
        assert!(warnings(text).contains(message), "{}", warnings(text));
    }
    assert_eq!(warnings(&b"# \xf6\nS -> 'a' [1] # \xf6"[..]), "");
    check("S -> 'a' [0.25] | 'a' [0.5]", &["start S", "S -> 'a' [0.75]"]);
    check("S -> 'a' | 'a'", &["start S", "S -> 'a' [1.0]"]);
}

#[test]
fn resaved_grammars_are_the_same() {
    for text in ["S -> S \\\n S [0.5]\nS -> 'é' [0.5]\n", "1 S --> S S\n3 S --> é\n"] {
        for (name, bytes) in resaved(text) {
            assert_eq!(
                describe(&read(bytes).unwrap().grammar),
                describe(&read(text).unwrap().grammar),
                "{name}"
            );
        }
    }
}

#[test]
fn nltk_output_has_no_exponents_and_lossy_formats_say_so() {
    let grammar: Grammar = "%start T\nS -> 'S' [1e-7]\nT -> S [1]".parse().unwrap();
    assert_eq!(written(&grammar, Format::Pcfg), b"%start T\nS -> 'S' [0.0000001]\nT -> S [1]\n");
    assert!(grammar.write(Format::Cfg, Vec::new()).unwrap()[0].contains("no weights"));
    assert!(
        grammar
            .write(Format::Johnson, Vec::new())
            .unwrap_err()
            .to_string()
            .contains("both a word and a symbol")
    );
}

fn name() -> impl Strategy<Value = String> {
    let pieces = [
        "a", "B", "'", "\"", "#", "%", "|", "[", "]", "\\", "->", "-->", "-", " ", "\n",
        "\u{2009}", "$", "@", "é", "1", "\u{feff}", "“", "\0",
    ];
    prop::collection::vec(prop::sample::select(pieces.to_vec()), 0..4)
        .prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(cases(2000))]

    #[test]
    fn what_is_written_reads_back(
        rules in prop::collection::vec((name(), prop::collection::vec((name(), any::<bool>()), 0..3), -300.0..300.0), 1..3),
    ) {
        let mut builder = GrammarBuilder::new();
        for (parent, children, decades) in &rules {
            let parent = builder.symbol(parent);
            let child = |(name, is_word): &(String, bool)| if *is_word { Child::Word(builder.word(name)) } else { Child::Symbol(builder.symbol(name)) };
            let children: Vec<_> = children.iter().map(child).collect();
            builder.rule(parent, &children, Some(10_f64.powf(*decades))).unwrap();
        }
        let mut grammar = builder.build().unwrap();
        for format in [Format::Pcfg, Format::Compiled] {
            let loaded = read(written(&grammar, format)).unwrap();
            assert_eq!((loaded.format, describe(&loaded.grammar)), (format, describe(&grammar)));
        }
        grammar.normalize();
        let mut bytes = Vec::new();
        if grammar.write(Format::Johnson, &mut bytes).is_ok() {
            assert_eq!(describe(&read(bytes).unwrap().grammar), describe(&grammar));
        }
    }
}

#[test]
#[ignore = "needs the public data (SPANWISE_DATA)"]
fn published_grammars_have_their_published_sizes() {
    for (name, rules) in [
        ("nltk/large_grammars/atis.cfg", 5517),
        ("nltk/large_grammars/commandtalk.cfg.gz", 28_851),
        ("nltk/sample_grammars/toy.cfg", 14),
        ("nltk/basque_grammars/basque1.pcfg", 21),
        ("nltk/spanish_grammars/spanish2.pcfg", 12),
        ("johnson/testengger.lt", 29),
        ("johnson/testengger-bias.lt", 29),
        ("johnson/demo.lt", 14),
    ] {
        let path = data(&format!("grammars/{name}"));
        let loaded = ReadOptions::new().load(path).unwrap();
        assert_eq!(loaded.grammar.rules().len(), rules, "{name}");
        assert!(
            loaded.warnings.iter().all(|warning| !warning.to_string().contains("UTF-8")),
            "{name}"
        );
    }
}

#[test]
fn symbols_of_nltks_binarisation() {
    check(
        "S -> NP^<S> S|<VP-''>^<TOP> | S+VP|'a'",
        &["start S", "S -> NP^<S> @\"S|<VP-''>^<TOP>\" [1.0]", "S -> S+VP [1.0]", "S -> 'a' [1.0]"],
    );
}

#[test]
fn where_no_word_is_quoted_a_symbol_without_rules_is_one() {
    check(
        "S -> N . | ε\nN -> cats\n. -> .",
        &["start S", "S -> N . [1.0]", "S -> [1.0]", "N -> 'cats' [1.0]", ". -> '.' [1.0]"],
    );
    assert_eq!(warnings("S -> N\nN -> cats | I"), "");
    assert!(warnings("S -> N VP\nN -> cats").contains("being symbols without rules: VP"));
}
