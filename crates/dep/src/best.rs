//! Finding the highest score among numbered choices, such as tags or labels.

/// The first of the highest-scoring choices that have been offered.
pub(crate) struct Best {
    pub(crate) choice: usize,
    score: f32,
}

impl Best {
    pub(crate) fn new() -> Self {
        Self { choice: 0, score: f32::MIN }
    }

    #[inline(always)]
    pub(crate) fn offer(&mut self, choice: usize, score: f32) {
        if score > self.score {
            *self = Self { choice, score };
        }
    }

    #[inline(always)]
    pub(crate) fn among(
        choices: impl Iterator<Item = usize>,
        score: impl Fn(usize) -> f32,
    ) -> usize {
        let mut best = Self::new();
        choices.for_each(|choice| best.offer(choice, score(choice)));
        best.choice
    }
}
