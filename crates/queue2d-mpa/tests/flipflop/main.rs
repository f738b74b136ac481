//! queue2d-mpa against closed forms, published values, simulation and circuit simulators.

mod approximations;
mod cell;
mod circuit;
mod design;
mod grid;
mod iv_layouts;
mod iv_table;
mod large;
mod reference;
mod retention;
mod sampling;
