//! Mapping to NAND gates.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::stages::InnerWires;
use crate::netlist::Role;
use crate::netlist::hardware::Instance;
use crate::{Cover, Driver, Error, Gate, Net, Netlist, NetlistBuilder};

/// The most inputs of a majority gate that becomes two levels of NAND gates.
const TWO_LEVEL_MAJORITY: usize = 7;

impl Netlist {
    /// The same circuit in NAND gates of any fan-in. One with a single input is an inverter.
    ///
    /// Buffers become wires, and each net gets at most one inverter besides those it had. A
    /// boundary may get a second, for the gates of its own stage.
    ///
    /// # Complexity
    /// Linear in the netlist that results.
    ///
    /// # Errors
    /// [`Error::TooLarge`]; [`Error::Core`] if the system refuses the memory.
    ///
    /// # Example
    /// ```
    /// let parity = interwoven_sim::Netlist::parity_tree(8)?;
    /// assert_eq!((parity.cost().gates, parity.to_nand()?.cost().gates), (7, 28));
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    pub fn to_nand(&self) -> Result<Self, Error> {
        self.keeping_gates(|gate, _| *gate == Gate::Nand)
    }

    /// Maps every gate to NAND gates that `keep` refuses for its kind and fan-in.
    pub(crate) fn keeping_gates(&self, keep: fn(&Gate, usize) -> bool) -> Result<Self, Error> {
        let keep = |net: Net, gate: &Gate| keep(gate, self.fan_in(net).len());
        Ok(self.mapped_to_nand(&keep, usize::MAX)?.0)
    }

    /// Maps the gates that `keep` refuses to NAND gates of at most so many inputs. Also returns the
    /// net that stands for each of this netlist's.
    pub(super) fn mapped_to_nand(
        &self,
        keep: &dyn Fn(Net, &Gate) -> bool,
        widest: usize,
    ) -> Result<(Self, Vec<Net>), Error> {
        let instances = self.instances_keeping(keep);
        let driven: HashSet<Net> =
            instances.iter().flat_map(|instance| &instance.outputs).map(|pin| pin.net).collect();
        let mut builder = NetlistBuilder::like(self);
        let (mut mapper, mut new) = (NandMapper::new(widest), Vec::<Net>::new());
        // Auxiliary gates keep their inverters to themselves, for those cannot fail.
        let mut auxiliary_mapper = NandMapper::new(widest);
        // So do the gates that read a boundary of their own stage, for later stages read its voter.
        let (inner_wires, mut inner_mapper) = (InnerWires::of(self), NandMapper::new(widest));
        for net in self.nets() {
            let (name, node) = (self.net_name(net), &self.nodes[net.index()]);
            let pins = if self.gate(net).is_some() { self.fan_in(net) } else { &[] };
            let inputs = pins.iter().map(|input| new[input.index()]).collect_vec();
            let mapped = match &node.driver {
                Driver::Gate(gate) if !keep(net, gate) && node.role != Role::EarlyInput => {
                    // The gates that replace a twin cannot share faults, so they get their own.
                    let role = node.role.moved(|_| None);
                    let mapper = if role.is_auxiliary() {
                        &mut auxiliary_mapper
                    } else if pins.iter().any(|&input| inner_wires.contains(input, net)) {
                        &mut inner_mapper
                    } else {
                        &mut mapper
                    };
                    let first = builder.netlist.nodes.len();
                    let last = builder.sound_if(node.is_sound, |builder| {
                        let last = mapper.map(builder, name, gate, &inputs)?;
                        if last.index() >= first || !driven.contains(&net) {
                            return Ok(last);
                        }
                        // The output of an instance needs a net of its own, even as a buffer.
                        let inverted = mapper.not(builder, last)?;
                        builder.gate(name, Gate::Nand, &[inverted])
                    })?;
                    for new in &mut builder.netlist.nodes[first..] {
                        new.role = role;
                    }
                    last
                }
                _ => {
                    let copy = builder.copy((self, net), name, &inputs)?;
                    builder.set_role(copy, node.role.moved(|owner| Some(new[owner.index()])));
                    copy
                }
            };
            builder.netlist.nodes[mapped.index()].is_boundary |= node.is_boundary;
            new.push(mapped);
        }
        for &latch in &self.latches {
            builder.connect(new[latch.index()], new[self.fan_in(latch)[0].index()])?;
        }
        for (name, net) in self.outputs() {
            builder.output(name, new[net.index()])?;
        }
        // A shared inverter can tie copies together, so no tolerance is claimed.
        builder.netlist.bundle = self.bundle;
        let find = |net: Net| new[net.index()];
        let instances = instances.iter().map(|instance| instance.moved(&find, &find));
        builder.netlist.hardware.instances = instances.collect();
        Ok((builder.build()?, new))
    }

    /// The instances, or else their cores, whose gates are all kept.
    fn instances_keeping(&self, keep: &dyn Fn(Net, &Gate) -> bool) -> Vec<Instance> {
        let is_kept = |net: Net| {
            !self.is_design_gate(net) || self.gate(net).is_some_and(|gate| keep(net, gate))
        };
        let surviving = |instance: &Instance| match instance.nets().all(is_kept) {
            true => Some(instance.clone()),
            false => instance.named_core(),
        };
        self.hardware.instances.iter().filter_map(surviving).collect()
    }
}

