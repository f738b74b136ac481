//! Defects of nanowire tiles, biased voting, and the yield and speed of whole chips.
//!
//! A NASIC tile is two planes of dynamic NAND gates on crossed nanowires, and several percent of
//! its transistors are stuck on. That turns far more 0s into 1s than the reverse, so a voter biased
//! to 0 can beat a majority, and need not wait for its slowest module (Khan et al. 2012). This crate
//! has the paper's formulas, exact answers for real tiles, and a simulator of connected tiles.
//!
//! # Example
//! ```
//! use nasic_faults::{Analysis, Defects, Experiment, Sampling, Tile, wisp};
//!
//! // Or `Tile::read("adder.pla")`.
//! let carry = Tile::from_cubes(3, 1, ["11- 1", "1-1 1", "-11 1"])?;
//! let signal = Analysis::new(&carry, 2, 1e-12)?.signal_reliability()?;
//! assert_eq!(format!("{:.3}", signal.down()), "1.875e-24");
//!
//! let processor = wisp::processor(&wisp::TEST_PROGRAM)?;
//! let fast_track = Experiment::new(&processor, Defects::stuck_on(0.02)?)
//!     .with_scheme(&"(3w,2w)FTV0^2/5".parse()?);
//! let chips = fast_track.sample(&Sampling::new(1, 1000))?;
//! assert!(chips.working().hits() > 500);
//! # Ok::<(), nasic_faults::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | apply the paper's equations | [`TileModel`], [`SignalErrors`] |
//! | describe redundancy and voting | [`Scheme`], [`Voter`] |
//! | make a tile from a truth table, cubes or a PLA file | [`Tile`] |
//! | get its signal errors and yield exactly | [`Analysis`] |
//! | connect tiles, or take the paper's processor | [`DesignBuilder`], [`Design`], [`wisp`] |
//! | estimate yield, area and frequency | [`Experiment`], [`Defects`], [`Delays`], [`Geometry`], [`Chips`] |
//! | find the best scheme for each tile | [`Experiment::pareto_front`] |
//!
//! Work runs in the caller's rayon pool. A seed gives the same result on any number of threads and
//! any processor. The feature `serde` stores the [`Chips`] of a [share](Sampling::range) of a run.

mod defects;
mod delays;
mod design;
mod error;
mod exact;
mod experiment;
mod geometry;
mod layout;
mod model;
mod pareto;
mod scheme;
mod signal;
mod simulate;
mod tile;
mod voter;
pub mod wisp;

pub use defects::Defects;
pub use delays::Delays;
pub use design::{Design, DesignBuilder, Instance, Signal, Source};
pub use error::Error;
pub use exact::{Analysis, OutputErrors};
pub use experiment::{Experiment, Rule};
pub use geometry::{Area, Geometry};
pub use markov_core::{self, Chance, Estimate, Monitor, Options, Proportion, Sampling, Wide};
pub use model::TileModel;
pub use pareto::{Choice, ParetoFront};
pub use scheme::Scheme;
pub use signal::SignalErrors;
pub use simulate::Chips;
pub use tile::{Rail, Rails, Term, Tile};
pub use voter::Voter;

// The unit tests share the reference simulator, which is written as a user's code.
#[cfg(test)]
extern crate self as nasic_faults;
