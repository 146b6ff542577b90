//! One batch on the device, and the launches of each pass. No pass waits between diagonals.

use std::marker::PhantomData;

use cudarc::driver::{CudaSlice, DeviceRepr, ValidAsZeroBits};
use spanwise_engine::Semiring;
use spanwise_grammar::Word;

use crate::batch::{Layout, MAX_PARTS};
use crate::device::Device;
use crate::launch::Kernel::{self, *};
use crate::launch::{Arguments, LARGE_TILE, NODE, SMALL_TILE, Step, TILE_DEPTH};
use crate::tables::Tables;
use crate::{Design, Error};

/// The fewest mid-points worth a block of their own, in the paper's design.
const MIN_SHARE: usize = 8;

/// How many pairs one block of the rule product sums over.
pub(crate) fn part_length(symbols: usize) -> usize {
    (symbols * symbols).div_ceil(MAX_PARTS).max(256).next_multiple_of(TILE_DEPTH)
}

/// The cell over each whole sentence of the batch, after the inside pass.
pub(crate) struct RootCells {
    /// By symbol too.
    pub(crate) values: Vec<f32>,
    pub(crate) exponents: Vec<i32>,
    pub(crate) doubtful: Vec<i32>,
}

/// What the outside pass leaves at the words.
pub(crate) struct LeafGradients {
    /// By word of the batch, then symbol.
    pub(crate) values: Vec<f32>,
    /// By sentence: not 0 if underflow may matter.
    pub(crate) doubtful: Vec<i32>,
}

pub(crate) struct Batch<'a, R> {
    device: &'a Device,
    layout: &'a Layout,
    semiring: PhantomData<R>,
    arguments: Arguments,
    /// What `arguments` point to and the host never reads.
    integers: Vec<CudaSlice<i32>>,
    floats: Vec<CudaSlice<f32>>,
}

impl<'a, R: Semiring> Batch<'a, R> {
    /// `lift` is how many underflow bounds are added to every sum.
    pub(crate) fn new(
        device: &'a Device,
        tables: &Tables,
        layout: &'a Layout,
        sentences: &[&[Word]],
        lift: f32,
    ) -> Result<Self, Error> {
        let [rules, lexicon] =
            tables.on_device::<R>(device)?.each_ref().map(|table| device.address(table));
        let (m, cells) = (tables.symbols(), layout.cells());
        let words = layout
            .indices
            .iter()
            .flat_map(|&index| sentences[index])
            .map(|word| word.index() as i32);
        let integers = [
            device.upload(&words.collect::<Vec<_>>())?,
            device.upload(&layout.word_starts)?,
            device.upload(&layout.diagonals)?,
            device.blank(cells)?,
            device.blank(cells)?,
        ];
        let floats = [
            device.blank(cells * m)?,
            device.blank(layout.step_cells * m * m)?,
            device.blank(layout.step_cells * MAX_PARTS * tables.phrasal())?,
        ];
        let [words, word_starts, diagonals, exponents, scales] =
            integers.each_ref().map(|memory| device.address(memory));
        let [values, pairs, partials] = floats.each_ref().map(|memory| device.address(memory));
        let arguments = Arguments {
            rules,
            lexicon,
            words,
            word_starts,
            diagonals,
            values,
            exponents,
            scales,
            pairs,
            partials,
            symbols: m as i32,
            phrasal: tables.phrasal() as i32,
            first_lexical: tables.rules.lexical().start as i32,
            lift,
            ..Arguments::default()
        };
        Ok(Self {
            device,
            layout,
            semiring: PhantomData,
            arguments,
            integers: integers.into(),
            floats: floats.into(),
        })
    }

    /// Rules out the cells that are not 0 here.
    pub(crate) fn block(&mut self, blocked: &[i32]) -> Result<(), Error> {
        let blocked = self.device.upload(blocked)?;
        self.arguments.blocked = self.device.address(&blocked);
        self.integers.push(blocked);
        Ok(())
    }

    /// Points an argument at memory, which the caller keeps until its launches are queued.
    fn bind<T: DeviceRepr + ValidAsZeroBits>(
        &mut self,
        field: fn(&mut Arguments) -> &mut u64,
        memory: Result<CudaSlice<T>, Error>,
    ) -> Result<CudaSlice<T>, Error> {
        memory.inspect(|memory| *field(&mut self.arguments) = self.device.address(memory))
    }

    fn launch(&self, kernel: Kernel, grid: [usize; 3], step: Step) -> Result<(), Error> {
        self.device.launch(kernel, grid, &self.arguments, &step)
    }

    /// Of a kernel's two forms, the one for this semiring.
    fn launch_either(
        &self,
        [inside, viterbi]: [Kernel; 2],
        grid: [usize; 3],
        step: Step,
    ) -> Result<(), Error> {
        self.launch(if R::SUMS { inside } else { viterbi }, grid, step)
    }

    fn sizes(&self) -> (usize, usize, usize) {
        (
            self.arguments.symbols as usize,
            self.arguments.phrasal as usize,
            self.layout.lengths.len(),
        )
    }

    fn sum_pairs(&self, step: Step) -> Result<(), Error> {
        let tiles = self.sizes().0.div_ceil(SMALL_TILE);
        self.launch_either([PairsInside, PairsViterbi], [step.cells as usize, tiles, tiles], step)
    }

