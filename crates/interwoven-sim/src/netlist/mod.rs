//! Gates, latches and the nets between them.

mod builder;
mod cell;
mod cover;
mod gate;
mod generators;
pub(crate) mod hardware;
mod net;
mod resets;
mod role;
mod size;
mod table;

use std::fmt;

pub use builder::NetlistBuilder;
pub use cell::Cell;
pub use cover::Cover;
pub use gate::Gate;
pub(crate) use gate::{MAX_LUT_INPUTS, MAX_MAJORITY, TABLE_INPUTS};
use hardware::Hardware;
use net::Lineages;
pub use net::Net;
pub use resets::Reset;
pub(crate) use role::Role;
pub(crate) use size::Size;
pub(crate) use table::{Function, Table, tabulate};

use crate::{Error, Warning};

/// What drives a net.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Driver {
    /// A primary input.
    Input,
    /// A constant, which is no gate and never fails.
    Constant(bool),
    /// A flip-flop, which takes the value of its one input at the end of each cycle.
    Latch {
        /// Its value at the start. Simulations take an unknown one as 0.
        initial: Option<bool>,
    },
    /// A gate.
    Gate(Gate),
}

/// What a netlist takes to build, without its clock network and the insides of its flip-flops.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Cost {
    /// The gates.
    pub gates: usize,
    /// The latches.
    pub latches: usize,
    /// The inputs of all gates and latches.
    pub wires: usize,
    /// The most gates on a path that passes no latch.
    pub depth: usize,
}

/// A synchronous circuit without combinational loops.
///
/// [Read](Self::read) one, generate one (as [`adder`](Self::adder) does), or use a
/// [`NetlistBuilder`]. Its structure stays as given: nothing is merged or optimised away.
///
/// It describes one whole cycle of the clock. Where a file has gated clocks, both edges or library
/// flip-flops, further gates say what those do. They are [sound](Self::is_sound), and no part of
/// the [cost](Self::cost).
///
/// # Example
/// ```
/// let text = "module half_adder(input a, b, output sum, carry); xor(sum, a, b); and(carry, a, b); endmodule";
/// let adder = interwoven_sim::Netlist::parse("half_adder.v", text)?;
/// assert_eq!((adder.inputs().len(), adder.cost().gates), (2, 2));
/// # Ok::<(), interwoven_sim::Error>(())
/// ```
#[doc(alias = "circuit")]
#[derive(Clone, PartialEq, Eq)]
pub struct Netlist {
    pub(crate) name: String,
    /// A gate comes after its inputs.
    pub(crate) nodes: Vec<Node>,
    /// The lineage of each net.
    lineages: Lineages,
    /// The inputs of all nodes, end to end.
    pins: Vec<Net>,
    /// The names of all nets, end to end.
    names: String,
    pub(crate) inputs: Vec<Net>,
    pub(crate) latches: Vec<Net>,
    pub(crate) outputs: Vec<(String, Net)>,
    pub(crate) clock: Option<Clock>,
    /// How many consecutive outputs carry one signal.
    pub(crate) bundle: usize,
    /// The faults in gates, latches and wires that it is built to mask, by majority in a bundle.
    pub(crate) tolerance: usize,
    /// The same while only latches have faults.
    pub(crate) latch_tolerance: usize,
    pub(crate) cells: Vec<Cell>,
    pub(crate) hardware: Hardware,
    /// The ports declared as `[0:n]`, whose lowest index is the most significant bit.
    pub(crate) ascending: Vec<String>,
    pub(crate) warnings: Vec<Warning>,
}

/// What drives one net.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Node {
    pub driver: Driver,
    /// Where its inputs end in `pins`, and its name in `names`. They start where the node before
    /// ends.
    pins_end: u32,
    name_end: usize,
    pub is_sound: bool,
    pub is_boundary: bool,
    pub role: Role,
    /// Its place among the cells.
    pub cell: Option<u32>,
}

/// The input that clocks the latches, and the edge that ends a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Clock {
    pub net: Net,
    pub is_rising: bool,
}

impl Netlist {
    /// The most nets, and the most wires.
    pub const MAX_SIZE: usize = 1 << 26;

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// All nets. A gate comes after its inputs.
    pub fn nets(&self) -> impl DoubleEndedIterator<Item = Net> + ExactSizeIterator + use<> {
        // The iterator may outlive the netlist, so it shares the lineages.
        let lineages = self.lineages.clone();
        (0..self.nodes.len() as u32).map(move |number| lineages.net(number))
    }

    /// The primary inputs. A clock that the file lists is among them.
    pub fn inputs(&self) -> &[Net] {
        &self.inputs
    }

