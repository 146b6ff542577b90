//! Reading and drawing trees.

use spanwise_corpus::{Content, Error, Input, Tree, TreeBuilder, Trees, svg};

use crate::extraction::trees_of;
use crate::text::{resaved, watched};

#[test]
fn any_layout_and_encoding_gives_the_same_trees() {
    let text = "*x* notice\n( (S (N é)\n   (V b)))(TOP(A a)(B b))\n\n(())\n";
    for (name, bytes) in resaved(text) {
        let trees: Vec<String> = trees_of(bytes).iter().map(Tree::to_string).collect();
        assert_eq!(trees, ["( (S (N é) (V b)))", "(TOP (A a) (B b))", "( ())"], "{name}");
    }
    assert_eq!(trees_of("(N 5\u{2009}mg)")[0].words().collect::<Vec<_>>(), ["5\u{2009}mg"]);
}

#[test]
fn errors_give_the_line() {
    for (text, message) in [
        ("(A a)\n(B (C c)\n(D d)", "t:2: the tree that begins here is never closed"),
        ("(A a)\n(B b))", "t:2: this ) closes nothing"),
        ("\nwords", "t:2: expected a tree"),
    ] {
        let error = Trees::new("t", Input::from_bytes("t", text).unwrap().lines(None).unwrap())
            .find_map(Result::err)
            .unwrap();
        assert!(error.to_string().starts_with(message), "{error}");
    }
}

#[test]
fn nesting_has_no_limit() {
    let text = format!("{}w{}", "(X ".repeat(100_000), ")".repeat(100_000));
    let tree: Tree = text.parse().unwrap();
    assert_eq!((tree.to_string(), tree.to_text().lines().count()), (text, 200_001));
}

fn begins_tree(line: &str) -> bool {
    Input::from_bytes("t", line).unwrap().lines(None).unwrap().content().unwrap() == Content::Trees
}

#[test]
fn sentences_with_brackets_are_not_taken_for_trees() {
    assert!(
        ["( (S (N a)))", "(ROOT", "(S (NP a))", "((S a))"].iter().all(|line| begins_tree(line))
    );
    assert!(
        !["(", "( a )", "(a) first", "( ( a ) )", "(see below)", "f(x)"]
            .iter()
            .any(|line| begins_tree(line))
    );
}

fn hostile() -> Tree {
    let mut builder = TreeBuilder::new("S");
    builder.open("<A>");
    builder.word("f(x)");
    builder.word("猫\"[");
    builder.close();
    builder.open("E");
    builder.close();
    builder.word("&\u{1b}");
    builder.finish()
}

#[test]
fn words_stay_text_in_every_format() {
    let tree = hostile();
    let read_back: Tree = tree.to_string().parse().unwrap();
    assert_eq!(read_back.words().collect::<Vec<_>>(), ["f-LRB-x-RRB-", "猫\"[", "&\u{1b}"]);
    let json: serde_json::Value = serde_json::from_str(&tree.to_json()).unwrap();
    let children = serde_json::json!([{ "label": "<A>", "children": ["f(x)", "猫\"["] }, { "label": "E", "children": [] }, "&\u{1b}"]);
    assert_eq!(json, serde_json::json!({ "label": "S", "children": children }));
    let image = svg([("<!--", Some(&tree))]);
    assert!(
        [">&lt;A&gt;<", ">&amp;\u{fffd}<", ">&lt;!--<", ">f(x)<"]
            .iter()
            .all(|text| image.contains(text)),
        "{image}"
    );
}

#[test]
fn drawings_line_up_under_wide_characters() {
    let want = [
        "          S",
        "     ┌────┴─┬───┐",
        "    <A>     E   │",
        "  ┌──┴──┐       │",
        "f(x)  猫\"[     &\u{fffd}",
    ];
    assert_eq!(hostile().to_text().lines().collect::<Vec<_>>(), want);
}

const CLEAN: [&str; 2] = ["( (S (NP (N cats)) (VP (V nap))))", "( (S (NP (N dogs)) (VP (V dig))))"];

/// The trees as they display, and then the warnings.
fn read_with_warnings(text: &str) -> Result<Vec<String>, String> {
    let (lines, warnings) = watched(text);
    let trees = lines.trees().map(|tree| Ok(tree?.1.to_string()));
    let trees: Vec<String> = trees.collect::<Result<_, Error>>().map_err(|it| it.to_string())?;
    Ok([trees, warnings()].concat())
}

