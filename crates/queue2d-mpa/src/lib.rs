#![doc = include_str!("../README.md")]
//!
//! # Where to start
//! | To | Use |
//! |---|---|
//! | describe a cell | [`FlipFlop`], [`Node`], [`Subthreshold`], [`IvTable`] |
//! | see how a table of currents was read | [`IvTable::report`] |
//! | learn whether it holds a bit, for how long, and its upset rate | [`FlipFlop::retention`], [`FlipFlop::stable_volts`] |
//! | do that for thousands of electrons, or more | [`FlipFlop::estimate_retention`] |
//! | make it an SRAM cell, or thermodynamically consistent | [`FlipFlop::with_access_transistors`], [`FlipFlop::with_detailed_balance`] |
//! | get its noise margin, barrier, delay and leakage | [`FlipFlop::static_noise_margin_volts`], [`Solution::barrier_kt`], [`FlipFlop::inverter_delay_seconds`], [`FlipFlop::leakage_amps`] |
//! | describe any walk on a grid | [`GridChain`] |
//! | get the mean time between the corners, as the paper does | [`GridChain::corner_times`] |
//! | get moments, the stationary distribution and collapse probabilities of every state | [`GridChain::solve`] |
//! | get quantiles, or the failure within a mission | [`Solution::failure_law`] |
//! | go from a cell to a memory, with or without correction | [`MemoryArray`] |
//! | find the critical charge of a particle strike | [`FlipFlop::pulse_critical_coulombs`]; for an instant one, [`Solution::strikes`] |
//! | choose a supply, or see the effect of temperature and mismatch | [`FlipFlop::lowest_supply`], [`FlipFlop::sweep`] |
//! | let the thresholds vary at random | [`FlipFlop::vary_thresholds`] |
//! | approximate by the diagonal | [`GridChain::staircase`], [`GridChain::band`] |
//! | check by simulation | [`GridChain::simulate`], [`FlipFlop::simulate_retention`] |
//! | check in multiple precision (feature `mpa`) | `GridChain::diagonal_sweep`, `to_float`, `to_rational` |

mod array;
mod band;
mod barrier;
mod budget;
mod chain;
mod corner_times;
mod design;
mod device;
mod dissection;
mod endpoints;
mod error;
mod gillespie;
mod grid;
mod moves;
#[cfg(feature = "mpa")]
mod mpa;
mod outline;
mod parameter;
mod reach;
mod retention;
mod sampled;
mod simulation;
mod size;
mod solution;
mod stability;
mod strike;
mod tube;
mod warning;

pub use array::MemoryArray;
pub use band::Band;
pub use chain::GridChain;
pub use corner_times::CornerTimes;
pub use design::{LowestSupply, SweepPoint, Variation, VariedCells};
pub use device::{
    BOLTZMANN, Bias, ELEMENTARY_CHARGE, FlipFlop, IvColumn, IvFormat, IvPolarity, IvReport,
    IvTable, IvWarning, Node, Pulse, Subthreshold, Transistor,
};
pub use error::Error;
pub use grid::Grid;
pub use markov_core::{
    self, Estimate, FailureRate, Monitor, Options, PassageLaw, PassageStatistics, Provenance,
    Sampling, SamplingWarning, Wide,
};
pub use moves::{Corner, Direction, Rates};
#[cfg(feature = "mpa")]
pub use mpa::{Certified, DiagonalSweep};
pub use parameter::Parameter;
pub use retention::Retention;
pub use simulation::Simulation;
pub use solution::Solution;
pub use strike::{Strikes, Victim};
pub use warning::Warning;
