//! Other ways of writing leaves, turned into those of the Penn Treebank.
//!
//! Each could also be an ordinary tree, so it is read so only once the file has shown that it is
//! in that dialect.

use super::labels::EMPTY_ELEMENT;
use crate::tree::Step;
use crate::{Node, Tree, TreeBuilder};

/// What stands between the asterisks of an empty element, in any case.
const EMPTY_NAMES: [&str; 12] = [
    "pro",
    "t",
    "con",
    "exp",
    "arb",
    "ich",
    "cl",
    "rnr",
    "op",
    "speaker",
    "hearer",
    "speaker+hearer",
];

/// Tags under which `0` and `*` are spoken words even in a historical corpus.
const LITERAL_TAGS: [&str; 8] = ["NUM", "CD", "N", "NPR", "FW", "SYM", "PU", "PUNC"];

/// What a file's trees have shown so far.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Dialect {
    /// That of the Penn historical corpora: nodes that are not text, and empty elements untagged.
    is_historical: bool,
    /// Leaves are `(TAG word lemma)`.
    pub(super) has_lemmas: bool,
}

impl Dialect {
    /// The tree with `(TAG word)` for each spoken word, and `(-NONE- x)` for each empty element.
    pub(super) fn standardise(&mut self, mut tree: Tree) -> Tree {
        if tree.root().span().is_empty() {
            tree = unbracket_words(tree);
        }
        self.is_historical = self.is_historical || shows_history(&tree);
        if self.is_historical {
            tree = without_metadata(&tree);
        }
        self.has_lemmas = self.has_lemmas || shows_lemmas(&tree);
        if self.has_lemmas {
            tree = without_lemmas(&tree);
        }
        tree
    }
}

/// What becomes of a node when a tree is copied.
enum Fate {
    Whole,
    Omitted,
    /// A node without children becomes the word that is its label.
    AsWord,
    /// A word gets the tag of empty elements.
    AsEmpty,
}

/// `decide` gets each node below the top, after its parent.
fn rewritten(tree: &Tree, decide: impl Fn(Node<'_>, Node<'_>) -> Fate) -> Tree {
    let mut builder = TreeBuilder::new(tree.root().label());
    let mut open = vec![tree.root()];
    // How deep the walk is within a node that is not copied as one.
    let mut skipped = 0_usize;
    for step in tree.walk().skip(1) {
        match step {
            Step::Open(_) if skipped > 0 => skipped += 1,
            Step::Word(_) if skipped > 0 => {}
            Step::Close if skipped > 0 => skipped -= 1,
            Step::Close => {
                open.pop();
                builder.close();
            }
            Step::Open(node) | Step::Word(node) => match decide(open[open.len() - 1], node) {
                Fate::Whole if node.is_word() => builder.word(node.label()),
                Fate::Whole => {
                    open.push(node);
                    builder.open(node.label());
                }
                Fate::Omitted => skipped = usize::from(!node.is_word()),
                Fate::AsWord => {
                    builder.word(node.label());
                    skipped = 1;
                }
                Fate::AsEmpty => {
                    builder.open(EMPTY_ELEMENT);
                    builder.word(node.label());
                    builder.close();
                }
            },
        }
    }
    builder.finish()
}

/// For a tree without words, if all its leaves are `(TAG (word))`. In one that has words, a node
/// without children is an empty constituent.
fn unbracket_words(tree: Tree) -> Tree {
    let is_leaf = |node: Node<'_>| node.children().next().is_none();
    let is_tag = |node: Node<'_>| {
        !node.label().is_empty()
            && node.children().count() == 1
            && node.children().all(|word| !word.label().is_empty())
    };
    let is_over_tags = tree.nodes().len() > 2;
    if !is_over_tags || !tree.nodes().filter(|node| node.children().any(is_leaf)).all(is_tag) {
        return tree;
    }
    rewritten(&tree, |_, node| if is_leaf(node) { Fate::AsWord } else { Fate::Whole })
}

/// `*T*` of `*T*-1`.
fn without_index(word: &str) -> &str {
    let is_index = |index: &str| index.parse::<u32>().is_ok();
    word.rsplit_once('-').filter(|(_, index)| is_index(index)).map_or(word, |(stem, _)| stem)
}

