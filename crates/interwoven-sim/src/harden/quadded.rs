//! Quadded logic.
//!
//! Pairing `p`, from 1 to 3, pairs wire `i` with wire `i ^ p`. A wrong 0 on a wire makes the two
//! gates that it feeds give a wrong 1. The next layer masks that unless it pairs just those two.

use foldhash::HashMap;
use itertools::Itertools;
use markov_core::check_allocation;

use super::builder::{CopyName, HardenedBuilder, Job};
use super::hardened::Hardened;
use super::redundancy::Outputs;
use crate::netlist::Role;
use crate::{Cover, Error, Gate, Net};

/// The four wires of a net, and how its readers pair them. A shared net has no pairing.
#[derive(Clone, Copy)]
struct Quad {
    wires: [Net; 4],
    pairing: Option<usize>,
}

impl Quad {
    /// The wires in an order in which pairing 1 is safe, as latches and later stages assume.
    fn normalised(self) -> [Net; 4] {
        match self.pairing {
            Some(2) => [0, 2, 1, 3],
            Some(3) => [0, 3, 2, 1],
            _ => [0, 1, 2, 3],
        }
        .map(|wire| self.wires[wire])
    }
}

/// Maps a netlist to NAND gates, and quads those.
pub(super) fn quad(job: Job<'_>, renumbered: bool) -> Result<Hardened, Error> {
    let (nand, mapped) = job.source.mapped_to_nand(&|_, gate| *gate == Gate::Nand, usize::MAX)?;
    let mut quadder = Quadder::new(Job { source: &nand, ..job })?;
    for net in nand.nets() {
        quadder.copy(net, renumbered)?;
    }
    quadder.connect_latches()?;
    quadder.connect_outputs()?;
    quadder.copy_instances();

    let Quadder { mut new, quads, repaired, .. } = quadder;
    for (net, mapped) in job.source.nets().zip(mapped) {
        let Quad { wires, pairing } = quads[mapped.index()];
        new.copies.push(net, if pairing.is_some() { &wires } else { &wires[..1] });
    }
    // Two of four wires can be wrong after one fault, which only a voter sorts out. Through
    // latches, a permanent fault can meet itself.
    let is_masked = job.redundancy.has_sound_outputs()
        && job.redundancy.outputs != Outputs::Bundled
        && nand.latches.is_empty();
    new.finish(is_masked.into(), repaired.len())
}

/// Quads the nets of a netlist of NAND gates, in order.
struct Quadder<'a> {
    job: Job<'a>,
    new: HardenedBuilder<'a>,
    quads: Vec<Quad>,
    /// The nets that have been passed through two inverters, and what came out.
    repaired: HashMap<Net, Quad>,
}

impl<'a> Quadder<'a> {
    fn new(job: Job<'a>) -> Result<Self, Error> {
        // Four copies, each of which reads two wires of every input.
        job.check_wires(8)?;
        let nets = job.source.nodes.len();
        check_allocation((nets * size_of::<Quad>()) as u64)?;
        let quads = Vec::with_capacity(nets);
        let mut size =
            job.size_of_copies(|net| if job.source.is_gate_or_latch(net) { 4 } else { 1 });
        size.wires *= 2;
        Ok(Self { job, new: HardenedBuilder::new(job, size)?, quads, repaired: HashMap::default() })
    }

    fn copy(&mut self, net: Net, renumbered: bool) -> Result<(), Error> {
        let source = self.job.source;
        let name = source.net_name(net);
        let quad = if source.role(net) == Role::EarlyInput {
            let input = self.quads[source.fan_in(net)[0].index()].wires[0];
            let shared = self.new.builder.copy((source, net), name, &[input])?;
            Quad { wires: [shared; 4], pairing: None }
        } else if source.gate(net).is_none() {
            let is_copied = source.is_gate_or_latch(net) || self.job.is_fed(net);
            let copies = if is_copied { 4 } else { 1 };
            let mut wires = Vec::new();
            for copy in 0..copies {
                wires.push(self.new.builder.copy(
                    (source, net),
                    CopyName { name, copy, copies },
                    &[],
                )?);
            }
            let wires = std::array::from_fn(|wire| wires[wire % copies]);
            Quad { wires, pairing: is_copied.then_some(1) }
        } else {
            let inputs = self.inputs(net)?;
            let quad = self.layer(net, name, &inputs)?;
            if renumbered { Quad { wires: quad.normalised(), pairing: Some(1) } } else { quad }
        };
        self.quads.push(quad);
        Ok(())
    }

