#![doc = include_str!("../README.md")]
//!
//! # Where to start
//! | To | Use |
//! |---|---|
//! | describe the system | [`Design`] |
//! | find the supply for each protection | [`Design::solve`], [`Study::choices`] |
//! | go from a supply to the failure rate | [`Study::rates_at`] |
//! | compare the chain with plain simulation | [`Study::check`] |
//!
//! # Assumptions
//! Every latch is the same flip-flop, and always holds its weaker value. Gates and voters do not
//! fail, and the logic meets the clock at any supply. The workload repeats from a clean state, and a
//! run of it fails if any output is wrong in any cycle.

mod check;
mod design;
mod error;
mod protection;
mod solve;
mod study;

pub use check::{Check, Comparison};
pub use design::Design;
pub use error::{Error, Warning};
pub use interwoven_sim;
pub use markov_core::{self, FailureRate, Options, Wide};
pub use protection::Protection;
pub use queue2d_mpa;
pub use study::{Choice, Study};
