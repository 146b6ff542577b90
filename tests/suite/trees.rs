//! Reading and drawing trees.

use spanwise_corpus::{Input, Tree, TreeBuilder, Trees, svg};

use crate::extraction::trees_of;
use crate::text::resaved;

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
    Input::from_bytes("t", line).unwrap().lines(None).unwrap().is_treebank()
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
