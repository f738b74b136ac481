//! Puts a copy of its cell in place of each instance.

use std::sync::Arc;

use foldhash::HashMap;
use markov_core::text::{ReadError, ReadErrorKind, Text};

use super::liberty::{Library, Template};
use super::module::{Instance, Kind, Module, Register, Wire, WireName};
use super::{standard_cell, yosys_cells};
use crate::Cell;

/// The most levels of instances.
const MAX_DEPTH: usize = 64;
/// The most wires, gates and pins that instances may add: some two million gates.
const MAX_SIZE: usize = 1 << 25;

/// The module of the number `top`, without instances.
pub(super) fn flatten<'a>(
    text: &Text,
    modules: Vec<Module<'a>>,
    top: usize,
    library: &Library,
) -> Result<Module<'a>, ReadError> {
    let mut definitions = HashMap::default();
    for (number, module) in modules.iter().enumerate() {
        if definitions.insert(module.name, Definition::Module(number)).is_some() {
            let message = format!("`{}` is defined twice", module.name);
            return Err(text.error(Some(module.line), ReadErrorKind::Repeated, message));
        }
    }
    // A module that only lists the ports of a cell does not define it.
    for module in &modules {
        let is_empty = module.items.is_empty() && module.instances.is_empty();
        if module.is_black_box || is_empty && library.contains(module.name) {
            definitions.remove(module.name);
        }
    }
    let extents = vec![None; modules.len()];
    let mut flattener = Flattener { text, library, modules, definitions, extents };
    flattener.measure(top, 0)?;

    let mut flat = std::mem::take(&mut flattener.modules[top]);
    for instance in std::mem::take(&mut flat.instances) {
        flattener.expand(&mut flat, &instance, 0, 0)?;
    }
    flat.direct_inouts();
    flat.library = library.clone();
    Ok(flat)
}

/// What the name of a cell stands for.
enum Definition<'a> {
    /// The module of this number in the file.
    Module(usize),
    Standard(Box<Template>),
    Yosys(Arc<str>, Box<Module<'a>>),
    /// Nothing, which will do for a fill cell.
    Unknown(Arc<str>),
}

struct Flattener<'a, 't> {
    text: &'t Text,
    library: &'t Library,
    modules: Vec<Module<'a>>,
    definitions: HashMap<&'a str, Definition<'a>>,
    /// That of each module that has been measured.
    extents: Vec<Option<Extent>>,
}

/// What flattening the instances of a module takes.
#[derive(Clone, Copy, Default)]
struct Extent {
    /// The wires, gates and pins that they add.
    size: usize,
    /// How deep they nest.
    height: usize,
}

