//! Design questions, each answered by many solves of one cell.

mod supply;
mod sweeps;
mod variation;

use markov_core::Monitor;

pub use supply::LowestSupply;
pub use sweeps::{Parameter, SweepPoint};
pub use variation::{Variation, VariedCells};

use crate::budget::{Task, least_bytes};
use crate::{Error, FlipFlop};

impl FlipFlop {
    /// The same cell without its monitor, which follows the whole question instead.
    fn quiet(&self) -> Self {
        let mut cell = self.clone();
        cell.options.monitor = Monitor::default();
        cell
    }

    /// How many solves of this cell fit in the memory budget together.
    fn solves_at_once(&self) -> Result<usize, Error> {
        // The bound is a lower one; the truth is within this factor of it.
        const MARGIN: u64 = 4;
        let each = least_bytes(self.size()?, Task::CornerTimes).saturating_mul(MARGIN);
        Ok((self.options.memory_budget / each).clamp(1, 256) as usize)
    }
}
