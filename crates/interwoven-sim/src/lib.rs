#![doc = include_str!("../README.md")]
//!
//! # Where to start
//! | To | Use |
//! |---|---|
//! | read, write, generate or build a circuit | [`Netlist`], [`Format`], [`NetlistBuilder`] |
//! | read a netlist of standard cells | [`Library`], [`Netlist::read_with`], [`Netlist::cells`] |
//! | replay a VCD trace or test vectors, or hold a reset | [`Workload`], [`Netlist::resets`] |
//! | add redundancy | [`Netlist::harden`], [`Redundancy`], [`Netlist::to_nand`] |
//! | say what goes wrong, and what counts as failure | [`Faults`], [`Experiment`] |
//! | estimate the probability of failure | [`Experiment::sample`], [`Experiment::sample_stratified`] |
//! | follow the paper's procedure | [`Experiment::fault_curve`], [`Measure::FaultSet`] |
//! | get exact answers | [`Experiment::exact`], [`Experiment::enumerate`], [`Experiment::cascade`] |
//! | upset every flip-flop in every cycle | [`Experiment::campaign`] |
//! | harden the flip-flops that matter, within an area | [`Netlist::trade_off`], [`Netlist::area`] |
//! | find the gates that matter, and protect them | [`Experiment::criticality`], [`Netlist::select`] |
//!
//! Work runs in the caller's rayon pool. A seed gives the same result on any number of threads and
//! any processor. The feature `serde` stores the counts of a [share](Sampling::range) of a run.

mod digits;
mod error;
mod exact;
mod experiment;
mod faults;
mod files;
mod harden;
mod netlist;
mod program;
mod simulate;
mod warning;
mod workload;

pub use error::Error;
pub use exact::Cascade;
pub use experiment::{Experiment, Inputs, Measure, Rule};
pub use faults::{Fault, Faults, Place};
pub use files::{Format, Library, ReadOptions};
pub use harden::{
    Copies, Hardened, Outputs, Redundancy, Selection, TradeOff, TradeOffStep, Voter, Weave,
};
pub use markov_core::{
    self, Chance, Estimate, FailureRate, Job, Monitor, Options, Proportion, Sampling, Stratified,
    Wide,
};
pub use netlist::{Cell, Cost, Cover, Driver, Gate, Net, Netlist, NetlistBuilder, Reset};
pub use simulate::{
    Campaign, Census, Criticality, FaultCurve, FaultSite, FlipFlopUpsets, Upsets, Weights,
};
pub use warning::Warning;
pub use workload::{TraceOptions, Workload};
