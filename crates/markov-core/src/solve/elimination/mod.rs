//! Subtraction-free multifrontal state elimination.
//!
//! Removing state `k` reroutes its flow: `q[i][j] += q[i][k] q[k][j] / s[k]`, where `s[k]` is the
//! sum of the rates that `k` still has (Grassmann, Taksar and Heyman 1985). States go in blocks.
//! A block and the later states that it touches, its border, make a small dense matrix: a
//! front. What elimination leaves on the border is passed to the parent front in the assembly
//! tree (Duff and Reid 1983). The kept states form the root.
//!
//! A state left with no way out is the last of a closed class, a dead end. It gets a rate of 1 to
//! an extra state, the cemetery, which ends every border. That keeps every system regular. The time
//! to a target is then infinite exactly where the cemetery can be reached, and the time spent in
//! each state after starting from a sole dead end is proportional to the stationary distribution.
//!
//! | File | Job |
//! |---|---|
//! | `order`, `ordering` | the blocks of states, and how to choose them |
//! | `arrowheads`, `tree`, `memory` | the symbolic phase: which states meet in which front, and at what cost |
//! | `engine`, `schedule` | the numeric phase, in parallel over the tree |
//! | `front` | what a kernel must do with one front |
//! | `generic`, `dense`; `tuned` | the kernel for any scalar; that for `Wide` |
//! | `root`, `substitution` | what each question adds |
//! | `band` | the same arithmetic without fronts, for small or narrow chains |

mod arrowheads;
mod band;
mod dense;
mod engine;
mod factorization;
mod front;
mod generic;
mod memory;
mod order;
mod ordering;
mod reduction;
mod report;
mod root;
mod schedule;
mod statistics;
mod substitution;
mod tree;
mod tuned;
mod workspaces;

pub(crate) use band::BandFactor;
pub use factorization::Factorization;
pub use order::EliminationOrder;
pub use reduction::Reduction;
pub use report::EliminationReport;
pub use statistics::PassageStatistics;
pub(crate) use tuned::square;
