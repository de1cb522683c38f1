//! Work that waits, so that many layers of both rings go in one launch.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use candle_core::Result;

use crate::networks::cuda::{Buffer, Card, Grid, MAX_JOBS, Slabs, Span, jobs, launch};
use crate::networks::drt::architecture::NORM_EPSILON;

/// As in `tile.cuh` and `rows.cu`.
const TILE: usize = 32;
const PITCH: usize = 36;
const ROWS: usize = 64;
const MAX_STEPS: usize = 10;

/// Activations, or their gradient: a row for each token of a ring, or for each state. It is written once.
#[derive(Clone)]
pub(super) struct Matrix {
    pub floats: Span,
    pub rows: usize,
    pub cols: usize,
    /// Nothing if the floats outlive the pass.
    _memory: Option<Arc<Buffer>>,
}

impl Matrix {
    /// So many rows of what something else keeps alive.
    pub fn lent(floats: Span, rows: usize, cols: usize) -> Self {
        Self { floats, rows, cols, _memory: None }
    }
}

/// `Kind` in `rows.cu`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    LookUp,
    Dense,
    DenseBackward,
    Norm,
    NormBackward,
}

/// `Step` in `rows.cu`, which says what each part is for. A step keeps its matrices alive.
pub(super) struct Step {
    pub kind: Kind,
    pub x: Matrix,
    pub weights: Span,
    pub bias: Span,
    pub added: Option<Matrix>,
    pub kept: Option<Matrix>,
    pub inverses: Option<Matrix>,
    pub activate: bool,
}

impl Step {
    pub fn new(kind: Kind, x: &Matrix, weights: Span) -> Self {
        let (x, bias, [added, kept, inverses]) = (x.clone(), Span::default(), [const { None }; 3]);
        Self { kind, x, weights, bias, added, kept, inverses, activate: false }
    }
}

/// `Reading` in `weights.cu`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    Plain,
    Activated,
    OneHot,
    Elementwise,
}

/// `Outer` in `weights.cu`: the gradient of a layer's weights, and then of its bias if it has one.
pub(super) struct Outer {
    pub reading: Reading,
    pub x: Matrix,
    pub d_y: Matrix,
    pub biased: bool,
}

/// A [`Step`] as the kernel takes it: its pointers, and then its ints.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct StepTwin([u64; 7], [i32; 4]);

/// The same for an [`Outer`].
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct OuterTwin([u64; 3], [i32; 6]);

/// `Programs` in `rows.cu`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Programs {
    steps: [[StepTwin; MAX_STEPS]; 2],
    counts: [i32; 2],
    rows: [i32; 2],
}

pub(super) struct Queue {
    pub card: &'static Card,
    /// For each ring, the steps and their results.
    steps: [Vec<(Step, Matrix)>; 2],
    outers: Vec<(Outer, Slabs)>,
    slabs: Vec<Slabs>,
}

impl Queue {
    pub fn new(card: &'static Card) -> Self {
        Self { card, steps: Default::default(), outers: Vec::new(), slabs: Vec::new() }
    }

    pub fn matrix(&self, rows: usize, cols: usize) -> Result<Matrix> {
        let buffer = self.card.memory.unfilled(rows * cols)?;
        Ok(Matrix { floats: *buffer, rows, cols, _memory: Some(Arc::new(buffer)) })
    }

    /// The result of a step, with so many columns. Until the steps have been run, only later steps
    /// of the same ring may read it.
    pub fn step(&mut self, ring: usize, step: Step, cols: usize) -> Result<Matrix> {
        let (steps, rows) = (&self.steps[ring], step.x.rows);
        assert!(steps.len() < MAX_STEPS && steps.iter().all(|(_, earlier)| earlier.rows == rows));
        let y = self.matrix(rows, cols)?;
        self.steps[ring].push((step, y.clone()));
        Ok(y)
    }

    /// Has a layer's gradient added to `total`, by the next call of [`settle`](Self::settle).
    pub fn outer(&mut self, outer: Outer, total: Span) -> Result<()> {
        let count = Slabs::count(outer.d_y.rows.div_ceil(TILE), total.len(), 512);
        self.outers.push((outer, Slabs::new(self.card, count, total)?));
        Ok(())
    }

    /// The same for slabs that a kernel has filled.
    pub fn add(&mut self, slabs: Slabs) {
        self.slabs.push(slabs);
    }

    /// Launches the steps that wait, of which there is at least one.
    pub fn run_steps(&mut self) -> Result<()> {
        let (waiting, mut programs) = (std::mem::take(&mut self.steps), Programs::zeroed());
        let address = |matrix: &Option<Matrix>| matrix.as_ref().map_or(0, |it| it.floats.address());
        for (ring, steps) in waiting.iter().enumerate() {
            for (twin, (step, y)) in programs.steps[ring].iter_mut().zip(steps) {
                let [x, weights, bias, out] =
                    [step.x.floats, step.weights, step.bias, y.floats].map(Span::address);
                let [added, kept, inverses] =
                    [&step.added, &step.kept, &step.inverses].map(address);
                let ints =
                    [step.kind as i32, step.x.cols as i32, y.cols as i32, step.activate.into()];
                *twin = StepTwin([x, weights, bias, added, out, kept, inverses], ints);
                (programs.counts[ring], programs.rows[ring]) = (steps.len() as i32, y.rows as i32);
            }
        }
        // The value head has few rows and many columns, so each of its layers is spread over both.
        let across = match waiting.each_ref().map(Vec::as_slice) {
            [[(step, y)], []] if matches!(step.kind, Kind::Dense | Kind::DenseBackward) => {
                [1, y.cols.div_ceil(TILE)]
            }
            _ => [2, 1],
        };
        let rows = programs.rows[0].max(programs.rows[1]) as usize;
        let blocks = [rows.div_ceil(ROWS), across[0], across[1]];
        let grid = Grid { blocks, threads: ROWS * TILE / 16, shared: (ROWS + TILE) * PITCH };
        launch!(self.card, run_steps, grid; &programs, NORM_EPSILON as f32)
    }

    /// Launches all that waits.
    pub fn settle(&mut self) -> Result<()> {
        self.run_steps()?;
        for outers in self.outers.chunks(MAX_JOBS) {
            let (all, blocks) =
                jobs(outers.iter().map(|(Outer { reading, x, d_y, biased }, slabs)| {
                    let ints = [
                        *reading as usize,
                        x.rows,
                        x.cols,
                        d_y.cols,
                        (*biased).into(),
                        slabs.count,
                    ];
                    let pointers = [x.floats, d_y.floats, *slabs.floats].map(Span::address);
                    let down =
                        if *reading == Reading::Elementwise { 1 } else { x.cols.div_ceil(TILE) };
                    let tiles = down * d_y.cols.div_ceil(TILE);
                    (OuterTwin(pointers, ints.map(|int| int as i32)), slabs.count * tiles)
                }));
            let (threads, shared) = (TILE * TILE / 16, 2 * TILE * PITCH);
            launch!(self.card, outer_products, Grid { blocks: [blocks, 1, 1], threads, shared }; all)?;
        }
        self.slabs.extend(self.outers.drain(..).map(|(_, slabs)| slabs));
        Slabs::add_all(self.card, &std::mem::take(&mut self.slabs))
    }
}
