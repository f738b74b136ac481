//! Design questions, each answered by many solves of one cell.

mod mixture;
mod supply;
mod sweeps;
mod variation;
mod varied_cells;

use markov_core::{Monitor, check_allocation};

pub use supply::LowestSupply;
pub use sweeps::SweepPoint;
pub use variation::Variation;
pub use varied_cells::VariedCells;

use crate::budget::{Task, least_bytes};
use crate::size::Size;
use crate::{Error, FlipFlop};

impl FlipFlop {
    /// The same cell without its monitor, which follows the whole question instead.
    fn quiet(&self) -> Self {
        let mut cell = self.clone();
        cell.options.monitor = Monitor::default();
        cell
    }

    /// How many solves of this size fit together in the memory budget, and in what the system
    /// grants.
    ///
    /// It is not the number of threads: a thread that waits within one solve may start another.
    fn solves_at_once(&self, size: Size) -> Result<usize, Error> {
        // The bound is a lower one; the truth is within this factor of it.
        const MARGIN: u64 = 4;
        let each = least_bytes(size, Task::CornerTimes).saturating_mul(MARGIN);
        let mut solves = (self.options.memory_budget / each).clamp(1, 256);
        while solves > 1 && check_allocation(solves * each).is_err() {
            solves /= 2;
        }
        Ok(solves as usize)
    }
}
