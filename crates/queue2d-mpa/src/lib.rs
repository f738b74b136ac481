//! Two-dimensional Markov queues, and thermal upsets of a subthreshold flip-flop.
//!
//! The electrons on the two nodes of a flip-flop make a random walk on a grid, whose opposite
//! corners are the two stored values (Jannaty et al. 2011). Thermal noise carries the walk from
//! one to the other so rarely that ordinary solvers return noise. This crate answers to about 13
//! digits however rare the upset, and solves a million states in about a second.
//!
//! | To | Use |
//! |---|---|
//! | describe a cell | [`FlipFlop`], [`Node`], [`Subthreshold`] |
//! | describe any walk on a grid | [`GridChain`] |
//! | get the mean time between the corners | [`GridChain::corner_times`] |
//! | get moments, the stationary law and collapse probabilities of every state | [`GridChain::solve`] |
//!
//! # Example
//! ```
//! use queue2d_mpa::{Corner, FlipFlop, Node};
//!
//! let cell = FlipFlop::new(0.3, Node::electrons(300));
//! let solution = cell.solve()?;
//!
//! let seconds = solution.mean_time(Corner::Sink)?;
//! assert_eq!(format!("{:.9}", seconds[(0, 0)]), "3.944163722e187");
//! let flips = solution.collapse_probability(Corner::Sink)?;
//! assert_eq!(format!("{:.9}", flips[(75, 75)]), "2.203462989e-108");
//! # Ok::<(), queue2d_mpa::Error>(())
//! ```

mod budget;
mod chain;
mod device;
mod dissection;
mod error;
mod grid;
mod moves;
mod solution;

pub use chain::GridChain;
pub use device::{BOLTZMANN, Bias, ELEMENTARY_CHARGE, FlipFlop, Node, Subthreshold, Transistor};
pub use error::Error;
pub use grid::Grid;
pub use markov_core::{self, EliminationOptions, Monitor, Wide};
pub use moves::{Corner, Direction, Rates};
pub use solution::{CornerTimes, Solution};
