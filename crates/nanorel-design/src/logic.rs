//! The speed and the energy of a netlist whose gates are the inverters of its flip-flop.

use interwoven_sim::Cost;
use queue2d_mpa::ELEMENTARY_CHARGE;

use crate::limit::{RESOLUTION_VOLTS, lowest_supply};
use crate::{Design, Error};

/// A flip-flop's clock-to-output delay and its setup time, in gates.
const FLIP_FLOP_LEVELS: usize = 2;
/// The gates that a flip-flop counts as, for its energy.
const LATCH_GATES: f64 = 6.0;

/// The energy of one cycle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Energy {
    /// What charges the nodes.
    pub switching_joules: f64,
    /// What leaks, at the highest temperature.
    pub leakage_joules: f64,
}

impl Energy {
    /// Both together.
    pub fn joules(&self) -> f64 {
        self.switching_joules + self.leakage_joules
    }
}

impl Design {
    /// The lowest supply at which the longest path of a netlist fits a cycle, at every temperature.
    pub(crate) fn timing_supply(&self, cost: Cost) -> Result<Option<f64>, Error> {
        let inverters = (cost.depth + FLIP_FLOP_LEVELS) as f64 * self.fan_out();
        let margin = |volts: f64| {
            let mut slowest = 0.0_f64;
            for &kelvin in &self.kelvins {
                slowest = slowest.max(
                    self.cell
                        .clone()
                        .with_kelvin(kelvin)
                        .with_supply_volts(volts)
                        .inverter_delay_seconds()?,
                );
            }
            Ok(-(inverters * slowest * self.clock_hertz).ln())
        };
        Ok(lowest_supply(self.volts.clone(), RESOLUTION_VOLTS, &margin)?.map(|found| found.high))
    }

    /// The energy of a cycle at this supply, for a netlist of this `area` over the unprotected
    /// one's.
    pub(crate) fn energy(&self, area: f64, volts: f64) -> Result<Energy, Error> {
        let (cost, cell) = (
            self.netlist.cost(),
            self.cell.clone().with_kelvin(self.kelvins[0]).with_supply_volts(volts),
        );
        let gates = area * (cost.gates as f64 + LATCH_GATES * cost.latches as f64);
        let coulombs = cell.nodes()[0].swing_electrons(volts)? as f64 * ELEMENTARY_CHARGE;
        // A cell is two inverters.
        let amps = cell.leakage_amps()?.to_f64() / 2.0;
        Ok(Energy {
            switching_joules: gates * self.activity * self.fan_out() * coulombs * volts,
            leakage_joules: gates * amps * volts / self.clock_hertz,
        })
    }

    /// The nodes that a gate drives: the mean over the unprotected netlist, and at least one.
    fn fan_out(&self) -> f64 {
        let cost = self.netlist.cost();
        (cost.wires as f64 / (cost.gates + cost.latches) as f64).max(1.0)
    }
}

markov_core::display_fields!(Energy: switching_joules, leakage_joules);
