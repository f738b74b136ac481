//! Why a grid or a device was refused, or a computation stopped.

use std::ops::RangeInclusive;

use markov_core::Wide;
use markov_core::text::ReadError;

use crate::{Corner, Direction, Parameter};

/// Why a grid or a device was refused, or a computation stopped.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The grid has no two distinct corners.
    #[error("a grid of {rows} × {columns} states is too small: its two corners must differ")]
    GridTooSmall {
        /// The number of rows.
        rows: usize,
        /// The number of columns.
        columns: usize,
    },

    /// The grid would take more memory than allowed.
    #[error(
        "a grid of {rows} × {columns} states needs at least {:.3} GB, over the budget of {:.3} GB; \
         raise `memory_budget` (the mean times between the corners alone need the least)",
        *.needed as f64 / 1e9, *.budget as f64 / 1e9
    )]
    MemoryBudget {
        /// The number of rows.
        rows: usize,
        /// The number of columns.
        columns: usize,
        /// A lower estimate of the bytes needed.
        needed: u64,
        /// The bytes allowed.
        budget: u64,
    },

    /// A rate table has another number of rows than the `up` table.
    #[error("the {direction} table has {found} rows, but the up table has {expected}")]
    UnequalRows {
        /// The table.
        direction: Direction,
        /// Its number of rows.
        found: usize,
        /// The number in the `up` table.
        expected: usize,
    },

    /// A row of a rate table has another length than the first row of the `up` table.
    #[error(
        "row {row} of the {direction} table has {found} rates, but row 0 of the up table has {expected}"
    )]
    UnequalColumns {
        /// The table.
        direction: Direction,
        /// The row.
        row: usize,
        /// Its length.
        found: usize,
        /// The length of the first row of the `up` table.
        expected: usize,
    },

    /// A rate is negative, infinite or NaN.
    #[error(
        "the {direction} rate of state {state:?} is {rate}, but must be finite and not negative"
    )]
    InvalidRate {
        /// The state, `(m, n)`.
        state: (usize, usize),
        /// The move.
        direction: Direction,
        /// The rate, as printed.
        rate: String,
    },

    /// A rate is so extreme that products along a path could leave the exponent range.
    #[error(
        "the {direction} rate of state {state:?} is {rate}, too extreme for the exponent range on a grid of this size"
    )]
    RateOutOfRange {
        /// The state, `(m, n)`.
        state: (usize, usize),
        /// The move.
        direction: Direction,
        /// The rate, as printed.
        rate: String,
    },

    /// A state lies off the grid.
    #[error("state {state:?} is off the grid, which runs from (0, 0) to {sink:?}")]
    StateOffGrid {
        /// The state asked for.
        state: (usize, usize),
        /// The last state of the grid.
        sink: (usize, usize),
    },

    /// The chain has several closed classes, each with a stationary distribution of its own.
    #[error(
        "the stationary law is not unique: states {first:?} and {second:?} lie in different closed classes"
    )]
    SeveralClosedClasses {
        /// A state of one class.
        first: (usize, usize),
        /// A state of another.
        second: (usize, usize),
    },

    /// One transistor of a flip-flop failed.
    #[error("transistor {name}: {cause}")]
    Transistor {
        /// `"N1"`, `"P1"`, `"N2"` or `"P2"`.
        name: &'static str,
        /// What went wrong.
        cause: Box<Error>,
    },

    /// A file could not be read.
    #[error(transparent)]
    Read(#[from] ReadError),

    /// A voltage lies outside a table of currents.
    #[error(
        "{table} covers {terminal} from {} to {} V, but {} V is needed",
        .covered_volts.start(), .covered_volts.end(), (.volts * 1e12).round() / 1e12
    )]
    OutsideTable {
        /// The table's name.
        table: String,
        /// `"Vgs"` or `"Vds"`.
        terminal: &'static str,
        /// What the table covers.
        covered_volts: RangeInclusive<f64>,
        /// What was asked for.
        volts: f64,
    },

    /// A table of currents was taken at another temperature.
    #[error("{table} holds currents at {table_kelvin} K, but those at {kelvin} K are needed")]
    TableTemperature {
        /// The table's name.
        table: String,
        /// Its temperature.
        table_kelvin: f64,
        /// The temperature asked for.
        kelvin: f64,
    },

    /// A method needs a corner to be reached for certain.
    #[error(
        "the {corner} may never be reached from state {state:?}, so the time to it is infinite"
    )]
    CornerOutOfReach {
        /// The corner.
        corner: Corner,
        /// One such state.
        state: (usize, usize),
    },

    /// A diagonal sweep cannot vouch for its answer.
    #[error(
        "{bits} bits are too few for the conditioning of this chain; use about {enough}, or the subtraction-free solver"
    )]
    TooFewBits {
        /// The bits used.
        bits: u32,
        /// An estimate of how many would do.
        enough: u32,
    },

    /// A simulated passage took too long.
    #[error(
        "a passage to the {to} took over {max_jumps} jumps; raise `work_budget`, or solve the chain: the event is too rare to simulate"
    )]
    JumpLimit {
        /// Where it was going.
        to: Corner,
        /// The limit.
        max_jumps: u64,
    },

    /// The samples of a simulation or a variation would take more work than allowed.
    #[error(
        "{samples} samples need about {needed:.1e} operations, over the budget of {budget:.1e}; \
         raise `work_budget`, or draw fewer samples"
    )]
    #[non_exhaustive]
    WorkBudget {
        /// The samples asked for.
        samples: u64,
        /// An estimate of the work, in simulated jumps or what takes as long.
        needed: f64,
        /// The work allowed.
        budget: u64,
    },

    /// A flip-flop has one stable point, so it has failed from the start.
    #[error(
        "the cell is not bistable, so it holds no bit; raise the supply or balance the transistors"
    )]
    NotBistable,

    /// No supply in the range meets the target.
    #[error("the target is out of reach: at {supply_volts} V {}", shortfall(*.mean_seconds))]
    TargetOutOfReach {
        /// The highest supply allowed.
        supply_volts: f64,
        /// How long the weaker value lasts there: zero if the cell is not bistable.
        mean_seconds: Wide,
    },

    /// One point of a sweep or a search failed.
    #[error("at {value} {}: {cause}", .parameter.unit())]
    AtValue {
        /// What was being varied.
        parameter: Parameter,
        /// Its value.
        value: f64,
        /// What went wrong.
        cause: Box<Error>,
    },

    /// An argument is out of range, the solver failed, or the work was cancelled.
    #[error(transparent)]
    Core(#[from] markov_core::Error),

    /// Varied thresholds take a transistor outside its table.
    #[error(
        "to vary the thresholds, the tables must cover Vgs from {:.3} to {:.3} V; {cause}",
        .needed_volts.start(), .needed_volts.end()
    )]
    VariationRange {
        /// The gate voltages that the samples can reach.
        needed_volts: RangeInclusive<f64>,
        /// The first that was missing.
        cause: Box<Error>,
    },

    /// A pulse takes a transistor outside its table before it flips the cell.
    #[error(
        "a pulse drives its node past the rail, so the tables must go about 0.2 V past both rails; {cause}"
    )]
    PulseRange {
        /// The first voltage that was missing.
        cause: Box<Error>,
    },
}

