//! Why there is no answer, or why it may not be the one that was wanted.

use crate::{Limit, Protection};

/// Why a design was refused or its study stopped.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The netlist stores nothing.
    #[error("the netlist has no latches, so nothing in it can be upset")]
    NoLatches,

    /// No supply in the range meets the target, with any protection.
    #[error("no supply up to {highest_volts} V will do, with any protection: {} (limit: {limit})", limit.shortfall())]
    OutOfReach {
        /// What prevents it with TMR.
        limit: Limit,
        /// The highest supply that was considered.
        highest_volts: f64,
    },

    /// The netlist or its workload was refused.
    #[error(transparent)]
    Netlist(#[from] interwoven_sim::Error),

    /// The flip-flop was refused, or its tables do not cover a supply that is needed.
    #[error(transparent)]
    Cell(#[from] queue2d_mpa::Error),

    /// An argument is out of range.
    #[error(transparent)]
    Core(#[from] markov_core::Error),
}

impl Error {
    /// Whether the question was sound, but needs more memory or work than was allowed or found.
    pub fn is_budget(&self) -> bool {
        match self {
            Self::NoLatches | Self::OutOfReach { .. } => false,
            Self::Netlist(error) => error.is_budget(),
            Self::Cell(error) => error.is_budget(),
            Self::Core(error) => error.is_budget(),
        }
    }

    /// Whether the [`Monitor`](markov_core::Monitor) stopped the work.
    pub fn is_cancelled(&self) -> bool {
        match self {
            Self::NoLatches | Self::OutOfReach { .. } => false,
            Self::Netlist(error) => error.is_cancelled(),
            Self::Cell(error) => error.is_cancelled(),
            Self::Core(error) => error.is_cancelled(),
        }
    }
}

/// Something that was assumed, and that can change what a [`Study`](crate::Study) means.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Warning {
    /// A reset that the workload left random is held inactive.
    #[error(
        "the input `{input}` is a reset, so it is held released at {}, and the design starts in \
         the state that it gives",
        u8::from(*level)
    )]
    ResetHeld {
        /// Its name.
        input: String,
        /// The level at which it is held.
        level: bool,
    },

    /// No supply in the range meets the target with one protection, so it has no choice.
    #[error("no supply will do with the protection `{protection}`: {} (limit: {limit})", limit.shortfall())]
    OutOfReach {
        /// The protection.
        protection: Protection,
        /// What prevents it.
        limit: Limit,
    },

    /// The failures that set a supply are too rare for the samples.
    #[error(
        "too few samples failed to estimate the rate with the protection `{protection}`, so it is \
         only a bound; the supply is safe, and more samples may lower it"
    )]
    BoundOnly {
        /// The protection.
        protection: Protection,
    },

    /// The netlist's workload may not be the one that was meant.
    #[error(transparent)]
    Netlist(interwoven_sim::Warning),

    /// The model may not describe the flip-flop at a supply that was found.
    #[error("at {supply_volts:.3} V, {warning}")]
    Cell {
        /// The supply.
        supply_volts: f64,
        /// What is in doubt.
        warning: queue2d_mpa::Warning,
    },
}
