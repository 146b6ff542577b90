//! All the trees of a sentence, and the limits on listing them.

use std::ops::Range;

use spanwise_agenda as agenda;

use crate::limits::{MAX_NODES, MAX_TREES};
use crate::{Count, Error, ErrorKind, Message, Result, Setting, Tree};

/// All the trees of one sentence, packed. Their order depends only on grammar and sentence.
#[derive(Debug, Clone)]
pub struct Forest(pub(crate) agenda::Forest);

impl Forest {
    /// How many trees there are, in time that grows with the forest and not with the answer.
    pub fn count(&self) -> Count {
        self.0.count()
    }

    /// The trees in this range of the order, as far as there are any. The time taken is that of
    /// all the trees up to its end.
    pub fn trees(&self, range: Range<usize>) -> Result<Vec<Tree>> {
        check_nodes(self.0.largest_tree())?;
        let mut trees = Vec::new();
        let mut nodes = 0;
        for tree in self.0.trees().take(range.end).skip(range.start) {
            nodes += tree.nodes().len() as u64;
            check_nodes(nodes)?;
            trees.push(tree);
        }
        Ok(trees)
    }

    /// Some of the trees after the first `done`: more with each call, but never enough to fill
    /// memory. None at the end.
    pub fn trees_after(&self, done: usize) -> Result<Vec<Tree>> {
        let fitting = (MAX_NODES / 10 / self.0.largest_tree().max(1)).clamp(1, MAX_TREES as u64);
        self.trees(done..done.saturating_add(done.saturating_add(1).min(fitting as usize)))
    }

    /// For each tree, a feature of its top such as `SEM` or `AGR.NUM`. If there are infinitely many
    /// trees this never ends.
    pub fn root_features<'a>(&'a self, path: &'a str) -> impl Iterator<Item = Option<String>> + 'a {
        self.0.root_features(path)
    }

    /// The number of trees, unless they are too many to list.
    pub fn listable(&self) -> Result<usize> {
        let count = self.count();
        if let Some(count) = count.to_u64().filter(|&count| count <= MAX_TREES as u64) {
            return Ok(count as usize);
        }
        let many = if count.is_infinite() {
            "infinitely many".into()
        } else {
            format!("more than {MAX_TREES}")
        };
        let message = Message::from(format!("it has {many} trees; ask for some with "));
        Err(Error::new(ErrorKind::Limit, message.then(Setting::KBest)))
    }
}

fn check_nodes(nodes: u64) -> Result<()> {
    if nodes > MAX_NODES {
        let cause = format!("its trees are over the limit of {MAX_NODES} nodes in all");
        return Err(Error::new(ErrorKind::Limit, cause));
    }
    Ok(())
}
