//! A latent-variable grammar as an ordinary one, with a symbol for each state and layer.

use spanwise_grammar::{self as plain, Child, GrammarBuilder, InvalidGrammar, UNKNOWN_WORD};

use crate::base::{Base, Rule, SymbolId};
use crate::grammar::{Content, Grammar, Lexicon};
use crate::lexicon::Reading;
use crate::row::{Row, flat};
use crate::states::States;

/// The ordinary symbols of one state.
#[derive(Clone, Copy)]
struct Layers {
    /// It becomes the bottom one, or the parent of a unary rule.
    top: plain::Symbol,
    bottom: plain::Symbol,
}

struct Expansion<'a> {
    base: &'a Base,
    states: &'a States,
    builder: GrammarBuilder,
    /// By symbol and state.
    layers: Vec<Vec<Layers>>,
}

impl Grammar {
    /// Its first or only grammar as an ordinary one, whose trees have the same labels and, summed over
    /// states, the same probabilities.
    ///
    /// That cannot hold what spelling and position say of a word: known words have the weights that they
    /// have after the start of a sentence, and all others are one `<unk>`.
    pub fn expanded(&self) -> Result<plain::Grammar, InvalidGrammar> {
        let Content { base, refinements, lexicon } = &*self.0;
        let lexicon = match lexicon {
            Lexicon::Learnt(lexicon) => lexicon,
            Lexicon::Listed(lexicon) => return Ok((*lexicon.source).clone()),
        };
        let weights = &refinements[0].weights;
        let mut expansion = Expansion::new(base, &weights.states);
        // The root's first, since some formats start from the first rule.
        for symbol in (0..=base.root()).rev() {
            let stays = flat(&weights.stays[symbol as usize]);
            for (layers, &stay) in expansion.layers[symbol as usize].clone().iter().zip(stays) {
                expansion.add(layers.top, &[Child::Symbol(layers.bottom)], stay)?;
            }
        }
        for (number, (rule, block)) in base.rules.iter().zip(&weights.blocks).enumerate() {
            match rule.left {
                Some(left) => expansion.add_binary(rule, left, block)?,
                None => expansion.add_unary(rule, number, block)?,
            }
        }
        let known = lexicon.vocabulary.words.iter().filter(|&word| word != UNKNOWN_WORD);
        let known = known.map(|word| (word, lexicon.readings(word, false, None)));
        for (word, readings) in known.chain([(UNKNOWN_WORD, lexicon.readings_of_any_word())]) {
            expansion.add_word(word, &readings)?;
        }
        expansion.builder.build()
    }
}

impl<'a> Expansion<'a> {
    fn new(base: &'a Base, states: &'a States) -> Self {
        let mut expansion =
            Self { base, states, builder: GrammarBuilder::new(), layers: Vec::new() };
        for symbol in 0..=base.root() {
            let layers = |state| {
                let [top, bottom] = ["top", "bottom"]
                    .map(|layer| expansion.symbol(symbol, &format!("{layer}{state}")));
                Layers { top, bottom }
            };
            let layers = (0..states.count(symbol)).map(layers).collect();
            expansion.layers.push(layers);
        }
        expansion.builder.start(expansion.layers[base.root() as usize][0].top);
        expansion
    }

    /// Only the root shows its top layer, and nothing else.
    fn symbol(&mut self, symbol: SymbolId, annotation: &str) -> plain::Symbol {
        let is_shown = self.base.label(symbol, false).is_some()
            && annotation.starts_with("top") == (symbol == self.base.root());
        let label = self.base.label(symbol, true).unwrap_or_default();
        // A tag and a phrase may have one label.
        let kind = if (symbol as usize) < self.base.tags() { "tag-" } else { "" };
        self.builder.annotated_symbol(label, &format!("{kind}{annotation}"), is_shown)
    }

    fn add(
        &mut self,
        parent: plain::Symbol,
        children: &[Child],
        weight: f32,
    ) -> Result<(), InvalidGrammar> {
        if weight > 0.0 { self.builder.rule(parent, children, Some(weight.into())) } else { Ok(()) }
    }

    fn add_word(&mut self, word: &str, readings: &[Reading]) -> Result<(), InvalidGrammar> {
        let word = [Child::Word(self.builder.word(word))];
        for reading in readings {
            let weights = &flat(&reading.weights[0])[..self.states.count(reading.tag)];
            for (state, &weight) in weights.iter().enumerate() {
                self.add(self.layers[reading.tag as usize][state].bottom, &word, weight)?;
            }
        }
        Ok(())
    }

    fn add_binary(
        &mut self,
        rule: &Rule,
        left: SymbolId,
        block: &[Row],
    ) -> Result<(), InvalidGrammar> {
        let shape = self.states.shape(rule);
        shape.triples().try_for_each(|[x, y, z]| {
            let children = [(left, y), (rule.right, z)]
                .map(|(child, state)| Child::Symbol(self.layers[child as usize][state].top));
            self.add(
                self.layers[rule.parent as usize][x].bottom,
                &children,
                flat(block)[shape.at(x, y, z)],
            )
        })
    }

    /// The parent and each node of the chain get a symbol for each state of the child.
    fn add_unary(
        &mut self,
        rule: &Rule,
        number: usize,
        block: &[Row],
    ) -> Result<(), InvalidGrammar> {
        let shape = self.states.shape(rule);
        for z in 0..shape.rights {
            let mut below = self.layers[rule.right as usize][z].bottom;
            for (height, &symbol) in rule.chain.iter().rev().chain([&rule.parent]).enumerate() {
                let above = self.symbol(symbol, &format!("unary{number}-{z}-{height}"));
                self.add(above, &[Child::Symbol(below)], 1.0)?;
                below = above;
            }
            for x in 0..shape.parents {
                self.add(
                    self.layers[rule.parent as usize][x].top,
                    &[Child::Symbol(below)],
                    flat(block)[shape.at(x, 0, z)],
                )?;
            }
        }
        Ok(())
    }
}
