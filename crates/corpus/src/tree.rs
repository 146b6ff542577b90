//! Constituency trees.

use std::borrow::Cow;
use std::fmt::{self, Write};
use std::ops::Range;

/// A constituency tree. Displays in Penn brackets on one line.
///
/// Nodes lie in one array in preorder, so no depth of nesting can overflow the stack.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Tree {
    text: String,
    entries: Vec<Entry>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Entry {
    label: Range<usize>,
    words: Range<usize>,
    /// The index just past this node's descendants.
    end: usize,
    is_word: bool,
}

/// A constituent or a word of a [`Tree`].
#[derive(Debug, Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree,
    index: usize,
}

/// One step of a depth-first walk.
pub(crate) enum Step<'a> {
    Open(Node<'a>),
    Word(Node<'a>),
    Close,
}

impl Tree {
    /// The top node.
    pub fn root(&self) -> Node<'_> {
        Node { tree: self, index: 0 }
    }

    /// All nodes, parents before children and left to right.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = Node<'_>> + ExactSizeIterator {
        (0..self.entries.len()).map(|index| Node { tree: self, index })
    }

    /// The sentence.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.nodes().filter(Node::is_word).map(|node| node.label())
    }

    /// The tree as JSON: a constituent is `{"label": …, "children": […]}` and a word a string.
    pub fn to_json(&self) -> String {
        let mut json = String::new();
        for step in self.walk() {
            if !matches!(step, Step::Close) && !json.is_empty() && !json.ends_with('[') {
                json.push(',');
            }
            let quoted = |node: Node<'_>| serde_json::Value::from(node.label()).to_string();
            match step {
                Step::Open(node) => {
                    json.extend([r#"{"label":"#, &quoted(node), r#","children":["#])
                }
                Step::Word(node) => json.push_str(&quoted(node)),
                Step::Close => json.push_str("]}"),
            }
        }
        json
    }

    pub(crate) fn walk(&self) -> impl Iterator<Item = Step<'_>> {
        let mut open_ends = Vec::new();
        let mut nodes = self.nodes().peekable();
        std::iter::from_fn(move || {
            let next = nodes.peek().map_or(usize::MAX, |node| node.index);
            if open_ends.pop_if(|end| *end <= next).is_some() {
                return Some(Step::Close);
            }
            let node = nodes.next()?;
            if node.is_word() {
                return Some(Step::Word(node));
            }
            open_ends.push(node.entry().end);
            Some(Step::Open(node))
        })
    }
}

impl<'a> Node<'a> {
    fn entry(&self) -> &'a Entry {
        &self.tree.entries[self.index]
    }

    pub(crate) fn index(&self) -> usize {
        self.index
    }

    pub(crate) fn tree(&self) -> &'a Tree {
        self.tree
    }

    /// The category of a constituent, or the word itself.
    pub fn label(&self) -> &'a str {
        &self.tree.text[self.entry().label.clone()]
    }

    /// Whether this is a word. A constituent without children is not.
    pub fn is_word(&self) -> bool {
        self.entry().is_word
    }

    /// The positions of the words below this node.
    pub fn span(&self) -> Range<usize> {
        self.entry().words.clone()
    }

    /// The children, left to right.
    pub fn children(&self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        let tree = self.tree;
        let end = self.entry().end;
        let at = move |index| (index < end).then_some(Node { tree, index });
        std::iter::successors(at(self.index + 1), move |child| at(child.entry().end))
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for step in self.walk() {
            match step {
                Step::Open(node) => {
                    f.write_str(if node.index == 0 { "(" } else { " (" })?;
                    f.write_str(&escape_brackets(node.label()))?;
                }
                Step::Word(node) => {
                    f.write_char(' ')?;
                    f.write_str(&escape_brackets(node.label()))?;
                }
                Step::Close => f.write_char(')')?,
            }
        }
        Ok(())
    }
}

/// A word or label as brackets show it. They have no quoting, so `(` and `)` become `-LRB-` and
/// `-RRB-`, as in treebanks, and white space becomes `_`.
pub fn escape_brackets(token: &str) -> Cow<'_, str> {
    let is_space = |character| matches!(character, ' ' | '\t'..='\r');
    if token.contains(|character| is_space(character) || matches!(character, '(' | ')')) {
        token.replace('(', "-LRB-").replace(')', "-RRB-").replace(is_space, "_").into()
    } else {
        token.into()
    }
}

/// Builds a [`Tree`] in the order of its brackets.
#[derive(Debug, Clone)]
pub struct TreeBuilder {
    tree: Tree,
    open: Vec<usize>,
    words: usize,
}

impl TreeBuilder {
    /// Opens the top node.
    pub fn new(root: &str) -> Self {
        let tree = Tree { text: String::new(), entries: Vec::new() };
        let mut builder = Self { tree, open: Vec::new(), words: 0 };
        builder.open(root);
        builder
    }

    /// Opens a constituent inside the innermost open one.
    pub fn open(&mut self, label: &str) {
        self.open.push(self.tree.entries.len());
        self.push(label, false);
    }

    /// Adds a word to the innermost open constituent.
    pub fn word(&mut self, word: &str) {
        self.push(word, true);
    }

    /// Closes the innermost open constituent. The top node stays open until [`Self::finish`].
    pub fn close(&mut self) {
        if let Some(index) = self.open.pop_if(|index| *index > 0) {
            self.seal(index);
        }
    }

    /// Closes whatever is still open.
    pub fn finish(mut self) -> Tree {
        while let Some(index) = self.open.pop() {
            self.seal(index);
        }
        self.tree
    }

    fn push(&mut self, label: &str, is_word: bool) {
        let Tree { text, entries } = &mut self.tree;
        let words = self.words..self.words + usize::from(is_word);
        self.words = words.end;
        let range = text.len()..text.len() + label.len();
        text.push_str(label);
        entries.push(Entry { label: range, words, end: entries.len() + 1, is_word });
    }

    fn seal(&mut self, index: usize) {
        let end = self.tree.entries.len();
        let entry = &mut self.tree.entries[index];
        entry.end = end;
        entry.words.end = self.words;
    }
}
