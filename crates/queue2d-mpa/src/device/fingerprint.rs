//! Tells one flip-flop from another, for the provenance of a tally.

use markov_core::Fingerprint;

use super::{Bias, FlipFlop};
use crate::Error;

/// Intervals of each voltage at which a transistor is probed: finer than any usual table.
const PROBES: u32 = 64;

impl FlipFlop {
    /// Adds all that sets the cell's rates, if thresholds may shift by `margin_volts` more.
    ///
    /// A [`Transistor`](super::Transistor) shows nothing but its currents, so those stand for it.
    pub(crate) fn identify(
        &self,
        margin_volts: [f64; 4],
        fingerprint: &mut Fingerprint,
    ) -> Result<(), Error> {
        let (supply, kelvin) = (self.supply_volts(), self.kelvin());
        fingerprint.number(supply).number(kelvin);
        for node in self.nodes() {
            node.identify(supply, fingerprint)?;
        }
        let shares = || (0..=PROBES).map(|step| f64::from(step) / f64::from(PROBES));
        for (index, transistor) in self.transistors.iter().enumerate() {
            let (shift, margin) = (self.threshold_shifts()[index], margin_volts[index]);
            for gate in shares().map(|share| share * (supply + 2.0 * margin) - margin - shift) {
                for drain in shares().map(|share| share * supply) {
                    // Where a table ends is part of it too.
                    match transistor.forward_amps(Bias::new(gate, drain, kelvin)) {
                        Ok(amps) => fingerprint.number(amps),
                        Err(_) => fingerprint.text("outside"),
                    };
                }
            }
        }
        if self.has_detailed_balance {
            fingerprint.text("detailed balance");
        }
        if let Some(access) = &self.access {
            for volts in shares().map(|share| share * supply) {
                fingerprint.number(access.forward_amps(Bias::new(
                    -volts,
                    supply - volts,
                    kelvin,
                ))?);
            }
        }
        Ok(())
    }
}