impl<'a> Flattener<'a, '_> {
    /// Finds the definition of a cell when it is first used.
    fn define(&mut self, cell: &'a str, line: usize) -> Result<(), ReadError> {
        if self.definitions.contains_key(cell) {
            return Ok(());
        }
        let definition = match self.library.template(cell) {
            Some(Ok(template)) => Definition::Standard(template.into()),
            Some(Err(error)) => {
                let message = format!("`{cell}` cannot be used: {error}");
                return Err(self.text.error(Some(line), error.kind, message));
            }
            None => match yosys_cells::module(cell) {
                Some(module) => Definition::Yosys(cell.into(), module.into()),
                None => Definition::Unknown(cell.into()),
            },
        };
        self.definitions.insert(cell, definition);
        Ok(())
    }

    /// Checks the limits before anything is copied, since a small file can nest to an enormous
    /// design. It also finds the definition of every cell below this module.
    fn measure(&mut self, number: usize, depth: usize) -> Result<Extent, ReadError> {
        if let Some(known) = self.extents[number] {
            return Ok(known);
        }
        let (mut size, mut height) = (0, 0);
        for index in 0..self.modules[number].instances.len() {
            let Instance { cell, line, .. } = self.modules[number].instances[index];
            self.define(cell, line)?;
            let inside = match self.definitions[cell] {
                Definition::Module(child) if depth < MAX_DEPTH => self.measure(child, depth + 1)?,
                _ => Extent::default(),
            };
            let with_ports = |module: &Module<'_>| {
                module.size() + module.ports.iter().map(|p| 2 * p.wires.len()).sum::<usize>()
            };
            size += 1 + inside.size;
            size += match &self.definitions[cell] {
                Definition::Module(child) => with_ports(&self.modules[*child]),
                Definition::Yosys(_, module) => with_ports(module),
                Definition::Standard(template) => {
                    (template.outputs.len() + 2) * template.pins.len()
                }
                Definition::Unknown(_) => 0,
            };
            height = height.max(inside.height + 1);
            let error =
                |message| Err(self.text.error(Some(line), ReadErrorKind::TooLarge, message));
            if depth + height > MAX_DEPTH {
                return error(format!(
                    "`{cell}` contains itself, or lies over {MAX_DEPTH} instances deep"
                ));
            } else if size > MAX_SIZE {
                return error(format!(
                    "with `{cell}`, instances add over {MAX_SIZE} wires, gates and pins"
                ));
            }
        }
        let extent = Extent { size, height };
        self.extents[number] = Some(extent);
        Ok(extent)
    }

    /// Copies in an instance of the module whose wires start at `outer` and lie in `parent`.
    fn expand(
        &self,
        flat: &mut Module<'a>,
        instance: &Instance<'a>,
        outer: Wire,
        parent: u32,
    ) -> Result<(), ReadError> {
        let first_item = flat.items.len();
        self.expand_contents(flat, instance, outer, parent)?;
        if instance.is_sound {
            flat.mark_sound_from(first_item);
        }
        Ok(())
    }

    fn expand_contents(
        &self,
        flat: &mut Module<'a>,
        instance: &Instance<'a>,
        outer: Wire,
        parent: u32,
    ) -> Result<(), ReadError> {
        let numbered =
            || format!("{}{}", instance.cell.trim_matches(['$', '_']), flat.scopes.len());
        let name = if instance.name.is_empty() { numbered() } else { instance.name.into() };
        flat.scopes.push((parent, name));
        let (scope, first_item) = (flat.scopes.len() as u32, flat.items.len());
        let first_hardware = flat.hardware.len();
        let (kind, area, is_driving) = match &self.definitions[instance.cell] {
            Definition::Module(number) => {
                let module = &self.modules[*number];
                let base = self.copy(flat, module, instance, outer)?;
                for inner in &module.instances {
                    self.expand(flat, inner, base, scope)?;
                }
                return Ok(());
            }
            Definition::Yosys(kind, module) => {
                self.copy(flat, module, instance, outer)?;
                let is_output = |port: Option<&str>| matches!(port, Some("Y" | "Q") | None);
                let mut outputs = instance.connections.iter().filter(|c| is_output(c.port));
                (kind, None, outputs.any(|output| !output.wires.is_empty()))
            }
            Definition::Standard(template) => {
                let is_driving = standard_cell::expand(flat, template, instance, outer);
                let is_driving = is_driving.map_err(|(kind, cause)| {
                    let message =
                        format!("`{}`, a `{}`, {cause}", flat.scope_path(scope), instance.cell);
                    self.text.error(Some(instance.line), kind, message)
                })?;
                (&template.kind, template.area, is_driving)
            }
            Definition::Unknown(kind) if standard_cell::is_physical_only(instance) => {
                flat.hardware.push(standard_cell::idle(kind, None, instance, outer));
                (kind, None, false)
            }
            Definition::Unknown(_) => return Err(self.unknown(instance, &flat.scope_path(scope))),
        };
        let number = flat.cells.len() as u32;
        for item in &mut flat.items[first_item..] {
            item.cell = Some(number);
        }
        let name = flat.scope_path(scope);
        if let Some(described) = flat.hardware.get_mut(first_hardware) {
            described.name.clone_from(&name);
        }
        flat.cells.push(Cell { name, kind: kind.clone(), area, is_driving });
        Ok(())
    }

    /// Copies a module without its instances into the newest scope, and returns its first wire.
    fn copy(
        &self,
        flat: &mut Module<'a>,
        cell: &Module<'a>,
        instance: &Instance<'a>,
        outer: Wire,
    ) -> Result<Wire, ReadError> {
        let (base, scope) = (flat.wires.len() as Wire, flat.scopes.len() as u32);
        flat.wires.extend(cell.wires.iter().map(|&wire| WireName { scope, ..wire }));
        flat.initial.extend(cell.initial.iter().map(|&(wire, value)| (base + wire, value)));
        for &Register { shown, state, is_inverted } in &cell.registers {
            flat.registers.push(Register { shown: base + shown, state: base + state, is_inverted });
        }
        let shift = |wire: Wire| base + wire;
        flat.hardware.extend(cell.hardware.iter().map(|described| described.moved(&shift, &shift)));
        for item in &cell.items {
            let pins = cell.pins[item.pins.clone()].iter().map(|pin| base + pin);
            // A built-in cell has no lines of its own.
            let line = if item.line == 0 { instance.line } else { item.line };
            flat.drive(base + item.to, item.kind.shifted(base), pins, line);
            if item.is_sound {
                flat.mark_sound_from(flat.items.len() - 1);
            }
        }
        self.connect_ports(flat, cell, instance, base, outer)?;
        Ok(base)
    }

    /// Joins the ports of a copy, whose wires start at `base`, to the wires of the module around
    /// it.
    fn connect_ports(
        &self,
        flat: &mut Module<'a>,
        cell: &Module<'a>,
        instance: &Instance<'a>,
        base: Wire,
        outer: Wire,
    ) -> Result<(), ReadError> {
        let error = |message: String| {
            Err(self.text.error(Some(instance.line), ReadErrorKind::Layout, message))
        };
        let by_name: HashMap<_, _> = cell.ports.iter().map(|port| (port.name, port)).collect();
        for (place, connection) in instance.connections.iter().enumerate() {
            let port =
                connection.port.map_or(cell.ports.get(place), |name| by_name.get(name).copied());
            let Some(port) = port else {
                let port = connection
                    .port
                    .map_or(format!("number {}", place + 1), |name| format!("`{name}`"));
                return error(format!("`{}` has no port {port}", cell.name));
            };
            let (given, needed) = (connection.wires.len(), port.wires.len());
            if given != needed && given > 0 && !(connection.is_elastic && given > needed) {
                return error(format!(
                    "port `{}` of `{}` has {needed} bits, but gets {given}",
                    port.name, cell.name
                ));
            }
            for (inner, wire) in port.wires.clone().zip(&connection.wires) {
                let (inner, wire) = (base + inner, outer + wire);
                let (to, from) = if port.is_output() { (wire, inner) } else { (inner, wire) };
                flat.drive(to, Kind::Alias, [from], instance.line);
            }
        }
        Ok(())
    }

    fn unknown(&self, instance: &Instance<'_>, name: &str) -> ReadError {
        let cause = if instance.cell.starts_with("$_") {
            "is a cell of Yosys that is not supported"
        } else if instance.cell.starts_with('$') {
            "is not a gate; have Yosys map it to gates, with `synth` or `techmap`"
        } else if self.library.is_empty() {
            "is not a known cell, nor defined in this file; give its Liberty library"
        } else {
            "is not in the library, nor defined in this file"
        };
        let message = format!("`{}` (instance `{name}`) {cause}", instance.cell);
        self.text.error(Some(instance.line), ReadErrorKind::Unsupported, message)
    }
}
