//! Samples of the unreliability.
//!
//! `permutation` is one method, over the structures of `connectivity`. The other is a descent of
//! the [tree of cuts](crate::cut_tree). `choice` tries both, and runs the better.

mod choice;
mod connectivity;
mod permutation;

pub(crate) use choice::Listing;
