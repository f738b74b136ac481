//! Exact reliability by a frontier sweep.
//!
//! Switches are decided one at a time. Of the past, only how it connects the *frontier* matters:
//! the nodes that have both decided and undecided edges. Pasts that agree on that are merged, and
//! their probabilities added. Working and failed outcomes are summed apart, so nothing cancels.

mod counts;
mod diagram;
mod frontier;
mod importance;
mod order;
mod plan;
mod sweep;

pub use diagram::{Diagram, LongRun};
pub use importance::Importance;
