//! The conventions of a treebank's labels.

use std::collections::BTreeSet;

use crate::{Node, Tree};

/// The tag of traces and other empty elements.
pub(super) const EMPTY_ELEMENT: &str = "-NONE-";

impl<'a> Node<'a> {
    /// Whether the only child is a word.
    pub fn is_preterminal(&self) -> bool {
        let mut children = self.children();
        children.next().is_some_and(|child| child.is_word()) && children.next().is_none()
    }

    /// The label without function tags, indices and features between `##` marks: `NP` for
    /// `NP-SBJ-3=1`, but `-LRB-` whole.
    pub fn category(&self) -> &'a str {
        let label = self.label();
        let bytes = label.as_bytes();
        let is_whole = label.starts_with('-');
        let ends_category = |&at: &usize| match bytes[at] {
            b'-' | b'=' => !is_whole,
            b'#' => bytes[at..].starts_with(b"##") && at + 2 < bytes.len(),
            _ => false,
        };
        (1..bytes.len()).find(ends_category).map_or(label, |at| &label[..at])
    }
}

impl Tree {
    /// Whether the top node only wraps the tree: it is unlabelled, `ROOT`, `TOP`, `VROOT` or `S1`.
    pub fn has_wrapper(&self) -> bool {
        matches!(self.root().label(), "" | "ROOT" | "TOP" | "VROOT" | "S1")
    }

    /// For each word, its parent, if it is the only child.
    fn preterminals(&self) -> Vec<Option<Node<'_>>> {
        let mut tags = vec![None; self.root().span().len()];
        for node in self.nodes().filter(Node::is_preterminal) {
            tags[node.span().start] = Some(node);
        }
        tags
    }

    /// The words that are spoken: traces are left out.
    pub fn spoken_words(&self) -> impl Iterator<Item = SpokenWord<'_>> {
        let words = self.words().zip(self.preterminals()).enumerate();
        let words = words.map(|(position, (text, node))| SpokenWord {
            position,
            text,
            tag: node.map(|node| node.category()),
            label: node.map(|node| node.label()),
        });
        words.filter(|word| word.tag != Some(EMPTY_ELEMENT))
    }
}

/// A word of a tree that is no trace.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct SpokenWord<'a> {
    /// Among all the tree's words, traces included.
    pub position: usize,
    /// The word.
    pub text: &'a str,
    /// Its parent's [category](Node::category), if it is the only child.
    pub tag: Option<&'a str>,
    /// That parent's whole label.
    label: Option<&'a str>,
}

impl SpokenWord<'_> {
    /// Whole or cut: German has the tag `$-LRB-`.
    pub(crate) fn has_tag_among(&self, tags: &BTreeSet<String>) -> bool {
        // There are few, and most differ in length.
        tags.iter().any(|tag| [self.tag, self.label].contains(&Some(tag)))
    }
}
