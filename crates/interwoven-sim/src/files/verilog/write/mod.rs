//! Writes Verilog that synthesis leaves as it is.
//!
//! Marking a gate is not enough, for Yosys hands all logic to ABC, which merges equal copies. So
//! each gate and latch is an instance marked `keep` of a small module marked `keep_hierarchy`.
//! A library cell has both marks itself, and its module is left to the library.

mod definitions;
mod keywords;
mod ports;

use std::borrow::Cow;
use std::fmt::{self, Write};

use indexmap::IndexSet;
use itertools::Itertools;

use self::definitions::Definition;
use self::ports::Ports;
use super::logic::MAX_SUM;
use crate::files::module::FAULT_FREE;
use crate::files::names::{Names, driven, legal};
use crate::netlist::hardware::{Instance, Model, Register};
use crate::netlist::{Role, TABLE_INPUTS};
use crate::{Driver, Gate, Net, Netlist};

/// Whether a gate can be written so that it is read back as one gate.
pub(in crate::files) fn holds(gate: &Gate, inputs: usize) -> bool {
    match gate {
        Gate::Majority => inputs <= TABLE_INPUTS,
        Gate::Cover(cover) => inputs <= MAX_SUM || cover.cubes().len() == 1,
        _ => true,
    }
}

pub(in crate::files) fn write(netlist: &Netlist, out: &mut String) -> fmt::Result {
    let (instances, is_loose) = (&netlist.hardware.instances, netlist.loose_nets());
    let loose = || driven(netlist).filter(|(net, ..)| is_loose[net.index()]);
    let mut names = Names::new(netlist, is_allowed, false);
    let needs_clock = netlist.clock.is_none() && loose().any(|(net, ..)| netlist.is_latch(net));
    let added_clock = needs_clock.then(|| names.claim("clock".into()));
    let instance_names = instances.iter().map(|each| instance_name(each, &mut names)).collect_vec();
    let gate_names =
        loose().map(|(net, ..)| names.claim(format!("g{}", net.index()))).collect_vec();
    let initial_prefix = names.claim("initial_value".into());

    let inputs =
        netlist.inputs.iter().map(|&net| names.of(net)).chain(added_clock.as_deref()).collect_vec();
    let outputs = names.outputs.iter().map(|(name, _)| name.as_str()).collect_vec();
    let ports = Ports::new(&inputs, &outputs, &netlist.hardware.ports, &names);
    let mut writer = Writer {
        netlist,
        names: &names,
        clock: added_clock.as_deref().or(netlist.clock.map(|clock| names.of(clock.net))),
        ports,
        definitions: IndexSet::new(),
        out,
    };

    let pins = instances.iter().flat_map(|instance| &instance.outputs).map(|pin| pin.net);
    writer.header(loose().map(|(net, ..)| net).chain(pins))?;
    for (number, (instance, name)) in instances.iter().zip(&instance_names).enumerate() {
        writer.instance(instance, name, format_args!("{initial_prefix}_{number}"))?;
    }
    for ((net, driver, inputs), name) in loose().zip(&gate_names) {
        writer.loose(net, driver, inputs, name)?;
    }
    writer.finish()
}

fn is_allowed(c: char) -> bool {
    c.is_ascii() && !"`\"".contains(c)
}

/// The name that it had, or else one after its output.
fn instance_name(instance: &Instance, names: &mut Names) -> String {
    let wanted = legal(&instance.name, is_allowed, &|| match instance.outputs.first() {
        Some(output) if instance.stored.is_some() => format!("{}_reg", names.of(output.net)),
        Some(output) => format!("{}_gate", names.of(output.net)),
        None => "idle_cell".into(),
    });
    names.claim(wanted)
}

struct Writer<'a> {
    netlist: &'a Netlist,
    names: &'a Names,
    /// The clock of the plain flip-flops.
    clock: Option<&'a str>,
    ports: Ports<'a>,
    /// The small modules that have been used so far.
    definitions: IndexSet<Definition>,
    out: &'a mut String,
}