#[test]
fn what_stands_around_trees_is_passed_over() {
    let [first, second] = CLEAN;
    for text in [
        format!("<DOC>\n<DATE>1 (May)</DATE>\n<S ID=1>\n{first}\n</S>\n<S ID=2>{second}</S>\n"),
        format!("# one (of two)\n{first} # short\n%% two\n# (X x)\n{second}"),
        format!("1 {first}\n#2: {second}"),
        format!("-3.5\t{first}\nwsj_0001.2\t{second}"),
        format!("/~*\ncats (nap)\n*~/\n{first}\n/* no (X x) */ {second}"),
    ] {
        assert_eq!(read_with_warnings(&text).unwrap(), CLEAN, "{text}");
    }
    let titled = read_with_warnings(&format!("\nA sample (short)\n\n{first}\n{second}")).unwrap();
    assert_eq!(titled, [first, second, "t:2: this is taken for a title, and left out"]);
    for (text, message) in [
        (format!("{first}\nstray words\n{second}"), "t:2: expected a tree"),
        (format!("S (N a) (V b))\n{second}"), "t:1: expected a tree"),
        (format!("{first}\n/* {second}"), "t:2: the comment that begins here lacks its */"),
    ] {
        assert!(read_with_warnings(&text).unwrap_err().starts_with(message), "{text}");
    }
}

pub const FOREIGN: [(&str, &str); 5] = [
    ("%% word tag\n#BOS 1 0 0 0\nKatzen\tNN\t--\tSB\t500\n#EOS 1\n", "t:2: this is NEGRA export"),
    (
        "<?xml version=\"1.0\"?>\n<corpus>\n<s id=\"1\">\n <graph root=\"2\">\n",
        "t:4: this is TIGER",
    ),
    (
        "#1:1.[0] S(agent:NP(Head:Nab:貓)|Head:VA4:睡)#。(PERIODCATEGORY)\n",
        "t:1: this is the Sinica",
    ),
    ("ID=a.1 PARSER=GOLD\n(<T S 0 2> (<L N N N cats N>) )\n", "t:2: this is CCGbank"),
    ("%PDF-1.4\n", "t:1: this is PDF"),
];

#[test]
fn other_formats_are_refused_by_name() {
    let conll = (
        "# c\n1\t(\t_\tX\t_\t_\t0\troot\t_\t_\n",
        "t:2: expected a tree in brackets, but this is CoNLL",
    );
    for (text, message) in FOREIGN.into_iter().chain([conll]) {
        let error = read_with_warnings(text).unwrap_err();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn leaves_in_other_dialects() {
    let clean = CLEAN[0];
    assert_eq!(read_with_warnings("( (S (NP (N (cats))) (VP (V (nap)))))").unwrap(), [clean]);
    assert_eq!(
        read_with_warnings("( (S (NP (N cats cat)) (VP (V nap nap))))\n(S (V is be))").unwrap(),
        [clean, "(S (V is))", "t:1: leaves are taken to be (TAG word lemma)"]
    );
    // What parsers write for long and empty rules, and words that only look empty.
    for tree in [
        "(S (NP the dog) (VP barks loudly))",
        "(S (NP (E)) (V go))",
        "(S (ID x) (CODE ls) (C 0) (SYM *) (UH *sigh*) (NP (-NONE- *T*-1)))",
    ] {
        assert_eq!(read_with_warnings(tree).unwrap(), [tree]);
    }
    assert!(read_with_warnings("(S (N 1=a) (V 0=b))").unwrap_err().contains("discbracket"));
}

#[test]
fn historical_corpora_have_only_their_spoken_words() {
    let text = "( (METADATA (YEAR 1150)) (IP (CODE <P_2>) (NP-SBJ *con*) (VB saw) (NUM 0)\n\
                (CP (WNP-1 0) (C 0) (IP (NP *T*-1) (VB *) (N them)))) (ID SAGA,1.1))\n\
                ( (CODE {COM:lost}) (ID SAGA,1.2))\n( (IP (C 0) (VB went)))";
    let spoken = |tree: &Tree| Vec::from_iter(tree.spoken_words().map(|word| word.text)).join(" ");
    assert_eq!(Vec::from_iter(trees_of(text).iter().map(spoken)), ["saw 0 them", "", "went"]);
    assert_eq!(spoken(&trees_of("(IP (NP-SBJ *pro*) (VB ran))")[0]), "ran");
}

#[test]
fn categories_and_top_nodes() {
    let tree: Tree =
        "(VROOT (NC##lem=a-b|n=s## a) (NP-SUJ##c=n## b) (-LRB-##x=1## c) (# d) (S1 e))"
            .parse()
            .unwrap();
    let categories = Vec::from_iter(tree.root().children().map(|node| node.category()));
    assert_eq!(categories, ["NC", "NP", "-LRB-", "#", "S1"]);
    assert!(tree.has_wrapper() && "(S1 (S a))".parse::<Tree>().unwrap().has_wrapper());
}