    /// The input that is the clock, if the file names one.
    pub fn clock(&self) -> Option<Net> {
        self.clock.map(|clock| clock.net)
    }

    /// What had to be assumed in reading the file.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The name and the net of each primary output.
    pub fn outputs(&self) -> impl ExactSizeIterator<Item = (&str, Net)> + Clone {
        self.outputs.iter().map(|(name, net)| (name.as_str(), *net))
    }

    /// How many consecutive outputs carry one signal: 1, unless hardening left them unvoted.
    pub fn bundle(&self) -> usize {
        self.bundle
    }

    /// The latches.
    pub fn latches(&self) -> &[Net] {
        &self.latches
    }

    /// The gates, each after its inputs.
    pub fn gates(&self) -> impl DoubleEndedIterator<Item = Net> {
        self.nets().filter(|&net| self.gate(net).is_some())
    }

    /// What drives a net, unless it is not one of this netlist.
    pub fn driver(&self, net: Net) -> Option<&Driver> {
        self.node(net).map(|node| &node.driver)
    }

    /// The inputs of a gate, or the one of a latch. Other nets have none.
    pub fn fan_in(&self, net: Net) -> &[Net] {
        &self.pins[self.span(net, |node| node.pins_end as usize)]
    }

    /// A net's name, which may be empty and need not be unique.
    pub fn net_name(&self, net: Net) -> &str {
        &self.names[self.span(net, |node| node.name_end)]
    }

    /// The net of the output of this name, or else the first net of this name.
    pub fn find(&self, name: &str) -> Option<Net> {
        let output = self.outputs().find(|(port, _)| *port == name).map(|(_, net)| net);
        output.or_else(|| self.nets().find(|&net| self.net_name(net) == name))
    }

    /// Whether a gate or latch and its wires are exempt from faults, as a sound voter is.
    #[doc(alias = "fault-free")]
    pub fn is_sound(&self, net: Net) -> bool {
        self.node(net).is_some_and(|node| node.is_sound || node.role.is_auxiliary())
    }

    /// Whether a net is one of the gates and latches that the [cost](Self::cost) counts. The clock
    /// network is not, nor is the logic that describes a flip-flop.
    pub fn is_part(&self, net: Net) -> bool {
        self.node(net).is_some() && self.is_gate_or_latch(net) && !self.role(net).is_auxiliary()
    }

    /// Marks these nets, besides any that are marked already, as ending a stage.
    ///
    /// # Errors
    /// [`Error::WrongNet`].
    pub fn with_boundaries(mut self, nets: impl IntoIterator<Item = Net>) -> Result<Self, Error> {
        for net in nets {
            self.node_mut(net)?.is_boundary = true;
        }
        Ok(self)
    }

    /// Exempts these gates and latches, and their wires, from faults.
    ///
    /// # Errors
    /// [`Error::WrongNet`].
    pub fn with_sound(mut self, nets: impl IntoIterator<Item = Net>) -> Result<Self, Error> {
        for net in nets {
            self.node_mut(net)?.is_sound = true;
        }
        Ok(self)
    }

    /// Gives these values to the latches that have no initial value, as a [`Reset`] would.
    ///
    /// # Errors
    /// [`Error::WrongNet`] for a net that is no latch.
    pub fn with_default_state(
        mut self,
        state: impl IntoIterator<Item = (Net, bool)>,
    ) -> Result<Self, Error> {
        for (net, value) in state {
            let Driver::Latch { initial } = &mut self.node_mut(net)?.driver else {
                return Err(Error::WrongNet { index: net.index(), needed: "a latch" });
            };
            initial.get_or_insert(value);
        }
        Ok(self)
    }

    /// Counts its gates, latches, wires and levels.
    pub fn cost(&self) -> Cost {
        let parts = || self.nets().filter(|&net| self.is_part(net));
        let latches = self.latches.iter().filter(|&&latch| self.is_part(latch)).count();
        Cost {
            gates: parts().count() - latches,
            latches,
            wires: parts().map(|net| self.fan_in(net).len()).sum(),
            depth: self.levels().into_iter().max().unwrap_or(0),
        }
    }

    pub(crate) fn gate(&self, net: Net) -> Option<&Gate> {
        if let Driver::Gate(gate) = &self.nodes[net.index()].driver { Some(gate) } else { None }
    }

    /// Whether it is a gate or a latch, which is what hardening copies.
    pub(crate) fn is_gate_or_latch(&self, net: Net) -> bool {
        matches!(self.nodes[net.index()].driver, Driver::Gate(_) | Driver::Latch { .. })
    }