    /// The inputs of a gate, in pairings that leave one free for its output.
    fn inputs(&mut self, gate: Net) -> Result<Vec<Quad>, Error> {
        let pins = self.job.source.fan_in(gate);
        let mut inputs = pins.iter().map(|input| self.quads[input.index()]).collect_vec();
        if free_pairing(&inputs).is_some() {
            return Ok(inputs);
        }
        // Two inverters take the last pairing to the first, and then to the second.
        for (input, &pin) in inputs.iter_mut().zip(pins).filter(|(q, _)| q.pairing == Some(3)) {
            if !self.repaired.contains_key(&pin) {
                self.new.check_budget()?;
                let once = self.layer(gate, "", &[*input])?;
                let twice = self.layer(gate, "", &[once])?;
                self.repaired.insert(pin, twice);
            }
            *input = self.repaired[&pin];
        }
        Ok(inputs)
    }

    /// Four NAND gates like `original`, each on two wires of each input.
    fn layer(&mut self, original: Net, name: &str, inputs: &[Quad]) -> Result<Quad, Error> {
        let mut wires = [original; 4];
        for (copy, wire) in wires.iter_mut().enumerate() {
            let pair =
                |input: &Quad| [copy, copy ^ input.pairing.unwrap_or(1)].map(|w| input.wires[w]);
            let pins = inputs.iter().flat_map(pair).collect_vec();
            let name = CopyName { name, copy, copies: 4 };
            *wire = self.new.builder.copy((self.job.source, original), name, &pins)?;
        }
        Ok(Quad { wires, pairing: free_pairing(inputs) })
    }

    fn connect_latches(&mut self) -> Result<(), Error> {
        let source = self.job.source;
        for &latch in &source.latches {
            let stored = self.quads[source.fan_in(latch)[0].index()].normalised();
            for (latch, next) in self.quads[latch.index()].wires.into_iter().zip(stored) {
                self.new.builder.connect(latch, next)?;
            }
        }
        Ok(())
    }

    /// Flip-flops and the cells of the clock network come four times. A quadded gate has twice the
    /// inputs, so it is no longer its cell.
    fn copy_instances(&mut self) {
        let source = self.job.source;
        for instance in &source.hardware.instances {
            let has_gates = instance.nets().any(|net| source.is_design_gate(net));
            let Some(instance) =
                (if has_gates { instance.named_core() } else { Some(instance.clone()) })
            else {
                continue;
            };
            let is_copied = instance.nets().any(|net| self.quads[net.index()].pairing.is_some());
            for copy in 0..if is_copied { 4 } else { 1 } {
                let read = |net: Net| self.quads[net.index()].normalised()[copy];
                let own = |net: Net| self.quads[net.index()].wires[copy];
                let copied = instance.moved(&read, &own).numbered(copy);
                self.new.builder.netlist.hardware.instances.push(copied);
            }
        }
    }

    fn connect_outputs(&mut self) -> Result<(), Error> {
        let source = self.job.source;
        let mut joined = HashMap::default();
        // After `normalised`, the pairs are wires 0 and 1, and 2 and 3.
        let voter = Gate::Cover(Cover::of(4, ["11--", "--11"], true));
        for (name, net) in source.outputs() {
            let quad = self.quads[net.index()];
            if self.job.redundancy.outputs == Outputs::Bundled {
                self.new.bundle_output(name, &quad.normalised())?;
                continue;
            }
            let output = match joined.get(&net) {
                Some(&output) => output,
                None if quad.pairing.is_none() => quad.wires[0],
                None => {
                    self.new.vote(&source.net_name(net), voter.clone(), &quad.normalised(), true)?
                }
            };
            joined.insert(net, output);
            self.new.builder.output(name, output)?;
        }
        Ok(())
    }
}

/// The first pairing that no input has, which is then safe for the output.
fn free_pairing(inputs: &[Quad]) -> Option<usize> {
    (1..=3).find(|&pairing| inputs.iter().all(|input| input.pairing != Some(pairing)))
}
