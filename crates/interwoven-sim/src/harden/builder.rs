//! What the transforms share while they build: voters, bundled outputs and the memory budget.

use std::fmt::{self, Display};

use markov_core::{Options, check_allocation};

use super::hardened::{Copies, Hardened};
use super::nand::NandMapper;
use super::redundancy::{Outputs, Redundancy, Voter};
use crate::netlist::Size;
use crate::{Error, Gate, Net, Netlist, NetlistBuilder};

/// What a new net takes beside the netlist: its place among the copies, and its level.
const WORKING_BYTES: u64 = (size_of::<Net>() + size_of::<usize>()) as u64;

/// A netlist to harden, and how.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub source: &'a Netlist,
    pub redundancy: &'a Redundancy,
    pub options: &'a Options,
    /// In a cascade, the first so many inputs come as bundles from the stage before. Otherwise 0.
    pub fed: usize,
}

impl Job<'_> {
    /// Whether a net is an input that comes as a bundle.
    pub fn is_fed(&self, net: Net) -> bool {
        self.source.inputs[..self.fed].binary_search(&net).is_ok()
    }

    /// Refuses at once what would have too many wires after growing by this factor.
    pub fn check_wires(&self, growth: usize) -> Result<(), Error> {
        let wires = self.source.cost().wires.saturating_mul(growth);
        if wires > Netlist::MAX_SIZE { Err(Error::TooLarge) } else { Ok(()) }
    }

    /// The size of so many copies of each net, without voters.
    pub fn size_of_copies(&self, copies: impl Fn(Net) -> usize) -> Size {
        let mut size = Size::default();
        for net in self.source.nets() {
            let (count, name) = (copies(net) as u64, self.source.net_name(net));
            size.nets += count;
            size.wires += count * self.source.fan_in(net).len() as u64;
            if !name.is_empty() {
                // Each copy's name ends in an underscore and its number.
                size.name_bytes += count * (name.len() as u64 + 2 + u64::from(count.ilog10()));
            }
        }
        size
    }

    /// Refuses a netlist that the budget or the system has no room for.
    pub fn check_memory(&self, size: Size) -> Result<(), Error> {
        self.options.check_memory(bytes(size))?;
        Ok(check_allocation(bytes(size))?)
    }
}

fn bytes(size: Size) -> u64 {
    size.bytes() + size.nets * WORKING_BYTES
}

/// A hardened netlist in the making.
pub(super) struct HardenedBuilder<'a> {
    job: Job<'a>,
    pub builder: NetlistBuilder,
    pub copies: Copies,
    voters: usize,
}

impl<'a> HardenedBuilder<'a> {
    /// Starts with room for the copies. Voters and inverters are checked as they come.
    pub fn new(job: Job<'a>, size: Size) -> Result<Self, Error> {
        job.check_memory(size)?;
        let copies = Copies::with_capacity(job.source.nodes.len(), size.nets as usize);
        let mut builder = NetlistBuilder::like(job.source);
        builder.reserve(size)?;
        Ok(Self { job, builder, copies, voters: 0 })
    }

    /// Adds a voter that computes `gate`, in the form that the redundancy asks for.
    pub fn vote(
        &mut self,
        name: &dyn Display,
        gate: Gate,
        wires: &[Net],
        is_output: bool,
    ) -> Result<Net, Error> {
        self.check_budget()?;
        let Redundancy { voter, sound_voters, outputs, .. } = *self.job.redundancy;
        self.voters += 1;
        let is_sound = sound_voters || (is_output && outputs == Outputs::SoundlyVoted);
        self.builder.sound_if(is_sound, |builder| match voter {
            Voter::Gate => builder.gate(name, gate, wires),
            Voter::Nand => {
                NandMapper::new(usize::MAX).map(builder, &name.to_string(), &gate, wires)
            }
        })
    }

    /// Adds these wires as the outputs of one signal.
    pub fn bundle_output(&mut self, name: &str, wires: &[Net]) -> Result<(), Error> {
        self.builder.netlist.bundle = wires.len();
        for (copy, &net) in wires.iter().enumerate() {
            self.builder.output(CopyName { name, copy, copies: wires.len() }, net)?;
        }
        Ok(())
    }

    pub fn check_budget(&self) -> Result<(), Error> {
        Ok(self.job.options.check_memory(bytes(self.builder.netlist.size()))?)
    }

    /// `tolerance` is the number of faults that the transform guarantees to mask.
    pub fn finish(self, tolerance: usize, inverter_pairs: usize) -> Result<Hardened, Error> {
        let Self { builder, copies, voters, .. } = self;
        let mut netlist = builder.build()?;
        netlist.tolerance = tolerance;
        // The cost needs the level of each net.
        check_allocation((netlist.nodes.len() * size_of::<usize>()) as u64)?;
        Ok(Hardened { cost: netlist.cost(), netlist, voters, inverter_pairs, copies })
    }
}

/// The name of one of so many copies. An only copy keeps the name, and an empty name stays empty.
pub(super) struct CopyName<'a> {
    pub name: &'a str,
    pub copy: usize,
    pub copies: usize,
}

impl Display for CopyName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, copy, copies } = *self;
        if name.is_empty() || copies == 1 { f.write_str(name) } else { write!(f, "{name}_{copy}") }
    }
}
