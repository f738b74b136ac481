//! `Dtmc` and `Ctmc`, as a user meets them.

mod building;
mod corpus;
mod counting;
mod files;
mod iteration;
mod models;
mod refusals;
mod transient;
mod unbounded;