/// Adds NAND gates to a netlist, and shares the inverters that it needs.
pub(super) struct NandMapper {
    inverted: HashMap<Net, Net>,
    /// The most inputs of a gate, which is at least 2.
    widest: usize,
}

impl NandMapper {
    pub fn new(widest: usize) -> Self {
        Self { inverted: HashMap::default(), widest }
    }

    /// Adds NAND gates that compute `gate`. The last one gets the name.
    pub fn map(
        &mut self,
        builder: &mut NetlistBuilder,
        name: &str,
        gate: &Gate,
        inputs: &[Net],
    ) -> Result<Net, Error> {
        let last_inputs = match (gate, inputs) {
            (Gate::Not | Gate::Nand | Gate::Nor | Gate::Xnor, [_]) | (Gate::Nand, _) => {
                inputs.to_vec()
            }
            (Gate::Buffer | Gate::And | Gate::Or | Gate::Xor | Gate::Majority, &[only]) => {
                return Ok(only);
            }
            (Gate::Xor, [rest @ .., last]) => {
                let mut parity = rest[0];
                for &input in &rest[1..] {
                    parity = self.map(builder, "", gate, &[parity, input])?;
                }
                // The usual XOR of four NAND gates.
                let both = nand(builder, &[parity, *last])?;
                vec![nand(builder, &[parity, both])?, nand(builder, &[*last, both])?]
            }
            (Gate::Xnor, _) => vec![self.map(builder, "", &Gate::Xor, inputs)?],
            (Gate::Majority, _) if inputs.len() > TWO_LEVEL_MAJORITY => {
                vec![self.minority(builder, inputs)?]
            }
            (Gate::Or, _) => inputs.iter().map(|&net| self.not(builder, net)).try_collect()?,
            _ => {
                let cover = gate.cover(inputs.len());
                let is_full = |cube: &str| Cover::literals(cube).next().is_none();
                if cover.cubes().len() == 0 || cover.cubes().any(is_full) {
                    let value = (cover.cubes().len() > 0) == cover.is_on_set();
                    return builder.push(name, Driver::Constant(value), &[]);
                }
                self.two_level(builder, &cover, inputs)?
            }
        };
        self.wide_nand(builder, name, &last_inputs)
    }

    /// A NAND of any number of inputs, as a tree if it is too wide for one gate.
    fn wide_nand(
        &self,
        builder: &mut NetlistBuilder,
        name: &str,
        inputs: &[Net],
    ) -> Result<Net, Error> {
        let mut inputs = inputs.to_vec();
        while inputs.len() > self.widest {
            let group = inputs.drain(..self.widest).collect_vec();
            let inverted = nand(builder, &group)?;
            inputs.push(nand(builder, &[inverted])?);
        }
        builder.gate(name, Gate::Nand, &inputs)
    }

    /// Maps a sum of products to NAND-NAND logic, and returns the inputs of its last gate.
    fn two_level(
        &mut self,
        builder: &mut NetlistBuilder,
        cover: &Cover,
        inputs: &[Net],
    ) -> Result<Vec<Net>, Error> {
        let mut terms = Vec::new();
        for cube in cover.cubes() {
            let mut term = Vec::new();
            for (pin, value) in Cover::literals(cube) {
                term.push(if value { inputs[pin] } else { self.not(builder, inputs[pin])? });
            }
            terms.push(term);
        }
        if !cover.is_on_set() && terms.len() == 1 {
            return Ok(terms.remove(0));
        }
        let sum: Vec<Net> =
            terms.iter().map(|term| self.wide_nand(builder, "", term)).try_collect()?;
        Ok(if cover.is_on_set() { sum } else { vec![self.wide_nand(builder, "", &sum)?] })
    }

    fn not(&mut self, builder: &mut NetlistBuilder, net: Net) -> Result<Net, Error> {
        if let Some(&inverted) = self.inverted.get(&net) {
            return Ok(inverted);
        }
        let inverted = nand(builder, &[net])?;
        self.inverted.insert(net, inverted);
        Ok(inverted)
    }

    /// The complement of the majority, by counting: `reached[k]` is 1 once `k + 1` inputs are.
    fn minority(&mut self, builder: &mut NetlistBuilder, inputs: &[Net]) -> Result<Net, Error> {
        let (needed, mut reached) = (inputs.len() / 2 + 1, Vec::<Net>::new());
        for (seen, &input) in inputs.iter().enumerate() {
            // Lower counts can no longer become a majority.
            let least = (needed + seen).saturating_sub(inputs.len());
            for count in (least..needed.min(seen + 1)).rev() {
                let mut ways = vec![match count {
                    0 => self.not(builder, input)?,
                    _ => nand(builder, &[input, reached[count - 1]])?,
                }];
                if count < reached.len() {
                    ways.push(self.not(builder, reached[count])?);
                    reached[count] = nand(builder, &ways)?;
                } else {
                    reached.push(nand(builder, &ways)?);
                }
            }
        }
        self.not(builder, reached[needed - 1])
    }
}

fn nand(builder: &mut NetlistBuilder, inputs: &[Net]) -> Result<Net, Error> {
    builder.gate("", Gate::Nand, inputs)
}
