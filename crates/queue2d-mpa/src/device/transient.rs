//! A cell's voltages in time, without noise: the response to a pulse, and the delay of its
//! inverters.

use super::integrator::Integrator;
use super::rates::Inverter;
use super::{ELEMENTARY_CHARGE, FlipFlop};
use crate::error::check_positive;
use crate::{Corner, Error, Victim};

/// The error of one step, as a share of the supply.
const TOLERANCE: f64 = 1e-4;
/// The relative width to which a critical charge is narrowed.
const CHARGE_RESOLUTION: f64 = 1e-3;
/// The most that is tried, as a multiple of a node's own charge.
const MOST_CHARGE: f64 = 1e9;
/// The inverters of the chain whose delay is measured. The first two shape the edge.
const STAGES: usize = 5;

/// The shape of the current with which a particle's charge reaches a node.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias = "SET", alias = "single event")]
pub struct Pulse(Shape);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    Rectangle { width: f64 },
    DoubleExponential { rise: f64, fall: f64 },
}

impl Pulse {
    /// A constant current for so many seconds.
    ///
    /// # Errors
    /// [`Error::Core`] unless the width is finite and positive.
    pub fn rectangle(width_seconds: f64) -> Result<Self, Error> {
        check_positive("the width of the pulse in seconds", width_seconds)?;
        Ok(Self(Shape::Rectangle { width: width_seconds }))
    }

    /// A current in proportion to `exp(-t/fall) - exp(-t/rise)` (Messenger 1982).
    ///
    /// # Errors
    /// [`Error::Core`] unless both times are finite and positive, and the fall is the longer.
    pub fn double_exponential(rise_seconds: f64, fall_seconds: f64) -> Result<Self, Error> {
        check_positive("the rise time of the pulse in seconds", rise_seconds)?;
        check_positive("the fall time of the pulse in seconds", fall_seconds)?;
        if fall_seconds <= rise_seconds {
            return Err(Error::argument(
                "the fall time of the pulse in seconds",
                fall_seconds,
                "longer than its rise time",
            ));
        }
        Ok(Self(Shape::DoubleExponential { rise: rise_seconds, fall: fall_seconds }))
    }

    /// The share of the charge that arrives each second, until the end.
    fn density(self, seconds: f64) -> f64 {
        match self.0 {
            Shape::Rectangle { width } => width.recip(),
            Shape::DoubleExponential { rise, fall } => {
                ((-seconds / fall).exp() - (-seconds / rise).exp()) / (fall - rise)
            }
        }
    }

    /// The time after which no charge to speak of arrives, and that of its fastest change.
    fn times(self) -> (f64, f64) {
        match self.0 {
            Shape::Rectangle { width } => (width, width),
            Shape::DoubleExponential { rise, fall } => (30.0 * fall, rise),
        }
    }
}

impl FlipFlop {
    /// The least charge that flips the value `stored` if it reaches one node as this pulse. `None`
    /// if no charge does.
    ///
    /// The mean currents are followed in time, without noise, as a circuit simulator would. The
    /// node's own transistors carry off charge while the pulse lasts. So the stronger they are, the
    /// further this lies above the [critical charge of an instant strike](crate::Strikes).
    ///
    /// # Accuracy
    /// About 1%. A pulse drives gates beyond the supply, where the analytic transistor overstates
    /// the current, and where a table must still have values.
    ///
    /// # Complexity
    /// About twenty transients of some hundred steps.
    ///
    /// # Errors
    /// [`Error::NotBistable`] or [`Error::PulseRange`]; those of
    /// [`stable_volts`](Self::stable_volts).
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{Corner, FlipFlop, Node, Pulse, Victim};
    ///
    /// let (cell, pulse) = (FlipFlop::new(0.3, Node::farads(1e-16)), Pulse::double_exponential(5e-12, 50e-12)?);
    /// let coulombs = cell.pulse_critical_coulombs(pulse, Corner::Origin, Victim::A)?.unwrap();
    /// assert!(coulombs > 1e-16 * 0.3);
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    #[doc(alias = "Qcrit", alias = "SEU")]
    pub fn pulse_critical_coulombs(
        &self,
        pulse: Pulse,
        stored: Corner,
        victim: Victim,
    ) -> Result<Option<f64>, Error> {
        let [first, .., last] = self.stable_volts()?[..] else { return Err(Error::NotBistable) };
        let ends = if stored == Corner::Origin { [first, last] } else { [last, first] };
        let (ends, node) = (ends.map(|(a, b)| [a, b]), victim as usize);
        // Too much charge may leave a table where the critical charge does not, so that counts as
        // too much.
        let flips = |coulombs: f64| self.flips(pulse, coulombs, node, ends);

        let own = self.swings()?[node] as f64 * ELEMENTARY_CHARGE;
        let (mut low, mut high) = (0.0, own / 2.0);
        while flips(high) == Ok(false) {
            (low, high) = (high, 1.5 * high);
            if high > MOST_CHARGE * own {
                return Ok(None);
            }
        }
        while high - low > CHARGE_RESOLUTION * high.max(ELEMENTARY_CHARGE) {
            let middle = low.midpoint(high);
            if flips(middle) == Ok(false) { low = middle } else { high = middle }
        }
        flips(high).map_err(|error| match error.root_cause() {
            Error::OutsideTable { .. } => Error::PulseRange { cause: Box::new(error) },
            _ => error,
        })?;
        Ok(Some(low.midpoint(high)))
    }

