//! Legal and unique names for a writer.

use std::fmt::{self, Write};

use foldhash::{HashMap, HashSet};

use super::module::FAULT_FREE;
use crate::{Driver, Net, Netlist};

pub(super) struct Names {
    nets: Vec<String>,
    /// The name and the net of each output.
    pub outputs: Vec<(String, Net)>,
    pub circuit: String,
    taken: HashSet<String>,
}

impl Names {
    /// A character that is not allowed becomes `_`. Ports choose first, and legal names before
    /// others.
    ///
    /// With `share_ports`, an output may have the name of the input or output that is its net.
    pub fn new(netlist: &Netlist, is_allowed: fn(char) -> bool, share_ports: bool) -> Self {
        let circuit = legal(&netlist.name, is_allowed, &|| "circuit".into());
        let nets = vec![String::new(); netlist.nodes.len()];
        let mut names = Self { nets, outputs: Vec::new(), circuit, taken: HashSet::default() };
        let inputs = netlist.inputs.iter().map(|&net| (netlist.net_name(net), net));
        let ports: Vec<_> = inputs.chain(netlist.outputs()).collect();
        let mut chosen = vec![String::new(); ports.len()];
        let mut shared = HashMap::<(&str, Net), usize>::default();
        // Names that are legal already go first, so that a mended one never displaces them.
        for is_first_pass in [true, false] {
            for (index, &(name, net)) in ports.iter().enumerate() {
                let wanted = legal(name, is_allowed, &|| format!("port{index}"));
                if (wanted == name) == is_first_pass {
                    let first = *shared.entry((name, net)).or_insert(index);
                    chosen[index] = if share_ports && first != index {
                        chosen[first].clone()
                    } else {
                        names.claim(wanted)
                    };
                }
            }
        }
        for (index, (name, (_, net))) in chosen.into_iter().zip(ports).enumerate() {
            if names.nets[net.index()].is_empty() {
                names.nets[net.index()] = name.clone();
            }
            if index >= netlist.inputs.len() {
                names.outputs.push((name, net));
            }
        }
        // A flip-flop's pin and its stored value may have one name, and Verilog has only the pin.
        let pins = netlist.hardware.instances.iter().flat_map(|instance| &instance.outputs);
        for net in pins.map(|pin| pin.net).chain(netlist.nets()) {
            if names.nets[net.index()].is_empty() {
                let wanted =
                    legal(netlist.net_name(net), is_allowed, &|| format!("n{}", net.index()));
                names.nets[net.index()] = names.claim(wanted);
            }
        }
        names
    }

    pub fn of(&self, net: Net) -> &str {
        &self.nets[net.index()]
    }

    /// The name, or one like it if that is taken.
    pub fn claim(&mut self, mut name: String) -> String {
        while self.taken.contains(&name) {
            name = format!("{name}_{}", self.taken.len());
        }
        self.taken.insert(name.clone());
        name
    }

    pub fn is_taken(&self, name: &str) -> bool {
        self.taken.contains(name)
    }

    /// A comment for each gate and latch that is exempt from faults, which other tools pass over.
    pub fn write_sound_comments(&self, netlist: &Netlist, out: &mut String) -> fmt::Result {
        for net in
            netlist.nets().filter(|&net| netlist.is_gate_or_latch(net) && netlist.is_sound(net))
        {
            writeln!(out, "# {FAULT_FREE} {}", self.of(net))?;
        }
        Ok(())
    }

    /// Each output whose net has another name, once.
    pub fn renamed(&self) -> impl Iterator<Item = (&str, Net)> {
        let mut seen = HashSet::default();
        let outputs = self.outputs.iter().map(|(name, net)| (name.as_str(), *net));
        outputs.filter(move |&(name, net)| name != self.of(net) && seen.insert(name))
    }
}

/// The name with `_` for each character that a format cannot take, or the fallback for an empty
/// one.
pub(super) fn legal(
    name: &str,
    is_allowed: fn(char) -> bool,
    fallback: &dyn Fn() -> String,
) -> String {
    if name.is_empty() {
        return fallback();
    }
    let mut legal = String::with_capacity(name.len());
    for (at, c) in name.char_indices() {
        // In BLIF, a leading dot starts a directive.
        let is_fine = is_allowed(c) && !c.is_whitespace() && !c.is_control() && (at, c) != (0, '.');
        legal.push(if is_fine { c } else { '_' });
    }
    legal
}

/// Each net but the inputs, with its driver and its inputs.
pub(super) fn driven(netlist: &Netlist) -> impl Iterator<Item = (Net, &Driver, &[Net])> {
    let nodes = netlist.nets().zip(&netlist.nodes).filter(|(_, node)| node.driver != Driver::Input);
    nodes.map(|(net, node)| (net, &node.driver, netlist.fan_in(net)))
}
