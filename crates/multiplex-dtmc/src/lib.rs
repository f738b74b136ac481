#![doc = include_str!("../README.md")]
//!
//! # Where to start
//! | To | Use |
//! |---|---|
//! | describe a unit | [`Unit`], [`Input`], [`Pairing`] |
//! | give a probability that is close to 1 | [`Chance`], [`Input::from_chance`], [`Unit::with_gate_chance`] |
//! | get the distribution of its output, or after every layer | [`Unit::output`], [`Unit::layers`], [`BundleLaw`] |
//! | say when a bundle is right, wrong or undecided | [`Level`], [`Measure`] |
//! | compare with von Neumann's approximation | [`Unit::normal_approximation`] |
//! | follow a bundle through many stages | [`Unit::stationary_law`], [`Unit::mean_stages_kept`], [`Unit::layer_chain`] |
//! | allow for a gate error that is not known | [`Unit::extremes_common`], [`Unit::extremes_gate_by_gate`] |
//! | design a unit | [`Unit::cheapest`], [`Unit::best_stages`], [`Unit::largest_gate_error`] |
//! | find fixed points, orbits and noise thresholds | [`Formula`], [`von_neumann_threshold`] |
//! | check by another route | [`Unit::gate_chain`], [`Unit::to_prism`] |
//!
//! With the feature `mpa`, a [`Unit`] can compute in `rug::Rational` or `rug::Float`.

mod bifurcation;
mod chances;
mod channel;
mod counts;
mod decision_process;
mod design;
mod design_search;
mod error;
mod gate;
mod gate_chain;
mod input;
mod interval;
mod law;
mod layers;
mod level;
mod limits;
mod long_run;
mod normal;
mod prism;
mod probability;
mod search;
mod unit;
mod work;

pub use bifurcation::{Formula, Orbit, VonNeumannThreshold, von_neumann_threshold};
pub use design::Design;
pub use error::Error;
pub use gate::{Gate, Pairing};
pub use gate_chain::GateState;
pub use input::Input;
pub use interval::{Extreme, Extremes};
pub use law::BundleLaw;
pub use level::{Comparison, Level, Measure};
pub use limits::{MAX_BUNDLE, MAX_STAGES};
pub use markov_core::{self, Chance, Monitor, Options, Wide};
pub use normal::NormalLaw;
pub use unit::Unit;
