//! Builds the nets of a flat module, each after those that it reads.

use foldhash::{HashMap, HashSet};
use markov_core::text::ReadError;

use super::clocks::Clocking;
use super::graph::Graph;
use super::instances;
use super::moments::{CYCLE_END, Condition, Definition, Definitions, Half, Moment, TimedWire};
use super::refusal::refusal;
use crate::files::module::{Auxiliary, Item, Kind, Trigger, Wire};
use crate::netlist::{Clock, Role};
use crate::{Cover, Driver, Error, Gate, Net, Netlist, NetlistBuilder, Warning};

pub(super) fn build(
    graph: &Graph<'_>,
    clocking: &Clocking,
    initial: &HashMap<Wire, bool>,
    warnings: &mut Vec<Warning>,
) -> Result<Netlist, ReadError> {
    let module = graph.module;
    // A stored value without a name of its own takes that of its plain output.
    let mut shown = HashMap::default();
    for register in module.registers.iter().filter(|register| !register.is_inverted) {
        shown.entry(register.state).or_insert(register.shown);
    }
    let mut placer = Placer {
        graph,
        clocking,
        definitions: Definitions::new(graph, clocking),
        initial,
        shown,
        builder: NetlistBuilder::new(module.name),
        at_cycle_end: vec![Slot::Empty; module.wires.len()],
        others: HashMap::default(),
        constants: [None; 2],
        has_first_half: None,
        unconnected: Vec::new(),
        copies: Vec::new(),
        unknown: None,
    };
    placer.add_inputs()?;
    for item in graph.storage().filter(|item| !is_level_sensitive(item)) {
        placer.place((item.to, Moment::Start), item.line)?;
    }
    for item in module.items.iter().filter(|item| is_hardware(graph, clocking, item)) {
        placer.place((item.to, CYCLE_END), item.line)?;
    }
    placer.connect_storage()?;
    for port in module.ports.iter().filter(|port| port.is_output()) {
        for wire in port.wires.clone() {
            let net = placer.place((wire, CYCLE_END), port.line)?;
            let added = placer.builder.output(module.path(wire), net);
            added.map_err(|error| refusal(graph.file, Some(port.line), &error))?;
        }
    }
    placer.connect_storage()?;
    // An unknown value on a pin that no output depends on is no cause for a warning.
    warnings.extend(placer.unknown.take());
    let instances = instances::place_all(&mut placer)?;
    placer.connect_storage()?;
    placer.builder.netlist.hardware.set_instances(instances);

    if let Some(&line) = placer.copies.iter().min() {
        warnings.push(Warning::BuffersOrWires { count: placer.copies.len(), line });
    }
    placer.builder.build().map_err(|error| refusal(graph.file, None, &error))
}

/// Whether an item is a gate of the design, even if nothing reads it.
fn is_hardware(graph: &Graph<'_>, clocking: &Clocking, item: &Item) -> bool {
    let is_gate = match item.kind {
        Kind::Gate(_) => true,
        // Synthesis leaves the old names of nets that it has removed.
        Kind::Copy => !graph.is_undriven(graph.origin(item.to)),
        _ => false,
    };
    is_gate && !clocking.is_in_network(graph, item.to)
}

fn is_level_sensitive(item: &Item) -> bool {
    matches!(item.kind, Kind::Storage(Trigger::Level(_)))
}

/// The gate that gives its first input if those after the second have these levels, and otherwise
/// its second.
fn multiplexer(levels: &[bool]) -> Gate {
    let digit = |level: bool| if level { '1' } else { '0' };
    let mut cubes = vec![format!("1-{}", String::from_iter(levels.iter().map(|&l| digit(l))))];
    for (failing, &level) in levels.iter().enumerate() {
        let selects = (0..levels.len()).map(|pin| if pin == failing { digit(!level) } else { '-' });
        cubes.push(format!("-1{}", String::from_iter(selects)));
    }
    Gate::Cover(Cover::of(2 + levels.len(), cubes, true))
}

#[derive(Clone, Copy, PartialEq)]
enum Slot {
    Empty,
    /// Its operands are being placed.
    Open,
    Placed(Net),
}

