//! Why a chain was refused or a computation stopped.

use std::ops::Range;

use crate::number::Wide;

/// Why a chain was refused or a computation stopped.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A chain needs at least one state.
    #[error("a chain needs at least one state")]
    NoStates,

    /// States and transitions are numbered in 32 bits.
    #[error("{count} {what} are more than the {limit} that a chain can have")]
    TooLarge {
        /// `"states"` or `"transitions"`.
        what: &'static str,
        /// How many were asked for.
        count: usize,
        /// The most there can be.
        limit: usize,
    },

    /// A state does not belong to the chain.
    #[error("there is no state {state}: the chain has {states} states, numbered from 0")]
    StateOutOfRange {
        /// The state asked for.
        state: usize,
        /// The number of states.
        states: usize,
    },

    /// A transition ends where it starts.
    #[error("state {state} jumps to itself; leave the diagonal out, it is derived")]
    SelfLoop {
        /// The state.
        state: usize,
    },

    /// A rate is negative, infinite or NaN.
    #[error("rate {from} -> {to} is {rate}, but must be finite and not negative")]
    InvalidRate {
        /// The source state.
        from: usize,
        /// The target state.
        to: usize,
        /// The rate, as printed.
        rate: String,
    },

    /// A transition probability is negative, infinite or NaN.
    #[error("probability {from} -> {to} is {probability}, but must be from 0 to 1")]
    InvalidProbability {
        /// The source state.
        from: usize,
        /// The target state.
        to: usize,
        /// The probability, as printed.
        probability: String,
    },

    /// A row of probabilities does not sum to 1, or a row of a generator matrix to 0.
    #[error("the row of state {state} sums to {sum}, not to {expected} within {tolerance:e}")]
    RowSum {
        /// The state.
        state: usize,
        /// The sum of its row.
        sum: Wide,
        /// 1 or 0.
        expected: u8,
        /// The [`row_tolerance`](crate::Options::row_tolerance).
        tolerance: f64,
    },

    /// A matrix is not square.
    #[error("the matrix has {rows} rows and {columns} columns, but must be square")]
    NotSquare {
        /// Its rows.
        rows: usize,
        /// Its columns.
        columns: usize,
    },

    /// The chain has no label or no rewards of this name.
    #[error("there is no {what} named {name:?}; the chain has {}", first_names(.known))]
    UnknownName {
        /// `"label"`, `"reward structure"` or `"variable"`.
        what: &'static str,
        /// The name asked for.
        name: String,
        /// The names that there are.
        known: Vec<String>,
    },

    /// A reward is given for a transition that the chain does not have.
    #[error("there is a reward for {from} -> {to}, but no such transition")]
    NoSuchTransition {
        /// The source state.
        from: usize,
        /// The target state.
        to: usize,
    },

    /// A transition is given two rewards in one structure.
    #[error("the reward for {from} -> {to} is given twice")]
    RepeatedTransition {
        /// The source state.
        from: usize,
        /// The target state.
        to: usize,
    },

    /// A reward in or from a state is infinite, NaN or too extreme for the exponent range.
    #[error("a reward of state {state} is {reward}, but must be finite")]
    NonFiniteReward {
        /// The state.
        state: usize,
        /// The reward, as printed.
        reward: String,
    },

    /// A reward is negative, infinite or NaN.
    #[error("the reward of state {state} is {reward}, but must be finite and not negative")]
    InvalidReward {
        /// The state.
        state: usize,
        /// The reward, as printed.
        reward: String,
    },

    /// A rate is so extreme that products along a path could leave the scalar's exponent range.
    #[error(
        "rate {from} -> {to} is {rate}, too extreme for the exponent range in a chain of this size"
    )]
    RateOutOfRange {
        /// The source state.
        from: usize,
        /// The target state.
        to: usize,
        /// The rate, as printed.
        rate: String,
    },

    /// A result would leave the scalar's exponent range.
    #[error("the result for state {state} would leave the exponent range")]
    ResultOutOfRange {
        /// The first such state.
        state: usize,
    },

    /// An argument has a different number of states than the chain.
    #[error("{what} has {found} states, but the chain has {expected}")]
    SizeMismatch {
        /// The argument.
        what: &'static str,
        /// Its number of states.
        found: usize,
        /// The chain's number of states.
        expected: usize,
    },

    /// A state is listed twice where each may appear once.
    #[error("state {state} is listed twice")]
    RepeatedState {
        /// The state.
        state: usize,
    },

    /// An elimination order leaves a state out.
    #[error("state {state} is neither eliminated nor kept")]
    MissingState {
        /// The first such state.
        state: usize,
    },

    /// A question names a state that has been eliminated.
    #[error("state {state} was eliminated; list it as kept in the elimination order")]
    NotKept {
        /// The state.
        state: usize,
    },

    /// The chain has several closed classes, each with a stationary distribution of its own.
    #[error(
        "the stationary law is not unique: states {first} and {second} lie in different closed classes"
    )]
    SeveralClosedClasses {
        /// A state of one class.
        first: usize,
        /// A state of another.
        second: usize,
    },

    /// A number is out of its range.
    #[error("{name} is {value}, but must be {requirement}")]
    InvalidArgument {
        /// What it is.
        name: &'static str,
        /// Its value, as printed.
        value: String,
        /// What it must be.
        requirement: &'static str,
    },

    /// The work would take more memory than allowed.
    #[error(
        "this needs at least {:.3} GB, over the budget of {:.3} GB; raise `memory_budget`",
        *.needed as f64 / 1e9, *.budget as f64 / 1e9
    )]
    MemoryBudget {
        /// A lower estimate of the bytes needed.
        needed: u64,
        /// The bytes allowed.
        budget: u64,
    },

    /// An elimination, a simulation or a question about a finite time would take more arithmetic
    /// than allowed. The last may take less with [`negligible`](crate::Options::negligible) set.
    #[error(
        "this needs at least {needed:.1e} operations, over the budget of {budget:.1e}; raise `work_budget`"
    )]
    WorkBudget {
        /// A lower estimate of the operations needed.
        needed: Wide,
        /// The operations allowed.
        budget: u64,
    },

    /// An iteration could not prove the accuracy asked for.
    #[error(
        "after {products} matrix products the relative error is bounded by {bound:.1e}, not \
         {tolerance:.1e}; raise `work_budget` or `tolerance`, or `memory_budget` for an elimination"
    )]
    NoConvergence {
        /// The products spent.
        products: u64,
        /// The best bound proven. It is infinite if there is none.
        bound: f64,
        /// The bound needed.
        tolerance: f64,
    },

    /// Two stratified runs cannot be merged.
    #[error("the runs have different strata, so they are not shares of one experiment")]
    DifferentStrata,

    /// The operating system refused memory that the budget allowed.
    #[error("the system refused {bytes} bytes of memory")]
    OutOfMemory {
        /// The size of the request.
        bytes: u64,
    },

    /// The [`Monitor`](crate::Monitor) asked to stop.
    #[error("cancelled by the progress monitor")]
    Cancelled,

    /// A condition on states cannot be evaluated.
    #[error("in the condition `{condition}`: {cause}")]
    InvalidCondition {
        /// The condition.
        condition: String,
        /// What is wrong, and where.
        cause: String,
    },

    /// A file did not tell which of several actions earn the rewards of a structure.
    #[error("the rewards {name:?} are ambiguous: {cause}")]
    AmbiguousRewards {
        /// The structure.
        name: String,
        /// The file, the line, and the pair of states.
        cause: String,
    },

    /// Two tallies cannot be merged, because their [`Provenance`](crate::Provenance) differs.
    #[error(
        "the tallies are of different experiments, with the fingerprints {first:016x} and {second:016x}"
    )]
    DifferentExperiments {
        /// The fingerprint of one.
        first: u64,
        /// That of the other.
        second: u64,
    },

    /// Two tallies cannot be merged, because some samples would count twice.
    #[error(
        "both tallies hold samples {samples:?} of seed {seed}; give each job a range or a seed of its own"
    )]
    RepeatedSamples {
        /// The seed of both.
        seed: u64,
        /// The first range of samples that both hold.
        samples: Range<u64>,
    },
}

