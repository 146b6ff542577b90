//! Grammars from courses and textbooks, from NLTK's `print`, and from BUBS.

use proptest::prelude::*;
use spanwise_pcfg::Parser;

use crate::common::{assert_close, cases, describe, read};
use crate::text::resaved;

fn rules(text: impl Into<Vec<u8>>) -> Vec<String> {
    describe(&read(text).unwrap().grammar)
}

fn warnings(text: &str) -> String {
    Vec::from_iter(read(text).unwrap().warnings.iter().map(ToString::to_string)).join("\n")
}

/// Ways of writing a rule, with `P` for its parent, `>` its arrow, `C` its children and `W` its weight.
const LAYOUTS: [&str; 8] =
    ["W P > C", "P > C W", "P > C ; W", "P > C; W", "P > C [W]", "P > C (W)", "W\tP\tC", "P C W"];

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn any_layout_arrow_and_way_of_saving_gives_the_clean_grammar(
        layout in prop::sample::select(LAYOUTS.to_vec()),
        arrow in prop::sample::select(vec!["->", "-->", "→", "::="]),
        front in prop::sample::select(vec!["", "\n# about\n", "A small grammar\n\n"]),
        is_quoted: bool,
        eighths in 1..8_u8,
        phrases in prop::collection::vec(prop::sample::select(vec!["S", "N", "café", "in"]), 1..4),
    ) {
        // With the weight first, this arrow is Johnson's, whose words are never quoted.
        let is_quoted = is_quoted && layout.contains('>') && !(arrow == "-->" && layout.starts_with('W'));
        let share = f64::from(eighths) / 8.0;
        let grammar = [("S", vec!["N", "N", "N", "N"], share), ("S", phrases, 1.0 - share), ("N", vec!["cats"], 1.0)];
        let written = |layout: &str, arrow: &str, is_quoted: bool| -> String {
            let quote = |name: &&str| if is_quoted && name.len() > 1 { format!("'{name}'") } else { (*name).into() };
            let line = |(parent, children, weight): &(&str, Vec<&str>, f64)| {
                let children = Vec::from_iter(children.iter().map(quote)).join(" ");
                layout.replace('>', arrow).replace('W', &format!("{weight:?}")).replace('P', parent).replace('C', &children) + "\n"
            };
            grammar.iter().map(line).collect()
        };
        let (want, text) = (rules(written("P > C [W]", "->", true)), front.to_owned() + &written(layout, arrow, is_quoted));
        prop_assert_eq!(&rules(text.clone()), &want, "{}", text);
        for (name, bytes) in resaved(&text.replace('→', "::=")) {
            prop_assert_eq!(&rules(bytes), &want, "{}: {}", name, text);
        }
    }
}

#[test]
fn alternatives_apostrophes_and_start_lines() {
    for (text, clean) in [
        ("S --> N | N N\nN --> a | b", "S -> N | N N\nN -> 'a' | 'b'"),
        ("S→N|'a b'\nN ::= 'c'\n  | ", "S -> N | 'a b'\nN -> 'c' |"),
        ("<s> ::= <n> x\n<n> ::= ε", "<s> -> <n> 'x'\n<n> ->"),
        ("S -> N' | N'\nN' -> don't | won't", "S -> @\"N'\"\n@\"N'\" -> \"don't\" | \"won't\""),
        ("S -> don't | won't # it's so", "S -> \"don't\" | \"won't\""),
        ("S -> N 1/4 | 7 3/4\nN -> a 1.0", "S -> N [0.25] | '7' [0.75]\nN -> 'a' [1]"),
        ("S -> D D\nD -> 0 | 1", "S -> D D\nD -> '0' | '1'"),
        ("N -> ; ; 1.0\nS ; 1.0\nS -> N ; 1.0", "%start S\nN -> ';' [1]\nS -> N [1]"),
        (
            "S ; 0.75\nN ; 0.25\nS -> a ; 1\nN -> b ; 1",
            "%start ROOT\nS -> 'a' [1]\nN -> 'b' [1]\nROOT -> S [0.75] | N [0.25]",
        ),
        (
            "# c\n3\tS\ta b # why\n1\tS\tc\n2\tROOT\tS",
            "%start ROOT\nS -> 'a' 'b' [0.75] | 'c' [0.25]\nROOT -> S [1]",
        ),
    ] {
        assert_eq!(rules(text), rules(clean), "{text}");
    }
}

