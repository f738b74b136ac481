//! A circuit as a file has it: in any order, and not yet checked.

use std::fmt;
use std::ops::Range;

use foldhash::{HashMap, HashSet};
use markov_core::text::Text;

use crate::netlist::Function;
use crate::netlist::hardware::{self, DeclaredPort};
use crate::{Cell, Gate, Library, Warning};

/// The attribute of an instance, or the first word of a comment, that exempts gates from faults.
pub(super) const FAULT_FREE: &str = "fault_free";

/// A wire of one module.
pub(super) type Wire = u32;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct WireName<'a> {
    pub name: &'a str,
    /// Its index in a vector.
    pub bit: Option<i32>,
    /// The instance that it lies in, from 1.
    pub scope: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    /// The same net as its one pin.
    Alias,
    /// BLIF's copy of its one pin, which is read as a buffer but may stand for a wire.
    Copy,
    Constant(bool),
    /// A constant `x` or `z`.
    Unknown,
    /// A clock that BLIF declares, but that is no port.
    Clock,
    Gate(Gate),
    /// Logic that describes a flip-flop or latch, and is no gate of the design.
    Auxiliary(Gate, Auxiliary),
    /// A flip-flop or latch. Its pins are the value that it takes; the value that it keeps
    /// otherwise, which is its own but for set and reset; and its clock, unless that is implied.
    Storage(Trigger),
}

/// Where auxiliary logic lies. A flip-flop goes by the wire of its stored value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Auxiliary {
    Inside(Wire),
    Terminal(Wire),
    Model,
}

/// When a flip-flop or latch takes its input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Trigger {
    /// At the end of each cycle.
    Cycle,
    /// When its clock goes to this level.
    Edge(bool),
    /// While its clock is at this level.
    Level(bool),
}

impl Kind {
    /// The same in a copy of its module whose wires start at `base`.
    pub fn shifted(&self, base: Wire) -> Self {
        let Self::Auxiliary(gate, part) = self else { return self.clone() };
        let part = match *part {
            Auxiliary::Inside(state) => Auxiliary::Inside(base + state),
            Auxiliary::Terminal(state) => Auxiliary::Terminal(base + state),
            Auxiliary::Model => Auxiliary::Model,
        };
        Self::Auxiliary(gate.clone(), part)
    }

    /// What it computes from its pins, if it is logic or a wire.
    pub fn gate(&self) -> Option<&Gate> {
        match self {
            Self::Alias | Self::Copy => Some(&Gate::Buffer),
            Self::Gate(gate) | Self::Auxiliary(gate, _) => Some(gate),
            _ => None,
        }
    }
}

/// What drives one wire.
#[derive(Clone, Debug)]
pub(super) struct Item {
    pub to: Wire,
    pub kind: Kind,
    /// Its inputs, as a range of [`Module::pins`].
    pub pins: Range<usize>,
    pub line: usize,
    /// The leaf instance that it lies in.
    pub cell: Option<u32>,
    /// Whether the file exempts it from faults.
    pub is_sound: bool,
}

/// A wire that shows a stored value through other logic, such as that of a reset.
#[derive(Clone, Copy, Debug)]
pub(super) struct Register {
    /// The wire that the design reads.
    pub shown: Wire,
    /// The wire that the storage drives.
    pub state: Wire,
    pub is_inverted: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Direction {
    Input,
    Output,
    /// An `inout` that nothing inside is known to drive, and so an input.
    InOut,
}

#[derive(Clone, Debug)]
pub(super) struct Port<'a> {
    pub name: &'a str,
    pub direction: Direction,
    /// The least significant first.
    pub wires: Range<Wire>,
    pub line: usize,
}

impl Port<'_> {
    pub fn is_output(&self) -> bool {
        self.direction == Direction::Output
    }
}

#[derive(Clone, Debug)]
pub(super) struct Connection<'a> {
    /// The port, unless it goes by position.
    pub port: Option<&'a str>,
    /// None if it is left open.
    pub wires: Vec<Wire>,
    /// Whether it is a number without a size, which fits a narrower port.
    pub is_elastic: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Instance<'a> {
    pub cell: &'a str,
    pub name: &'a str,
    pub connections: Vec<Connection<'a>>,
    pub line: usize,
    /// Whether the file exempts all that it holds from faults.
    pub is_sound: bool,
}

/// What every reader makes of a file, and what flattening makes of a hierarchy.
#[derive(Clone, Debug, Default)]
pub(super) struct Module<'a> {
    pub name: &'a str,
    pub line: usize,
    pub wires: Vec<WireName<'a>>,
    pub ports: Vec<Port<'a>>,
    pub items: Vec<Item>,
    /// The inputs of all items, end to end.
    pub pins: Vec<Wire>,
    pub instances: Vec<Instance<'a>>,
    /// The values that the latches behind these wires start with.
    pub initial: Vec<(Wire, bool)>,
    pub registers: Vec<Register>,
    /// The wires on the supply pins of cells, with their levels.
    pub supplies: Vec<(Wire, bool)>,
    /// The leaf instances that have been flattened into it.
    pub cells: Vec<Cell>,
    /// Its library cells and its flip-flops with enables or resets, pin by pin.
    pub hardware: Vec<hardware::Instance<Wire>>,
    /// The library that it has been flattened with.
    pub library: Library,
    /// Whether the order and the shape of its ports are part of the file.
    pub declares_ports: bool,
    /// Whether it is marked as a mere declaration of a cell.
    pub is_black_box: bool,
    pub warnings: Vec<Warning>,
    /// The parent and the name of each instance that has been flattened into it.
    pub scopes: Vec<(u32, String)>,
    by_name: HashMap<&'a str, Wire>,
}

