//! Builds added gates from the cells of a library, and finds the area of a netlist.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use crate::files::LibraryGate;
use crate::netlist::hardware::{Instance, Model, Pin};
use crate::netlist::{Role, TABLE_INPUTS};
use crate::{Error, Gate, Net, Netlist};

/// The area of a latch that no library describes, in gates.
const LATCH_GATES: f64 = 6.0;

impl Netlist {
    /// The area in the unit of its Liberty library, with the clock tree but without fill cells.
    ///
    /// Voters and other added gates count as the cells that [Verilog](crate::Format::Verilog) has
    /// for them. Without a library, a gate has the area 1 and a latch 6.
    ///
    /// # Complexity
    /// Linear in the netlist and in the library.
    ///
    /// # Errors
    /// [`Error::TooLarge`]; [`Error::Core`] if the system refuses the memory.
    ///
    /// # Example
    /// ```
    /// use interwoven_sim::{Netlist, Redundancy};
    ///
    /// let toggle = Netlist::parse("toggle.bench", "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(a, q)")?;
    /// assert_eq!(toggle.area()?, 7.0);
    /// assert_eq!(toggle.harden(&Redundancy::tmr())?.netlist.area()?, 22.0);
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    pub fn area(&self) -> Result<f64, Error> {
        Ok(self.in_library_cells()?.areas().iter().sum())
    }

    /// The area of each net's driver. That of a cell is with its latch, or else its first output.
    pub(super) fn areas(&self) -> Vec<f64> {
        let gate =
            Technology::of(self).cell(&Gate::Nand, 2).and_then(|cell| cell.area).unwrap_or(1.0);
        let mut is_hardware = self.loose_nets();
        for net in self.hardware.instances.iter().flat_map(Instance::nets) {
            is_hardware[net.index()] = true;
        }
        let assumed = |net: Net| match is_hardware[net.index()] {
            true if self.is_part(net) && self.is_latch(net) => LATCH_GATES * gate,
            true if self.is_part(net) => gate,
            _ => 0.0,
        };
        let mut areas: Vec<f64> = self.nets().map(assumed).collect();
        for instance in &self.hardware.instances {
            if let (&Model::Cell { area: Some(area), .. }, Some(first)) =
                (&instance.model, instance.outputs.first())
            {
                for net in instance.nets() {
                    areas[net.index()] = 0.0;
                }
                let latch = instance.stored.and_then(|stored| stored.latch);
                areas[latch.unwrap_or(first.net).index()] = area;
            }
        }
        areas
    }

    /// If it is mapped to a library, the same with a cell for each gate that has none: the smallest
    /// that computes it, or else NAND cells. A library without those leaves the gate as it is.
    pub(crate) fn in_library_cells(&self) -> Result<Cow<'_, Self>, Error> {
        let loose = self.loose_gates();
        if !self.hardware.is_mapped() || loose.is_empty() {
            return Ok(Cow::Borrowed(self));
        }
        let technology = Technology::of(self);
        let widest = (2..=TABLE_INPUTS).take_while(|&n| technology.cell(&Gate::Nand, n).is_some());
        let widest = widest.last();
        let keep = |net: Net, gate: &Gate| {
            let has_cell = || technology.cell(gate, self.fan_in(net).len()).is_some();
            !loose.contains(&net) || widest.is_none() || has_cell()
        };
        let mut mapped = self.mapped_to_nand(&keep, widest.unwrap_or(usize::MAX))?.0;

