//! Where a flip-flop rests: the attracting zeros of its mean drift.
//!
//! The drift of a node vanishes on the transfer curve of the inverter that drives it, so the zeros
//! are the crossings of the two curves (the butterfly plot). These are the fixed points of the
//! loop map `g(a) = T₁(T₂(a))`, which takes node `a` through both inverters. A transistor's current
//! rises with its gate and drain voltages, so each curve is single-valued and falls, and `g` rises.
//! Two things follow:
//!
//! - A zero attracts exactly where `g(a) - a` goes from positive to negative, whatever the
//!   capacitances: that is the sign of the Jacobian's determinant, and its trace is negative.
//! - An interval holds no fixed point unless its image under `g` overlaps it. Halving only the
//!   intervals that do finds every zero, also the close ones of a cell that is barely bistable.

use markov_core::number::Bracket;

use super::FlipFlop;
use super::rates::Inverter;
use crate::stability::Stability;
use crate::{Error, Warning};

/// The halvings that are made everywhere, in case noise in a table keeps `g` from rising.
const LEAST_HALVINGS: u32 = 3;
/// Zeros closer than `2⁻¹²` of the supply are not told apart. They part as the square root of the
/// supply's excess, so this misplaces the onset of bistability by well under a microvolt.
const MOST_HALVINGS: u32 = 12;
/// How closely a voltage is located, as a share of the supply.
const RESOLUTION: f64 = 1e-8;

/// The most levels of a node among which the nearest is sought.
const MOST_LISTED: usize = 1 << 22;

/// A voltage of node `a`, and its image under the loop map.
#[derive(Clone, Copy)]
struct LoopPoint {
    volts: f64,
    image_volts: f64,
}

impl FlipFlop {
    /// The voltages `(a, b)` at which the mean drift vanishes and attracts, by rising `a`.
    ///
    /// A cell that holds a bit has two. They depend on the transistors, the supply and the
    /// temperature, but not on the nodes, and finding them takes no solve.
    ///
    /// # Complexity
    /// Some thousands of currents, whatever the size of the nodes.
    ///
    /// # Errors
    /// [`Error::Core`] for a bad value; [`Error::Transistor`].
    ///
    /// # Example
    /// Strong n-channel transistors pull the high node far below the supply:
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node};
    ///
    /// let cell = FlipFlop::new(0.16, Node::electrons(100)).with_threshold_shifts([-0.05, 0.05, -0.05, 0.05]);
    /// assert_eq!(cell.stable_volts()?.len(), 2);
    /// assert_eq!(cell.with_supply_volts(0.08).stable_volts()?.len(), 1);
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    #[doc(alias = "equilibria", alias = "operating_points")]
    pub fn stable_volts(&self) -> Result<Vec<(f64, f64)>, Error> {
        self.check()?;
        let mut found = Vec::new();
        let rails = [self.loop_point(0.0)?, self.loop_point(self.supply_volts())?];
        self.search_between(rails, 0, &mut found)?;
        Ok(found)
    }

    pub(crate) fn stability(&self) -> Result<Stability, Error> {
        let size = self.size()?;
        let stable_volts = self.stable_volts()?;
        let mut states = None;
        if let [first, .., last] = stable_volts[..] {
            // The levels are listed next, so a node with more is looked at more coarsely.
            let lattice = self.lattice(self.swings()?.map(|swing| swing.min(MOST_LISTED)))?;
            let listed = lattice.size();
            let scaled = |place: usize, listed: usize, all: usize| {
                (place as u64 * (all as u64 - 1) / (listed as u64 - 1)) as usize
            };
            let [first, last] = [first, last].map(|volts| {
                let (m, n) = lattice.nearest_state(volts);
                (scaled(m, listed.rows, size.rows), scaled(n, listed.columns, size.columns))
            });
            states = (first != last).then_some([first, last]);
        }
        let mut warnings = Vec::from_iter(self.range_warning());
        if stable_volts.len() > 2 {
            warnings.push(Warning::ExtraStablePoints { count: stable_volts.len() });
        }
        Ok(Stability { stable_volts, states, warnings })
    }

    /// Appends the stable points whose `a` lies between two voltages.
    fn search_between(
        &self,
        [low, high]: [LoopPoint; 2],
        halvings: u32,
        found: &mut Vec<(f64, f64)>,
    ) -> Result<(), Error> {
        let overlaps = low.image_volts.min(high.image_volts) <= high.volts
            && low.image_volts.max(high.image_volts) >= low.volts;
        if halvings < LEAST_HALVINGS || overlaps && halvings < MOST_HALVINGS {
            let middle = self.loop_point(low.volts.midpoint(high.volts))?;
            self.search_between([low, middle], halvings + 1, found)?;
            return self.search_between([middle, high], halvings + 1, found);
        }

        // No image lies below ground, so the drift there points up even where it rounds to zero.
        let (low_value, high_value) = (low.excess_volts(), high.excess_volts());
        if (low_value < 0.0 || low.volts == 0.0) && high_value >= 0.0 {
            let a = Bracket { low: low.volts, high: high.volts, low_value, high_value }
                .narrow(RESOLUTION * self.supply_volts(), |a| {
                    self.loop_point(a).map(LoopPoint::excess_volts)
                })?
                .secant_zero();
            found.push((a, self.output_volts(Inverter::Second, a)?));
        }
        Ok(())
    }

    fn loop_point(&self, a: f64) -> Result<LoopPoint, Error> {
        let b = self.output_volts(Inverter::Second, a)?;
        Ok(LoopPoint { volts: a, image_volts: self.output_volts(Inverter::First, b)? })
    }

    /// The transfer curve: the output at which the currents that raise and lower it are equal.
    pub(super) fn output_volts(&self, inverter: Inverter, input_volts: f64) -> Result<f64, Error> {
        // The logarithm is nearly linear in the output, which suits the secant steps.
        let ln_fall_over_rise = |output_volts: f64| {
            let (rise, fall) = self
                .rise_and_fall(inverter, input_volts, &self.level(output_volts))
                .map_err(|error| *error)?;
            Ok::<_, Error>(if rise == fall { 0.0 } else { (fall / rise).ln() })
        };
        let supply = self.supply_volts();
        let rails = Bracket {
            low: 0.0,
            high: supply,
            low_value: ln_fall_over_rise(0.0)?,
            high_value: ln_fall_over_rise(supply)?,
        };
        Ok(rails.narrow(RESOLUTION * supply, ln_fall_over_rise)?.secant_zero().min(supply))
    }
}

impl LoopPoint {
    /// `a - g(a)`: negative where the loop pulls `a` up.
    fn excess_volts(self) -> f64 {
        self.volts - self.image_volts
    }
}
