//! Which flip-flops to triplicate for a given area.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use crate::{Campaign, Error, Hardened, Net, Netlist, Redundancy, Voter};

/// One flip-flop more that is triplicated, and the state of the design after it and those before.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct TradeOffStep {
    /// The flip-flop.
    pub latch: Net,
    /// The [area](Netlist::area) that has been added, voters included.
    pub added_area: f64,
    /// The gates and latches that have been added.
    pub added_parts: usize,
    /// The upsets of the campaign that still fail. While upsets are rare, the failure rate is in
    /// proportion.
    pub failing: u64,
}

/// The failures of a design against the area that is spent on its flip-flops.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct TradeOff {
    steps: Vec<TradeOffStep>,
}

impl TradeOff {
    /// Each flip-flop of the campaign, those that remove most failures for their area first. So no
    /// other choice leaves fewer failures within the area of any step.
    pub fn steps(&self) -> &[TradeOffStep] {
        &self.steps
    }

    /// The steps that add at most this area. Pass their latches to [`Redundancy::selective`].
    pub fn within(&self, area: f64) -> &[TradeOffStep] {
        // The sum of the areas has rounding errors, which must not cost a step that just fits.
        let most = area * (1.0 + 1e-12);
        &self.steps[..self.steps.partition_point(|step| step.added_area <= most)]
    }
}

impl Netlist {
    /// Ranks the flip-flops for selective hardening, by the failing upsets of a campaign.
    ///
    /// A triplicated flip-flop takes two more copies, and a voter on each output that is in use.
    /// Its single upsets are then masked, and those of the others fail as before.
    ///
    /// # Errors
    /// [`Error::WrongNet`] if the campaign is that of another netlist.
    ///
    /// # Complexity
    /// Linear in the netlist.
    ///
    /// # Example
    /// Without a library, two more latches and a voter have the area 13.
    /// ```
    /// use interwoven_sim::{Experiment, Faults, Netlist, Redundancy, Voter};
    ///
    /// let shift = Netlist::parse("shift.bench", "INPUT(d)\nOUTPUT(q)\nm = DFF(d)\nq = DFF(m)")?;
    /// let upset = |netlist| Experiment::new(netlist, Faults::none())?.with_cycles(10)?.campaign(0);
    /// let trade_off = shift.trade_off(&upset(&shift)?, Voter::Gate)?;
    /// let chosen = trade_off.within(20.0);
    /// assert_eq!((chosen.len(), chosen[0].added_area, chosen[0].failing), (1, 13.0, 9));
    ///
    /// let hardened = shift.harden(&Redundancy::selective(chosen.iter().map(|step| step.latch)))?;
    /// assert_eq!(upset(&hardened.netlist)?.total().failing, 9);
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    #[doc(alias = "selective hardening", alias = "partial TMR")]
    pub fn trade_off(&self, campaign: &Campaign, voter: Voter) -> Result<TradeOff, Error> {
        let mut latches = Vec::new();
        for flip_flop in campaign.flip_flops() {
            let found = self
                .latches
                .get(flip_flop.latch)
                .filter(|&&net| self.net_name(net) == flip_flop.net_name);
            latches
                .push(*found.ok_or(Error::WrongNet { index: flip_flop.latch, needed: "a latch" })?);
        }
        let areas = self.areas();
        let copies = |latch: Net| 2.0 * areas[latch.index()];

        // All voters are alike, so triplicating every flip-flop tells what one takes.
        let all = self.harden(&Redundancy::selective(latches.iter().copied()).with_voter(voter))?;
        let for_voters = all.netlist.area()?
            - self.area()?
            - latches.iter().map(|&latch| copies(latch)).sum::<f64>();
        let voters = self.voters_of_latches(&all)?;
        let count: usize = latches.iter().map(|latch| voters[latch.index()]).sum();
        let per_voter = for_voters.max(0.0) / count.max(1) as f64;

        let mut choices = Vec::new();
        for (&latch, flip_flop) in latches.iter().zip(campaign.flip_flops()) {
            let area = copies(latch) + per_voter * voters[latch.index()] as f64;
            let worth = flip_flop.upsets.failing as f64 / area.max(f64::MIN_POSITIVE);
            choices.push((worth, latch, area, flip_flop.upsets.failing));
        }
        let (mut added_area, mut failing, mut steps) = (0.0, campaign.total().failing, Vec::new());
        let mut added_parts = 0;
        for (_, latch, area, removed) in choices.into_iter().sorted_by(|a, b| b.0.total_cmp(&a.0)) {
            added_area += area;
            added_parts += 2 + voter.gates() * voters[latch.index()];
            failing -= removed;
            steps.push(TradeOffStep { latch, added_area, added_parts, failing });
        }
        Ok(TradeOff { steps })
    }

    /// For each latch, the outputs of its flip-flop that hardening has given a voter.
    fn voters_of_latches(&self, hardened: &Hardened) -> Result<Vec<usize>, Error> {
        let (netlist, is_loose) = (&hardened.netlist, hardened.netlist.loose_nets());
        let gates = netlist.gates().filter(|gate| is_loose[gate.index()]);
        let read: HashSet<Net> = gates.flat_map(|gate| netlist.fan_in(gate)).copied().collect();
        let mut outputs: HashMap<Net, Vec<Net>> =
            self.latches.iter().map(|&net| (net, vec![net])).collect();
        // The outputs of a library cell are its pins. Other flip-flops are voted at their value.
        for instance in
            self.hardware.instances.iter().map(|each| each.core.as_deref().unwrap_or(each))
        {
            if let Some(latch) = instance.stored.and_then(|stored| stored.latch) {
                outputs.insert(latch, instance.outputs.iter().map(|pin| pin.net).collect());
            }
        }
        let mut voters = vec![0; self.nodes.len()];
        for (latch, nets) in outputs {
            for net in nets {
                voters[latch.index()] += usize::from(read.contains(&hardened.copies.of(net)?[0]));
            }
        }
        Ok(voters)
    }
}

markov_core::display_fields!(TradeOffStep: added_area, failing);