impl Writer<'_> {
    /// The ports, and a wire for each of these nets that is none.
    fn header(&mut self, nets: impl Iterator<Item = Net>) -> fmt::Result {
        let (module, ports) =
            (identifier(&self.names.circuit), self.ports.declarations.join(",\n  "));
        writeln!(self.out, "(* top *)\nmodule {module}(\n  {ports}\n);")?;
        for name in nets.map(|net| self.names.of(net)) {
            if !self.ports.references.contains_key(name) {
                writeln!(self.out, "  wire {};", identifier(name))?;
            }
        }
        Ok(())
    }

    /// A cell takes no initial value, so that goes on a `spare_wire`, as Yosys reads it.
    fn instance(
        &mut self,
        instance: &Instance,
        name: &str,
        spare_wire: fmt::Arguments<'_>,
    ) -> fmt::Result {
        let netlist = self.netlist;
        let initial =
            instance.stored.and_then(|stored| match stored.latch.and_then(|l| netlist.driver(l)) {
                Some(&Driver::Latch { initial }) => initial,
                _ => stored.initial,
            });
        let mut parts = instance.nets().filter(|&net| netlist.is_part(net)).peekable();
        let is_sound = parts.peek().is_some() && parts.all(|net| netlist.is_sound(net));
        let kind = match &instance.model {
            Model::Cell { kind, .. } => kind,
            Model::Register(register) => {
                let pins = instance.outputs.iter().chain(&instance.inputs);
                let wires = pins.map(|pin| self.wire(pin.net)).join(", ");
                return self.kept(
                    Definition::Register(register.clone(), initial),
                    is_sound,
                    name,
                    &wires,
                );
            }
        };
        if let (Some(value), Some(stored), Some(output)) =
            (initial, instance.stored, instance.outputs.first())
        {
            let (value, wire) = (u8::from(value != stored.is_inverted), self.wire(output.net));
            writeln!(self.out, "  (* init = 1'b{value} *) wire {spare_wire} = {wire};")?;
        }
        let pins = instance.inputs.iter().chain(&instance.outputs);
        let pins = pins
            .map(|pin| format!(".{}({})", identifier(&pin.name), self.wire(pin.net)))
            .join(", ");
        let (marks, kind, name) =
            (marks("keep, keep_hierarchy", is_sound), identifier(kind), identifier(name));
        writeln!(self.out, "  {marks} {kind} {name} ({pins});")
    }

    /// A constant, a gate or a plain flip-flop.
    fn loose(&mut self, net: Net, driver: &Driver, inputs: &[Net], name: &str) -> fmt::Result {
        let mut wires = [&net].into_iter().chain(inputs).map(|&net| self.wire(net)).collect_vec();
        let definition = match driver {
            Driver::Gate(gate) => Definition::Gate(gate.clone(), inputs.len()),
            &Driver::Latch { initial } => {
                wires.insert(1, self.refer(self.clock.unwrap_or_default()));
                let level = self.netlist.clock.is_none_or(|clock| clock.is_rising);
                Definition::Register(
                    Register { is_latch: false, level, overrides: Vec::new() },
                    initial,
                )
            }
            Driver::Input | Driver::Constant(_) => {
                let value = u8::from(*driver == Driver::Constant(true));
                return writeln!(self.out, "  assign {} = 1'b{value};", wires[0]);
            }
        };
        // The clock network is known by its wiring, so it needs no mark.
        let is_sound = self.netlist.is_sound(net) && self.netlist.role(net) != Role::Clock;
        self.kept(definition, is_sound, name, &wires.join(", "))
    }

    /// An instance of one of the small modules.
    fn kept(
        &mut self,
        definition: Definition,
        is_sound: bool,
        name: &str,
        wires: &str,
    ) -> fmt::Result {
        let number = self.definitions.insert_full(definition).0;
        let (marks, module) = (marks("keep", is_sound), self.module_name(number));
        writeln!(self.out, "  {marks} {module} {}({wires});", identifier(name))
    }

    /// The outputs that are other nets, and the small modules.
    fn finish(self) -> fmt::Result {
        for (name, net) in self.names.renamed() {
            let (to, from) = (self.refer(name), self.wire(net));
            writeln!(self.out, "  assign {to} = {from};")?;
        }
        writeln!(self.out, "endmodule")?;
        for (number, definition) in self.definitions.iter().enumerate() {
            let name = self.module_name(number);
            writeln!(self.out, "\n(* keep_hierarchy *)\nmodule {name}{definition}\nendmodule")?;
        }
        Ok(())
    }

    fn module_name(&self, number: usize) -> String {
        let name = format!("{}_{}_{number}", self.names.circuit, self.definitions[number].kind());
        identifier(&name).into_owned()
    }

    fn wire(&self, net: Net) -> String {
        self.refer(self.names.of(net))
    }

    fn refer(&self, name: &str) -> String {
        self.ports.references.get(name).cloned().unwrap_or_else(|| identifier(name).into())
    }
}

/// The attributes of an instance.
fn marks(keep: &str, is_sound: bool) -> String {
    if is_sound { format!("(* {keep}, {FAULT_FREE} *)") } else { format!("(* {keep} *)") }
}

/// The name, escaped if it could be read as anything else.
fn identifier(name: &str) -> Cow<'_, str> {
    let is_plain = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_plain && !keywords::is_keyword(name) { name.into() } else { format!("\\{name} ").into() }
}