impl Error {
    /// Whether the question was sound, but needs more memory or work than was allowed or found.
    pub fn is_budget(&self) -> bool {
        matches!(
            self,
            Self::MemoryBudget { .. }
                | Self::WorkBudget { .. }
                | Self::NoConvergence { .. }
                | Self::OutOfMemory { .. }
        )
    }

    /// Whether the [`Monitor`](crate::Monitor) stopped the work.
    pub fn is_cancelled(&self) -> bool {
        matches!(self, Self::Cancelled)
    }

    /// An [`InvalidArgument`](Self::InvalidArgument). For the author of a model.
    #[cold]
    pub fn argument(name: &'static str, value: impl Into<Wide>, requirement: &'static str) -> Self {
        Self::InvalidArgument { name, value: value.into().to_string(), requirement }
    }
}

/// A list for a message. A table may name a million states.
fn first_names(names: &[String]) -> String {
    const MOST_LISTED: usize = 50;
    match names.split_at_checked(MOST_LISTED) {
        Some((first, rest)) if !rest.is_empty() => format!("{first:?} and {} more", rest.len()),
        _ => format!("{names:?}"),
    }
}

/// Refuses what is not a probability, or is so small that its powers could leave the range.
///
/// # Errors
/// [`Error::InvalidArgument`] under this name, unless it is zero or from `1e-20000000` to 1.
pub fn check_probability(name: &'static str, value: impl Into<Wide>) -> Result<Wide, Error> {
    match value.into() {
        value if !(Wide::ZERO..=Wide::ONE).contains(&value) => {
            Err(Error::argument(name, value, "from 0 to 1"))
        }
        value if value.to_parts().1.unsigned_abs() > 1 << 26 => {
            Err(Error::argument(name, value, "zero, or at least 1e-20000000"))
        }
        value => Ok(value.abs()),
    }
}

/// Refuses a state outside `0..states`.
#[inline]
pub(crate) fn check_state(state: usize, states: usize) -> Result<(), Error> {
    if state < states { Ok(()) } else { Err(Error::StateOutOfRange { state, states }) }
}

/// The most states or transitions; the largest 32-bit numbers serve as markers.
pub(crate) const MAX_COUNT: usize = u32::MAX as usize - 2;

/// Refuses a number of states that no chain can have.
#[inline]
pub(crate) fn check_state_count(states: usize) -> Result<(), Error> {
    match states {
        0 => Err(Error::NoStates),
        1..=MAX_COUNT => Ok(()),
        _ => Err(Error::TooLarge { what: "states", count: states, limit: MAX_COUNT }),
    }
}
