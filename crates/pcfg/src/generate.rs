//! Drawing sentences from a grammar.

use rand::distr::weighted::WeightedIndex;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use spanwise_grammar::{Child, Grammar, Rule};

/// The rule applications that one draw may take, per word of the length limit.
const STEPS_PER_WORD: usize = 1000;

/// The rule applications that may go into failed draws in a row.
const MAX_WASTED: usize = 50_000_000;

/// No draw ended within the limits.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("the grammar's derivations almost never end within {0} words")]
pub struct NoSentence(usize);

/// An endless, seeded stream of a grammar's sentences.
///
/// A symbol's rules are chosen in proportion to their weights. A draw that passes the length limit
/// or reaches a symbol without rules is made again.
#[derive(Debug)]
pub struct Generator<'g> {
    grammar: &'g Grammar,
    /// By symbol.
    expansions: Vec<Expansions<'g>>,
    max_length: usize,
    rng: ChaCha8Rng,
    rejected: u64,
}

/// A symbol's rules of positive weight.
#[derive(Debug)]
struct Expansions<'g> {
    rules: Vec<Rule<'g>>,
    /// `None` if there are none.
    choice: Option<WeightedIndex<f64>>,
}

impl<'g> Expansions<'g> {
    fn new(rules: Vec<Rule<'g>>) -> Self {
        // Dividing by the largest keeps the sum finite.
        let largest = rules.iter().map(Rule::weight).fold(0.0, f64::max);
        let choice = WeightedIndex::new(rules.iter().map(|rule| rule.weight() / largest)).ok();
        Self { rules, choice }
    }

    fn choose(&self, rng: &mut ChaCha8Rng) -> Option<Rule<'g>> {
        let Some(choice) = &self.choice else {
            // A dead end takes its number too: a seed's sentences depend on that.
            rng.random::<f64>();
            return None;
        };
        Some(self.rules[rng.sample(choice)])
    }
}

impl<'g> Generator<'g> {
    /// Sentences of at most `max_length` words.
    pub fn new(grammar: &'g Grammar, max_length: usize, seed: u64) -> Self {
        let mut rules = vec![Vec::new(); grammar.symbols().len()];
        grammar
            .rules()
            .filter(|rule| rule.weight() > 0.0)
            .for_each(|rule| rules[rule.parent().index()].push(rule));
        let expansions = rules.into_iter().map(Expansions::new).collect();
        Self { grammar, expansions, max_length, rng: ChaCha8Rng::seed_from_u64(seed), rejected: 0 }
    }

    /// How many draws have been made again.
    pub fn rejected(&self) -> u64 {
        self.rejected
    }

    /// The next sentence.
    pub fn sentence(&mut self) -> Result<Vec<&'g str>, NoSentence> {
        let mut steps = 0;
        while steps < MAX_WASTED {
            match self.draw(&mut steps) {
                Some(words) => return Ok(words),
                None => self.rejected += 1,
            }
        }
        Err(NoSentence(self.max_length))
    }

    fn draw(&mut self, steps: &mut usize) -> Option<Vec<&'g str>> {
        let limit = *steps + STEPS_PER_WORD.saturating_mul(self.max_length).min(MAX_WASTED);
        let mut words = Vec::new();
        let mut pending = vec![Child::Symbol(self.grammar.start())];
        while let Some(next) = pending.pop() {
            *steps += 1;
            match next {
                Child::Word(word) => words.push(self.grammar.word_text(word)),
                Child::Symbol(symbol) => {
                    let rule = self.expansions[symbol.index()].choose(&mut self.rng)?;
                    pending.extend(rule.children().rev());
                }
            }
            (words.len() <= self.max_length && *steps <= limit).then_some(())?;
        }
        Some(words)
    }
}
