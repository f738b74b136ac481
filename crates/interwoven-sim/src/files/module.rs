//! A circuit as a file has it: in any order, and not yet checked.

use std::fmt;
use std::ops::Range;

use foldhash::HashMap;

use crate::Gate;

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
    Constant(bool),
    Gate(Gate),
    /// Its pins are its next value and, with an edge, its clock.
    Latch {
        is_rising: Option<bool>,
    },
}

/// What drives one wire.
#[derive(Clone, Debug)]
pub(super) struct Item {
    pub to: Wire,
    pub kind: Kind,
    pub pins: Range<usize>,
    pub line: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Port<'a> {
    pub name: &'a str,
    pub is_output: bool,
    /// The least significant first.
    pub wires: Range<Wire>,
    pub line: usize,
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
}

#[derive(Clone, Debug, Default)]
pub(super) struct Module<'a> {
    pub name: &'a str,
    pub line: usize,
    pub wires: Vec<WireName<'a>>,
    pub ports: Vec<Port<'a>>,
    pub items: Vec<Item>,
    pub pins: Vec<Wire>,
    pub instances: Vec<Instance<'a>>,
    /// The values that the latches behind these wires start with.
    pub initial: Vec<(Wire, bool)>,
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

    pub fn port(&mut self, name: &'a str, is_output: bool, line: usize) -> Wire {
        let wire = self.wire(name);
        self.ports.push(Port { name, is_output, wires: wire..wire + 1, line });
        wire
    }

    pub fn drive(
        &mut self,
        to: Wire,
        kind: Kind,
        pins: impl IntoIterator<Item = Wire>,
        line: usize,
    ) {
        let first = self.pins.len();
        self.pins.extend(pins);
        self.items.push(Item { to, kind, pins: first..self.pins.len(), line });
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

    /// Its wires, items and pins, which is what a limit counts.
    pub fn size(&self) -> usize {
        self.wires.len() + self.items.len() + self.pins.len()
    }

    /// A wire's name with the instances around it, or nothing.
    pub fn path(&self, wire: Wire) -> impl fmt::Display {
        Path(self, self.wires[wire as usize])
    }
}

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
        around.iter().rev().try_for_each(|(_, instance)| write!(f, "{instance}."))?;
        f.write_str(name)?;
        bit.map_or(Ok(()), |bit| write!(f, "[{bit}]"))
    }
}
