//! Exact reliability, by a frontier sweep or over a [`tree`] decomposition.
//!
//! The sweep builds a binary decision diagram (BDD) top down. It is the frontier-based method of
//! Sekine, Imai and Tani (1995); see also Hardy, Lucet and Limnios (2007). The *parts* of the
//! [reduced](crate::reduction) network are decided one at a time, up or down, and each decision is
//! a *level* of the diagram. The *frontier* is the set of nodes that have both decided and
//! undecided edges. Whether the system works depends on the decisions so far only through how they
//! connect the frontier. So partial assignments that connect it in the same way are merged into one
//! *state*, and their probabilities are added. Working and failed outcomes are summed apart, so
//! nothing cancels.
//!
//! Each file uses only those above it.
//!
//! | File | Job |
//! |---|---|
//! | `level` | what a level decides, and the arcs that lead from its states to the next level's |
//! | `hash` | the hash function of `order` and of the states |
//! | `estimate` | guesses at the number of states, and the budgets |
//! | `order` | an order of the nodes that keeps the frontier narrow |
//! | `plan` | the levels that follow from that order |
//! | `frontier` | what a state must do, and how one level changes it |
//! | `partition`, `reach` | the state of an undirected network, and of a directed one |
//! | `numbering`, `unique_table` | find the distinct states of the next level |
//! | `masses` | pushes probabilities along the arcs |
//! | `sweep` | runs through the levels within the budgets |
//! | `recorded` | records a sweep, to evaluate it many times |
//! | `sensitivity`, `gaps` | how the outcome of a recorded sweep depends on each part |
//! | `tree` | the other method, for networks that branch |
//! | `method` | chooses between the two |
//! | `opposite_arcs`, `solve` | one evaluation, as an undirected network if that is exact |
//! | `diagram` | the record of either method, and the questions that evaluate it |
//! | `counts`, `importance` | further passes over a diagram |

mod counts;
mod diagram;
mod estimate;
mod frontier;
mod gaps;
mod hash;
mod importance;
mod level;
mod masses;
mod method;
mod numbering;
mod opposite_arcs;
mod order;
mod partition;
mod plan;
mod reach;
mod recorded;
mod sensitivity;
mod solve;
mod sweep;
mod tree;
mod unique_table;

pub use diagram::{Diagram, LongRun};
pub use importance::Importance;
pub use solve::Solution;