#[test]
fn what_nltk_prints() {
    let printed = "Grammar with 3 productions (start state = S)\n    '' -> \"''\" [1.0]\n    # -> '1\\\\/2' [1e-05]\n    S -> # S|<''-.> '' '|' [1.0]";
    let clean = "%start S\n@\"''\" -> \"''\" [1]\n@\"#\" -> '1\\/2' [1e-5]\nS -> @\"#\" @\"S|<''-.>\" @\"''\" '|' [1]";
    assert_eq!(rules(printed), rules(clean));
    let features =
        "Grammar with 2 productions (start state = S[])\n    N[X=1] -> 'a'\n    S[] -> N[X=?x]";
    assert_eq!(features.parse::<spanwise_grammar::FeatureGrammar>().unwrap().rule_count(), 2);
}

#[test]
fn what_is_assumed_is_said_and_what_is_not_read_is_named() {
    for (text, message) in [
        ("S -> 'a' # 0.5\nS -> 'b' #0.5", "g:1: the number after # on each rule is a comment"),
        ("S -> a 3\nS -> b 1", "g:1: the number that ends each rule is taken for its weight"),
        ("My grammar\nS -> 'a'", "g:1: this is taken for a title"),
    ] {
        assert!(warnings(text).starts_with(message), "{}", warnings(text));
    }
    for (text, message) in [
        ("S -> a 0.5\nS -> b\nS -> c 0.5", "g:2: some rules have a weight and others do not"),
        ("S -> a 0,5\nS -> b 0,5", "g:1: write the number \"0,5\" with a decimal point"),
        ("S N V\nN -> 'a'\nV -> 'b'", "g:1: expected a rule"),
        ("S → N[X=1]", "g:1: a grammar with features is written with ->"),
        ("s --> np, vp.\nnp --> [cats].", "g:1: this is a Prolog DCG"),
        ("(S (N cats) (V nap))", "g:1: this is a treebank"),
        ("1\tcats\t_\tN\t_\t_\t0\troot\t_\t_", "g:1: this is a treebank"),
        ("S_0 -> N_1 V_0 0.5", "g:1: these are rules of the Berkeley parser"),
        ("S -> N V -0.5", "g:1: these weights are logarithms"),
    ] {
        let error = read(text).unwrap_err().to_string();
        assert!(error.starts_with(message), "{text}: {error}");
    }
    assert!(read(&b"\xac\xed\0\x05sr"[..]).unwrap_err().to_string().contains("serialised Java"));
}

#[test]
fn bubs_has_logarithms_and_unary_rules_that_may_be_closed() {
    let plain = "format=CSLU start=TOP\nS -> # N -1.0\nTOP -> S 0\n===== LEXICON =====\n# -> # 0.0\nN -> é -2.0\n";
    for (name, bytes) in resaved(plain) {
        let parse = Parser::new(read(bytes).unwrap().grammar).unwrap().parse(&["#", "é"]).unwrap();
        assert_eq!(parse.tree.to_string(), "(TOP (S (# #) (N é)))", "{name}");
        assert_close(parse.log_probability, -3.0, name);
    }
    let score = |shortcut: &str| {
        let text = format!(
            "ROOT_0\nROOT_0 -> S_1 -1\nS_1 -> N_0 -1\n{shortcut}===== LEXICON =====\nN_0 -> UNK-LC -1"
        );
        Parser::new(read(text).unwrap().grammar).unwrap().score(&["unseen"]).unwrap()
    };
    assert_close(score(""), -3.0, "a chain");
    assert_close(score("ROOT_0 -> N_0 -2\n"), -3.0, "a chain that has its own rule");
}

#[test]
fn a_first_parent_may_be_named_like_the_start_of_another_format() {
    for parent in ["<grammar>", "<grammar-rule>", "grammar"] {
        let grammar = read(format!("{parent} ::= a ;\n")).unwrap().grammar;
        assert!(grammar.symbol_name(grammar.start()).contains("grammar"), "{parent}");
        assert!(grammar.word("a").is_some(), "{parent}");
    }
    let error = read("<grammar root=\"s\">\n</grammar>\n").unwrap_err();
    assert!(error.to_string().contains("this is XML"), "{error}");
}
