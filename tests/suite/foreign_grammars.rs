//! The grammars of BitPar, disco-dop and the Berkeley parser.

use spanwise_corpus::Error;
use spanwise_grammar::{Format, Grammar, Loaded, ReadOptions};
use spanwise_pcfg::Parser;

use crate::common::{assert_close, data, describe, read};
use crate::grammar_files::written;
use crate::text::resaved;

pub const BITPAR: [(&str, &str); 2] =
    [("g", "3 S A B\n1 S B\n1/3 ROOT S\n"), ("lex", "a\tA 1/3\tB 1\nb\tB 2\né\tB 1\n#\tA 2/3\n")];

pub const BERKELEY: [(&str, &str); 4] = [
    ("g.binary", "S_0 NP_0 @S_0 1.0\n@S_0 #_0 NP_0 5E-1\n"),
    (
        "g.unary",
        "ROOT_0 ROOT_0 1.0\nROOT_0 S_0 0.9\nROOT_0 NP_0 0.1\nROOT_0 N_1 0.075\nNP_0 NP_0 1.0\nNP_0 N_0 0.25\nNP_0 N_1 0.75\nS_0 S_0 1.0\n",
    ),
    (
        "g.lexicon",
        "N a [0.5, 1.0E-87]\n# # [1.0]\nN b [0.0, 0.5]\nN UNK-LC [0.1, 0.1]\nN 1\\/é [0.1, 0.1]\n",
    ),
    ("g.numstates", "N\t2\n#\t1\n"),
];

/// Writes the files as `content` has them, and loads `g`.
pub fn load_files(
    files: &[(&str, &str)],
    content: impl Fn(usize, &str) -> Vec<u8>,
) -> Result<Loaded, Error> {
    let folder = tempfile::tempdir().unwrap();
    for (index, (name, text)) in files.iter().enumerate() {
        std::fs::write(folder.path().join(name), content(index, text)).unwrap();
    }
    let lexicon = Some(folder.path().join("lex")).filter(|path| path.exists());
    ReadOptions::new().lexicon(lexicon).load(folder.path().join("g"))
}

fn load(files: &[(&str, &str)]) -> Result<Grammar, String> {
    load_files(files, |_, text| text.into())
        .map(|loaded| loaded.grammar)
        .map_err(|error| error.to_string())
}

#[test]
fn bitpar_frequencies_become_probabilities() {
    let parse = Parser::new(load(&BITPAR).unwrap()).unwrap().parse(&["#", "b"]).unwrap();
    assert_eq!(parse.tree.to_string(), "(ROOT (S (A #) (B b)))");
    assert_close(parse.log_probability, (0.75_f64 * 2.0 / 3.0 * 0.5).ln(), "BitPar");
}

#[test]
fn berkeley_unary_rules_do_not_chain_and_trees_have_plain_labels() {
    let grammar = load(&BERKELEY).unwrap();
    for grammar in [Format::Pcfg, Format::Compiled]
        .map(|format| read(written(&grammar, format)).unwrap().grammar)
    {
        let parser = Parser::new(grammar).unwrap();
        assert_close(parser.score(&["b"]).unwrap(), (0.075_f64 * 0.5).ln(), "one word");
        let parse = parser.parse(&["a", "#", "unseen"]).unwrap();
        assert_eq!(parse.tree.to_string(), "(ROOT (S (NP (N a)) (# #) (NP (N unseen))))");
        assert_close(parse.log_probability, (0.9_f64 * 0.125 * 0.5 * 0.075).ln(), "three words");
    }
    let raw = Parser::builder().raw_labels(true).build(grammar).unwrap();
    assert_eq!(raw.parse(&["b"]).unwrap().tree.to_string(), "(ROOT_0^unary (N_1 b))");
}

#[test]
fn berkeley_rules_may_be_one_file_with_arrows() {
    let rules = [BERKELEY[0].1, BERKELEY[1].1].concat();
    let arrows: String = rules.lines().map(|line| line.replacen(' ', " -> ", 1) + "\n").collect();
    assert_eq!(
        describe(&load(&[("g.grammar", &arrows), BERKELEY[2]]).unwrap()),
        describe(&load(&BERKELEY).unwrap())
    );
}