    pub(crate) fn inside(&mut self, design: Design) -> Result<RootCells, Error> {
        let (device, layout, (m, phrasal, sentences)) = (self.device, self.layout, self.sizes());
        let doubtful = self.bind(|arguments| &mut arguments.doubtful, device.zeros(sentences))?;
        let values = self.bind(|arguments| &mut arguments.tops, device.blank(sentences * m))?;
        let exponents =
            self.bind(|arguments| &mut arguments.top_exponents, device.blank(sentences))?;
        self.launch_either(
            [LeavesInside, LeavesViterbi],
            [layout.words(), 1, 1],
            layout.diagonal(1),
        )?;
        for mut step in (2..=layout.lengths[0]).flat_map(|width| layout.steps(width)) {
            let cells = step.cells as usize;
            if design == Design::Batched {
                self.sum_pairs(step)?;
                step = step.in_parts(m * m, part_length(m));
                let grid =
                    [cells.div_ceil(LARGE_TILE), phrasal.div_ceil(SMALL_TILE), step.parts as usize];
                self.launch_either([RulesInside, RulesViterbi], grid, step)?;
            } else {
                // Wide spans are few, so their mid-points are shared out to keep the device busy.
                let splits = step.width as usize - 1;
                let cells_of_sentence = layout.diagonal(splits + 1).cells as usize;
                let shares =
                    (2 * device.multiprocessors).div_ceil(cells_of_sentence).min(MAX_PARTS);
                step = step.in_parts(splits, splits.div_ceil(shares).max(MIN_SHARE));
                self.launch_either(
                    [PaperInside, PaperViterbi],
                    [cells, step.parts as usize, 1],
                    step,
                )?;
            }
            if design == Design::Batched || step.parts > 1 {
                self.launch_either([ReduceInside, ReduceViterbi], [cells, 1, 1], step)?;
            }
        }
        self.launch(ReadTops, [sentences, 1, 1], Step::default())?;
        Ok(RootCells {
            values: device.download(&values, sentences * m)?,
            exponents: device.download(&exponents, sentences)?,
            doubtful: device.download(&doubtful, sentences)?,
        })
    }

    /// The nodes of the best trees under these top symbols, a sentence's from its first word's place.
    pub(crate) fn trace(
        &mut self,
        tops: impl Iterator<Item = Option<usize>>,
    ) -> Result<Vec<i32>, Error> {
        let (device, layout) = (self.device, self.layout);
        let mut nodes = vec![0; NODE * layout.words()];
        for ((top, &start), &words) in tops.zip(&layout.word_starts).zip(&layout.lengths) {
            nodes[NODE * start as usize + 1..][..2]
                .copy_from_slice(&[words as i32, top.map_or(-1, |top| top as i32)]);
        }
        let memory = self.bind(|arguments| &mut arguments.nodes, device.upload(&nodes))?;
        self.launch(Trace, [layout.lengths.len(), 1, 1], Step::default())?;
        device.download(&memory, nodes.len())
    }

    /// Takes the gradients of the root cells down to the words.
    pub(crate) fn outside(&mut self, seeds: &[f32]) -> Result<LeafGradients, Error> {
        let (device, layout, (m, _, sentences)) = (self.device, self.layout, self.sizes());
        let doubtful = self.bind(|arguments| &mut arguments.doubtful, device.zeros(sentences))?;
        let gradients =
            self.bind(|arguments| &mut arguments.gradients, device.zeros(layout.cells() * m))?;
        let _seeds = self.bind(|arguments| &mut arguments.tops, device.upload(seeds))?;
        self.launch(SeedGradients, [sentences, 1, 1], Step::default())?;
        for width in (1..=layout.lengths[0]).rev() {
            let whole = layout.diagonal(width);
            self.launch(UnscaleGradients, [whole.cells as usize, 1, 1], whole)?;
            for step in layout.steps(width).take_while(|_| width > 1) {
                let cells = step.cells as usize;
                self.launch(
                    PairGradients,
                    [cells.div_ceil(LARGE_TILE), (m * m).div_ceil(SMALL_TILE), 1],
                    step,
                )?;
                for kernel in [LeftGradients, RightGradients] {
                    self.launch(
                        kernel,
                        [cells, (width - 1).div_ceil(SMALL_TILE), m.div_ceil(SMALL_TILE)],
                        step,
                    )?;
                }
            }
        }
        let results = LeafGradients {
            values: device.download(&gradients, layout.words() * m)?,
            doubtful: device.download(&doubtful, sentences)?,
        };
        self.floats.push(gradients);
        Ok(results)
    }

    /// After [`outside`](Self::outside), adds each sentence's gradient for the binary rules, times
    /// its weight, to one of `parts` totals. The pairs are summed again, which saves keeping them.
    pub(crate) fn add_rule_gradients(
        &mut self,
        weights: &[f32],
        totals: &CudaSlice<f64>,
        parts: usize,
    ) -> Result<(), Error> {
        let (device, layout, (m, phrasal, _)) = (self.device, self.layout, self.sizes());
        let _weights = self.bind(|arguments| &mut arguments.weights, device.upload(weights))?;
        self.arguments.rule_gradients = device.address(totals);
        for step in (2..=layout.lengths[0]).flat_map(|width| layout.steps(width)) {
            let cells = step.cells as usize;
            self.sum_pairs(step)?;
            let step = step.in_parts(cells, cells.div_ceil(parts).next_multiple_of(TILE_DEPTH));
            let grid =
                [(m * m).div_ceil(LARGE_TILE), phrasal.div_ceil(SMALL_TILE), step.parts as usize];
            self.launch(RuleGradients, grid, step)?;
        }
        Ok(())
    }
}