/// A timed wire whose operands are being placed. They are the last ones from `first` on.
struct Frame<'a> {
    timed: TimedWire,
    definition: Definition<'a>,
    first: usize,
    /// The first operand that has no net yet.
    next: usize,
}

pub(super) struct Placer<'a> {
    pub graph: &'a Graph<'a>,
    pub clocking: &'a Clocking,
    definitions: Definitions<'a>,
    pub initial: &'a HashMap<Wire, bool>,
    /// For a stored value, the wire that shows it uninverted.
    shown: HashMap<Wire, Wire>,
    builder: NetlistBuilder,
    /// The timed wires at the end of the cycle, by wire, and all others.
    at_cycle_end: Vec<Slot>,
    others: HashMap<TimedWire, Slot>,
    constants: [Option<Net>; 2],
    has_first_half: Option<Net>,
    /// The latches that have no next value yet.
    unconnected: Vec<(Net, &'a Item)>,
    /// The lines of BLIF's copies that became gates.
    copies: Vec<usize>,
    /// About the first unknown constant that is read.
    unknown: Option<Warning>,
}

impl<'a> Placer<'a> {
    fn add_inputs(&mut self) -> Result<(), ReadError> {
        let (graph, module) = (self.graph, self.graph.module);
        // What reaches the pin for the kept value is a set or a reset.
        let mut holds = graph.storage().map(|item| graph.pins(item)[1]);
        let asynchronous: HashSet<Wire> = graph.cone(&mut holds).into_iter().collect();
        for port in module.ports.iter().filter(|port| !port.is_output()) {
            for wire in port.wires.clone() {
                let net = self.builder.input(module.path(wire));
                let net = net.map_err(|error| refusal(graph.file, Some(port.line), &error))?;
                self.at_cycle_end[wire as usize] = Slot::Placed(net);
                if self.clocking.carries_clock(wire) {
                    self.builder.netlist.clock =
                        Some(Clock { net, is_rising: self.clocking.active });
                } else if let Some(level) = graph.supply(wire) {
                    self.builder.set_role(net, Role::Supply(level));
                } else if self.clocking.slow_clocks.contains(&wire) {
                    self.builder.set_role(net, Role::SlowClock);
                } else if asynchronous.contains(&wire) {
                    self.builder.set_role(net, Role::Asynchronous);
                }
            }
        }
        Ok(())
    }

    /// A level-sensitive latch gets its state only once that is read, so this can add more.
    fn connect_storage(&mut self) -> Result<(), ReadError> {
        while !self.unconnected.is_empty() {
            for (latch, item) in std::mem::take(&mut self.unconnected) {
                let next = self.place((item.to, Moment::Next), item.line)?;
                let connected = self.builder.connect(latch, next);
                connected.map_err(|error| refusal(self.graph.file, Some(item.line), &error))?;
            }
        }
        Ok(())
    }

