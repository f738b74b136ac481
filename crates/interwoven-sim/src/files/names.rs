//! Legal and unique names for a writer.

use foldhash::{HashMap, HashSet};

use crate::{Driver, Net, Netlist};

pub(super) struct Names {
    nets: Vec<String>,
    /// The name and the net of each output.
    pub outputs: Vec<(String, Net)>,
    pub circuit: String,
    taken: HashSet<String>,
}

impl Names {
    /// A character that is not allowed becomes `_`. Ports choose first, and legal names before others.
    ///
    /// With `share_ports`, an output may have the name of the input or output that is its net.
    pub fn new(netlist: &Netlist, is_allowed: fn(char) -> bool, share_ports: bool) -> Self {
        let legal = |name: &str, fallback: &dyn Fn() -> String| -> String {
            let mend = |(at, c): (usize, char)| {
                let is_fine = is_allowed(c) && !c.is_whitespace() && !c.is_control();
                if is_fine && (at, c) != (0, '.') { c } else { '_' }
            };
            if name.is_empty() { fallback() } else { name.char_indices().map(mend).collect() }
        };
        let circuit = legal(&netlist.name, &|| "circuit".into());
        let nets = vec![String::new(); netlist.nodes.len()];
        let mut names = Self { nets, outputs: Vec::new(), circuit, taken: HashSet::default() };
        let inputs = netlist.inputs.iter().map(|&net| (netlist.net_name(net), net));
        let ports: Vec<_> = inputs.chain(netlist.outputs()).collect();
        let mut chosen = vec![String::new(); ports.len()];
        let mut shared = HashMap::<(&str, Net), usize>::default();
        for is_first_pass in [true, false] {
            for (index, &(name, net)) in ports.iter().enumerate() {
                let wanted = legal(name, &|| format!("port{index}"));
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
            names.outputs.extend((index >= netlist.inputs.len()).then_some((name, net)));
        }
        for net in netlist.nets() {
            if names.nets[net.index()].is_empty() {
                let wanted = legal(netlist.net_name(net), &|| format!("n{}", net.index()));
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

    /// Each output whose net has another name, once.
    pub fn renamed(&self) -> impl Iterator<Item = (&str, Net)> {
        let mut seen = HashSet::default();
        let outputs = self.outputs.iter().map(|(name, net)| (name.as_str(), *net));
        outputs.filter(move |&(name, net)| name != self.of(net) && seen.insert(name))
    }
}

/// Each net but the inputs, with its driver and its inputs.
pub(super) fn driven(netlist: &Netlist) -> impl Iterator<Item = (Net, &Driver, &[Net])> {
    let nodes = netlist.nets().zip(&netlist.nodes).filter(|(_, node)| node.driver != Driver::Input);
    nodes.map(|(net, node)| (net, &node.driver, netlist.fan_in(net)))
}