    /// Whether it is a gate of the design, in either half of the cycle.
    pub(crate) fn is_design_gate(&self, net: Net) -> bool {
        self.gate(net).is_some() && matches!(self.role(net), Role::Part | Role::Twin(_))
    }

    pub(crate) fn is_latch(&self, net: Net) -> bool {
        matches!(self.nodes[net.index()].driver, Driver::Latch { .. })
    }

    /// The place of an input among the inputs.
    pub(crate) fn input_number(&self, input: Net) -> usize {
        self.inputs.partition_point(|&other| other < input)
    }

    pub(crate) fn role(&self, net: Net) -> Role {
        self.nodes[net.index()].role
    }

    /// The level of a supply, or that of the clock just before the edge that ends a cycle.
    pub(crate) fn fixed_level(&self, input: Net) -> Option<bool> {
        match self.role(input) {
            Role::Supply(level) => Some(level),
            _ => self.clock.filter(|clock| clock.net == input).map(|clock| !clock.is_rising),
        }
    }

    /// For each net, the gates and latches that read it, once for each pin.
    pub(crate) fn readers(&self) -> Vec<Vec<Net>> {
        let mut readers = vec![Vec::new(); self.nodes.len()];
        for net in self.nets() {
            for input in self.fan_in(net) {
                readers[input.index()].push(net);
            }
        }
        readers
    }

    pub(crate) fn initial_value(&self, latch: Net) -> bool {
        self.nodes[latch.index()].driver == Driver::Latch { initial: Some(true) }
    }

    /// The value that each latch starts with.
    pub(crate) fn initial_state(&self) -> impl Iterator<Item = bool> {
        self.latches.iter().map(|&latch| self.initial_value(latch))
    }

    /// For each net, the most gates on a path to it, its own included.
    pub(crate) fn levels(&self) -> Vec<usize> {
        let mut levels = vec![0; self.nodes.len()];
        for net in self.gates() {
            let before = self.fan_in(net).iter().map(|input| levels[input.index()]).max();
            levels[net.index()] = usize::from(self.is_design_gate(net)) + before.unwrap_or(0);
        }
        levels
    }

    /// The net as this netlist knows it, unless it is one of another.
    pub(crate) fn check(&self, net: Net) -> Result<Net, Error> {
        let wrong = Error::WrongNet { index: net.index(), needed: "a net" };
        self.node(net).map(|_| self.lineages.net(net.number)).ok_or(wrong)
    }

    /// `None` for a net of another netlist.
    #[inline]
    fn node(&self, net: Net) -> Option<&Node> {
        self.nodes.get(net.index()).filter(|_| self.lineages.has(net))
    }

    fn node_mut(&mut self, net: Net) -> Result<&mut Node, Error> {
        let index = self.check(net)?.index();
        Ok(&mut self.nodes[index])
    }

    /// A net's part of a list that is kept end to end. It is empty for a net of another netlist.
    fn span(&self, net: Net, end: impl Fn(&Node) -> usize) -> std::ops::Range<usize> {
        let Some(node) = self.node(net) else { return 0..0 };
        net.index().checked_sub(1).map_or(0, |before| end(&self.nodes[before]))..end(node)
    }
}

/// Cells.
impl Netlist {
    /// The leaf instances of the file, in its order. A transformed netlist has none.
    ///
    /// # Example
    /// ```
    /// let text = ".model m\n.inputs a\n.outputs y\n.subckt $_NOT_ A=a Y=y\n.end";
    /// assert_eq!(interwoven_sim::Netlist::parse("m.blif", text)?.cells()[0].kind(), "$_NOT_");
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// The cell that a gate or latch lies in.
    pub fn cell(&self, net: Net) -> Option<&Cell> {
        let number = self.node(net)?.cell?;
        self.cells.get(number as usize)
    }
}

/// A netlist without a name or a net.
impl Default for Netlist {
    fn default() -> Self {
        Self {
            name: String::new(),
            nodes: Vec::new(),
            lineages: Lineages::default(),
            pins: Vec::new(),
            names: String::new(),
            inputs: Vec::new(),
            latches: Vec::new(),
            outputs: Vec::new(),
            clock: None,
            bundle: 1,
            tolerance: 0,
            latch_tolerance: 0,
            cells: Vec::new(),
            hardware: Hardware::default(),
            ascending: Vec::new(),
            warnings: Vec::new(),
        }
    }
}

impl fmt::Debug for Netlist {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Netlist")
            .field("name", &self.name)
            .field("inputs", &self.inputs.len())
            .field("outputs", &self.outputs.len())
            .field("cost", &self.cost())
            .finish()
    }
}

markov_core::display_fields!(Cost: gates, latches, wires, depth);
