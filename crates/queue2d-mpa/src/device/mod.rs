//! The physics that gives a flip-flop its rates.
//!
//! `flipflop` describes a cell, by its `node`s and its `transistor`s or their `iv` tables. From
//! that, `stable_points` finds where it rests, `lattice` and `rates` build its chain, and
//! `fingerprint` identifies it. `noise_margin` and `transient`, with its `integrator`, treat it as
//! a circuit without noise.

mod fingerprint;
mod flipflop;
mod integrator;
mod iv;
mod lattice;
mod node;
mod noise_margin;
mod rates;
mod stable_points;
mod transient;
mod transistor;

pub use flipflop::FlipFlop;
pub use iv::{IvColumn, IvFormat, IvPolarity, IvReport, IvTable, IvWarning};
pub(crate) use lattice::Lattice;
pub use node::Node;
pub use transient::Pulse;

pub use transistor::{Bias, Subthreshold, Transistor};

/// The elementary charge in coulombs, exact in the SI.
pub const ELEMENTARY_CHARGE: f64 = 1.602_176_634e-19;

/// Boltzmann's constant in joules per kelvin, exact in the SI.
pub const BOLTZMANN: f64 = 1.380_649e-23;
