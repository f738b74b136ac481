//! nasic-faults against closed forms, enumeration and a plain simulator.

mod exact;
mod model;
mod plain;
mod simulation;
mod tiles;
mod wisp;
