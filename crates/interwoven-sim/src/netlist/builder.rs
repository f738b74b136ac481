//! A netlist, gate by gate.

use std::fmt::{Display, Write};

use foldhash::HashMap;

use super::{Clock, Driver, Gate, Net, Netlist, Node, Role};
use crate::Error;

/// The input of a latch that has not been connected.
const OPEN: Net = Net::numbered(u32::MAX);

/// Builds a netlist. A gate takes only nets that exist, so only latches can close a loop.
///
/// # Example
/// A bit that toggles while it is enabled.
/// ```
/// use interwoven_sim::{Gate, NetlistBuilder};
///
/// let mut builder = NetlistBuilder::new("toggle");
/// let enable = builder.input("enable")?;
/// let bit = builder.latch("bit", Some(false))?;
/// let next = builder.gate("next", Gate::Xor, &[bit, enable])?;
/// builder.connect(bit, next)?;
/// builder.output("q", bit)?;
/// assert_eq!(builder.build()?.cost().wires, 3);
/// # Ok::<(), interwoven_sim::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct NetlistBuilder {
    pub(crate) netlist: Netlist,
}

impl NetlistBuilder {
    /// Starts an empty netlist.
    pub fn new(name: &str) -> Self {
        Self { netlist: Netlist { name: name.into(), ..Netlist::default() } }
    }

    /// Adds a primary input.
    ///
    /// # Errors
    /// [`Error::TooLarge`].
    pub fn input(&mut self, name: impl Display) -> Result<Net, Error> {
        self.push(name, Driver::Input, &[])
    }

    /// Adds a constant.
    ///
    /// # Errors
    /// [`Error::TooLarge`].
    pub fn constant(&mut self, value: bool) -> Result<Net, Error> {
        self.push("", Driver::Constant(value), &[])
    }

    /// Adds a gate. Its name may be empty.
    ///
    /// # Errors
    /// [`Error::FanIn`], [`Error::WrongNet`] or [`Error::TooLarge`].
    pub fn gate(&mut self, name: impl Display, gate: Gate, inputs: &[Net]) -> Result<Net, Error> {
        gate.check(inputs.len())?;
        for &net in inputs {
            self.netlist.check(net)?;
        }
        self.push(name, Driver::Gate(gate), inputs)
    }

    /// Adds a latch, which needs [`connect`](Self::connect) later.
    ///
    /// # Errors
    /// [`Error::TooLarge`].
    pub fn latch(&mut self, name: impl Display, initial: Option<bool>) -> Result<Net, Error> {
        self.push(name, Driver::Latch { initial }, &[OPEN])
    }

    /// Gives a latch the net that it stores.
    ///
    /// # Errors
    /// [`Error::WrongNet`], also if the latch is connected already.
    pub fn connect(&mut self, latch: Net, next: Net) -> Result<(), Error> {
        let netlist = &mut self.netlist;
        if netlist.fan_in(latch) != [OPEN] {
            return Err(Error::WrongNet { index: latch.index(), needed: "an unconnected latch" });
        }
        let pin = netlist.nodes[latch.index()].pins_end as usize - 1;
        netlist.pins[pin] = netlist.check(next)?;
        Ok(())
    }

    /// Adds a primary output.
    ///
    /// # Errors
    /// [`Error::WrongNet`].
    pub fn output(&mut self, name: impl Display, net: Net) -> Result<(), Error> {
        self.netlist.outputs.push((name.to_string(), self.netlist.check(net)?));
        Ok(())
    }

    /// Ends the building.
    ///
    /// # Errors
    /// [`Error::OpenLatch`] or [`Error::RepeatedPort`].
    pub fn build(self) -> Result<Netlist, Error> {
        let netlist = self.netlist;
        if let Some(&open) = netlist.latches.iter().find(|&&net| netlist.fan_in(net) == [OPEN]) {
            return Err(Error::OpenLatch { name: netlist.net_name(open).into() });
        }
        let mut ports = HashMap::default();
        let inputs = netlist.inputs.iter().map(|&net| (netlist.net_name(net), net));
        for (name, net) in inputs.chain(netlist.outputs()).filter(|(name, _)| !name.is_empty()) {
            if ports.insert(name, net).is_some_and(|other| other != net) {
                return Err(Error::RepeatedPort { name: name.into() });
            }
        }
        Ok(netlist)
    }

    /// Starts a netlist that will have the name and the ports of another.
    pub(crate) fn like(source: &Netlist) -> Self {
        let mut builder = Self::new(&source.name);
        builder.netlist.ascending.clone_from(&source.ascending);
        builder.netlist.hardware = source.hardware.emptied();
        builder
    }

    pub(crate) fn set_role(&mut self, net: Net, role: Role) {
        self.netlist.nodes[net.index()].role = role;
    }

    /// Adds what drives a net of another netlist, on other inputs. A latch is left open, and the
    /// copy has no [owner](Role::owner).
    pub(crate) fn copy(
        &mut self,
        (source, net): (&Netlist, Net),
        name: impl Display,
        inputs: &[Net],
    ) -> Result<Net, Error> {
        let node = &source.nodes[net.index()];
        let pins = if matches!(node.driver, Driver::Latch { .. }) { &[OPEN] } else { inputs };
        let copy = self.push(name, node.driver.clone(), pins)?;
        let new = &mut self.netlist.nodes[copy.index()];
        (new.is_sound, new.is_boundary) = (node.is_sound, node.is_boundary);
        new.role = node.role.moved(|_| None);
        if let Some(clock) = source.clock.filter(|clock| clock.net == net) {
            self.netlist.clock = Some(Clock { net: copy, ..clock });
        }
        Ok(copy)
    }

    /// Lets `add` add gates, and exempts them from faults if `is_sound`.
    pub(crate) fn sound_if<T>(&mut self, is_sound: bool, add: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.netlist.nodes.len();
        let added = add(self);
        for node in &mut self.netlist.nodes[before..] {
            node.is_sound |= is_sound;
        }
        added
    }

    /// Adds a net without checking its inputs.
    pub(crate) fn push(
        &mut self,
        name: impl Display,
        driver: Driver,
        inputs: &[Net],
    ) -> Result<Net, Error> {
        self.push_node(&name, driver, inputs)
    }

    fn push_node(
        &mut self,
        name: &dyn Display,
        driver: Driver,
        inputs: &[Net],
    ) -> Result<Net, Error> {
        self.make_room(inputs.len())?;
        let Netlist {
            name: netlist_name,
            lineages,
            nodes,
            pins,
            names,
            inputs: primary,
            latches,
            ..
        } = &mut self.netlist;
        if nodes.len() >= Netlist::MAX_SIZE || pins.len() + inputs.len() > Netlist::MAX_SIZE {
            return Err(Error::TooLarge);
        }
        let name_start = names.len();
        // A name that fails to display stays as far as it came.
        let _ = write!(names, "{name}");
        let net = lineages.push(netlist_name, (&names[name_start..], &driver, inputs));
        match driver {
            Driver::Input => primary.push(net),
            Driver::Latch { .. } => latches.push(net),
            _ => {}
        }
        pins.extend_from_slice(inputs);
        let (pins_end, name_end) = (pins.len() as u32, names.len());
        nodes.push(Node {
            driver,
            pins_end,
            name_end,
            is_sound: false,
            is_boundary: false,
            role: Role::Part,
            cell: None,
        });
        Ok(net)
    }
}
