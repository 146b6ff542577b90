//! A batch sentence by sentence, each with gradients of its own, on engines that outlive the call.

use std::cmp::Reverse;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use spanwise_cpu::dense::potentials::CompoundPcfg;
use spanwise_team::Pool;

use super::{
    MAX_WORDS, PotentialError, PotentialShape, Potentials, Result, SPARE_BYTES, Tensors, machine,
};

/// One thread's engine.
struct CachedEngine {
    shape: PotentialShape,
    engine: CompoundPcfg,
    /// The call whose shared rules it holds.
    loaded_by: Option<u64>,
}

static ENGINES: LazyLock<Pool<Option<CachedEngine>>> = LazyLock::new(Pool::default);
static CALLS: AtomicU64 = AtomicU64::new(0);

/// One sentence, and where its results go.
struct Job<'a> {
    sentence: Potentials<'a, f32>,
    gradients: Option<Tensors<&'a mut [f32]>>,
    score: &'a mut Result<f64>,
}

impl Potentials<'_, f32> {
    /// Each sentence's log partition, and its gradients in arrays of zeros. Those for the rules are
    /// by sentence even if the rules are shared.
    pub fn by_sentence(&self, gradients: Option<Tensors<&mut [f32]>>) -> Result<Vec<f64>> {
        let batch = self.lengths.len();
        let call = CALLS.fetch_add(1, Relaxed);
        let mut rows = gradients.map(|all| self.rows_of(all)).transpose()?;
        let machine = machine(self.threads.min(batch))?;
        let backend = machine.backend();
        let team = machine.team();
        let mut scores: Vec<_> = (0..batch).map(|_| Ok(f64::NEG_INFINITY)).collect();
        let job = |(at, score)| Job {
            sentence: self.part(at..at + 1).threads(1),
            gradients: rows.as_mut().and_then(Iterator::next),
            score,
        };
        let mut jobs: Vec<Job<'_>> = scores.iter_mut().enumerate().map(job).collect();
        jobs.retain(|job| job.sentence.lengths[0] > 1);
        jobs.sort_by_key(|job| Reverse(job.sentence.lengths[0]));
        let shape = PotentialShape { sentences: 1, positions: MAX_WORDS, ..self.shape };
        team.for_each_with(jobs.len(), jobs.into_iter(), &ENGINES, |cached, job| {
            cached.take_if(|cached| cached.shape != shape);
            let cached = cached.get_or_insert_with(|| CachedEngine {
                shape,
                engine: CompoundPcfg::new(shape, backend, SPARE_BYTES),
                loaded_by: None,
            });
            *job.score =
                job.sentence.alone(cached, self.shares_rules().then_some(call), job.gradients);
        });
        scores.into_iter().collect()
    }

    /// Each sentence's part of the gradients.
    fn rows_of<'g>(
        &self,
        all: Tensors<&'g mut [f32]>,
    ) -> Result<impl Iterator<Item = Tensors<&'g mut [f32]>> + use<'g>> {
        let Tensors { terms, rules, roots } = all;
        let sizes = self.per_sentence();
        let wanted = [sizes.terms, sizes.rules, sizes.roots].map(|size| size * self.lengths.len());
        if [terms.len(), rules.len(), roots.len()] != wanted {
            return Err(PotentialError::Sizes);
        }
        let rows = terms
            .chunks_mut(sizes.terms.max(1))
            .zip(rules.chunks_mut(sizes.rules))
            .zip(roots.chunks_mut(sizes.roots));
        Ok(rows.map(|((terms, rules), roots)| Tensors { terms, rules, roots }))
    }

    /// For a batch of one. What the cached engine cannot vouch for goes to the wider ones.
    fn alone(
        &self,
        cached: &mut CachedEngine,
        call: Option<u64>,
        mut gradients: Option<Tensors<&mut [f32]>>,
    ) -> Result<f64> {
        let is_loaded =
            call.is_some() && cached.loaded_by == call || cached.engine.load_rules(self.logs.rules);
        cached.loaded_by = call.filter(|_| is_loaded);
        let terms = &self.logs.terms[..self.lengths[0] * self.shape.preterminals];
        let lent = gradients.as_mut().map(|own| Tensors {
            terms: &mut *own.terms,
            rules: &mut *own.rules,
            roots: &mut *own.roots,
        });
        let score = is_loaded.then(|| cached.engine.log_partition(terms, self.logs.roots, lent));
        match (score.flatten(), gradients) {
            (Some(score), _) => Ok(score),
            (None, None) => Ok(self.log_partition()?[0]),
            (None, Some(gradients)) => Ok(self.add_gradients(&[1.0], gradients)?[0]),
        }
    }
}