#[test]
fn unknown_words_find_their_most_specific_class() {
    let check = |berkeley: bool, cases: &[(&str, usize, &str)]| {
        let mut classes: Vec<&str> = cases.iter().map(|case| case.2).chain(["known"]).collect();
        classes.sort_unstable();
        classes.dedup();
        let lexicon: String =
            classes
                .iter()
                .map(|class| {
                    if berkeley { format!("N {class} [0.1]\n") } else { format!("{class}\tA 1\n") }
                })
                .collect();
        let files = if berkeley {
            vec![BERKELEY[0], BERKELEY[1], ("g.lexicon", &lexicon)]
        } else {
            vec![BITPAR[0], ("lex", &lexicon)]
        };
        let grammar = load(&files).unwrap();
        for &(token, position, class) in cases {
            assert_eq!(
                grammar.word_text(grammar.word_for(token, position).unwrap()),
                class,
                "{token}"
            );
        }
    };
    check(
        true,
        &[
            ("walking", 3, "UNK-LC-ing"),
            ("Known", 0, "UNK-INITC-KNOWNLC"),
            ("Walks", 0, "UNK-INITC-s"),
            ("Walks", 1, "UNK-CAPS-s"),
            ("x-2s", 1, "UNK-LC-NUM-DASH-s"),
            ("glass", 1, "UNK-LC"),
            ("iPod", 1, "UNK-LC"),
            ("quickly", 1, "UNK-LC"),
            ("3D", 1, "UNK-CAPS-NUM"),
            ("§", 1, "UNK"),
        ],
    );
    check(
        false,
        &[
            ("Berlin", 1, "_UNK-C-in"),
            ("Berlin", 0, "_UNK-SC-in"),
            ("3,5,7", 1, "_UNK-S-n-C"),
            ("EU", 1, "_UNK-AC"),
            // There is no step back to the class before this one's ending.
            ("NATO", 1, "_UNK"),
            ("Ärger", 1, "_UNK-L-er"),
            ("École", 1, "_UNK-C-le"),
            ("Straß", 1, "_UNK-C"),
            ("дом", 1, "_UNK-S"),
            ("2016", 1, "1970"),
            ("2116", 1, "000"),
            ("3,5", 1, "000"),
            ("KNOWN", 1, "known"),
        ],
    );
    check(
        false,
        &[("Berlin", 1, "_UNK-CAP"), ("iPods", 1, "_UNK-CAP-s"), ("NATO", 1, "_UNK-CAPS")],
    );
    check(
        true,
        &[
            ("Ärger", 1, "UNK-C-r"),
            ("Haus", 0, "UNK-SC-s"),
            ("12", 1, "UNK-S-N"),
            ("²", 1, "UNK-S"),
            ("猫", 1, "UNK-U"),
        ],
    );
    check(false, &[("Berlin", 0, "_UNK-C"), ("12", 1, "_UNK-c-N")]);
}

#[test]
fn resaved_files_give_the_same_grammar() {
    for files in [&BITPAR[..], &BERKELEY] {
        for (index, (name, _)) in resaved("\n").into_iter().enumerate() {
            let loaded = load_files(files, |_, text| resaved(text).swap_remove(index).1).unwrap();
            assert_eq!(describe(&loaded.grammar), describe(&load(files).unwrap()), "{name}");
        }
    }
}

#[test]
fn errors_name_the_file_and_line() {
    for (files, message) in [
        (vec![BITPAR[0]], "g:1: these are rules of BitPar or disco-dop; name their lexicon"),
        (vec![("g", "1 S A\n1/0 S B"), BITPAR[1]], "g:2: a weight must be finite"),
        (vec![BITPAR[0], ("lex", "a\tA 1\nb\tB")], "lex:2: expected a word and then pairs"),
        (vec![("g", "S -> 'a'"), BITPAR[1]], "g:1: the lexicon option is for BitPar"),
        (vec![BERKELEY[0], BERKELEY[1]], "g.lexicon: "),
        (vec![BERKELEY[0], BERKELEY[1], ("g.lexicon", "")], "g.lexicon:1: the lexicon is empty"),
        (vec![BITPAR[0], ("lex", "\n")], "lex:1: the lexicon is empty"),
        (vec![BERKELEY[0], ("g.unary", "\nS NP 0.5"), BERKELEY[2]], "g.unary:2: expected a rule"),
        (
            vec![BERKELEY[0], BERKELEY[1], ("g.lexicon", "N a [0.5]"), BERKELEY[3]],
            "g.lexicon:1: N has 2 subsymbols",
        ),
    ] {
        let error = load(&files).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
#[ignore = "needs the public data (SPANWISE_DATA)"]
fn the_published_berkeley_grammars_parse_english() {
    for prefix in ["wsj_0", "wsj_1.gr"] {
        let path = data(&format!("grammars/berkeley/{prefix}"));
        let parser = Parser::new(ReadOptions::new().load(path).unwrap().grammar).unwrap();
        let parse = parser.parse(&["The", "company", "sells", "its", "frobnicators", "."]).unwrap();
        let want = "(ROOT (S (NP (DT The) (NN company)) (VP (VBZ sells) (NP (PRP$ its) (NNS frobnicators))) (. .)))";
        assert_eq!(parse.tree.to_string(), want);
    }
}

#[test]
fn disco_dop_may_write_the_weight_last() {
    let last = "S\tB\tA\t10\t0x1.8000000000000p-1\nS\tB\t0\t1/4\nROOT\tS\t0\t1\n";
    let rules = |text| describe(&load(&[("g", text), BITPAR[1]]).unwrap());
    assert_eq!(rules(last), rules(BITPAR[0].1));
    let error = load(&[("g", "S\tA\tB\t01\t1\nS\tA\tB\t0,1\t1"), BITPAR[1]]).unwrap_err();
    assert!(error.contains("g:2: the yield function 0,1 makes this a discontinuous"), "{error}");
}

#[test]
fn a_berkeley_grammar_is_named_by_any_of_its_files() {
    let one_file = [BERKELEY[0].1, BERKELEY[1].1].concat();
    for files in [&BERKELEY[..], &[("g.grammar", &one_file), BERKELEY[2], ("g.splits", "")]] {
        let folder = tempfile::tempdir().unwrap();
        let path = |name| folder.path().join(name);
        files.iter().for_each(|(name, text)| std::fs::write(path(name), text).unwrap());
        for (name, _) in files {
            let loaded = ReadOptions::new().load(path(name)).unwrap();
            assert_eq!(describe(&loaded.grammar), describe(&load(&BERKELEY).unwrap()), "{name}");
        }
        std::fs::write(path(&"g.grammar"), "S -> 'a'").unwrap();
        assert_eq!(ReadOptions::new().load(path(&"g.grammar")).unwrap().format, Format::Cfg);
    }
}
