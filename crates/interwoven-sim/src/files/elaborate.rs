//! Checks a flat module, and orders it into a netlist.

use markov_core::text::{ReadError, ReadErrorKind};

use super::module::{Item, Kind, Module, Wire};
use crate::netlist::Clock;
use crate::{Driver, Error, Gate, Net, Netlist, NetlistBuilder};

/// What is known of a wire.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Nothing,
    /// The item of this number drives it.
    Item(u32),
    /// The same, and its inputs are being placed.
    Open(u32),
    Placed(Net),
}

pub(super) fn elaborate(file: &str, module: &Module<'_>) -> Result<Netlist, ReadError> {
    let mut elaborator = Elaborator {
        file,
        module,
        builder: NetlistBuilder::new(module.name),
        sources: vec![Source::Nothing; module.wires.len()],
        labels: (0..module.wires.len() as Wire).collect(),
    };
    elaborator.find_drivers()?;
    elaborator.choose_names();
    let latches = elaborator.place_latches()?;
    for item in module.items.iter().filter(|item| matches!(item.kind, Kind::Gate(_))) {
        elaborator.place(item.to, item.line)?;
    }
    for (latch, item) in latches {
        elaborator.connect(latch, item)?;
    }
    for port in module.ports.iter().filter(|port| port.is_output) {
        for wire in port.wires.clone() {
            let net = elaborator.place(wire, port.line)?;
            let added = elaborator.builder.output(module.path(wire), net);
            added.map_err(|error| refusal(file, Some(port.line), &error))?;
        }
    }
    elaborator.set_initial_values();
    match elaborator.builder.build().map_err(|error| refusal(file, None, &error))? {
        netlist if netlist.nodes.is_empty() => {
            Err(ReadError::new(file, None, ReadErrorKind::Missing, "there is no port or gate"))
        }
        netlist => Ok(netlist),
    }
}

/// What the builder refused, with the place in the file.
pub(super) fn refusal(file: &str, line: Option<usize>, error: &Error) -> ReadError {
    let kind = match error {
        Error::TooLarge => ReadErrorKind::TooLarge,
        Error::RepeatedPort { .. } => ReadErrorKind::Repeated,
        _ => ReadErrorKind::Layout,
    };
    ReadError::new(file, line, kind, error.to_string())
}

struct Elaborator<'a> {
    file: &'a str,
    module: &'a Module<'a>,
    builder: NetlistBuilder,
    sources: Vec<Source>,
    /// For each wire, the one whose name its net takes.
    labels: Vec<Wire>,
}

impl<'a> Elaborator<'a> {
    fn find_drivers(&mut self) -> Result<(), ReadError> {
        let module = self.module;
        for port in module.ports.iter().filter(|port| !port.is_output) {
            for wire in port.wires.clone() {
                if self.sources[wire as usize] != Source::Nothing {
                    return Err(self.error(
                        port.line,
                        ReadErrorKind::Repeated,
                        wire,
                        "is an input twice",
                    ));
                }
                let net = self.builder.input(module.path(wire));
                let net = net.map_err(|error| refusal(self.file, Some(port.line), &error))?;
                self.sources[wire as usize] = Source::Placed(net);
            }
        }
        for (number, item) in (0..).zip(&module.items) {
            let cause = match std::mem::replace(
                &mut self.sources[item.to as usize],
                Source::Item(number),
            ) {
                Source::Nothing => continue,
                Source::Item(other) => {
                    format!("is driven twice: also on line {}", self.item(other).line)
                }
                _ => "is driven, but is an input".into(),
            };
            return Err(self.error(item.line, ReadErrorKind::Repeated, item.to, &cause));
        }
        Ok(())
    }

    /// A net takes its outermost name. Outer aliases come last, and inner ones are passed on first.
    fn choose_names(&mut self) {
        let rank = |wire: Wire| {
            let name = self.module.wires[wire as usize];
            (name.name.is_empty(), name.scope)
        };
        let aliases = self.module.items.iter().filter(|item| item.kind == Kind::Alias);
        for item in aliases.clone().chain(aliases.rev()) {
            let (label, from) =
                (self.labels[item.to as usize], self.module.pins[item.pins.start] as usize);
            if rank(label) < rank(self.labels[from]) {
                self.labels[from] = label;
            }
        }
    }

