//! Transforms that add redundancy.
//!
//! | File | Job |
//! |---|---|
//! | `redundancy`, `hardened` | what the caller asks for, and gets |
//! | `replicate` | TMR, selective and interwoven redundancy |
//! | `quadded` | quadded logic |
//! | `builder`, `stages` | what those share: sizes, names and voters, and the wires within a stage |
//! | `instances` | the copies of library cells and of flip-flops, pin by pin |
//! | `nand`, `technology` | mapping to NAND gates, and to the cells of a library |
//! | `selection`, `wiring` | the search for what to protect, and the graph that it runs on |
//! | `trade_off` | which flip-flops to protect within an area |

mod builder;
mod hardened;
mod instances;
mod nand;
mod quadded;
mod redundancy;
mod replicate;
mod selection;
mod stages;
mod technology;
mod trade_off;
mod wiring;

pub use hardened::{Copies, Hardened};
use markov_core::Options;
pub use redundancy::{Outputs, Redundancy, Voter, Weave};
pub use selection::Selection;
pub use trade_off::{TradeOff, TradeOffStep};

use self::builder::Job;
use self::redundancy::Scheme;
use crate::netlist::Role;
use crate::{Error, Net, Netlist};

impl Netlist {
    /// The same function with redundancy, in as much memory as the system grants.
    ///
    /// # Complexity
    /// Linear in the netlist that results.
    ///
    /// # Errors
    /// - [`Error::TooLarge`]; [`Error::Core`] if the system refuses the memory.
    /// - [`Error::WrongNet`] for a selection from another netlist.
    /// - [`Error::Incompatible`] for quadded logic with inner voters, or if the outputs are bundled.
    ///
    /// # Example
    /// ```
    /// use interwoven_sim::{Netlist, Redundancy};
    ///
    /// let adder = Netlist::adder(4)?;
    /// let tmr = adder.harden(&Redundancy::tmr())?;
    /// assert_eq!(tmr.cost.gates, 3 * adder.cost().gates + adder.outputs().len());
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    #[doc(alias = "TMR", alias = "triplicate", alias = "radiation hardening")]
    pub fn harden(&self, redundancy: &Redundancy) -> Result<Hardened, Error> {
        self.harden_with(redundancy, &Options::default().with_memory_budget(u64::MAX))
    }

    /// The same within a memory budget.
    ///
    /// # Errors
    /// As for [`harden`](Self::harden); [`Error::Core`] over the budget.
    pub fn harden_with(
        &self,
        redundancy: &Redundancy,
        options: &Options,
    ) -> Result<Hardened, Error> {
        apply(Job { source: self, redundancy, options, fed: 0 })
    }

    /// Hardens one stage of a cascade. Its outputs are bundles, and so are as many of its inputs.
    pub(crate) fn harden_stage(
        &self,
        redundancy: &Redundancy,
        options: &Options,
    ) -> Result<Hardened, Error> {
        if matches!(redundancy.scheme, Scheme::Cascaded { .. }) {
            return Err(Error::Incompatible(
                "cascaded TMR votes its outputs; harden the stage first",
            ));
        }
        let redundancy = &redundancy.clone().with_outputs(Outputs::Bundled);
        apply(Job { source: self, redundancy, options, fed: self.outputs.len() })
    }
}

fn apply(job: Job<'_>) -> Result<Hardened, Error> {
    let Job { source, redundancy, .. } = job;
    if source.bundle > 1 {
        return Err(Error::Incompatible("a netlist with bundled outputs cannot be hardened"));
    }
    match &redundancy.scheme {
        Scheme::Interwoven { copies, weave } => {
            let protected: Vec<bool> =
                source.nets().map(|net| source.is_gate_or_latch(net)).collect();
            replicate::replicate(job, *copies, weave, &protected)
        }
        Scheme::Selective(nets) => {
            replicate::replicate(job, 3, &Weave::Identity, &selected(source, nets)?)
        }
        Scheme::Cascaded { order } => cascaded_tmr(job, *order),
        Scheme::Quadded { .. }
            if redundancy.at_latches || redundancy.at_boundaries || redundancy.every.is_some() =>
        {
            Err(Error::Incompatible("quadded logic restores itself, and takes no inner voters"))
        }
        Scheme::Quadded { renumbered } => quadded::quad(job, *renumbered),
    }
}

/// For each net, whether it is one of these gates and latches or belongs to one.
fn selected(source: &Netlist, nets: &[Net]) -> Result<Vec<bool>, Error> {
    let mut protected = vec![false; source.nodes.len()];
    for &net in nets {
        if !source.is_gate_or_latch(source.check(net)?) {
            return Err(Error::WrongNet { index: net.index(), needed: "a gate or latch" });
        }
        protected[source.role(net).owner().unwrap_or(net).index()] = true;
    }
    for instance in &source.hardware.instances {
        // What shows the value of a latch has no owner if that latch is open all through a half.
        let latch = instance.stored.and_then(|stored| stored.latch);
        if latch.is_some_and(|latch| protected[latch.index()]) {
            for net in instance.nets().filter(|&net| source.role(net) == Role::Model) {
                protected[net.index()] = true;
            }
        }
    }
    for net in source.nets() {
        if let Some(owner) = source.role(net).owner() {
            protected[net.index()] = protected[owner.index()];
        }
    }
    Ok(protected)
}

fn cascaded_tmr(job: Job<'_>, order: usize) -> Result<Hardened, Error> {
    let Job { source, redundancy, options, .. } = job;
    // The last level would refuse only after the others have filled the memory. While it is built,
    // the level before it is still there.
    let copies = 3_usize.pow(order as u32);
    job.check_wires(copies)?;
    let held = if order > 1 { copies + copies / 3 } else { copies };
    job.check_memory(
        job.size_of_copies(|net| if source.is_gate_or_latch(net) { held } else { 1 }),
    )?;

    let outputs = |level: usize| if level == order { redundancy.outputs } else { Outputs::Voted };
    let innermost = Redundancy { scheme: Redundancy::tmr().scheme, ..redundancy.clone() };
    let mut hardened = source.harden_with(&innermost.with_outputs(outputs(1)), options)?;
    for level in 2..=order {
        let Redundancy { voter, sound_voters, .. } = *redundancy;
        let tmr = Redundancy { voter, sound_voters, ..Redundancy::tmr() };
        let outer = hardened.netlist.harden_with(&tmr.with_outputs(outputs(level)), options)?;
        hardened = Hardened {
            voters: 3 * hardened.voters + outer.voters,
            copies: hardened.copies.followed_by(&outer.copies)?,
            ..outer
        };
    }
    Ok(hardened)
}
