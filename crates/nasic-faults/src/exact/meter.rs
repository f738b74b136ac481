//! Holds the tables of the exact sums against the budgets.

use markov_core::{Options, Stage, Tracker, check_allocation};

use crate::Error;
use crate::error::{MEMORY_BUDGET, WORK_BUDGET};

/// What a byte of a table counts for against the work budget.
const WORK_PER_BYTE: u64 = 40;
/// An allowance for what an entry takes beside its key: its value, its hash and the allocator's
/// share.
const ENTRY_BYTES: u64 = 100;
/// The memory budget must hold so many times a table: several are alive at once, and each may grow.
const TABLES_IN_BUDGET: u64 = 8;

/// Counts work, watches memory and reports progress.
pub(super) struct Meter<'a> {
    options: &'a Options,
    pub tracker: Tracker<'a>,
    /// The method that a refusal recommends.
    instead: &'static str,
    work: u64,
}

impl<'a> Meter<'a> {
    /// Starts to report on a sum of so many steps.
    pub fn start(options: &'a Options, steps: usize, instead: &'static str) -> Result<Self, Error> {
        let tracker = options.monitor.start(Stage::Elimination, steps as u64)?;
        Ok(Self { options, tracker, instead, work: 0 })
    }

    /// To be called before a pass over so many entries, which may double them.
    pub fn spend(&mut self, entries: usize, key_bytes: usize) -> Result<(), Error> {
        let bytes = entries as u64 * (key_bytes as u64 + ENTRY_BYTES);
        self.work += WORK_PER_BYTE * bytes;
        if TABLES_IN_BUDGET * bytes > self.options.memory_budget {
            return Err(self.refuse(&format!("passes {MEMORY_BUDGET}")));
        }
        if self.work > self.options.work_budget {
            return Err(self.refuse(&format!("passes {WORK_BUDGET}")));
        }
        // A pass can double the table, and a growing table is copied.
        check_allocation(3 * bytes)?;
        Ok(self.tracker.poll()?)
    }

    pub fn refuse(&self, cause: &str) -> Error {
        Error::TooLarge {
            what: format!("the tile is too large to enumerate: it {cause}"),
            instead: self.instead,
        }
    }
}
