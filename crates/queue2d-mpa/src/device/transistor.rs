//! What a flip-flop needs to know of a transistor, and the analytic model.

use std::fmt::Debug;
use std::sync::Arc;

use markov_core::Wide;

use super::{BOLTZMANN, ELEMENTARY_CHARGE};
use crate::Error;
use crate::error::{check_finite, check_positive};

/// The conditions that a transistor works in.
///
/// Voltages are measured from the source in the direction that turns it on, so n-channel and
/// p-channel devices look alike.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bias {
    /// `Vgs` of an n-channel device, `Vsg` of a p-channel one.
    pub gate_volts: f64,
    /// `Vds` of an n-channel device, `Vsd` of a p-channel one.
    pub drain_volts: f64,
    /// The temperature.
    pub kelvin: f64,
}

impl Bias {
    /// Names the three conditions.
    pub fn new(gate_volts: f64, drain_volts: f64, kelvin: f64) -> Self {
        Self { gate_volts, drain_volts, kelvin }
    }

    /// `U = kT/q`.
    #[inline]
    pub fn thermal_volts(&self) -> f64 {
        thermal_volts(self.kelvin)
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<(), Error> {
        check_finite("the gate voltage in volts", self.gate_volts)?;
        check_finite("the drain voltage in volts", self.drain_volts)?;
        check_positive("the temperature in kelvin", self.kelvin)
    }
}

#[inline]
pub(super) fn thermal_volts(kelvin: f64) -> f64 {
    BOLTZMANN / ELEMENTARY_CHARGE * kelvin
}

/// A transistor below threshold, whose channel carries two opposite Poisson flows of carriers
/// (Sarpeshkar, Delbruck and Mead 1993).
///
/// A model gives the forward flow. Detailed balance then fixes the reverse flow at
/// `exp(-Vds/U)` times it, where `U = kT/q`. A meter reads their difference.
///
/// # Example
/// A device with a leakage floor:
/// ```
/// use queue2d_mpa::{Bias, Error, FlipFlop, Node, Subthreshold, Transistor, Wide};
///
/// #[derive(Clone, Copy, Debug)]
/// struct Leaky(Subthreshold);
///
/// impl Transistor for Leaky {
///     fn forward_amps(&self, bias: Bias) -> Result<Wide, Error> {
///         Ok(self.0.forward_amps(bias)? + 1e-10)
///     }
/// }
///
/// let clean = FlipFlop::new(0.3, Node::electrons(30));
/// let leaky = clean.clone().with_transistors([Leaky(Subthreshold::default()); 4]);
/// assert!(leaky.retention()?.mean_seconds() < clean.retention()?.mean_seconds());
/// # Ok::<(), Error>(())
/// ```
pub trait Transistor: Debug + Send + Sync {
    /// The current of the carriers that cross from source to drain.
    ///
    /// # Errors
    /// If the model's parameters are invalid, or it does not cover `bias`.
    fn forward_amps(&self, bias: Bias) -> Result<Wide, Error>;

    /// The net drain current: the forward current times `1 - exp(-Vds/U)`.
    ///
    /// # Errors
    /// As for [`forward_amps`](Self::forward_amps).
    fn drain_amps(&self, bias: Bias) -> Result<Wide, Error> {
        Ok(self.forward_amps(bias)? * net_share(bias))
    }

    /// The gate voltage at which the device leaves the subthreshold range, if the model knows it.
    ///
    /// A flip-flop that drives it higher gets a
    /// [`Warning::AboveThreshold`](crate::Warning::AboveThreshold). The default is `None`, which
    /// never warns.
    fn gate_limit_volts(&self, _drain_volts: f64) -> Option<f64> {
        None
    }
}

/// The part of the forward flow that the reverse flow does not cancel.
pub(super) fn net_share(bias: Bias) -> Wide {
    -Wide::from(-bias.drain_volts / bias.thermal_volts()).exp_m1()
}

/// Lets one flip-flop mix kinds of transistor, as `Arc<dyn Transistor>`.
impl<T: Transistor + ?Sized> Transistor for Arc<T> {
    fn forward_amps(&self, bias: Bias) -> Result<Wide, Error> {
        T::forward_amps(self, bias)
    }

    fn gate_limit_volts(&self, drain_volts: f64) -> Option<f64> {
        T::gate_limit_volts(self, drain_volts)
    }
}

/// The exponential model of weak inversion.
///
/// The forward current is `I₀ exp((Vgs - Vt + η Vds) / (n U))`. The default has `I₀` = 1 µA, `Vt` =
/// 0.45 V, slope factor `n` = 1.4 and drain-induced barrier lowering `η` = 0.1. It holds while
/// `Vgs` stays below `Vt - η Vds`. Above that the exponential goes on, where a real current does
/// not, and a flip-flop's results carry a warning. Values are checked when a current is asked for.
///
/// # Example
/// ```
/// use queue2d_mpa::{Bias, Subthreshold, Transistor};
///
/// let device = Subthreshold::default().with_threshold_volts(0.4).with_dibl(0.0);
/// assert_eq!(device.forward_amps(Bias::new(0.4, 0.3, 300.0))?.to_f64(), 1e-6);
/// # Ok::<(), queue2d_mpa::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Subthreshold {
    i0_amps: f64,
    threshold_volts: f64,
    slope: f64,
    dibl: f64,
}

impl Default for Subthreshold {
    fn default() -> Self {
        Self { i0_amps: 1e-6, threshold_volts: 0.45, slope: 1.4, dibl: 0.1 }
    }
}

impl Subthreshold {
    /// Sets `I₀`, the forward current at threshold.
    #[must_use]
    pub fn with_i0_amps(self, i0_amps: f64) -> Self {
        Self { i0_amps, ..self }
    }

    /// Sets `Vt`, as a magnitude for a p-channel device too.
    #[must_use]
    pub fn with_threshold_volts(self, threshold_volts: f64) -> Self {
        Self { threshold_volts, ..self }
    }

    /// Sets the slope factor `n`.
    #[must_use]
    pub fn with_slope(self, slope: f64) -> Self {
        Self { slope, ..self }
    }

    /// Sets `η`, the volts of threshold lost for each volt on the drain.
    #[must_use]
    pub fn with_dibl(self, dibl: f64) -> Self {
        Self { dibl, ..self }
    }
}

impl Transistor for Subthreshold {
    fn forward_amps(&self, bias: Bias) -> Result<Wide, Error> {
        bias.check()?;
        check_positive("the current I0 in amperes", self.i0_amps)?;
        check_finite("the threshold in volts", self.threshold_volts)?;
        check_positive("the slope factor", self.slope)?;
        check_finite("the DIBL coefficient", self.dibl)?;
        let overdrive = bias.gate_volts - self.threshold_volts + self.dibl * bias.drain_volts;
        let exponent = overdrive / (self.slope * bias.thermal_volts());
        let amps = Wide::from(exponent).exp() * self.i0_amps;
        if amps.is_zero() || !amps.is_finite() {
            return Err(Error::argument(
                "the overdrive in units of nkT/q",
                exponent,
                "within ±3e15",
            ));
        }
        Ok(amps)
    }

    fn gate_limit_volts(&self, drain_volts: f64) -> Option<f64> {
        Some(self.threshold_volts - self.dibl * drain_volts)
    }
}
