//! Tests of the whole crate, against a plain simulator, closed forms and other tools.

mod campaign;
mod corpus;
mod drop_in;
mod exact;
mod files;
mod harden;
mod mapped;
mod meetings;
mod plain;
mod random_mapped;
mod refusals;
mod sampling;
mod simulators;
mod stages;
mod tools;
mod traps;
mod workloads;
