//! The ISCAS `.bench` format, with ABC's additions.

use std::fmt::{self, Write};

use itertools::Itertools;
use markov_core::text::{ReadError, ReadErrorKind, Text};

use super::elaborate::elaborate;
use super::hierarchy::stem;
use super::module::{Kind, Module};
use super::names::{Names, driven};
use crate::netlist::{MAX_LUT_INPUTS, TABLE_INPUTS};
use crate::{Cover, Driver, Gate, Netlist};

pub(super) fn read(text: &Text, clock: Option<&str>) -> Result<Netlist, ReadError> {
    let mut module = Module::new(stem(text.name()), 1);
    for (line, content) in text.lines() {
        let content = content.split('#').next().unwrap_or("").trim();
        if !content.is_empty() {
            statement(&mut module, line, content)
                .map_err(|(kind, cause)| text.error(Some(line), kind, cause))?;
        }
    }
    module.mark_sound_by_comments(text);
    elaborate(text.name(), module, clock)
}

/// What is wrong with a line.
type Refusal = (ReadErrorKind, String);

/// `INPUT(a)`, `OUTPUT(y)`, `y = GATE(a, b)` or `y = vdd`.
fn statement<'a>(module: &mut Module<'a>, line: usize, content: &'a str) -> Result<(), Refusal> {
    let (target, call) =
        content.split_once('=').map_or((None, content), |(to, call)| (Some(to), call));
    let (function, arguments) = match call.split_once('(') {
        Some((function, rest)) => {
            (function.trim(), Some(rest.strip_suffix(')').ok_or_else(|| malformed(content))?))
        }
        None => (call.trim(), None),
    };
    let is = |keyword: &str| function.eq_ignore_ascii_case(keyword);
    let Some(target) = target else {
        let port =
            arguments.filter(|_| is("INPUT") || is("OUTPUT")).ok_or_else(|| malformed(content))?;
        module.port(name(port, content)?, is("OUTPUT"), line);
        return Ok(());
    };
    let target = name(target, content)?;
    let to = module.wire(target);
    let arguments = arguments.into_iter().flat_map(|list| list.split(','));
    let pins: Vec<_> = arguments.map(|pin| Ok(module.wire(name(pin, content)?))).try_collect()?;
    let kind = match (Gate::primitive(function), pins.len()) {
        (Some(gate), _) => Kind::Gate(gate),
        _ if is("BUFF") => Kind::Gate(Gate::Buffer),
        _ if is("NXOR") => Kind::Gate(Gate::Xnor),
        _ if is("INV") => Kind::Gate(Gate::Not),
        // The first input selects the second.
        _ if is("MUX") => Kind::Gate(Gate::Cover(Cover::of(3, ["11-", "0-1"], true))),
        (_, 0) if is("VDD") || is("GND") => Kind::Constant(is("VDD")),
        (_, 1) if is("DFF") || is("DFF0") || is("DFF1") => {
            if !is("DFF") {
                module.initial.push((to, is("DFF1")));
            }
            module.store(to, pins[0], line);
            return Ok(());
        }
        (_, inputs) => Kind::Gate(lut(function, inputs).ok_or_else(|| {
            let cause = format!(
                "`{target}` is a `{function}` of {inputs} inputs, which is not a known gate"
            );
            (
                ReadErrorKind::Unsupported,
                format!("{cause}, nor a LUT of 1 to {MAX_LUT_INPUTS} with its table"),
            )
        })?),
    };
    module.drive(to, kind, pins, line);
    Ok(())
}

/// A name within a statement, without the space around it.
fn name<'a>(text: &'a str, statement: &str) -> Result<&'a str, Refusal> {
    let name = text.trim();
    let is_legal = !name.is_empty() && name.chars().all(|c| is_allowed(c) && !c.is_whitespace());
    if is_legal { Ok(name) } else { Err(malformed(statement)) }
}

fn malformed(statement: &str) -> Refusal {
    let start: String = statement.chars().take(60).collect();
    let cause = format!("expected `INPUT(a)`, `OUTPUT(y)` or `y = GATE(a, b)`, found `{start}`");
    (ReadErrorKind::Layout, cause)
}

/// ABC's `LUT 0x…`, whose number has the output for row `r` of the truth table in bit `r`.
fn lut(function: &str, inputs: usize) -> Option<Gate> {
    let function = function.to_ascii_lowercase();
    let digits = function.strip_prefix("lut")?.trim_start().strip_prefix("0x")?;
    let digits: Vec<u32> =
        digits.chars().rev().map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
    let mut table =
        digits.iter().flat_map(|digit| (0..4).map(move |bit| digit >> bit & 1 == 1)).collect_vec();
    if !(1..=MAX_LUT_INPUTS).contains(&inputs)
        || table.is_empty()
        || table.iter().skip(1 << inputs).any(|&bit| bit)
    {
        return None;
    }
    table.resize(1 << inputs, false);
    Some(Gate::from_table(&table))
}

fn is_allowed(c: char) -> bool {
    !"(),=#".contains(c)
}

/// Whether a gate can be written by name. ABC takes only two inputs for XOR.
fn is_named(gate: &Gate, inputs: usize) -> bool {
    match gate {
        Gate::Xor | Gate::Xnor => inputs == 2,
        Gate::Majority | Gate::Cover(_) => false,
        _ => true,
    }
}

/// Whether a gate can be written as it is: by name, or as a table.
pub(super) fn holds(gate: &Gate, inputs: usize) -> bool {
    is_named(gate, inputs) || inputs <= TABLE_INPUTS
}

pub(super) fn write(netlist: &Netlist, out: &mut String) -> fmt::Result {
    let names = Names::new(netlist, is_allowed, true);
    writeln!(out, "# {}", names.circuit)?;
    for &net in &netlist.inputs {
        writeln!(out, "INPUT({})", names.of(net))?;
    }
    for (name, _) in &names.outputs {
        writeln!(out, "OUTPUT({name})")?;
    }
    for (net, driver, inputs) in driven(netlist) {
        write!(out, "{} = ", names.of(net))?;
        match driver {
            Driver::Input | Driver::Constant(false) => *out += "gnd",
            Driver::Constant(true) => *out += "vdd",
            Driver::Latch { initial } => {
                write!(out, "DFF{}", initial.iter().map(|&v| u8::from(v)).format(""))?
            }
            Driver::Gate(Gate::Buffer) => *out += "BUFF",
            Driver::Gate(gate) if is_named(gate, inputs.len()) => {
                *out += &gate.name().to_ascii_uppercase()
            }
            Driver::Gate(gate) => {
                let table = gate.table(inputs.len()).collect_vec();
                let digit = |bits: &[bool]| {
                    bits.iter().rev().fold(0, |digit, &bit| 2 * digit + u8::from(bit))
                };
                write!(out, "LUT 0x{:x} ", table.chunks(4).rev().map(digit).format(""))?;
            }
        }
        match inputs {
            [] => writeln!(out)?,
            _ => writeln!(out, "({})", inputs.iter().map(|&input| names.of(input)).format(", "))?,
        }
    }
    for (name, net) in names.renamed() {
        writeln!(out, "{name} = BUFF({})", names.of(net))?;
    }
    names.write_sound_comments(netlist, out)
}
