//! The trees to learn from, binarised.

use serde::Serialize;
use spanwise_corpus::{Node as TreeNode, Tree};
use spanwise_grammar::{BareTree, InvalidTree, Names};

use crate::base::{Kind, Rule, RuleId, Symbol, SymbolId};
use crate::lexicon::normal;
use crate::numbering::Numbering;

/// What a node of a binarised tree is made of. Children are numbered within their list of nodes.
#[derive(Debug, Clone, Copy, Serialize)]
pub(super) enum Origin {
    Word { word: u32 },
    Unary { rule: RuleId, child: u32 },
    Binary { rule: RuleId, left: u32, right: u32 },
}

#[derive(Debug, Clone, Copy, Serialize)]
pub(super) struct Node {
    pub(super) origin: Origin,
    pub(super) symbol: SymbolId,
    /// Whether it is in both layers of its span: neither a unary rule nor the child of one.
    pub(super) stays: bool,
}

/// Trees for a [`Trainer`](super::Trainer).
///
/// Traces, function tags and `X -> X` are removed. Phrases are binarised to the left without any
/// history: `A -> B C D` becomes `A -> @A D` and `@A -> B C`.
#[derive(Debug, Clone, Default)]
pub struct Treebank {
    // Numbered as they come.
    pub(super) symbols: Numbering<Symbol>,
    pub(super) rules: Numbering<Rule>,
    pub(super) words: Names,
    /// By word: how much more often it began a sentence than not.
    pub(super) first_less_later: Vec<i64>,
    /// By tree, children before parents.
    pub(super) trees: Vec<Vec<Node>>,
    tokens: usize,
}

/// A constituent whose parent is not yet known to branch.
struct Pending {
    /// The highest node that branches, or the word.
    bottom: u32,
    /// The unary nodes above it, from the lowest up.
    above: Vec<SymbolId>,
}

enum Task<'t> {
    Visit(TreeNode<'t>),
    Join { kind: Kind, label: &'t str, children: usize },
}

impl Treebank {
    /// No trees yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of trees.
    pub fn trees(&self) -> usize {
        self.trees.len()
    }

    /// The number of their words.
    pub fn tokens(&self) -> usize {
        self.tokens
    }

    /// Adds a tree. One without words adds nothing.
    pub fn add(&mut self, tree: &Tree) -> Result<(), InvalidTree> {
        let Some(tree) = BareTree::new(tree)? else { return Ok(()) };
        let mut nodes = Vec::new();
        let mut pending = Vec::new();
        let mut tasks = Vec::new();
        schedule(&mut tasks, Kind::Root, BareTree::ROOT, tree.top());
        while let Some(task) = tasks.pop() {
            let done = match task {
                Task::Visit(node) if node.is_preterminal() => self.word(&tree, node, &mut nodes),
                Task::Visit(node) => {
                    schedule(&mut tasks, Kind::Phrase, BareTree::label(node), tree.children(node));
                    continue;
                }
                Task::Join { kind, label, children } => {
                    let children = pending.split_off(pending.len() - children);
                    self.join(kind, label, children, &mut nodes)
                }
            };
            pending.push(done);
        }
        for root in pending {
            self.top(root, &mut nodes);
        }
        self.trees.push(nodes);
        Ok(())
    }

    pub(super) fn symbol(&mut self, kind: Kind, label: &str) -> SymbolId {
        self.symbols.number(Symbol { kind, label: label.to_owned() })
    }

    fn word<'t>(
        &mut self,
        tree: &BareTree<'t>,
        tag: TreeNode<'t>,
        nodes: &mut Vec<Node>,
    ) -> Pending {
        let text = tag.children().next().map_or("", |word| word.label());
        let word = self.words.intern(&normal(text));
        self.first_less_later.resize(self.words.len(), 0);
        self.first_less_later[word as usize] += if tree.is_first(tag) { 1 } else { -1 };
        self.tokens += 1;
        let symbol = self.symbol(Kind::Tag, BareTree::label(tag));
        nodes.push(Node { origin: Origin::Word { word }, symbol, stays: true });
        Pending { bottom: nodes.len() as u32 - 1, above: Vec::new() }
    }

    fn join(
        &mut self,
        kind: Kind,
        label: &str,
        mut children: Vec<Pending>,
        nodes: &mut Vec<Node>,
    ) -> Pending {
        let symbol = self.symbol(kind, label);
        if let [_] = children[..] {
            children[0].above.push(symbol);
            return children.swap_remove(0);
        }
        let tops: Vec<u32> = children.into_iter().map(|child| self.top(child, nodes)).collect();
        let mut done = tops[0];
        for (at, &right) in tops.iter().enumerate().skip(1) {
            let left = done;
            let is_last = at + 1 == tops.len();
            let parent =
                if is_last { symbol } else { self.symbol(Kind::Part, &format!("@{label}")) };
            let [first, second] = [left, right].map(|child| nodes[child as usize].symbol);
            let rule =
                self.rules.number(Rule { left: Some(first), right: second, parent, chain: vec![] });
            nodes.push(Node {
                origin: Origin::Binary { rule, left, right },
                symbol: parent,
                stays: true,
            });
            done = nodes.len() as u32 - 1;
        }
        Pending { bottom: done, above: Vec::new() }
    }

    /// The node of a constituent's top layer.
    fn top(&mut self, Pending { bottom, mut above }: Pending, nodes: &mut Vec<Node>) -> u32 {
        let Some(parent) = above.pop() else { return bottom };
        let child = &mut nodes[bottom as usize];
        child.stays = false;
        above.reverse();
        let rule =
            self.rules.number(Rule { left: None, right: child.symbol, parent, chain: above });
        nodes.push(Node {
            origin: Origin::Unary { rule, child: bottom },
            symbol: parent,
            stays: false,
        });
        nodes.len() as u32 - 1
    }
}

fn schedule<'t>(
    tasks: &mut Vec<Task<'t>>,
    kind: Kind,
    label: &'t str,
    children: Vec<TreeNode<'t>>,
) {
    tasks.push(Task::Join { kind, label, children: children.len() });
    tasks.extend(children.into_iter().rev().map(Task::Visit));
}