/// `T` of `*T*-1`, and `con` of `*con*-N`, which has a case.
fn starred_name(word: &str) -> Option<&str> {
    let (name, suffixes) = word.strip_prefix('*')?.rsplit_once('*')?;
    let is_suffix = |character: char| matches!(character, '-' | '=' | '0'..='9' | 'A'..='Z');
    let is_well_formed = suffixes.starts_with(['-', '=']) && suffixes.chars().all(is_suffix);
    (suffixes.is_empty() || is_well_formed).then_some(name)
}

fn is_metadata(parent: Node<'_>, node: Node<'_>) -> bool {
    let is_beside_sentence =
        || parent.index() == 0 && parent.tree().has_wrapper() && parent.children().nth(1).is_some();
    !node.is_word()
        && match node.label() {
            "ID" => node.is_preterminal() && is_beside_sentence(),
            "CODE" | "METADATA" => true,
            _ => false,
        }
}

fn shows_history(tree: &Tree) -> bool {
    let top = tree.root();
    let is_marked = |tag: Node<'_>, word: Node<'_>| match starred_name(word.label()) {
        Some(_) if tag.label() == EMPTY_ELEMENT => false,
        Some(name) => EMPTY_NAMES.iter().any(|known| known.eq_ignore_ascii_case(name)),
        None => word.label().starts_with(['<', '{']) && tag.label() == "CODE",
    };
    // In preorder, a word under a tag of its own comes right after it.
    let mut leaves = tree.nodes().zip(tree.nodes().skip(1)).filter(|(_, word)| word.is_word());
    tree.has_wrapper() && top.children().any(|node| is_metadata(top, node))
        || leaves.any(|(tag, word)| is_marked(tag, word))
}

fn without_metadata(tree: &Tree) -> Tree {
    let is_empty = |parent: Node<'_>, word: &str| match without_index(word) {
        _ if parent.label() == EMPTY_ELEMENT => false,
        "0" | "*" => {
            let tag = parent.category();
            !LITERAL_TAGS.contains(&tag) && tag.starts_with(char::is_alphabetic)
        }
        _ => starred_name(word).is_some_and(|name| name.contains(char::is_alphabetic)),
    };
    rewritten(tree, |parent, node| {
        if node.is_word() && is_empty(parent, node.label()) {
            Fate::AsEmpty
        } else if !node.is_word() && is_metadata(parent, node) {
            Fate::Omitted
        } else {
            Fate::Whole
        }
    })
}

/// The two words that are all of a node's children.
fn word_and_lemma(node: Node<'_>) -> Option<[Node<'_>; 2]> {
    let mut children = node.children();
    let pair = [children.next()?, children.next()?];
    (pair.iter().all(Node::is_word) && children.next().is_none()).then_some(pair)
}

/// Whether all spoken words come in pairs, of which at least half begin with the same letter.
fn shows_lemmas(tree: &Tree) -> bool {
    let initial = |word: Node<'_>| {
        word.label().trim_start_matches('{').chars().flat_map(char::to_lowercase).next()
    };
    let mut pairs = 0;
    let mut alike = 0;
    for node in tree.nodes().filter(|node| node.children().any(|child| child.is_word())) {
        match word_and_lemma(node) {
            Some([word, lemma]) if node.index() > 0 => {
                pairs += 1;
                alike += usize::from(initial(word) == initial(lemma));
            }
            _ if node.label() == EMPTY_ELEMENT => {}
            _ => return false,
        }
    }
    pairs > 0 && 2 * alike >= pairs
}

fn without_lemmas(tree: &Tree) -> Tree {
    rewritten(tree, |parent, node| match word_and_lemma(parent) {
        Some([_, lemma]) if lemma.index() == node.index() => Fate::Omitted,
        _ => Fate::Whole,
    })
}

/// Whether every word is as `3=word`, which is how disco-dop writes discontinuous trees.
pub(super) fn is_discontinuous(tree: &Tree) -> bool {
    let is_placed =
        |word: &str| word.split_once('=').is_some_and(|(at, _)| at.parse::<u32>().is_ok());
    tree.words().all(is_placed) && tree.words().any(|word| word.starts_with("0="))
}
