//! Checks a flat module, and orders it into a netlist of one whole clock cycle.
//!
//! 1. [`graph`] finds what drives each wire.
//! 2. [`clocks`] finds the clock, and when each flip-flop and latch takes its input.
//! 3. [`initial`] takes each initial value to its flip-flop.
//! 4. [`place`] builds the nets, each after those that it reads, by the definitions of [`moments`].
//! 5. [`instances`] finds the net on each pin of each cell, for the writer.

mod clocks;
mod graph;
mod initial;
mod instances;
mod moments;
mod place;
mod refusal;

use markov_core::text::{ReadError, ReadErrorKind};

use self::clocks::Clocking;
use self::graph::Graph;
pub(super) use self::refusal::refusal;
use super::module::Module;
use crate::Netlist;

/// `clock` names the input that is the clock, if the caller knows.
pub(super) fn elaborate(
    file: &str,
    module: Module<'_>,
    clock: Option<&str>,
) -> Result<Netlist, ReadError> {
    let graph = Graph::new(file, &module)?;
    let clocking = Clocking::find(&graph, clock)?;
    let mut warnings = module.warnings.clone();
    warnings.extend(clocking.warnings(&graph));
    let initial = initial::values(&graph, &mut warnings);
    let mut netlist = place::build(&graph, &clocking, &initial, &mut warnings)?;
    if netlist.nodes.is_empty() {
        return Err(ReadError::new(file, None, ReadErrorKind::Missing, "there is no port or gate"));
    }
    for port in module.ports.iter().filter(|port| port.wires.len() > 1) {
        let [low, high] = [0, 1].map(|bit| module.wires[port.wires.start as usize + bit]);
        if low.bit > high.bit {
            netlist.ascending.push(port.name.into());
        }
    }
    netlist.hardware.ports = module.declared_ports().collect();
    netlist.hardware.library = module.library;
    netlist.cells = module.cells;
    netlist.warnings = warnings;
    Ok(netlist)
}
