//! Infinite bundles, where a layer is a map of the share of stimulated wires.

mod formula;
mod orbits;
mod von_neumann;

pub use formula::Formula;
pub use orbits::Orbit;
pub use von_neumann::{VonNeumannThreshold, von_neumann_threshold};