fn shortfall(mean_seconds: Wide) -> String {
    if mean_seconds == Wide::ZERO {
        "the cell is not bistable".into()
    } else {
        format!("the retention is only {mean_seconds:.3e} s")
    }
}

impl Error {
    /// Whether the question was sound, but needs more memory or work than was allowed or found.
    pub fn is_budget(&self) -> bool {
        match self.root_cause() {
            Self::MemoryBudget { .. } | Self::JumpLimit { .. } | Self::WorkBudget { .. } => true,
            Self::Core(error) => error.is_budget(),
            _ => false,
        }
    }

    /// Whether the [`Monitor`](crate::Monitor) stopped the work.
    pub fn is_cancelled(&self) -> bool {
        matches!(self.root_cause(), Self::Core(error) if error.is_cancelled())
    }

    /// This error, as it arose at one point of a sweep or a search.
    pub(crate) fn at_value(self, parameter: Parameter, value: f64) -> Self {
        Self::AtValue { parameter, value, cause: Box::new(self) }
    }

    /// The error without the transistor or the point of a sweep at which it arose.
    pub(crate) fn root_cause(&self) -> &Self {
        let mut error = self;
        while let Self::Transistor { cause, .. }
        | Self::AtValue { cause, .. }
        | Self::VariationRange { cause, .. }
        | Self::PulseRange { cause } = error
        {
            error = cause;
        }
        error
    }

    #[cold]
    pub(crate) fn argument(
        name: &'static str,
        value: impl Into<Wide>,
        requirement: &'static str,
    ) -> Self {
        markov_core::Error::argument(name, value, requirement).into()
    }
}

#[inline]
pub(crate) fn check_positive(name: &'static str, value: f64) -> Result<(), Error> {
    if value > 0.0 && value.is_finite() {
        Ok(())
    } else {
        Err(Error::argument(name, value, "finite and positive"))
    }
}

#[inline]
pub(crate) fn check_finite(name: &'static str, value: f64) -> Result<(), Error> {
    if value.is_finite() { Ok(()) } else { Err(Error::argument(name, value, "finite")) }
}