    /// The net of a timed wire that is read on this line. Whatever feeds it is placed first.
    ///
    /// This is a depth-first search with a stack of its own, since logic can be of any depth. Each
    /// frame owns the top of `operands`, and has the nets of those that are done on top of `nets`.
    /// To meet an open slot is to have found a combinational loop.
    pub fn place(&mut self, root: TimedWire, line: usize) -> Result<Net, ReadError> {
        let (mut stack, mut operands, mut nets) = (Vec::<Frame<'_>>::new(), Vec::new(), Vec::new());
        loop {
            if let Some(frame) = stack.pop_if(|frame| frame.next == operands.len()) {
                let first = nets.len() - (frame.next - frame.first);
                let net = self.make(frame.timed, frame.definition, &nets[first..]);
                *self.slot(frame.timed) = Slot::Placed(net.map_err(|e| self.refused(&frame, &e))?);
                nets.truncate(first);
                operands.truncate(frame.first);
                continue;
            }
            let wanted = stack.last().map_or(root, |frame| operands[frame.next]);
            let reader = stack.last().map(|frame| frame.timed.0);
            let line =
                reader.and_then(|wire| self.graph.driver(wire)).map_or(line, |item| item.line);
            match (*self.slot(wanted), stack.last_mut()) {
                (Slot::Placed(net), None) => return Ok(net),
                (Slot::Placed(net), Some(frame)) => {
                    nets.push(net);
                    frame.next += 1;
                }
                (Slot::Open, _) => {
                    return Err(self.graph.looped(wanted.0, reader.unwrap_or(root.0)));
                }
                (Slot::Empty, _) => {
                    let first = operands.len();
                    let definition = self.definitions.of(wanted, &mut operands);
                    let definition =
                        definition.ok_or_else(|| self.graph.undriven(wanted.0, line))?;
                    if matches!(definition, Definition::Item(item) if item.kind == Kind::Unknown) {
                        self.note_unknown(&stack, wanted.0, line);
                    }
                    *self.slot(wanted) = Slot::Open;
                    stack.push(Frame { timed: wanted, definition, first, next: first });
                }
            }
        }
    }

    fn slot(&mut self, timed: TimedWire) -> &mut Slot {
        if timed.1 == CYCLE_END {
            &mut self.at_cycle_end[timed.0 as usize]
        } else {
            self.others.entry(timed).or_insert(Slot::Empty)
        }
    }

    pub fn placed(&mut self, timed: TimedWire) -> Option<Net> {
        if let Slot::Placed(net) = *self.slot(timed) { Some(net) } else { None }
    }

    /// Adds the net of a definition, on the nets of its operands.
    fn make(
        &mut self,
        timed: TimedWire,
        definition: Definition<'a>,
        inputs: &[Net],
    ) -> Result<Net, Error> {
        match definition {
            Definition::Same => Ok(inputs[0]),
            Definition::Constant(value) => self.constant(value),
            Definition::Item(item) => self.make_item(item, timed.1, inputs),
            Definition::Initial(item) => self.constant(self.initial.get(&item.to) == Some(&true)),
            Definition::State(item) => self.make_state(item),
            Definition::Previous(initial) => {
                let latch = self.builder.latch("", Some(initial))?;
                self.builder.set_role(latch, Role::Clock);
                self.builder.connect(latch, inputs[0]).map(|()| latch)
            }
            Definition::Open(item) => {
                let net = self.builder.gate(self.graph.name(item.to), Gate::Buffer, inputs)?;
                let role = self.owned(item.to, Role::Terminal);
                Ok(self.describe(net, item, role))
            }
            Definition::EarlyInput => self.early(inputs[0]),
            Definition::Capture(item, condition) => {
                self.make_capture(item, timed.1, condition, inputs)
            }
        }
    }

    fn constant(&mut self, value: bool) -> Result<Net, Error> {
        if let Some(net) = self.constants[usize::from(value)] {
            return Ok(net);
        }
        let net = self.builder.constant(value)?;
        self.constants[usize::from(value)] = Some(net);
        Ok(net)
    }

    /// A buffer that stands for its source in the first half of the cycle.
    fn early(&mut self, source: Net) -> Result<Net, Error> {
        let net = self.builder.gate("", Gate::Buffer, &[source])?;
        self.builder.set_role(net, Role::EarlyInput);
        Ok(net)
    }

    /// The net that is 1 if the cycle has a first half.
    fn has_first_half(&mut self) -> Result<Net, Error> {
        if let Some(net) = self.has_first_half {
            return Ok(net);
        }
        let always = self.constant(true)?;
        let net = self.early(always)?;
        Ok(*self.has_first_half.insert(net))
    }

    fn make_item(&mut self, item: &Item, moment: Moment, inputs: &[Net]) -> Result<Net, Error> {
        let name = self.graph.name(item.to);
        let Some(gate) = item.kind.gate() else {
            let value = item.kind == Kind::Constant(true);
            let net = self.builder.push(name, Driver::Constant(value), &[])?;
            return Ok(self.describe(net, item, Role::Part));
        };
        // A gate that reads the same nets in both halves of the cycle is one net.
        let other = match moment {
            Moment::End(Half::First) => self.placed((item.to, CYCLE_END)),
            CYCLE_END if self.others.contains_key(&(item.to, Moment::End(Half::First))) => {
                self.placed((item.to, Moment::End(Half::First)))
            }
            _ => None,
        };
        if let Some(same) = other.filter(|&net| self.builder.netlist.fan_in(net) == inputs) {
            return Ok(same);
        }
        let role = match item.kind {
            _ if self.clocking.is_in_network(self.graph, item.to) => Role::Clock,
            Kind::Auxiliary(_, Auxiliary::Inside(state)) => self.owned(state, Role::Inside),
            Kind::Auxiliary(_, Auxiliary::Terminal(state)) => self.owned(state, Role::Terminal),
            Kind::Auxiliary(_, Auxiliary::Model) => Role::Model,
            _ => other.map_or(Role::Part, Role::Twin),
        };
        if item.kind == Kind::Copy && role == Role::Part {
            self.copies.push(item.line);
        }
        let net = self.builder.gate(name, gate.clone(), inputs)?;
        Ok(self.describe(net, item, role))
    }

    fn make_state(&mut self, item: &'a Item) -> Result<Net, Error> {
        let mut name = self.graph.name(item.to).to_string();
        if let Some(&shown) = self.shown.get(&item.to).filter(|_| name.is_empty()) {
            // Where a gate of the design stands between the two, the plain name is the gate's.
            let driver = self.graph.driver(self.graph.net(shown));
            let is_gate = driver.is_some_and(|item| matches!(item.kind, Kind::Gate(_)));
            name = format!("{}{}", self.graph.name(shown), if is_gate { "_reg" } else { "" });
        }
        let latch = self.builder.latch(name, self.initial.get(&item.to).copied())?;
        if is_level_sensitive(item) && self.clocking.is_gating(item) {
            self.builder.netlist.nodes[latch.index()].is_sound = true;
        }
        self.unconnected.push((latch, item));
        Ok(self.describe(latch, item, Role::Part))
    }

    /// The multiplexer between the input of storage and the value that it keeps.
    fn make_capture(
        &mut self,
        item: &Item,
        moment: Moment,
        condition: Condition,
        inputs: &[Net],
    ) -> Result<Net, Error> {
        let (mut inputs, mut levels) =
            (inputs.to_vec(), Vec::from_iter(condition.levels.into_iter().flatten()));
        if condition.needs_first_half {
            inputs.push(self.has_first_half()?);
            levels.push(true);
        }
        let (gate, inputs) = (multiplexer(&levels), &inputs);
        let (net, role) = if moment == Moment::Next {
            (self.builder.gate("", gate, inputs)?, self.owned(item.to, Role::Inside))
        } else if is_level_sensitive(item) {
            let net = self.builder.gate(self.graph.name(item.to), gate, inputs)?;
            (net, self.owned(item.to, Role::Terminal))
        } else {
            (self.builder.gate("", gate, inputs)?, self.owned(item.to, Role::Terminal))
        };
        Ok(self.describe(net, item, role))
    }

    /// A role in the flip-flop of this stored wire.
    fn owned(&mut self, state: Wire, role: fn(Net) -> Role) -> Role {
        self.placed((state, Moment::Start)).map_or(Role::Model, role)
    }

    /// Gives a new net its role and its cell.
    fn describe(&mut self, net: Net, item: &Item, role: Role) -> Net {
        let node = &mut self.builder.netlist.nodes[net.index()];
        (node.role, node.cell) = (role, item.cell);
        node.is_sound |= item.is_sound;
        net
    }

    /// Warns of the first unknown constant that is read, by the nearest reader that has a name.
    fn note_unknown(&mut self, readers: &[Frame<'_>], wire: Wire, line: usize) {
        if self.unknown.is_none() {
            let wires = readers.iter().rev().map(|frame| frame.timed.0).chain([wire]);
            let mut names = wires.map(|wire| self.graph.name(wire).to_string());
            let net = names.find(|name| !name.is_empty()).unwrap_or_default();
            self.unknown = Some(Warning::UnknownConstant { net, line });
        }
    }

    fn refused(&self, frame: &Frame<'_>, error: &Error) -> ReadError {
        let ReadError { kind, message, .. } = refusal(self.graph.file, None, error);
        let (wire, module) = (frame.timed.0, self.graph.module);
        let line = self.graph.driver(wire).map_or(module.line, |item| item.line);
        self.graph.error(line, kind, wire, &format!("cannot be built: {message}"))
    }
}
