//! Likely mistakes in a grammar that is otherwise valid.

use spanwise_corpus::{Message, Setting};

use crate::{Child, Grammar, Symbol};

/// Published grammars round their weights; NLTK allows the same margin.
const SUM_TOLERANCE: f64 = 0.01;

impl Grammar {
    /// Describes undefined and unreachable symbols, weights that do not sum to one, and words that
    /// no sentence can contain.
    pub(crate) fn lint(&self) -> Vec<Message> {
        // Its unary rules are sums over chains, and its coarse levels keep symbols that they never use.
        if self.convention == crate::convention::Convention::Berkeley {
            return Vec::new();
        }
        let totals = self.totals();
        let reachable = self.reachable();
        let name = |symbol| self.symbol_name(symbol).to_owned();
        let undefined = self.symbols().filter(|symbol| totals[symbol.index()].is_none());
        let unreachable = self.symbols().filter(|symbol| !reachable[symbol.index()]);
        let improper = self.symbols().filter_map(|symbol| {
            let total = totals[symbol.index()].filter(|_| self.weighted)?;
            let off = (total - 1.0).abs() >= SUM_TOLERANCE;
            off.then(|| format!("{} ({:?})", name(symbol), total as f32))
        });
        let untypable = self.words.iter().filter(|word| spanwise_corpus::tokens(word).ne([*word]));
        [
            ("symbols without rules".into(), listed(undefined.map(name))),
            ("symbols that the start symbol never reaches".into(), listed(unreachable.map(name))),
            (
                Message::from("weights that do not sum to one are used as written (")
                    .then(Setting::Normalize)
                    .then(" rescales them)"),
                listed(improper),
            ),
            (
                "words that are empty or contain white space match no token (an empty rule is \
                 written with nothing after the arrow)"
                    .into(),
                listed(untypable.map(|word| format!("{word:?}"))),
            ),
        ]
        .into_iter()
        .filter_map(|(what, list): (Message, _)| Some(what.then(": ").then(list?)))
        .collect()
    }

    fn reachable(&self) -> Vec<bool> {
        let mut rules_of = vec![Vec::new(); self.symbols.len()];
        for (rule, &parent) in self.table.parents.iter().enumerate() {
            rules_of[parent as usize].push(rule as u32);
        }
        let mut reached = vec![false; self.symbols.len()];
        reached[self.start.index()] = true;
        let mut pending: Vec<Symbol> = vec![self.start];
        while let Some(parent) = pending.pop() {
            for &rule in &rules_of[parent.index()] {
                for &child in self.table.children(rule as usize) {
                    if let Child::Symbol(child) = Child::unpack(child)
                        && !std::mem::replace(&mut reached[child.index()], true)
                    {
                        pending.push(child);
                    }
                }
            }
        }
        reached
    }
}

/// The first few items and the number of the rest; `None` if there are none.
pub(crate) fn listed(mut items: impl Iterator<Item = String>) -> Option<String> {
    let shown: Vec<String> = items.by_ref().take(8).collect();
    match (shown.len(), items.count()) {
        (0, _) => None,
        (_, 0) => Some(shown.join(", ")),
        (_, more) => Some(format!("{} and {more} more", shown.join(", "))),
    }
}
