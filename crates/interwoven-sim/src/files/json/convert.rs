//! Turns a module of Yosys's JSON into the readers' common form.

use foldhash::HashMap;
use itertools::Itertools;
use markov_core::text::{ReadError, ReadErrorKind, Text};
use serde_json::Value;

use super::schema::{Bit, Constant, JsonCell, JsonModule, Members, Named, Signal, digits, is_set};
use crate::files::module::{Connection, Direction, Instance, Kind, Module, Port, Wire};
use crate::netlist::{Function, MAX_LUT_INPUTS, tabulate};

pub(super) fn convert<'a>(
    text: &Text,
    json: &'a Named<JsonModule>,
) -> Result<Module<'a>, ReadError> {
    let module = Module::new(&json.name, json.line);
    let mut converter = Converter { text, module, wires: HashMap::default() };
    let JsonModule { attributes, ports, cells, names } = &json.value;
    if is_set(&attributes.blackbox) || is_set(&attributes.whitebox) {
        converter.module.is_black_box = true;
        return Ok(converter.module);
    }
    converter.ports(ports)?;
    for cell in cells {
        converter.cell(cell)?;
    }
    // A net takes its first name, and those that Yosys made up start with `$`.
    for signal in names.iter().sorted_by_key(|signal| signal.name.starts_with('$')) {
        converter.name(signal)?;
    }
    converter.module.direct_inouts();
    Ok(converter.module)
}

struct Converter<'a, 't> {
    text: &'t Text,
    module: Module<'a>,
    wires: HashMap<Bit, Wire>,
}

impl<'a> Converter<'a, '_> {
    fn wire(&mut self, bit: Bit, line: usize) -> Wire {
        *self.wires.entry(bit).or_insert_with(|| match bit {
            Bit::Net(_) => self.module.fresh("", None),
            Bit::Constant(Constant::Unknown) => self.module.driven(Kind::Unknown, [], line),
            Bit::Constant(value) => {
                self.module.driven(Kind::Constant(value == Constant::One), [], line)
            }
        })
    }

    /// New wires that bear the names of a signal's bits.
    fn declare(&mut self, signal: &'a Named<Signal>) -> std::ops::Range<Wire> {
        let Signal { ref bits, offset, upto, .. } = signal.value;
        let (first, width) = (self.module.wires.len() as Wire, bits.len() as i32);
        for place in 0..width {
            let index = offset.saturating_add(if upto == 0 { place } else { width - 1 - place });
            self.module.fresh(&signal.name, (width > 1 || offset != 0).then_some(index));
        }
        first..self.module.wires.len() as Wire
    }

    fn ports(&mut self, ports: &'a [Named<Signal>]) -> Result<(), ReadError> {
        for port in ports {
            let direction = match port.value.direction.as_deref() {
                Some("input") => Direction::Input,
                Some("output") => Direction::Output,
                Some("inout") => Direction::InOut,
                _ => {
                    return Err(self.error(
                        port,
                        ReadErrorKind::Missing,
                        "needs the direction `input`, `output` or `inout`",
                    ));
                }
            };
            let wires = self.declare(port);
            self.module.ports.push(Port { name: &port.name, direction, wires, line: port.line });
        }
        // The inputs come first, since they are the nets that the outputs may copy.
        let declared = self.module.ports.clone().into_iter().zip(ports);
        for (port, json) in declared.sorted_by_key(|(port, _)| port.is_output()) {
            for (wire, &bit) in port.wires.clone().zip(&json.value.bits) {
                let is_new = matches!(bit, Bit::Net(_)) && !self.wires.contains_key(&bit);
                if is_new && !port.is_output() {
                    self.wires.insert(bit, wire);
                } else {
                    let from = self.wire(bit, port.line);
                    self.module.drive(wire, Kind::Alias, [from], port.line);
                }
            }
        }
        Ok(())
    }

    /// Adds a name of some nets as aliases of them, with their initial values.
    fn name(&mut self, signal: &'a Named<Signal>) -> Result<(), ReadError> {
        let wires = self.declare(signal);
        for (wire, &bit) in wires.clone().zip(&signal.value.bits) {
            let from = self.wire(bit, signal.line);
            self.module.drive(wire, Kind::Alias, [from], signal.line);
        }
        if let Some(init) = &signal.value.attributes.init {
            let cause = "has an `init` that is no number";
            let values =
                digits(init).ok_or_else(|| self.error(signal, ReadErrorKind::Number, cause))?;
            for (wire, value) in wires.zip(values) {
                if let Some(value) = value {
                    self.module.initial.push((wire, value));
                }
            }
        }
        Ok(())
    }

    fn cell(&mut self, cell: &'a Named<JsonCell>) -> Result<(), ReadError> {
        let JsonCell { kind, parameters, connections, attributes } = &cell.value;
        let mut wired = Vec::new();
        for (port, bits) in &connections.0 {
            let wires = bits.iter().map(|&bit| self.wire(bit, cell.line)).collect();
            wired.push(Connection { port: Some(port), wires, is_elastic: false });
        }
        match kind.as_str() {
            // It only records where flattening found a module.
            "$scopeinfo" => {}
            "$lut" => {
                let cause =
                    "needs a `LUT` for its inputs `A`, of which there are 15 at most, and one `Y`";
                let found = self.lookup_table(parameters, &wired, cell.line);
                found.ok_or_else(|| self.error(cell, ReadErrorKind::Layout, cause))?;
            }
            // Flattening names the cells of Yosys that are no gates.
            _ if !parameters.0.is_empty() && !kind.starts_with('$') => {
                let cause = "has parameters, which are not supported; run `hierarchy` first";
                return Err(self.error(cell, ReadErrorKind::Unsupported, cause));
            }
            _ => {
                let (name, line, is_sound) =
                    (&cell.name, cell.line, is_set(&attributes.fault_free));
                self.module.instances.push(Instance {
                    cell: kind,
                    name,
                    connections: wired,
                    line,
                    is_sound,
                });
            }
        }
        Ok(())
    }

    /// Adds a `$lut`, or returns `None` if it is malformed.
    fn lookup_table(
        &mut self,
        parameters: &Members<Value>,
        connections: &[Connection<'_>],
        line: usize,
    ) -> Option<()> {
        let wires = |port| connections.iter().find(|c| c.port == Some(port)).map(|c| &c.wires[..]);
        let (inputs, &[output]) = (wires("A")?, wires("Y")?) else { return None };
        let values = digits(&parameters.0.iter().find(|(name, _)| name == "LUT")?.1)?;
        if inputs.len() > MAX_LUT_INPUTS || values.len() < 1 << inputs.len() {
            return None;
        }
        let function = Function::of(&tabulate(inputs.len(), |row| values[row] == Some(true)));
        self.module.compute(output, &function, inputs, line);
        Some(())
    }

    fn error<T>(&self, part: &Named<T>, kind: ReadErrorKind, cause: &str) -> ReadError {
        self.text.error(Some(part.line), kind, format!("`{}` {cause}", part.name))
    }
}
