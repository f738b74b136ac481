//! Bit-parallel simulation: each lane of a block is one chip.

mod chips;
mod machine;
mod plane;
#[cfg(test)]
mod tests;

pub use chips::Chips;
use itertools::Itertools;
use markov_core::{Block, Proportion, Sampling};

use self::machine::Machine;
use crate::layout::{Timing, stages};
use crate::{Error, Experiment};

/// The chips of a block. It is the same on every processor, so that seeds are too.
type Lanes = markov_core::Lanes<8>;

impl Experiment<'_> {
    /// Draws a defect map for each chip, runs the design's test, and finds each working chip's top frequency.
    ///
    /// That is the highest up to which it passes the test at every slower clock. A wire that is too
    /// slow stays at 1, so a voter does not wait for it once it has enough zeros from others. Memory
    /// does not grow with the samples.
    ///
    /// # Errors
    /// Those of [`Design::test`](crate::Design::test) and [`area`](Self::area); [`Error::OutsideTable`];
    /// [`Error::Core`] without samples, over the memory budget, or if cancelled.
    pub fn sample(&self, sampling: &Sampling) -> Result<Chips, Error> {
        let (stages, steps) = (stages(self)?, self.design.test()?);
        let threads = rayon::current_num_threads() as u64;
        self.options.check_memory(Machine::bytes(self, &stages).saturating_mul(threads))?;
        let (timing, right) = (Timing::new(&stages, &self.delays)?, self.design.evaluate(&steps)?);
        let test = steps.iter().zip(&right).collect_vec();
        let draw = |(machine, counts): &mut (Machine<'_>, Vec<u64>), mut block: Block<'_>| {
            machine.draw(&mut block.stream)?;
            let passed =
                machine.speed_up(&test, &timing, Lanes::within(&block.lanes), block.tracker)?;
            for (index, lanes) in passed.iter().enumerate() {
                counts[index] +=
                    lanes.count_within(&!*passed.get(index + 1).unwrap_or(&Lanes::NONE));
            }
            Ok::<_, Error>(())
        };
        let state = || (Machine::new(self, &stages), vec![0; timing.periods.len()]);
        let threads = sampling.run_blocks(&self.options.monitor, Lanes::COUNT, state, draw)?;

        let count = |index: usize| threads.iter().map(|(_, counts)| counts[index]).sum();
        let frequencies =
            timing.periods.iter().enumerate().map(|(index, period)| (period.recip(), count(index)));
        let frequencies: Vec<(f64, u64)> = frequencies.filter(|&(_, chips)| chips > 0).collect();
        let working =
            Proportion::new(frequencies.iter().map(|pair| pair.1).sum(), sampling.samples())?;
        Ok(Chips { working, frequencies, area: self.geometry.area(&stages) })
    }
}
