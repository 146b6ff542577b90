//! The tuned engine under weights that change between sentences.

use std::sync::{Arc, Mutex, PoisonError};

use spanwise_engine::{CountRatios, Derivation, Example, Inside, PerSemiring, Proposal};
use spanwise_grammar::{Child, Grammar, Symbol};
use spanwise_simd::Lanes;

use super::{InsideChart, Job, Pass, Tuned};
use crate::dense::arithmetic::Arithmetic;
use crate::dense::sample::sample;
use crate::draw::Chooser;

pub(in crate::dense) struct TunedProposal<S> {
    engine: Tuned<f32, S>,
    /// The start symbol's unary rules, which no factor on a cell covers.
    root_rules: Vec<usize>,
    start: Symbol,
}

impl<S: Lanes<f32>> TunedProposal<S> {
    pub(in crate::dense) fn new(grammar: &Grammar, mut engine: Tuned<f32, S>, most: f64) -> Self {
        engine.weights.largest_rule = most;
        let is_unary = |rule: &spanwise_grammar::Rule<'_>| {
            rule.children().len() == 1
                && rule.children().all(|child| matches!(child, Child::Symbol(_)))
        };
        let root_rules = grammar
            .rules()
            .enumerate()
            .filter(|(_, rule)| is_unary(rule))
            .map(|(index, _)| index)
            .collect();
        Self { engine, root_rules, start: grammar.start() }
    }

    fn update(&mut self, CountRatios { numerators, totals, changed }: CountRatios<'_>) {
        let Tuned { weights, layout, halves_tables, factored_tables, .. } = &mut self.engine;
        let (rules, largest) = (Arc::make_mut(&mut weights.rules), weights.largest_rule);
        let m = rules.symbols().len();
        for &rule in changed {
            let Some(slot) = rules.slot(rule) else { continue };
            rules.set(slot, numerators[rule]);
            if let Some(tables) =
                halves_tables.get_mut::<Inside>().filter(|_| slot < rules.phrasal().end * m * m)
            {
                tables.set(
                    layout,
                    S::LANES,
                    [slot / (m * m), slot / m % m, slot % m],
                    Inside::ratio(numerators[rule], largest),
                );
            }
        }
        // Only very long sentences use these, and for them packing is nothing.
        *factored_tables = PerSemiring::default();
        for &rule in &self.root_rules {
            rules
                .slot(rule)
                .inspect(|&slot| rules.set(slot, numerators[rule] / totals[self.start.index()]));
        }
        for (place, symbol) in rules.symbols().iter().enumerate() {
            weights.factors[place] = totals[symbol.index()].recip();
        }
        // A factor that all phrases share changes no posterior. This one keeps the largest at 1.
        let fewest = rules.symbols()[rules.phrasal()]
            .iter()
            .map(|symbol| totals[symbol.index()])
            .fold(f64::INFINITY, f64::min);
        for place in rules.phrasal() {
            weights.lane_factors[place] = (fewest * weights.factors[place]) as f32;
        }
    }
}

impl<S: Lanes<f32>> Proposal for TunedProposal<S> {
    fn draw(
        &mut self,
        weights: CountRatios<'_>,
        example: Example<'_>,
        seed: u64,
    ) -> Option<Derivation> {
        self.update(weights);
        let (engine, words) = (&self.engine, example.words());
        // Totals this far apart would push a lane into the floor that doubt is measured from.
        if engine.weights.lane_factors[engine.weights.rules.phrasal()]
            .iter()
            .any(|&factor| factor < 1e-9)
        {
            return None;
        }
        let read = |inside: &InsideChart<f32>| {
            (!inside.doubtful).then(|| {
                sample(engine.simd, &engine.weights, words, inside, &mut Chooser::new(seed))
            })?
        };
        let cost = engine.cost(words.len());
        let job = Job {
            engine,
            kernel: engine.kernel::<Inside>(),
            pass: Pass::Plain,
            workers: engine.workers(cost),
            brackets: example.brackets(),
        };
        job.alone(words, cost, read).unwrap_or_else(|| {
            let tree = Mutex::new(None);
            job.across([(words, ())].into_iter(), cost, &|_, (), inside| {
                *tree.lock().unwrap_or_else(PoisonError::into_inner) = read(inside)
            });
            tree.into_inner().unwrap_or_else(PoisonError::into_inner)
        })
    }
}
