//! Von Neumann's approximation for large bundles.
//!
//! A mean and a variance are carried through the layers by the delta method: a layer scales the
//! variance that it inherits by its squared slope, and adds variance of its own.

use markov_core::Wide;
use markov_core::laws::normal_tail;

use crate::channel::{Bit, Channel};
use crate::{Gate, Measure, Pairing, Unit};

/// A normal distribution for the number of wrong wires in a bundle. Its tails can be off by many
/// decades.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct NormalLaw {
    /// The wires in the bundle.
    pub wires: usize,
    /// The mean number of wrong wires.
    pub mean_wrong: f64,
    /// Its standard deviation.
    pub deviation: f64,
}

impl NormalLaw {
    /// A figure of merit, where a count stands for the half unit on either side of it.
    pub fn measure(&self, measure: Measure) -> Wide {
        let Some(event) = measure.event(self.wires) else {
            return Wide::from(self.mean_wrong / self.wires as f64);
        };
        let score = |count: usize| match count {
            0 => f64::NEG_INFINITY,
            _ if count > self.wires => f64::INFINITY,
            _ => (count as f64 - 0.5 - self.mean_wrong) / self.deviation.max(f64::MIN_POSITIVE),
        };
        let (low, high) = (score(event.start), score(event.end));
        // The difference of the two smaller tails.
        let (near, far) = if low > -high { (low, high) } else { (-high, -low) };
        normal_tail(near) - normal_tail(far)
    }
}

/// The share of stimulated wires in a bundle, and `N` times its variance.
#[derive(Clone, Copy)]
struct Moments {
    mean: Bit<Wide>,
    variance: Wide,
}

impl Moments {
    fn independent(mean: Bit<Wide>) -> Self {
        Self { mean, variance: mean[0] * mean[1] }
    }

    /// After each wire has passed a channel, by the distribution of total variance.
    fn through(self, channel: &Channel<Wide>) -> Self {
        let own = [0, 1].map(|from| self.mean[from] * channel.0[from][0] * channel.0[from][1]);
        // A gate multiplies the sums of its inputs, so a rounding in them would double at each
        // layer.
        let mean = channel.pass(&self.mean);
        Self {
            mean: mean.map(|side| side / (mean[0] + mean[1])),
            variance: self.variance * channel.slope().powi(2) + own[0] + own[1],
        }
    }
}

impl Unit {
    /// The normal distribution after each layer, with mean and variance to leading order in `1/N`.
    ///
    /// It takes no time at any size. Use it to see what the approximation is worth.
    ///
    /// # Complexity
    /// Linear in the layers.
    ///
    /// # Example
    /// ```
    /// use multiplex_dtmc::{Input, Level, Measure, Unit};
    ///
    /// let unit = Unit::nand(1000, 3)?.with_gate_error(0.005)?.with_input(Input::independent(0.9)?)?;
    /// let failure = Measure::Failure(Level::at_most(0.1)?);
    /// assert_eq!(unit.output()?.measure(failure).log10().round(), -21.0);
    /// assert!(unit.normal_approximation()[6].measure(failure).log10() < -50.0);
    /// # Ok::<(), multiplex_dtmc::Error>(())
    /// ```
    pub fn normal_approximation(&self) -> Vec<NormalLaw> {
        let (faults, noise, wires) = (self.own_faults(), self.wire_channel(), self.wires as f64);
        let inputs: Vec<Moments> =
            (0..self.inputs.len()).map(|input| self.input_moments(input)).collect();
        let mut bundle = self.ideal_layer(&inputs, false).through(&faults);
        let mut laws = Vec::with_capacity(self.depth());
        for layer in 0..self.depth() {
            if layer > 0 {
                let copies = [bundle.through(&noise); 3];
                bundle = self.ideal_layer(&copies[..self.gate.inputs()], true).through(&faults);
            }
            let wrong_share = bundle.mean[usize::from(!self.value_after(layer))];
            laws.push(NormalLaw {
                wires: self.wires,
                mean_wrong: (wrong_share * wires).to_f64(),
                // No count can spread further than this, whatever the linearised recursion says.
                deviation: (bundle.variance * wires).sqrt().to_f64().min(wires / 2.0),
            });
        }
        laws
    }

    /// An input as the gates see it. With replacement, its draws are counted among the gates'.
    fn input_moments(&self, input: usize) -> Moments {
        let draws = self.draws(input);
        let mean =
            [0, 1].map(|side| draws.iter().map(|(chance, wire)| chance * wire[side]).sum::<Wide>());
        let between =
            draws.iter().map(|(chance, wire)| chance * (wire[1] - mean[1]).powi(2)).sum::<Wide>();
        let within = match self.pairing {
            Pairing::Replacement => Wide::ZERO,
            Pairing::Permutation if self.is_independent(input) => mean[0] * mean[1],
            Pairing::Permutation => self.wire_noise.bit(&Wide::ZERO).into_iter().product(),
        };
        Moments { mean, variance: between * self.wires as f64 + within }
    }

    /// The output of fault-free gates, whose inputs are independent bundles or copies of one.
    fn ideal_layer(&self, inputs: &[Moments], are_copies: bool) -> Moments {
        let mean = self.gate.combine(&inputs.iter().map(|input| &input.mean).collect::<Vec<_>>());
        // The mean of the input `step` places after input `k`, going round.
        let other = |k: usize, step: usize| inputs[(k + step) % inputs.len()].mean;
        let bernoulli_variance = |[q, p]: Bit<Wide>| q * p;
        // The probability that input `k` decides the output.
        let slope = |k: usize| match self.gate {
            Gate::Nand => other(k, 1)[1],
            Gate::Majority => other(k, 1)[0] * other(k, 2)[1] + other(k, 1)[1] * other(k, 2)[0],
        };
        // Copies vary together, so their slopes add before they are squared.
        let inherited = if are_copies {
            (slope(0) * inputs.len() as f64).powi(2) * inputs[0].variance
        } else {
            inputs.iter().enumerate().map(|(k, input)| slope(k).powi(2) * input.variance).sum()
        };
        // A permutation fixes each input's count, which leaves only their interactions to vary.
        let all = inputs.iter().map(|input| bernoulli_variance(input.mean)).product::<Wide>();
        let pair = |k: usize| {
            (other(k, 0)[0] - other(k, 0)[1]).powi(2)
                * bernoulli_variance(other(k, 1))
                * bernoulli_variance(other(k, 2))
        };
        let own = match (self.pairing, self.gate) {
            (Pairing::Replacement, _) => Moments::independent(mean).variance,
            (Pairing::Permutation, Gate::Nand) => all,
            (Pairing::Permutation, Gate::Majority) => 4.0 * all + (0..3).map(pair).sum::<Wide>(),
        };
        Moments { mean, variance: inherited + own }
    }
}

markov_core::display_fields!(NormalLaw: wires, mean_wrong, deviation);
