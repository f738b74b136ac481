//! The static noise margin, and the leakage at rest.

use markov_core::Wide;

use super::FlipFlop;
use super::node::interpolate;
use super::rates::Inverter;
use crate::Error;

/// The steps in which each transfer curve is traced.
const STEPS: usize = 1024;

impl FlipFlop {
    /// The static noise margin: the side of the largest square in the smaller eye of the butterfly
    /// plot (Seevinck, List and Lohstroh 1987). It is 0 for a cell that is not bistable.
    ///
    /// That is the largest voltage in series with both inverters' inputs that the cell withstands.
    /// It does not depend on the nodes, and takes no solve.
    ///
    /// # Complexity
    /// Some ten thousand currents, whatever the size of the nodes.
    ///
    /// # Errors
    /// As for [`stable_volts`](Self::stable_volts).
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node};
    ///
    /// let cell = FlipFlop::new(0.3, Node::farads(1e-15));
    /// let matched = cell.static_noise_margin_volts()?;
    /// assert!(matched < 0.15 && cell.with_mismatch_volts(0.03).static_noise_margin_volts()? < matched - 0.02);
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    #[doc(alias = "SNM", alias = "butterfly")]
    pub fn static_noise_margin_volts(&self) -> Result<f64, Error> {
        let [first, .., last] = self.stable_volts()?[..] else { return Ok(0.0) };
        // The diagonal of a square has a constant `a - b`. Each curve is listed as `(a - b, a)`,
        // rising.
        let (mut of_first, mut of_second) = (Vec::new(), Vec::new());
        for step in 0..=STEPS {
            let input = self.supply_volts * step as f64 / STEPS as f64;
            let a = self.output_volts(Inverter::First, input)?;
            of_first.push((a - input, a));
            of_second.push((input - self.output_volts(Inverter::Second, input)?, input));
        }
        of_first.reverse();

        let (mut one_eye, mut other_eye) = (0.0_f64, 0.0_f64);
        let between = first.0 - first.1..=last.0 - last.1;
        for &(difference, _) in
            of_first.iter().chain(&of_second).filter(|point| between.contains(&point.0))
        {
            let side = interpolate(&of_second, difference) - interpolate(&of_first, difference);
            (one_eye, other_eye) = (one_eye.max(side), other_eye.max(-side));
        }
        Ok(one_eye.min(other_eye))
    }

    /// The current that the cell draws at rest, as the mean over its stable points. That from the
    /// bit lines counts too.
    ///
    /// # Complexity
    /// Some thousands of currents, whatever the size of the nodes.
    ///
    /// # Errors
    /// As for [`stable_volts`](Self::stable_volts).
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node};
    ///
    /// let cell = FlipFlop::new(0.3, Node::electrons(50));
    /// assert_eq!(format!("{:.1e}", cell.leakage_amps()?), "1.8e-11");
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    pub fn leakage_amps(&self) -> Result<Wide, Error> {
        let (points, mut total) = (self.stable_volts()?, Wide::ZERO);
        for &(a, b) in &points {
            // All of it reaches ground through the n-channel transistors. Through one that is on it
            // is a small difference of large flows, so a low node is measured on its other side.
            for (inverter, input, output) in [(Inverter::First, b, a), (Inverter::Second, a, b)] {
                let output = self.level(output);
                let (to_ground, from_supply) =
                    self.forward_flows(inverter, input, output.volts).map_err(|error| *error)?;
                total += match output.n_reverse < output.p_reverse {
                    true => to_ground * (Wide::ONE - output.n_reverse),
                    false => from_supply * (Wide::ONE - output.p_reverse),
                };
            }
        }
        Ok(total / points.len().max(1) as f64)
    }
}
