//! Puts the logic of a Liberty cell in place of an instance.

use std::sync::Arc;

use markov_core::text::ReadErrorKind;

use super::liberty::{Pin, Storage, Template};
use super::module::{Auxiliary, Instance, Kind, Module, Register, Trigger, Wire};
use crate::Gate;
use crate::netlist::Function;
use crate::netlist::hardware::{self, Model, Stored};

/// What is wrong with an instance. The cause continues a sentence that starts with its name.
pub(super) type Refusal = (ReadErrorKind, String);

/// The supply pins that routed netlists connect, whether or not the library lists them.
fn supply(pin: &str) -> Option<Pin> {
    match pin.to_ascii_uppercase().as_str() {
        "VPWR" | "VDD" | "VCC" => Some(Pin::Supply(Some(true))),
        "VGND" | "VSS" | "GND" => Some(Pin::Supply(Some(false))),
        "VPB" | "VNB" | "VNW" | "VPW" | "VBP" | "VBN" => Some(Pin::Supply(None)),
        _ => None,
    }
}

/// Whether an instance of a cell that nothing defines is sure to drive nothing: it has only supply
/// pins, as fill, tap and decap cells do, or it is an antenna diode.
pub(super) fn is_physical_only(instance: &Instance<'_>) -> bool {
    let name = instance.cell.to_ascii_lowercase();
    let is_diode = name.contains("diode") || name.contains("antenna");
    let signals = instance.connections.iter().filter(|c| c.port.and_then(supply).is_none());
    !name.starts_with('$') && signals.count() <= usize::from(is_diode)
}

/// Adds the logic of an instance whose wires start at `outer`, and tells whether it drives any.
pub(super) fn expand(
    flat: &mut Module<'_>,
    cell: &Template,
    instance: &Instance<'_>,
    outer: Wire,
) -> Result<bool, Refusal> {
    let (mut inputs, mut outputs) = (vec![None; cell.inputs], vec![None; cell.outputs.len()]);
    for connection in &instance.connections {
        let layout = |cause: String| Err((ReadErrorKind::Layout, cause));
        let Some(name) = connection.port else {
            return layout("needs its pins by name, for a library gives them no order".into());
        };
        let Some(pin) = cell.pins.get(name).copied().or_else(|| supply(name)) else {
            return layout(format!("has no pin `{name}`"));
        };
        let Some(wire) = connection.wires.first().map(|wire| outer + wire) else { continue };
        if connection.wires.len() > 1 && !connection.is_elastic {
            return layout(format!("gets {} bits on its pin `{name}`", connection.wires.len()));
        }
        let slot = match pin {
            Pin::Input(number) => &mut inputs[number],
            Pin::Output(number) => &mut outputs[number],
            Pin::Supply(level) => {
                if let Some(level) = level {
                    flat.supplies.push((wire, level));
                }
                continue;
            }
        };
        if slot.replace(wire).is_some() {
            return Err((ReadErrorKind::Repeated, format!("has its pin `{name}` connected twice")));
        }
    }
    if outputs.iter().all(Option::is_none) {
        flat.hardware.push(idle(&cell.kind, cell.area, instance, outer));
        return Ok(false);
    }
    for (name, pin) in &cell.pins {
        if matches!(*pin, Pin::Input(number) if inputs[number].is_none()) {
            return Err((ReadErrorKind::Missing, format!("has nothing on its pin `{name}`")));
        }
    }
    let variables = inputs.into_iter().flatten().collect();
    let state = Expansion { flat, variables, line: instance.line }.add(cell, &outputs);
    flat.hardware.push(describe(cell, instance, outer, state));
    Ok(true)
}

/// An instance that drives nothing, so that all its pins count as inputs.
pub(super) fn idle(
    kind: &Arc<str>,
    area: Option<f64>,
    instance: &Instance<'_>,
    outer: Wire,
) -> hardware::Instance<Wire> {
    let pins =
        connected(instance, outer).map(|(name, net)| hardware::Pin { name: name.into(), net });
    hardware::Instance::cell(Model::Cell { kind: kind.clone(), area }, pins.collect(), Vec::new())
}

