//! Questions without a time bound.
//!
//! Each comes down to one of two problems on a strongly connected block of states: the reward
//! gathered until it is left, or the stationary law if it is closed. Blocks are taken one at a
//! time, those downstream first, so a chain without cycles needs no elimination at all.

mod block;
mod iteration;
mod long_run;
mod passage;
mod solver;
mod system;

pub use long_run::StationaryLaw;
