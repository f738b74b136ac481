//! What one Liberty cell computes.

use std::sync::Arc;

use indexmap::IndexMap;
use markov_core::text::{ReadError, ReadErrorKind};

use super::expression::{Scope, evaluate};
use super::statetable;
use super::syntax::Group;
use crate::Gate;
use crate::netlist::{Function, Table, tabulate};

/// The most inputs of a cell, whose functions are worked out as truth tables.
const MAX_INPUTS: usize = 12;

/// A cell, ready to be put into a netlist.
///
/// The variables of its functions are its inputs by number, and after them its stored value.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::files) struct Template {
    pub kind: Arc<str>,
    pub area: Option<f64>,
    pub pins: IndexMap<Arc<str>, Pin>,
    pub inputs: usize,
    pub outputs: Vec<Function>,
    pub storage: Option<Storage>,
    /// For each output, whether it shows the stored value inverted, if it shows it at all.
    pub polarities: Vec<Option<bool>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::files) enum Pin {
    Input(usize),
    Output(usize),
    /// A supply, with its level if it is the main power or ground.
    Supply(Option<bool>),
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::files) enum Storage {
    /// It takes `next` when `clock` rises, and otherwise `hold`. Both include set and reset.
    FlipFlop { clock: Function, next: Function, hold: Function },
    /// It follows `data` while `enable` is 1. Both include set and reset.
    Latch { enable: Function, data: Function },
}

/// A cell that is one gate.
#[derive(Clone, Debug)]
pub(crate) struct LibraryGate {
    pub gate: Gate,
    pub kind: Arc<str>,
    pub area: Option<f64>,
    pub inputs: Vec<Arc<str>>,
    pub output: Arc<str>,
}

impl Template {
    /// The cell as a gate, if it has one output, which depends on all its inputs and on nothing
    /// else.
    pub(super) fn as_gate(&self) -> Option<LibraryGate> {
        let [Function::Gate(gate, support)] = &self.outputs[..] else { return None };
        if self.storage.is_some() || support.len() != self.inputs {
            return None;
        }
        let name = |wanted: Pin| Some(self.pins.iter().find(|pin| *pin.1 == wanted)?.0.clone());
        Some(LibraryGate {
            gate: gate.clone(),
            kind: self.kind.clone(),
            area: self.area,
            inputs: support
                .iter()
                .map(|&number| name(Pin::Input(number)))
                .collect::<Option<_>>()?,
            output: name(Pin::Output(0))?,
        })
    }

    pub(super) fn compile(file: &str, cell: &Group) -> Result<Self, ReadError> {
        let mut compiler = Compiler { file, cell, scope: Scope::default(), state: 0 };
        let (pins, inputs) = compiler.pins()?;
        let storage = compiler.storage()?;
        let tables = compiler.outputs()?;
        Ok(Self {
            kind: cell.name().into(),
            area: compiler.area()?,
            pins,
            inputs,
            outputs: tables.iter().map(|table| Function::of(table)).collect(),
            storage,
            polarities: tables.iter().map(|table| polarity(table)).collect(),
        })
    }
}

/// Whether an output inverts the stored value, if it is monotone in it (unate) and depends on it.
fn polarity(table: &[bool]) -> Option<bool> {
    let (at_zero, at_one) = table.split_at(table.len() / 2);
    let rises = at_zero.iter().zip(at_one).any(|(a, b)| !a & b);
    let falls = at_zero.iter().zip(at_one).any(|(a, b)| a & !b);
    (rises != falls).then_some(falls)
}

/// Works out the truth tables of a cell, whose rows have a bit for each input and for the stored
/// value.
struct Compiler<'a> {
    file: &'a str,
    cell: &'a Group,
    scope: Scope<'a>,
    /// The bit of a row that holds the stored value. It is the highest.
    state: usize,
}

impl<'a> Compiler<'a> {
    fn area(&self) -> Result<Option<f64>, ReadError> {
        let Some(area) = self.cell.attribute("area") else { return Ok(None) };
        match area.value.parse::<f64>() {
            Ok(value) if value.is_finite() && value >= 0.0 => Ok(Some(value)),
            _ => {
                let cause = format!("has the area `{}`, which is no size", area.value);
                Err(self.error(area.line, ReadErrorKind::Number, &cause))
            }
        }
    }

