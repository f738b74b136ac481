//! Monte Carlo estimates of yield and top frequency, by bit-parallel fault simulation.
//!
//! A wire is a word of 512 bits, and each bit (a lane) belongs to one chip with a defect map of its
//! own. So one pass through the design's test tries a whole block of chips. The test is run at ever
//! shorter clock periods, and a chip is dropped at its first wrong output.
//!
//! | File | Job |
//! |---|---|
//! | `mod.rs` | shares the blocks among threads, and counts the chips at each top frequency |
//! | `simulator.rs` | steps the modules and voters of a whole design through the test |
//! | `crossbar.rs` | draws the defects of one module or voter, and evaluates it |
//! | `chips.rs` | the result, and the figures of merit that follow from it |
//!
//! The order of the random draws is part of what a seed means, so it must not change.

mod chips;
mod crossbar;
mod simulator;
#[cfg(test)]
mod tests;

pub use chips::Chips;

use markov_core::{Block, Options, Proportion, Provenance, Sampling};

use self::simulator::{Simulator, TestStep};
use crate::error::WORK_BUDGET;
use crate::layout::{Stage, Timing};
use crate::{Error, Experiment};

/// The chips of a block. It is the same on every processor, so that seeds are too.
type Lanes = markov_core::Lanes<8>;

/// What one thread keeps from block to block.
struct Worker<'a> {
    simulator: Simulator<'a>,
    /// For each of [`Timing::periods`], the chips for which it is the shortest that works.
    chips_by_period: Vec<u64>,
}

impl Worker<'_> {
    fn run_block(
        &mut self,
        mut block: Block<'_>,
        test: &[TestStep<'_>],
        timing: &Timing,
    ) -> Result<(), Error> {
        self.simulator.draw(&mut block.stream)?;
        let chips = Lanes::within(&block.lanes);
        let passed = self.simulator.passing_lanes(test, timing, chips, block.tracker)?;
        for (index, lanes) in passed.iter().enumerate() {
            let faster = *passed.get(index + 1).unwrap_or(&Lanes::NONE);
            self.chips_by_period[index] += lanes.count_within(&!faster);
        }
        Ok(())
    }
}

impl Experiment<'_> {
    /// Draws a defect map for each chip, runs the design's test, and finds each working chip's top
    /// frequency.
    ///
    /// That is the highest up to which it passes the test at every slower clock. A wire that is too
    /// slow stays at 1, so a voter does not wait for it once it has enough zeros from others.
    /// Memory does not grow with the samples, and as many threads work as fit in its budget.
    ///
    /// The work is in proportion to the samples, so the default work budget sets it no limit. A
    /// lower one does: an operation is one transistor of 512 chips in one step of the test.
    ///
    /// # Complexity
    /// The samples times the transistors times the steps of the test, for 512 chips at a time.
    ///
    /// # Errors
    /// Those of [`Design::test`](crate::Design::test) and [`area`](Self::area);
    /// [`Error::OutsideTable`]; [`Error::Core`] without samples, over a budget, or if cancelled.
    #[doc(alias = "yield", alias = "Monte Carlo")]
    pub fn sample(&self, sampling: &Sampling) -> Result<Chips, Error> {
        self.sample_on(usize::MAX, sampling)
    }

    /// The same on at most so many threads.
    pub(crate) fn sample_on(&self, threads: usize, sampling: &Sampling) -> Result<Chips, Error> {
        let stages = self.stages()?;
        let steps = self.design.test()?;
        self.check_work(&stages, steps.len(), sampling)?;
        let workers = self.options.workers(0, Simulator::bytes(self, &stages))?.min(threads);
        let timing = Timing::new(&stages, &self.delays)?;
        let expected = self.design.evaluate(&steps)?;
        let test = TestStep::pair(&steps, &expected);

        let workers = sampling.run_blocks_on(
            workers,
            &self.options.monitor,
            Lanes::COUNT,
            || Worker {
                simulator: Simulator::new(self, &stages),
                chips_by_period: vec![0; timing.periods.len()],
            },
            |worker, block| worker.run_block(block, &test, &timing),
        )?;

        let mut frequencies = Vec::new();
        for (index, period) in timing.periods.iter().enumerate() {
            let chips: u64 = workers.iter().map(|worker| worker.chips_by_period[index]).sum();
            if chips > 0 {
                frequencies.push((period.recip(), chips));
            }
        }
        let working =
            Proportion::new(frequencies.iter().map(|pair| pair.1).sum(), sampling.samples())?;
        let provenance = Provenance::new(&self.fingerprint(), sampling);
        Ok(Chips { working, frequencies, area: self.geometry.area(&stages), provenance })
    }

    /// The memory that one thread needs for each stage.
    pub(crate) fn stage_bytes(&self) -> Result<Vec<u64>, Error> {
        Ok(self.stages()?.chunks(1).map(|stage| Simulator::bytes(self, stage)).collect())
    }

    /// Refuses a run that passes a work budget which the caller has lowered.
    fn check_work(
        &self,
        stages: &[Stage<'_>],
        steps: usize,
        sampling: &Sampling,
    ) -> Result<(), Error> {
        let budget = self.options.work_budget;
        let blocks = sampling.samples().div_ceil(Lanes::COUNT as u64);
        let transistors: usize = stages.iter().map(Stage::transistors).sum();
        let needed = blocks as f64 * steps as f64 * transistors as f64;
        if budget >= Options::default().work_budget || needed <= budget as f64 {
            return Ok(());
        }
        Err(Error::TooLarge {
            what: format!(
                "the chips take about {needed:.1e} operations, over the {WORK_BUDGET} of {budget:.1e}"
            ),
            instead: "raise it, or draw fewer samples",
        })
    }
}
