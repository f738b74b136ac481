//! The Berkeley Logic Interchange Format.

use std::fmt::{self, Write};

use foldhash::HashMap;
use itertools::Itertools;
use markov_core::text::{ReadError, ReadErrorKind, Text};

use super::elaborate::{elaborate, refusal};
use super::flatten::flatten;
use super::module::{Connection, Instance, Kind, Module};
use super::names::{Names, driven};
use crate::netlist::TABLE_INPUTS;
use crate::{Cover, Driver, Gate, Net, Netlist};

/// Directives about timing, area and naming, which do not change the logic.
const SKIPPED: [&str; 22] = [
    "area",
    "attr",
    "clock_event",
    "cname",
    "cycle",
    "default_input_arrival",
    "default_input_drive",
    "default_max_input_load",
    "default_output_load",
    "default_output_required",
    "delay",
    "input_arrival",
    "input_drive",
    "latch_order",
    "max_input_load",
    "output_load",
    "output_required",
    "param",
    "wire",
    "wire_load_slope",
    "and_gate_delay",
    "attrib",
];

/// The words of one line, and of those that continue it.
type Statement<'a> = (usize, Vec<&'a str>);

fn statements(text: &Text) -> impl Iterator<Item = Statement<'_>> {
    let lines =
        text.lines().map(|(line, content)| (line, content.split('#').next().unwrap_or("").trim()));
    lines.filter(|(_, content)| !content.is_empty()).batching(|lines| {
        let ((line, mut content), mut words) = (lines.next()?, Vec::new());
        while let Some(start) = content.strip_suffix('\\') {
            words.extend(start.split_whitespace());
            content = lines.next().map_or("", |(_, content)| content);
        }
        words.extend(content.split_whitespace());
        Some((line, words))
    })
}

pub(super) fn read(text: &Text) -> Result<Netlist, ReadError> {
    let mut statements = statements(text).filter(|(_, words)| !words.is_empty()).peekable();
    let (mut modules, mut clocks, mut gates) =
        (Vec::<Module<'_>>::new(), Vec::new(), HashMap::default());
    let mut is_open = false;
    while let Some((line, words)) = statements.next() {
        let error = |kind, message: String| text.error(Some(line), kind, message);
        let malformed = || {
            error(
                ReadErrorKind::Layout,
                format!("`{}` cannot be followed by `{}`", words[0], words[1..].join(" ")),
            )
        };
        let Some(keyword) = words[0].strip_prefix('.').map(str::to_ascii_lowercase) else {
            return Err(error(
                ReadErrorKind::Layout,
                format!("expected a directive, found `{}`", words[0]),
            ));
        };
        if keyword == "model" || modules.is_empty() {
            let name = words.get(1).filter(|_| keyword == "model");
            modules.push(Module::new(name.copied().unwrap_or(super::stem(text.name())), line));
        } else if !is_open {
            return Err(error(ReadErrorKind::Layout, format!("`{}` comes after `.end`", words[0])));
        }
        is_open = keyword != "end";
        let last = modules.len() - 1;
        let module = &mut modules[last];
        match (keyword.as_str(), &words[1..]) {
            ("model" | "end", _) => {}
            ("inputs" | "outputs", names) => {
                names.iter().for_each(|name| _ = module.port(name, keyword == "outputs", line))
            }
            ("clock", names) => clocks.extend_from_slice(names),
            ("names", [inputs @ .., output]) => {
                let rows = statements.peeking_take_while(|(_, words)| !words[0].starts_with('.'));
                let kind = match cover(text, inputs.len(), rows)? {
                    Ok(cover) => Kind::Gate(
                        gates
                            .entry(cover)
                            .or_insert_with_key(|c: &Cover| Gate::from(c.clone()))
                            .clone(),
                    ),
                    Err(value) => Kind::Constant(value),
                };
                let (pins, to) = (
                    inputs.iter().map(|name| module.wire(name)).collect_vec(),
                    module.wire(output),
                );
                module.drive(to, kind, pins, line);
            }
            ("conn" | "barbuf", [from, to]) => {
                let (from, to) = (module.wire(from), module.wire(to));
                module.drive(to, Kind::Alias, [from], line);
            }
            ("latch", [next, state, rest @ ..]) if rest.len() <= 3 => {
                let (control, initial) = rest.split_at(rest.len() / 2 * 2);
                let is_rising = match control
                    .first()
                    .map(|kind| kind.to_ascii_lowercase())
                    .as_deref()
                {
                    None => None,
                    Some(edge @ ("re" | "fe")) => Some(edge == "re"),
                    Some(other) => {
                        let message = format!(
                            "latch `{state}` is of type `{other}`; only `re` and `fe` are supported"
                        );
                        return Err(error(ReadErrorKind::Unsupported, message));
                    }
                };
                let clock = control
                    .last()
                    .filter(|name| !name.eq_ignore_ascii_case("NIL") && !clocks.contains(name));
                let pins =
                    [next].into_iter().chain(clock).map(|name| module.wire(name)).collect_vec();
                let to = module.wire(state);
                match initial {
                    [] | ["2" | "3"] => {}
                    [value @ ("0" | "1")] => module.initial.push((to, *value == "1")),
                    _ => return Err(malformed()),
                }
                module.drive(to, Kind::Latch { is_rising: clock.and(is_rising) }, pins, line);
            }
            ("subckt" | "gate", [cell, pairs @ ..]) => {
                let mut connections = Vec::new();
                for pair in pairs {
                    let (port, wire) = pair.split_once('=').ok_or_else(malformed)?;
                    connections.push(Connection {
                        port: Some(port),
                        wires: vec![module.wire(wire)],
                        is_elastic: false,
                    });
                }
                module.instances.push(Instance { cell, name: "", connections, line });
            }
            // The don't-care network says what may be changed, not what is built.
            ("exdc", _) => {
                let ends = |word: &str| {
                    [".end", ".model"].iter().any(|end| word.eq_ignore_ascii_case(end))
                };
                statements.peeking_take_while(|(_, words)| !ends(words[0])).for_each(drop);
            }
            ("names" | "conn" | "barbuf" | "latch" | "subckt" | "gate", _) => {
                return Err(malformed());
            }
            (other, _) if SKIPPED.contains(&other) => {}
            _ => {
                return Err(error(
                    ReadErrorKind::Unsupported,
                    format!("`{}` is not supported in `{}`", words[0], module.name),
                ));
            }
        }
    }
    if modules.is_empty() {
        return Err(text.error(None, ReadErrorKind::Missing, "there is no model"));
    }
    elaborate(text.name(), &flatten(text, modules, 0)?)
}

/// The cover of these rows, or without inputs the constant.
fn cover<'a>(
    text: &Text,
    inputs: usize,
    rows: impl Iterator<Item = Statement<'a>>,
) -> Result<Result<Cover, bool>, ReadError> {
    let (mut cubes, mut output) = (Vec::new(), None);
    for (line, words) in rows {
        // A line may be continued in the middle of a cube.
        let mut cube = words.concat();
        let value = cube
            .pop()
            .filter(|value| "01".contains(*value) && *output.get_or_insert(*value) == *value);
        if value.is_none() || cube.len() != inputs || !cube.chars().all(|c| "01-".contains(c)) {
            let message = format!(
                "expected {inputs} of `0`, `1` and `-`, then the same `0` or `1` on every row, found `{}`",
                words.join(" ")
            );
            return Err(text.error(Some(line), ReadErrorKind::Layout, message));
        }
        cubes.push(cube);
    }
    if inputs == 0 {
        return Ok(Err(output == Some('1')));
    }
    Cover::new(inputs, cubes, output != Some('0'))
        .map(Ok)
        .map_err(|error| refusal(text.name(), None, &error))
}

