//! A treebank's trees as grammars are read off them.

use spanwise_corpus::{Node, Tree};

/// A tree that no grammar can be read from.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidTree {
    /// This word is not alone under its tag.
    #[error("the word {0:?} has no tag of its own, as in (TAG word)")]
    Untagged(String),
    /// A bracket inside the tree has no label.
    #[error("a bracket inside this tree has no label; is a ) missing at its end?")]
    Unlabelled,
}

/// A view of a tree without traces, function tags and `X -> X`, under a top node [`ROOT`](Self::ROOT).
#[derive(Debug, Clone)]
pub struct BareTree<'t> {
    tree: &'t Tree,
    /// The positions of the words that are no traces.
    spoken: Vec<usize>,
}

impl<'t> BareTree<'t> {
    /// The label of the top node.
    pub const ROOT: &'static str = "ROOT";

    /// `None` for a tree without words.
    pub fn new(tree: &'t Tree) -> Result<Option<Self>, InvalidTree> {
        let positions = tree.spoken_words().map(|word| match word.tag {
            Some(_) => Ok(word.position),
            None => Err(InvalidTree::Untagged(word.text.to_owned())),
        });
        let spoken: Vec<usize> = positions.collect::<Result<_, _>>()?;
        if !spoken.is_empty() && tree.nodes().skip(1).any(|node| node.label().is_empty()) {
            return Err(InvalidTree::Unlabelled);
        }
        Ok((!spoken.is_empty()).then_some(Self { tree, spoken }))
    }

    /// The children of the top node.
    pub fn top(&self) -> Vec<Node<'t>> {
        let root = self.tree.root();
        if self.tree.has_wrapper() && !root.is_preterminal() {
            self.under(Self::ROOT, root.children())
        } else {
            self.under(Self::ROOT, [root])
        }
    }

    /// The children of a phrase.
    pub fn children(&self, phrase: Node<'t>) -> Vec<Node<'t>> {
        self.under(Self::label(phrase), phrase.children())
    }

    /// A node's category, the first of alternatives such as `ADVP|PRT`.
    pub fn label(node: Node<'t>) -> &'t str {
        let category = node.category();
        let first = category.split('|').next();
        first.filter(|first| !first.is_empty() && !node.is_preterminal()).unwrap_or(category)
    }

    /// Whether this word begins the sentence.
    pub fn is_first(&self, word: Node<'t>) -> bool {
        word.span().start == self.spoken[0]
    }

    fn under(&self, parent: &str, nodes: impl IntoIterator<Item = Node<'t>>) -> Vec<Node<'t>> {
        let before = |position| self.spoken.partition_point(|&word| word < position);
        let is_spoken = |node: &Node<'_>| before(node.span().start) < before(node.span().end);
        let mut children: Vec<_> = nodes.into_iter().filter(is_spoken).collect();
        while let [only] = children[..]
            && !only.is_preterminal()
            && Self::label(only) == parent
        {
            children = only.children().filter(is_spoken).collect();
        }
        children
    }
}
