//! Transistors given by tables of currents.
//!
//! A file passes through four steps, and each refuses what it would have to guess:
//!
//! 1. `delimited`, `matrix` or `spice` turns its layout into a `Sheet` of columns.
//! 2. `columns` finds Vgs, Vds and Id among them, by what `heading` makes of their names.
//! 3. `grid` settles the polarity, and arranges the readings by voltage.
//! 4. `physics` checks that the currents are those of a transistor.
//!
//! `table` runs them and interpolates the result, `report` says how it went, and `foreign` names
//! the format of a file that could not be read.

mod columns;
mod delimited;
mod foreign;
mod grid;
mod heading;
mod matrix;
mod physics;
mod report;
mod sheet;
mod spice;
mod steps;
mod stray_unit;
mod table;
mod unit;

pub use report::{IvColumn, IvFormat, IvPolarity, IvReport, IvWarning};
pub use table::IvTable;