pub(super) fn holds(gate: &Gate, inputs: usize) -> bool {
    inputs <= TABLE_INPUTS || !matches!(gate, Gate::Xor | Gate::Xnor | Gate::Majority)
}

pub(super) fn write(netlist: &Netlist, out: &mut String) -> fmt::Result {
    let names = Names::new(netlist, |c| !"#\\=".contains(c), true);
    let list = |nets: &[Net]| nets.iter().map(|&net| names.of(net)).join(" ");
    writeln!(out, ".model {}\n.inputs {}", names.circuit, list(&netlist.inputs))?;
    writeln!(out, ".outputs {}", names.outputs.iter().map(|(name, _)| name).format(" "))?;
    let clock = netlist
        .clock
        .map(|c| format!(" {} {}", if c.is_rising { "re" } else { "fe" }, names.of(c.net)));
    let mut covers = HashMap::default();
    for (net, driver, inputs) in driven(netlist) {
        let (name, inputs, count) = (names.of(net), list(inputs), inputs.len());
        match driver {
            Driver::Input | Driver::Constant(false) => writeln!(out, ".names {name}")?,
            Driver::Constant(true) => writeln!(out, ".names {name}\n1")?,
            Driver::Latch { initial } => {
                writeln!(
                    out,
                    ".latch {inputs} {name}{} {}",
                    clock.iter().format(""),
                    initial.map_or(2, u8::from)
                )?;
            }
            Driver::Gate(gate) => {
                writeln!(out, ".names {inputs} {name}")?;
                let cover = covers.entry((gate, count)).or_insert_with(|| gate.cover(count));
                cover
                    .cubes()
                    .try_for_each(|cube| writeln!(out, "{cube} {}", u8::from(cover.is_on_set())))?;
                // Without rows, it would be read as 0, and ABC would refuse it.
                if cover.cubes().len() == 0 {
                    writeln!(out, "{} {}", "-".repeat(count), u8::from(!cover.is_on_set()))?;
                }
            }
        }
    }
    names
        .renamed()
        .try_for_each(|(name, net)| writeln!(out, ".names {} {name}\n1 1", names.of(net)))?;
    writeln!(out, ".end")
}