    /// The delay of one inverter in a chain of the cell's two, each of which drives its own node:
    /// the mean of a rise and a fall, for the slower edge of the input. It is infinite if the cell
    /// is not bistable, since such a chain restores no level.
    ///
    /// # Complexity
    /// Two transients of some hundred steps.
    ///
    /// # Errors
    /// As for [`stable_volts`](Self::stable_volts).
    ///
    /// # Example
    /// Below threshold, 100 mV more make it about ten times as fast.
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node};
    ///
    /// let delay = |volts| FlipFlop::new(volts, Node::farads(1e-16)).inverter_delay_seconds();
    /// assert!((8.0..16.0).contains(&(delay(0.2)? / delay(0.3)?)));
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    #[doc(alias = "FO1", alias = "propagation delay")]
    pub fn inverter_delay_seconds(&self) -> Result<f64, Error> {
        self.swings()?;
        let [first, .., last] = self.stable_volts()?[..] else { return Ok(f64::INFINITY) };
        Ok(self.edge_delay(first, last)?.max(self.edge_delay(last, first)?))
    }

    /// The same for a chain that starts as the cell rests at `first`, and whose input steps to
    /// `last`.
    fn edge_delay(&self, first: (f64, f64), last: (f64, f64)) -> Result<f64, Error> {
        let at_rest = |(a, b)| std::array::from_fn::<f64, STAGES, _>(|stage| [a, b][stage % 2]);
        let (before, after) = (at_rest(first), at_rest(last));
        let slopes = |_, volts: [f64; STAGES]| {
            let mut slopes = [0.0; STAGES];
            for stage in 0..STAGES {
                let input = stage.checked_sub(1).map_or(last.1, |before| volts[before]);
                slopes[stage] = self.slope(stage % 2, input, volts[stage], 0.0)?;
            }
            Ok(slopes)
        };
        let first_step = TOLERANCE * self.supply_volts / slopes(0.0, before)?[0].abs();
        if !first_step.is_finite() {
            return Ok(f64::INFINITY);
        }
        let mut chain = Integrator::new(&slopes, before, TOLERANCE * self.supply_volts, first_step);
        let mut crossings = [0.0; 2];
        for (crossing, stage) in crossings.iter_mut().zip([STAGES - 3, STAGES - 1]) {
            let middle = before[stage].midpoint(after[stage]);
            while (chain.volts[stage] < middle) == (before[stage] < middle) {
                let (seconds, volts) = (chain.seconds, chain.volts[stage]);
                chain.advance(f64::INFINITY)?;
                *crossing = seconds
                    + (chain.seconds - seconds) * (middle - volts) / (chain.volts[stage] - volts);
            }
        }
        Ok((crossings[1] - crossings[0]) / 2.0)
    }

    /// Whether this charge on one node takes the cell from the first of the `ends` to the second.
    fn flips(
        &self,
        pulse: Pulse,
        coulombs: f64,
        node: usize,
        ends: [[f64; 2]; 2],
    ) -> Result<bool, Error> {
        let coulombs = coulombs.copysign(ends[1][node] - ends[0][node]);
        let slopes = |amps: f64, [a, b]: [f64; 2]| {
            let into = |other: usize| if other == node { amps } else { 0.0 };
            Ok([self.slope(0, b, a, into(0))?, self.slope(1, a, b, into(1))?])
        };
        let (tolerance, (end, fastest)) = (TOLERANCE * self.supply_volts, pulse.times());
        let during = |seconds: f64, volts| slopes(coulombs * pulse.density(seconds), volts);
        let mut struck = Integrator::new(&during, ends[0], tolerance, TOLERANCE * fastest);
        while end - struck.seconds > TOLERANCE * fastest {
            struck.advance(end - struck.seconds)?;
        }

        let after = |_, volts| slopes(0.0, volts);
        let mut settling = Integrator::new(&after, struck.volts, tolerance, TOLERANCE * fastest);
        let distance = |from: [f64; 2], to: [f64; 2]| (from[0] - to[0]).hypot(from[1] - to[1]);
        // It has settled once it is this near a stable point, or has come to rest at a third.
        let near = (0.01 * distance(ends[0], ends[1])).max(2.0 * tolerance);
        while ends.iter().all(|&end| distance(settling.volts, end) > near)
            && settling.seconds < 1e30
        {
            settling.advance(f64::INFINITY)?;
        }
        Ok(distance(settling.volts, ends[0]) > near)
    }

    /// The volts per second of node `a` or `b`, by number, if it gets a further current.
    fn slope(&self, node: usize, input_volts: f64, volts: f64, amps: f64) -> Result<f64, Error> {
        let inverter = [Inverter::First, Inverter::Second][node];
        // A step may overshoot a rail by its error, which a table need not cover.
        let rails = input_volts.clamp(0.0, self.supply_volts);
        let is_at_rail = (input_volts - rails).abs() < 10.0 * TOLERANCE * self.supply_volts;
        let currents = self.rise_and_fall(
            inverter,
            if is_at_rail { rails } else { input_volts },
            &self.level(volts),
        );
        let (rise, fall) = currents.map_err(|error| *error)?;
        Ok(((rise - fall).to_f64() + amps) / self.nodes[node].farads_at(volts, self.supply_volts))
    }
}
