//! Tests of the whole crate, against a plain simulator, closed forms and other tools.

mod corpus;
mod exact;
mod files;
mod harden;
mod plain;
mod refusals;
mod sampling;
mod tools;
