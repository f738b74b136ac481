//! The chain of one passage on a tube, and its solution.
//!
//! The loss of the value on the sink's side is seen on the grid turned by half a circle. So every
//! passage runs towards larger `m + n`.

use markov_core::{EliminationOrder, Factorization, Generator, GeneratorBuilder, Reduction, Wide};
use rayon::prelude::*;

use super::ridge::{Frame, Ridge};
use crate::device::Lattice;
use crate::dissection::nested_dissection;
use crate::outline::Outline;
use crate::stability::Stability;
use crate::{Corner, Error, FlipFlop, Rates};

/// The anti-diagonals whose rates are worked out together, on all threads.
const BATCH_DIAGONALS: usize = 256;
/// A lower bound on the memory for each state: its four rates.
const STATE_BYTES: u64 = 128;

pub(super) struct Passage<'a> {
    cell: &'a FlipFlop,
    lattice: Lattice,
    stored: Corner,
    frame: Frame,
}

/// The chain on a tube, with one more state that ends the passage.
struct Chain {
    generator: Generator,
    order: EliminationOrder,
    start: usize,
    target: usize,
}

impl<'a> Passage<'a> {
    /// The loss of the value `stored`, in the cell with these swings.
    pub fn new(
        cell: &'a FlipFlop,
        swings: [usize; 2],
        stability: &Stability,
        stored: Corner,
    ) -> Result<Self, Error> {
        let lattice = cell.lattice(swings)?;
        let (size, volts) = (lattice.size(), &stability.stable_volts);
        let [mut start, mut end] =
            [volts[0], volts[volts.len() - 1]].map(|volts| lattice.nearest_state(volts));
        if stored == Corner::Sink {
            (start, end) = (size.turned(end), size.turned(start));
        }
        let frame = Frame { size, margins: cell.margins(swings), start, end };
        Ok(Self { cell, lattice, stored, frame })
    }

    /// The tube around the ridge of a smaller cell, or else the whole grid.
    pub fn tube(&self, guide: Option<&Ridge>, width: f64) -> Outline {
        guide.map_or_else(|| self.frame.size.outline(), |ridge| ridge.tube(&self.frame, width))
    }

    pub fn mean_seconds(&self, tube: &Outline) -> Result<Wide, Error> {
        if self.frame.start == self.frame.end {
            return Ok(Wide::ZERO);
        }
        let Chain { generator, order, start, target } = self.chain(tube)?;
        let reduced = Reduction::new_with(&generator, &order, self.cell.options.clone());
        reduced
            .and_then(|reduced| reduced.mean_passage_time(start, &[target]))
            .map_err(|error| self.explain(error))
    }

    /// The mean time, and where the passage runs. It has neither if the two values are one state.
    pub fn survey(&self, tube: &Outline) -> Result<(Wide, Option<Ridge>), Error> {
        if self.frame.start == self.frame.end {
            return Ok((Wide::ZERO, None));
        }
        let Chain { generator, order, start, target } = self.chain(tube)?;
        let solve = || {
            let factors = Factorization::new_with(&generator, &order, self.cell.options.clone())?;
            Ok((factors.stationary_law()?, factors.absorption_probabilities(&[target], &[start])?))
        };
        let (shares, committors) = solve().map_err(|error| self.explain(error))?;
        // The target is left after a second on average, so the shares of time give that of a
        // passage.
        let seconds = shares[..target].iter().sum::<Wide>() / shares[target];
        Ok((seconds, Some(Ridge::new(self.frame, tube, &shares[..target], &committors[..target]))))
    }

    fn chain(&self, tube: &Outline) -> Result<Chain, Error> {
        let Frame { size, start, end, .. } = self.frame;
        let memory = self.cell.options.check_memory(STATE_BYTES * tube.states as u64);
        memory.map_err(|error| self.explain(error))?;
        let (start, target) = (tube.nearest_number(start), tube.states);
        let mut builder = GeneratorBuilder::new(tube.states + 1)?;
        builder.reserve(4 * tube.states + 1)?;
        for first in (0..tube.diagonals()).step_by(BATCH_DIAGONALS) {
            let batch = first..tube.diagonals().min(first + BATCH_DIAGONALS);
            let of_diagonal = |k: usize| {
                tube.rows(k).map(|m| self.rates((m, k - m))).collect::<Result<Vec<_>, _>>()
            };
            let rates: Vec<_> = batch.clone().into_par_iter().map(of_diagonal).collect();
            for (k, rates) in batch.zip(rates) {
                for ((m, from), rates) in tube.rows(k).zip(tube.numbers(k)).zip(rates?) {
                    for (direction, rate) in rates.labelled() {
                        let Some(next) = size.neighbour((m, k - m), direction) else { continue };
                        let has_arrived = next == end || next.0 + next.1 == tube.diagonals();
                        let to =
                            if has_arrived { target } else { tube.number(next).unwrap_or(start) };
                        if to != from {
                            builder.push(from, to, rate)?;
                        }
                    }
                }
            }
        }
        builder.push(target, start, Wide::ONE)?;
        let order = nested_dissection(
            tube,
            tube.states + 1,
            |state| tube.nearest_number(state),
            &[start, target],
        )?;
        Ok(Chain { generator: builder.build(), order, start, target })
    }

    fn rates(&self, state: (usize, usize)) -> Result<Rates<Wide>, Error> {
        if self.stored == Corner::Origin {
            return self.cell.rates_at(&self.lattice, state);
        }
        let Rates { up, down, left, right } =
            self.cell.rates_at(&self.lattice, self.frame.size.turned(state))?;
        Ok(Rates { up: down, down: up, left: right, right: left })
    }

    /// Only a budget is told in the terms of the grid, since a tube numbers its states otherwise.
    fn explain(&self, error: markov_core::Error) -> Error {
        if error.is_budget() { self.frame.size.explain(error) } else { error.into() }
    }
}
