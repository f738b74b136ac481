//! Fault injection by bit-parallel simulation.
//!
//! The netlist is compiled to a straight-line [`Program`](crate::program::Program). Each of its
//! registers holds one bit for each of 2048 *lanes*, and each lane is one sample, with its own
//! input pattern and its own faults. One such set of samples is a *block*. For each block and clock
//! cycle:
//!
//! 1. the inputs of every lane are drawn;
//! 2. the program runs without faults, which gives the *golden* outputs;
//! 3. it runs again, and after an operation that is a fault *site*, the lanes that are *hit* there
//!    have their bit inverted or forced;
//! 4. a lane has failed if its outputs differ from the golden ones.
//!
//! Each block has a random stream of its own and only counts are added up, so a seed gives the same
//! result on any number of threads. The order of the draws within a block is part of that promise.
//!
//! | File | Job |
//! |---|---|
//! | `lanes` | the size of a block |
//! | `patterns` | step 1 |
//! | `hits` | the stream of hits that step 3 consumes, and independent hits at a given rate |
//! | `placement` | hits for a given number of faults in each lane |
//! | `machine` | steps 2 to 4, on one thread |
//! | `simulator` | compiles an experiment, and spreads its blocks over threads |
//! | `fingerprint` | identifies an experiment, so that only its own tallies merge |
//!
//! The questions differ in how they choose the hits:
//!
//! | File | Hits |
//! |---|---|
//! | `sample` | independent, at each site's own rate |
//! | `strata`, `plan` | a number of faults that depends on the lane's stratum |
//! | `meeting` | for those strata, faults that are close enough to defeat redundancy |
//! | `curve` | a fixed number of faults, at random sites |
//! | `census` | every set of a fixed number of faults |
//! | `criticality` | one site at a time |
//! | `campaign`, `upsets` | each latch in each cycle, as a difference in the state |
//! | `response` | none |

mod campaign;
mod census;
mod criticality;
mod curve;
mod fingerprint;
mod hits;
mod lanes;
mod machine;
mod meeting;
mod patterns;
mod placement;
mod plan;
mod response;
mod sample;
mod simulator;
mod strata;
mod upsets;

pub use campaign::{Campaign, FlipFlopUpsets, Upsets};
pub use census::Census;
pub use criticality::{Criticality, FaultSite};
pub use curve::{FaultCurve, Weights};
