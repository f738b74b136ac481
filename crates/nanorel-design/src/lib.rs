#![doc = include_str!("../README.md")]
//!
//! # Where to start
//! | To | Use |
//! |---|---|
//! | describe the system | [`Design`] |
//! | add variation, temperatures, strikes or failing gates | [`Design::with_variation`], [`Design::with_kelvins`], [`Design::with_strikes`], [`Design::with_gate_errors`] |
//! | find the supply for each protection, and what sets it | [`Design::solve`], [`Study::choices`], [`Limit`] |
//! | go from a supply to the failure rate or the energy | [`Study::rates_at`], [`Study::energies_at`] |
//! | compare the chain with plain simulation | [`Study::check`] |
//!
//! # Assumptions
//! Every latch is the given flip-flop, and always holds its weaker value. Every gate is as fast and
//! as leaky as one of its inverters. The workload repeats from a clean state, and a run of it fails
//! if any output is wrong in any cycle. `docs/design.md` in the repository lists the rest.

mod cells;
mod check;
mod design;
mod error;
mod limit;
mod logic;
mod protection;
mod response;
mod solve;
mod study;

pub use check::{Check, Comparison};
pub use design::Design;
pub use error::{Error, Warning};
pub use interwoven_sim;
pub use limit::Limit;
pub use logic::Energy;
pub use markov_core::{self, FailureRate, Options, Wide};
pub use protection::Protection;
pub use queue2d_mpa;
pub use study::{Choice, Study};