        let (supplies, loose) = (mapped.supply_pins(), mapped.loose_gates());
        for net in mapped.nets().filter(|net| loose.contains(net)) {
            let inputs = mapped.fan_in(net);
            let Some(cell) = mapped.gate(net).and_then(|gate| technology.cell(gate, inputs.len()))
            else {
                continue;
            };
            let pins =
                cell.inputs.iter().zip(inputs).map(|(name, &net)| Pin { name: name.clone(), net });
            let instance = Instance::cell(
                Model::Cell { kind: cell.kind.clone(), area: cell.area },
                pins.chain(supplies.iter().cloned()).collect(),
                vec![Pin { name: cell.output.clone(), net }],
            );
            mapped.hardware.instances.push(instance);
        }
        Ok(Cow::Owned(mapped))
    }

    /// The nets that a file needs a driver for, beside the outputs of the instances. That leaves
    /// out the logic inside those, and that of the first half of the cycle.
    pub(crate) fn loose_nets(&self) -> Vec<bool> {
        let instances = &self.hardware.instances;
        if instances.is_empty() {
            return vec![true; self.nodes.len()];
        }
        let (mut is_read, mut is_inside) =
            (vec![false; self.nodes.len()], vec![false; self.nodes.len()]);
        for net in self.nets().flat_map(|net| self.fan_in(net)) {
            is_read[net.index()] = true;
        }
        for net in instances.iter().flat_map(Instance::nets) {
            is_inside[net.index()] = true;
        }
        // A gate that nothing reads is still hardware.
        let is_root = |&net: &Net| match self.role(net) {
            Role::Part | Role::Twin(_) if self.gate(net).is_some() => !is_read[net.index()],
            _ => self.is_part(net),
        };
        let mut pending: Vec<Net> = self.nets().filter(is_root).collect();
        pending.extend(self.inputs.iter().copied().chain(self.outputs().map(|(_, net)| net)));
        pending.extend(instances.iter().flat_map(|instance| &instance.inputs).map(|pin| pin.net));
        let mut is_loose = vec![false; self.nodes.len()];
        while let Some(net) = pending.pop() {
            if !is_inside[net.index()] && !is_loose[net.index()] {
                is_loose[net.index()] = true;
                pending.extend(self.fan_in(net));
            }
        }
        is_loose
    }

    fn loose_gates(&self) -> HashSet<Net> {
        if !self.hardware.is_mapped() {
            return HashSet::default();
        }
        let is_loose = self.loose_nets();
        self.gates().filter(|net| is_loose[net.index()]).collect()
    }

    /// The supply pins of its first cell that drives anything, which a routed netlist connects.
    fn supply_pins(&self) -> Vec<Pin> {
        for instance in self.hardware.instances.iter().filter(|cell| !cell.outputs.is_empty()) {
            if let Model::Cell { kind, .. } = &instance.model {
                let signals = self.hardware.library.signal_pins(kind);
                return instance
                    .inputs
                    .iter()
                    .filter(|pin| !signals.contains(&pin.name))
                    .cloned()
                    .collect();
            }
        }
        Vec::new()
    }
}

/// The cell of a library for each gate and fan-in.
struct Technology(HashMap<(Gate, usize), LibraryGate>);

impl Technology {
    /// The smallest cell wins, and then one that the netlist uses already.
    fn of(netlist: &Netlist) -> Self {
        let mut best = HashMap::<_, LibraryGate>::default();
        if !netlist.hardware.is_mapped() {
            return Self(best);
        }
        let mut used = HashSet::default();
        for instance in &netlist.hardware.instances {
            if let Model::Cell { kind, .. } = &instance.model {
                used.insert(&**kind);
            }
        }
        let rank =
            |cell: &LibraryGate| (cell.area.unwrap_or(f64::MAX), !used.contains(&*cell.kind));
        for cell in netlist.hardware.library.gates() {
            let key = (cell.gate.clone(), cell.inputs.len());
            if best.get(&key).is_none_or(|known| rank(&cell) < rank(known)) {
                best.insert(key, cell);
            }
        }
        Self(best)
    }

    fn cell(&self, gate: &Gate, inputs: usize) -> Option<&LibraryGate> {
        let gate = if (gate, inputs) == (&Gate::Nand, 1) { Gate::Not } else { gate.clone() };
        self.0.get(&(gate, inputs))
    }
}