/// The pins that are connected by name, and their wires.
fn connected<'a>(instance: &Instance<'a>, outer: Wire) -> impl Iterator<Item = (&'a str, Wire)> {
    instance.connections.iter().filter_map(move |c| Some((c.port?, outer + c.wires.first()?)))
}

/// An instance as it is to be written again.
fn describe(
    cell: &Template,
    instance: &Instance<'_>,
    outer: Wire,
    state: Option<Wire>,
) -> hardware::Instance<Wire> {
    let (mut inputs, mut outputs, mut is_inverted) = (Vec::new(), Vec::new(), false);
    for (name, net) in connected(instance, outer) {
        // Instances share the library's names, since there may be millions.
        let known = cell.pins.get_key_value(name);
        let pin =
            hardware::Pin { name: known.map_or_else(|| name.into(), |pin| pin.0.clone()), net };
        let Some((_, &Pin::Output(number))) = known else {
            inputs.push(pin);
            continue;
        };
        if let Some(polarity) = cell.polarities[number] {
            is_inverted = polarity;
            outputs.insert(0, pin);
        } else {
            outputs.push(pin);
        }
    }
    let model = Model::Cell { kind: cell.kind.clone(), area: cell.area };
    let stored = state.map(|state| Stored { is_inverted, ..Stored::of(state) });
    hardware::Instance { stored, ..hardware::Instance::cell(model, inputs, outputs) }
}

struct Expansion<'a, 'm> {
    flat: &'m mut Module<'a>,
    /// The wire of each variable of the cell's functions.
    variables: Vec<Wire>,
    line: usize,
}

impl Expansion<'_, '_> {
    /// Each output of a combinational cell is one gate. A cell that stores has no gates of its
    /// own, for its stored value is its fault site. Returns that value, if there is one.
    fn add(&mut self, cell: &Template, outputs: &[Option<Wire>]) -> Option<Wire> {
        let state = cell.storage.as_ref().map(|storage| self.store(storage));
        for (number, output) in outputs.iter().enumerate() {
            let Some(output) = *output else { continue };
            let auxiliary = state.map(|state| match cell.storage {
                Some(Storage::FlipFlop { .. }) => Auxiliary::Terminal(state),
                _ => Auxiliary::Model,
            });
            self.drive(output, &cell.outputs[number], auxiliary);
            if let (Some(state), Some(is_inverted)) = (state, cell.polarities[number]) {
                self.flat.registers.push(Register { shown: output, state, is_inverted });
            }
        }
        state
    }

    /// Adds the flip-flop or latch, and returns its stored value, which becomes the last variable.
    fn store(&mut self, storage: &Storage) -> Wire {
        let state = self.flat.fresh("", None);
        self.variables.push(state);
        let (trigger, pins) = match storage {
            Storage::FlipFlop { clock, next, hold } => {
                let [next, hold] = [next, hold].map(|f| self.wire(f, Auxiliary::Inside(state)));
                (Trigger::Edge(true), [next, hold, self.wire(clock, Auxiliary::Model)])
            }
            Storage::Latch { enable, data } => {
                let [data, enable] = [data, enable].map(|f| self.wire(f, Auxiliary::Model));
                (Trigger::Level(true), [data, state, enable])
            }
        };
        self.flat.drive(state, Kind::Storage(trigger), pins, self.line);
        state
    }

    /// A wire that carries a function of the variables.
    fn wire(&mut self, function: &Function, auxiliary: Auxiliary) -> Wire {
        if let Function::Gate(Gate::Buffer, variables) = function {
            return self.variables[variables[0]];
        }
        let wire = self.flat.fresh("", None);
        self.drive(wire, function, Some(auxiliary));
        wire
    }

    fn drive(&mut self, to: Wire, function: &Function, auxiliary: Option<Auxiliary>) {
        let (Function::Gate(gate, variables), Some(auxiliary)) = (function, auxiliary) else {
            return self.flat.compute(to, function, &self.variables, self.line);
        };
        let kind = if *gate == Gate::Buffer {
            Kind::Alias
        } else {
            Kind::Auxiliary(gate.clone(), auxiliary)
        };
        let pins = variables.iter().map(|&variable| self.variables[variable]);
        self.flat.drive(to, kind, pins, self.line);
    }
}
