//! A labelled dependency tree.

/// The head and label of each position. Position 0 is the root, whose entries mean nothing.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Tree {
    pub(crate) heads: Vec<usize>,
    pub(crate) labels: Vec<u16>,
}

/// In a training tree: the head of a word that the treebank leaves open. Its label means nothing.
pub(crate) const OPEN: usize = usize::MAX;

impl Tree {
    /// The words whose head is given.
    pub(crate) fn attached(&self) -> impl Iterator<Item = usize> + Clone {
        (1..self.heads.len()).filter(|&word| self.heads[word] != OPEN)
    }

    /// With `other`'s arcs for the words that are [`OPEN`], so that nothing is learnt about them.
    pub(crate) fn completed_by(&self, other: &Self) -> Self {
        let mut tree = other.clone();
        for word in self.attached() {
            tree.heads[word] = self.heads[word];
            tree.labels[word] = self.labels[word];
        }
        tree
    }

    /// The third words of each word's three factors: the nearest sibling towards its head, and its
    /// outermost children on the left and on the right.
    pub(crate) fn thirds(&self) -> Vec<[Option<usize>; 3]> {
        let mut thirds = vec![[None; 3]; self.heads.len()];
        let words = 1..self.heads.len();
        let left =
            words.clone().rev().filter(|&word| word < self.heads[word]).map(|word| (word, 1));
        let right = words.filter(|&word| word > self.heads[word]).map(|word| (word, 2));
        for (word, side) in left.chain(right) {
            thirds[word][0] = thirds[self.heads[word]][side].replace(word);
        }
        thirds
    }
}