    /// Each name of each group of this kind.
    fn named(&self, kind: &'a str) -> impl Iterator<Item = (&'a str, &'a Group)> + use<'a> {
        let groups = self.cell.groups.iter().filter(move |group| group.kind == kind);
        groups.flat_map(|group| group.arguments.iter().map(move |name| (name.as_str(), group)))
    }

    /// The pins and the number of inputs, which become the variables.
    fn pins(&mut self) -> Result<(IndexMap<Arc<str>, Pin>, usize), ReadError> {
        let (mut pins, mut inputs, mut outputs) = (IndexMap::new(), Vec::new(), 0);
        for (name, group) in self.named("pg_pin") {
            let level = match group.value("pg_type") {
                Some("primary_power") => Some(true),
                Some("primary_ground") => Some(false),
                _ => None,
            };
            pins.insert(name.into(), Pin::Supply(level));
        }
        for (name, group) in self.named("pin") {
            if group.attribute("three_state").is_some() {
                return Err(self.unsupported(group.line, &format!("the three-state pin `{name}`")));
            }
            let pin = match direction(group) {
                Direction::Input => {
                    inputs.push(name);
                    Pin::Input(inputs.len() - 1)
                }
                Direction::Output => {
                    outputs += 1;
                    Pin::Output(outputs - 1)
                }
                Direction::Internal => continue,
            };
            if pins.insert(name.into(), pin).is_some() {
                let cause = format!("has two pins `{name}`");
                return Err(self.error(group.line, ReadErrorKind::Repeated, &cause));
            }
        }
        if inputs.len() > MAX_INPUTS {
            return Err(self.unsupported(self.cell.line, &format!("over {MAX_INPUTS} inputs")));
        }
        self.state = 1 << inputs.len();
        self.define("0", |_| false);
        self.define("1", |_| true);
        for (variable, name) in inputs.iter().enumerate() {
            self.define(name, |row| row >> variable & 1 == 1);
        }
        Ok((pins, inputs.len()))
    }

    /// The flip-flop or latch of the cell, if it has one. It also defines the names of the stored
    /// value.
    fn storage(&mut self) -> Result<Option<Storage>, ReadError> {
        let is_pin = |group: &&Group| group.kind == "pin" || group.kind == "pg_pin";
        let mut groups = self.cell.groups.iter().filter(|group| !is_pin(group));
        let Some(group) = groups.next() else { return Ok(None) };
        if let Some(second) = groups.next() {
            let what = format!("both `{}` and `{}`", group.kind, second.kind);
            return Err(self.unsupported(second.line, &what));
        }
        for second_clock in ["clocked_on_also", "enable_also"] {
            if let Some(attribute) = group.attribute(second_clock) {
                return Err(self.unsupported(attribute.line, &format!("`{second_clock}`")));
            }
        }
        match group.kind.as_str() {
            "ff" => self.flip_flop(group).map(Some),
            "latch" => self.latch(group).map(Some),
            "statetable" => self.statetable(group).map(Some),
            other => Err(self.unsupported(group.line, &format!("a `{other}`"))),
        }
    }

    fn flip_flop(&mut self, group: &'a Group) -> Result<Storage, ReadError> {
        let (state, forced) = (self.state, self.stored_names(group)?);
        let clock = self.required(group, "clocked_on")?;
        let next = self.required(group, "next_state")?;
        Ok(Storage::FlipFlop {
            clock: Function::of(&clock),
            next: self.function(|row| forced[row].unwrap_or(next[row])),
            hold: self.function(|row| forced[row].unwrap_or(row & state != 0)),
        })
    }

    fn latch(&mut self, group: &'a Group) -> Result<Storage, ReadError> {
        let (state, forced) = (self.state, self.stored_names(group)?);
        let (enable, data) = (self.optional(group, "enable")?, self.optional(group, "data_in")?);
        // Set and reset together may keep the stored value, which is to close the latch.
        let keeps = |row: usize| forced[row & !state] != forced[row | state];
        Ok(Storage::Latch {
            enable: self.function(|row| !keeps(row) && (forced[row].is_some() || enable[row])),
            data: self.function(|row| forced[row & !state].unwrap_or(data[row])),
        })
    }

    fn statetable(&mut self, group: &'a Group) -> Result<Storage, ReadError> {
        if let Some((_, pin)) = self.named("pin").find(|pin| pin.1.value("input_map").is_some()) {
            return Err(self.unsupported(pin.line, "an `input_map`"));
        }
        let state = self.state;
        self.define(group.arguments.last().map_or("", String::as_str), |row| row & state != 0);
        let [enable, data] = statetable::latch(group, &self.scope, state).map_err(|cause| {
            let cause = format!("has a `statetable` that {cause}");
            self.error(group.line, ReadErrorKind::Unsupported, &cause)
        })?;
        Ok(Storage::Latch { enable: Function::of(&enable), data: Function::of(&data) })
    }

    /// Defines the stored value and its complement, as `clear` and `preset` leave them, and returns
    /// the value that those force.
    fn stored_names(&mut self, group: &'a Group) -> Result<Vec<Option<bool>>, ReadError> {
        let (clear, preset) = (self.optional(group, "clear")?, self.optional(group, "preset")?);
        let state = self.state;
        let forced = |row: usize, is_complement: bool| {
            let rule =
                group.value(if is_complement { "clear_preset_var2" } else { "clear_preset_var1" });
            match (clear[row], preset[row], rule) {
                (false, false, _) => None,
                (true, true, Some(level @ ("L" | "H"))) => Some(level == "H"),
                (true, true, Some("N")) => Some((row & state != 0) != is_complement),
                // Where the library leaves it open, `clear` wins.
                (is_cleared, ..) => Some(is_cleared == is_complement),
            }
        };
        for (name, is_complement) in group.arguments.iter().zip([false, true]) {
            let stored = |row: usize| (row & state != 0) != is_complement;
            self.define(name, |row| forced(row, is_complement).unwrap_or(stored(row)));
        }
        Ok((0..2 * state).map(|row| forced(row, false)).collect())
    }

    /// The table of each output. A pin may use those that stand before it, and all internal ones.
    fn outputs(&mut self) -> Result<Vec<Table>, ReadError> {
        let mut tables = Vec::new();
        for wanted in [Direction::Internal, Direction::Output] {
            for (name, pin) in self.named("pin").filter(|(_, pin)| direction(pin) == wanted) {
                let attributes = ["function", "state_function", "internal_node"];
                let table = match attributes.into_iter().find(|name| pin.attribute(name).is_some())
                {
                    Some(attribute) => self.required(pin, attribute),
                    None => Err(self.unsupported(pin.line, &format!("no function for `{name}`"))),
                };
                if wanted == Direction::Output {
                    tables.push(table.clone()?);
                }
                // An internal pin without a value is an error only where it is used.
                if let Ok(table) = table {
                    self.scope.insert(name, table);
                }
            }
        }
        Ok(tables)
    }

    fn required(&self, group: &Group, name: &str) -> Result<Table, ReadError> {
        let Some(attribute) = group.attribute(name) else {
            let cause = format!("has no `{name}` in its `{}`", group.kind);
            return Err(self.error(group.line, ReadErrorKind::Missing, &cause));
        };
        evaluate(&attribute.value, &self.scope).map_err(|cause| {
            self.error(
                attribute.line,
                ReadErrorKind::Layout,
                &format!("has a `{name}` that {cause}"),
            )
        })
    }

    /// An expression that is 0 if it is absent.
    fn optional(&self, group: &Group, name: &str) -> Result<Table, ReadError> {
        match group.attribute(name) {
            Some(_) => self.required(group, name),
            None => Ok(self.table(|_| false)),
        }
    }

    fn table(&self, value: impl Fn(usize) -> bool) -> Table {
        tabulate(self.state.ilog2() as usize + 1, value)
    }

    fn function(&self, value: impl Fn(usize) -> bool) -> Function {
        Function::of(&self.table(value))
    }

    /// Gives a name a truth table, for later expressions to use.
    fn define(&mut self, name: &'a str, value: impl Fn(usize) -> bool) {
        self.scope.insert(name, self.table(value));
    }

    fn unsupported(&self, line: usize, what: &str) -> ReadError {
        self.error(line, ReadErrorKind::Unsupported, &format!("has {what}, which is not supported"))
    }

    fn error(&self, line: usize, kind: ReadErrorKind, cause: &str) -> ReadError {
        let message = format!("the cell `{}` {cause}", self.cell.name());
        ReadError::new(self.file, Some(line), kind, message)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Input,
    Output,
    Internal,
}

/// A pin that goes both ways, as that of a bus keeper does, is an output if it has a function.
fn direction(pin: &Group) -> Direction {
    match pin.value("direction").map(str::to_ascii_lowercase).as_deref() {
        Some("input") => Direction::Input,
        Some("output") => Direction::Output,
        Some("internal") => Direction::Internal,
        _ if pin.attribute("function").is_some() => Direction::Output,
        _ => Direction::Input,
    }
}