    fn place_latches(&mut self) -> Result<Vec<(Net, &'a Item)>, ReadError> {
        let latches =
            self.module.items.iter().filter(|item| matches!(item.kind, Kind::Latch { .. }));
        let place = |item: &'a Item| {
            let latch = self.builder.latch(self.module.path(self.labels[item.to as usize]), None);
            let latch = latch.map_err(|error| refusal(self.file, Some(item.line), &error))?;
            self.sources[item.to as usize] = Source::Placed(latch);
            Ok((latch, item))
        };
        latches.map(place).collect()
    }

    /// The net of a wire that is read on this line. Whatever feeds it is placed first.
    fn place(&mut self, wire: Wire, line: usize) -> Result<Net, ReadError> {
        let module = self.module;
        // Each open item, and its next pin.
        let mut stack: Vec<(&Item, usize)> = Vec::new();
        let mut inputs = Vec::new();
        loop {
            let wanted = match stack.last() {
                Some(&(item, pin)) if pin == item.pins.end => {
                    self.add(item, inputs.len() - item.pins.len(), &mut inputs)?;
                    stack.pop();
                    continue;
                }
                Some(&(_, pin)) => module.pins[pin],
                None => wire,
            };
            match (self.sources[wanted as usize], stack.last_mut()) {
                (Source::Placed(net), None) => return Ok(net),
                (Source::Placed(net), Some((_, pin))) => {
                    inputs.push(net);
                    *pin += 1;
                }
                (Source::Item(number), _) => {
                    self.sources[wanted as usize] = Source::Open(number);
                    stack.push((self.item(number), self.item(number).pins.start));
                }
                (Source::Open(number), Some((reader, _))) => {
                    let other = module.path(self.labels[reader.to as usize]);
                    let cause = format!("is in a combinational loop, with `{other}`");
                    return Err(self.error(
                        self.item(number).line,
                        ReadErrorKind::Layout,
                        wanted,
                        &cause,
                    ));
                }
                (_, reader) => {
                    let line = reader.map_or(line, |(item, _)| item.line);
                    return Err(self.error(
                        line,
                        ReadErrorKind::Missing,
                        wanted,
                        "is used, but nothing drives it",
                    ));
                }
            }
        }
    }

    /// Adds an item whose inputs are those from `first` on.
    fn add(&mut self, item: &Item, first: usize, inputs: &mut Vec<Net>) -> Result<(), ReadError> {
        let name = self.module.path(self.labels[item.to as usize]);
        let net = match &item.kind {
            Kind::Gate(gate) => self.builder.gate(name, gate.clone(), &inputs[first..]),
            Kind::Constant(value) => self.builder.push(name, Driver::Constant(*value), &[]),
            Kind::Alias | Kind::Latch { .. } => Ok(inputs[first]),
        };
        let named = |error| {
            let ReadError { kind, message, .. } = refusal(self.file, None, &error);
            self.error(item.line, kind, item.to, &format!("cannot be built: {message}"))
        };
        self.sources[item.to as usize] = Source::Placed(net.map_err(named)?);
        inputs.truncate(first);
        Ok(())
    }

    fn connect(&mut self, latch: Net, item: &Item) -> Result<(), ReadError> {
        let pins = &self.module.pins[item.pins.clone()];
        let next = self.place(pins[0], item.line)?;
        self.builder
            .connect(latch, next)
            .map_err(|error| refusal(self.file, Some(item.line), &error))?;
        let Kind::Latch { is_rising: Some(is_rising) } = item.kind else { return Ok(()) };
        let mut net = self.place(pins[1], item.line)?;
        let netlist = &mut self.builder.netlist;
        while netlist.gate(net) == Some(&Gate::Buffer) {
            net = netlist.fan_in(net)[0];
        }
        let clock = Clock { net, is_rising };
        let cause = if netlist.driver(net) != Some(&Driver::Input) {
            "is a clock, but not an input; gated and derived clocks are not supported"
        } else if *netlist.clock.get_or_insert(clock) != clock {
            "is a second clock or edge; all latches must share one"
        } else {
            return Ok(());
        };
        Err(self.error(item.line, ReadErrorKind::Unsupported, pins[1], cause))
    }

    fn set_initial_values(&mut self) {
        for &(wire, value) in &self.module.initial {
            // A wire that nothing reads need not be driven.
            let Ok(mut net) = self.place(wire, 0) else { continue };
            let netlist = &mut self.builder.netlist;
            // Behind an asynchronous reset, the latch is the gate's first input.
            if netlist.gate(net).is_some() {
                net = netlist.fan_in(net)[0];
            }
            if let Driver::Latch { initial } = &mut netlist.nodes[net.index()].driver {
                *initial = Some(value);
            }
        }
    }

    fn item(&self, number: u32) -> &'a Item {
        &self.module.items[number as usize]
    }

    fn error(&self, line: usize, kind: ReadErrorKind, wire: Wire, cause: &str) -> ReadError {
        let name = self.module.path(self.labels[wire as usize]);
        ReadError::new(self.file, Some(line), kind, format!("`{name}` {cause}"))
    }
}