impl<'a> Module<'a> {
    pub fn new(name: &'a str, line: usize) -> Self {
        Self { name, line, ..Self::default() }
    }

    /// The wire of this name, which is made if it is new.
    pub fn wire(&mut self, name: &'a str) -> Wire {
        *self.by_name.entry(name).or_insert_with(|| {
            self.wires.push(WireName { name, ..WireName::default() });
            self.wires.len() as Wire - 1
        })
    }

    /// A new wire, which is not looked up by name.
    pub fn fresh(&mut self, name: &'a str, bit: Option<i32>) -> Wire {
        self.wires.push(WireName { name, bit, scope: 0 });
        self.wires.len() as Wire - 1
    }

    /// Adds a port of one bit.
    pub fn port(&mut self, name: &'a str, is_output: bool, line: usize) -> Wire {
        let wire = self.wire(name);
        let direction = if is_output { Direction::Output } else { Direction::Input };
        self.ports.push(Port { name, direction, wires: wire..wire + 1, line });
        wire
    }

    /// Adds an item that drives `to`.
    pub fn drive(
        &mut self,
        to: Wire,
        kind: Kind,
        pins: impl IntoIterator<Item = Wire>,
        line: usize,
    ) {
        let first = self.pins.len();
        self.pins.extend(pins);
        self.items.push(Item {
            to,
            kind,
            pins: first..self.pins.len(),
            line,
            cell: None,
            is_sound: false,
        });
    }

    /// A new wire that this drives.
    pub fn driven(
        &mut self,
        kind: Kind,
        pins: impl IntoIterator<Item = Wire>,
        line: usize,
    ) -> Wire {
        let wire = self.fresh("", None);
        self.drive(wire, kind, pins, line);
        wire
    }

    /// Drives a wire by a function of these others, as one gate.
    pub fn compute(&mut self, to: Wire, function: &Function, variables: &[Wire], line: usize) {
        match function {
            Function::Constant(value) => self.drive(to, Kind::Constant(*value), [], line),
            Function::Gate(gate, pins) => {
                self.drive(
                    to,
                    Kind::Gate(gate.clone()),
                    pins.iter().map(|&pin| variables[pin]),
                    line,
                );
            }
        }
    }

    /// A flip-flop on the implied clock, without set or reset.
    pub fn store(&mut self, to: Wire, next: Wire, line: usize) {
        self.drive(to, Kind::Storage(Trigger::Cycle), [next, to], line);
    }

    /// Makes an output of each `inout` that is driven from inside.
    pub fn direct_inouts(&mut self) {
        if self.ports.iter().all(|port| port.direction != Direction::InOut) {
            return;
        }
        let driven: HashSet<Wire> = self.items.iter().map(|item| item.to).collect();
        for port in self.ports.iter_mut().filter(|port| port.direction == Direction::InOut) {
            if port.wires.clone().any(|wire| driven.contains(&wire)) {
                port.direction = Direction::Output;
            }
        }
    }

    /// Exempts the items from this one on from faults.
    pub fn mark_sound_from(&mut self, first_item: usize) {
        for item in &mut self.items[first_item..] {
            item.is_sound = true;
        }
    }

    /// Exempts the driver of each net that a line `# fault_free NET` names.
    pub fn mark_sound_by_comments(&mut self, text: &Text) {
        let mut wires = HashSet::default();
        for comment in text.lines().filter_map(|(_, line)| line.trim_start().strip_prefix('#')) {
            let mut words = comment.split_whitespace();
            if words.next() == Some(FAULT_FREE) {
                wires.extend(words.filter_map(|name| self.by_name.get(name).copied()));
            }
        }
        for item in self.items.iter_mut().filter(|item| wires.contains(&item.to)) {
            item.is_sound = true;
        }
    }

    /// Its ports as the file declares them, if it does.
    pub fn declared_ports(&self) -> impl Iterator<Item = DeclaredPort> {
        self.ports.iter().filter(|_| self.declares_ports).map(|port| DeclaredPort {
            name: port.name.into(),
            is_vector: port.wires.clone().any(|wire| self.wires[wire as usize].bit.is_some()),
            is_inout: port.direction == Direction::InOut,
        })
    }

    /// Its wires, items and pins, which is what a limit counts.
    pub fn size(&self) -> usize {
        self.wires.len() + self.items.len() + self.pins.len()
    }

    /// A wire's name with the instances around it, or nothing.
    pub fn path(&self, wire: Wire) -> impl fmt::Display {
        Path(self, self.wires[wire as usize])
    }

    /// An instance's name with those around it.
    pub fn scope_path(&self, scope: u32) -> String {
        let (parent, name) = &self.scopes[scope as usize - 1];
        Path(self, WireName { name, bit: None, scope: *parent }).to_string()
    }
}

/// Displays a wire's full name, so that none is built unless it is needed.
struct Path<'a>(&'a Module<'a>, WireName<'a>);

impl fmt::Display for Path<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(module, WireName { name, bit, scope }) = *self;
        if name.is_empty() {
            return Ok(());
        }
        let enter = |scope: u32| module.scopes.get((scope as usize).checked_sub(1)?);
        let around: Vec<_> =
            std::iter::successors(enter(scope), |(parent, _)| enter(*parent)).collect();
        for (_, instance) in around.iter().rev() {
            write!(f, "{instance}.")?;
        }
        f.write_str(name)?;
        bit.map_or(Ok(()), |bit| write!(f, "[{bit}]"))
    }
}
