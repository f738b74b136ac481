//! Puts a copy of its cell in place of each instance.

use foldhash::HashMap;
use markov_core::text::{ReadError, ReadErrorKind, Text};

use super::cells;
use super::module::{Instance, Kind, Module, Wire, WireName};

/// The most levels of instances.
const MAX_DEPTH: usize = 64;
/// The most wires, gates and pins that instances may add: some two million gates.
const MAX_SIZE: usize = 1 << 25;

/// The module of the number `top`, without instances.
pub(super) fn flatten<'a>(
    text: &Text,
    mut modules: Vec<Module<'a>>,
    top: usize,
) -> Result<Module<'a>, ReadError> {
    let mut numbers = HashMap::default();
    for (number, module) in modules.iter().enumerate() {
        if numbers.insert(module.name, number).is_some() {
            let message = format!("`{}` is defined twice", module.name);
            return Err(text.error(Some(module.line), ReadErrorKind::Repeated, message));
        }
    }
    let cells: Vec<&str> = modules.iter().flat_map(|m| &m.instances).map(|i| i.cell).collect();
    for name in cells {
        if let Some(cell) = (!numbers.contains_key(name)).then(|| cells::yosys(name)).flatten() {
            numbers.insert(name, modules.len());
            modules.push(cell);
        }
    }
    let sizes = vec![None; modules.len()];
    let mut library = Library { text, modules, numbers, sizes };
    library.measure(top, 0)?;

    let mut flat = std::mem::take(&mut library.modules[top]);
    for instance in std::mem::take(&mut flat.instances) {
        library.expand(&mut flat, &instance, 0, 0)?;
    }
    Ok(flat)
}

struct Library<'a, 't> {
    text: &'t Text,
    modules: Vec<Module<'a>>,
    numbers: HashMap<&'a str, usize>,
    /// What the instances of each module add, and how deep they nest.
    sizes: Vec<Option<(usize, usize)>>,
}

impl<'a> Library<'a, '_> {
    fn measure(&mut self, number: usize, depth: usize) -> Result<(usize, usize), ReadError> {
        if let Some(known) = self.sizes[number] {
            return Ok(known);
        }
        let (mut size, mut height) = (0, 0);
        for index in 0..self.modules[number].instances.len() {
            let Instance { cell, line, .. } = self.modules[number].instances[index];
            let error = |kind, message: String| Err(self.text.error(Some(line), kind, message));
            let Some(&child) = self.numbers.get(cell) else {
                return error(
                    ReadErrorKind::Unsupported,
                    format!("`{cell}` is not a known cell, nor defined in this file"),
                );
            };
            let (inside, below) =
                if depth < MAX_DEPTH { self.measure(child, depth + 1)? } else { (0, 0) };
            let child = &self.modules[child];
            size += 1
                + inside
                + child.size()
                + child.ports.iter().map(|p| 2 * p.wires.len()).sum::<usize>();
            height = height.max(below + 1);
            if depth + height > MAX_DEPTH {
                let message =
                    format!("`{cell}` contains itself, or lies over {MAX_DEPTH} instances deep");
                return error(ReadErrorKind::TooLarge, message);
            } else if size > MAX_SIZE {
                let message =
                    format!("with `{cell}`, instances add over {MAX_SIZE} wires, gates and pins");
                return error(ReadErrorKind::TooLarge, message);
            }
        }
        Ok(*self.sizes[number].insert((size, height)))
    }

    /// Copies in an instance of the module whose wires start at `outer` and lie in `parent`.
    fn expand(
        &self,
        flat: &mut Module<'a>,
        instance: &Instance<'a>,
        outer: Wire,
        parent: u32,
    ) -> Result<(), ReadError> {
        let (cell, base) = (&self.modules[self.numbers[instance.cell]], flat.wires.len() as Wire);
        let numbered = || format!("{}{}", cell.name.trim_matches(['$', '_']), flat.scopes.len());
        let name = if instance.name.is_empty() { numbered() } else { instance.name.into() };
        flat.scopes.push((parent, name));
        let scope = flat.scopes.len() as u32;
        flat.wires.extend(cell.wires.iter().map(|&wire| WireName { scope, ..wire }));
        flat.initial.extend(cell.initial.iter().map(|&(wire, value)| (base + wire, value)));
        for item in &cell.items {
            let pins = cell.pins[item.pins.clone()].iter().map(|pin| base + pin);
            // A built-in cell has no lines of its own.
            flat.drive(
                base + item.to,
                item.kind.clone(),
                pins,
                if item.line == 0 { instance.line } else { item.line },
            );
        }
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
                let (to, from) = if port.is_output { (wire, inner) } else { (inner, wire) };
                flat.drive(to, Kind::Alias, [from], instance.line);
            }
        }
        cell.instances.iter().try_for_each(|inner| self.expand(flat, inner, base, scope))
    }
}
