//! Memories whose thresholds vary at random from cell to cell.
//!
//! A cell's failure rate changes by decades for each standard deviation, so the cells that
//! matter are far out in the tails, where plain sampling never gets. Samples are therefore drawn
//! around the likeliest cell to fail, for each stored value, and weighted back. A cell that is not
//! bistable has failed however short the mission. That is a step, which no slope leads to, so the
//! likeliest such cells are looked for on their own, and sampled around too.

use markov_core::{Fingerprint, Provenance, Sampling, Stage, Stream, Tally, Tracker, Wide};

use super::mixture::{Centre, Mixture, Point, squared_length};
use super::varied_cells::VariedCells;
use crate::budget::{retention_work, solved_size};
use crate::error::check_positive;
use crate::sampled::check_run;
use crate::{Corner, Error, FlipFlop};

/// The line searches for each peak.
const LINE_SEARCHES: u64 = 3;
/// Moves in one line search. Beyond 2 × 40 standard deviations a normal distribution means nothing.
const MOST_MOVES: usize = 40;

/// The standard deviations that a table should cover: samples spread by about seven around a
/// likeliest failure that is up to five out in each threshold.
const TABLE_REACH: f64 = 12.0;

/// Normal, independent variation of the thresholds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variation {
    /// The standard deviations of N1, P1, N2 and P2.
    pub sigma_volts: [f64; 4],
    /// How long each cell must hold its value.
    pub mission_seconds: f64,
}

impl Variation {
    /// One standard deviation for all four transistors.
    pub fn new(sigma_volts: f64, mission_seconds: f64) -> Self {
        Self { sigma_volts: [sigma_volts; 4], mission_seconds }
    }
}

impl FlipFlop {
    /// Estimates the probability that a cell with random thresholds is upset within a mission.
    ///
    /// The shifts add to the cell's own. Each sample is a [retention](Self::estimate_retention),
    /// whose distribution is taken to be exponential, and a cell that is not bistable counts as
    /// failed. A plain mean of the failure rate would be set by cells too rare to be in any memory;
    /// a mission time counts each of those as the one failure that it is.
    ///
    /// # Accuracy
    /// Importance sampling keeps the relative error under about 10% for 1000 samples, however small
    /// the probability. A result that few samples carry has a [warning](VariedCells::warnings).
    ///
    /// # Complexity
    /// One solve a sample, and about 100 to find where to sample.
    ///
    /// # Errors
    /// [`Error::WorkBudget`]; [`Error::Core`] for a bad variation or if cancelled; those of
    /// [`retention`](Self::retention). If a shift leaves a table, [`Error::VariationRange`] tells
    /// what range it needs.
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node, Sampling, Variation};
    ///
    /// let (cell, ten_years) = (FlipFlop::new(0.3, Node::electrons(40)), 3.15e8);
    /// let varied = cell.vary_thresholds(&Variation::new(0.02, ten_years), &Sampling::new(0, 1000))?;
    /// let nominal = ten_years / cell.retention()?.mean_seconds();
    /// assert!(varied.cell_failure_probability().value > nominal * 100.0);
    /// println!("{:.2e} FIT in 1024 cells", varied.fit(1024).value);
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    pub fn vary_thresholds(
        &self,
        variation: &Variation,
        sampling: &Sampling,
    ) -> Result<VariedCells, Error> {
        check_positive("the mission time in seconds", variation.mission_seconds)?;
        if let Some(&sigma) =
            variation.sigma_volts.iter().find(|sigma| !(0.0..f64::INFINITY).contains(*sigma))
        {
            return Err(Error::argument(
                "a threshold's standard deviation in volts",
                sigma,
                "finite and not negative",
            ));
        }
        check_run(sampling, retention_work(self)?, &self.options)?;
        self.sample_variation(variation, sampling).map_err(|error| match error.root_cause() {
            // The cell's own thresholds may be what leaves the table.
            Error::OutsideTable { terminal: "Vgs", .. } if self.check().is_ok() => {
                let shifts = self.threshold_shifts();
                let reach = |k: usize| TABLE_REACH * variation.sigma_volts[k];
                let lowest = (0..4).map(|k| -shifts[k] - reach(k)).fold(0.0, f64::min);
                let highest = (0..4).map(|k| reach(k) - shifts[k]).fold(0.0, f64::max);
                let needed_volts = lowest..=self.supply_volts() + highest;
                Error::VariationRange { needed_volts, cause: Box::new(error) }
            }
            _ => error,
        })
    }

    fn sample_variation(
        &self,
        variation: &Variation,
        sampling: &Sampling,
    ) -> Result<VariedCells, Error> {
        let population = Population { cell: self.quiet(), variation };
        let tracker = self.options.monitor.start(Stage::Search, 2 * LINE_SEARCHES)?;
        let peaks = [
            population.likeliest_failure(Corner::Origin, &tracker)?,
            population.likeliest_failure(Corner::Sink, &tracker)?,
        ];
        let centres = [&peaks[..], &population.nearest_monostable(peaks)].concat();
        let mixture = Mixture::new(&centres, variation.sigma_volts.map(|sigma| sigma > 0.0));

        let draw = |stream: &mut Stream| {
            let point = mixture.draw(stream);
            let weight = mixture.likelihood_ratio(point);
            let [origin, sink] = population.upset_probabilities(point)?;
            Ok::<_, Error>(weight * (origin + sink) / 2.0)
        };
        let mut failures = Tally::default();
        sampling.run(
            &self.options.monitor,
            self.solves_at_once(solved_size(self)?)?,
            draw,
            |sample| failures.push(sample),
        )?;
        let provenance = Provenance::new(&population.fingerprint()?, sampling);
        let is_exact = variation.sigma_volts == [0.0; 4];
        Ok(VariedCells::new(
            failures,
            variation.mission_seconds,
            is_exact,
            provenance,
            self.range_warning(),
        ))
    }
}

/// The cells that a variation makes of a nominal one.
struct Population<'a> {
    cell: FlipFlop,
    variation: &'a Variation,
}

impl Population<'_> {
    fn fingerprint(&self) -> Result<Fingerprint, Error> {
        /// The standard deviations within which the transistors are compared.
        const REACH: f64 = 3.0;
        let Variation { sigma_volts, mission_seconds } = *self.variation;
        let mut fingerprint = Fingerprint::new("failure of a cell with varied thresholds");
        for value in sigma_volts.into_iter().chain([mission_seconds]) {
            fingerprint.number(value);
        }
        self.cell.identify(sigma_volts.map(|sigma| REACH * sigma), &mut fingerprint)?;
        Ok(fingerprint)
    }

    fn cell_at(&self, point: Point) -> FlipFlop {
        let shifts = std::array::from_fn(|k| {
            self.cell.threshold_shifts()[k] + point[k] * self.variation.sigma_volts[k]
        });
        self.cell.clone().with_threshold_shifts(shifts)
    }

    /// Within the mission, of the value on the origin's side and of that on the sink's.
    fn upset_probabilities(&self, point: Point) -> Result<[Wide; 2], Error> {
        let retention = self.cell_at(point).estimate_retention()?;
        if !retention.is_bistable() {
            return Ok([Wide::ONE; 2]);
        }
        let mission = self.variation.mission_seconds;
        Ok([Corner::Origin, Corner::Sink]
            .map(|stored| -(-mission / retention.mean_seconds_of(stored)).exp_m1()))
    }

    fn ln_upset(&self, point: Point, stored: Corner) -> Result<f64, Error> {
        Ok(self.upset_probabilities(point)?[stored as usize].ln())
    }

    /// See [`Centre::height`].
    fn height(&self, point: Point, stored: Corner) -> Result<f64, Error> {
        Ok(self.ln_upset(point, stored)? - squared_length(point) / 2.0)
    }

    /// Climbs toward the peak of failure probability times density: the most probable failure
    /// point. There the point is parallel to the gradient of the former, so each search is along
    /// that gradient.
    fn likeliest_failure(&self, stored: Corner, tracker: &Tracker<'_>) -> Result<Centre, Error> {
        /// The step of the finite differences, in standard deviations.
        const NUDGE: f64 = 0.05;
        let mut best = [0.0; 4];
        let mut best_height = self.height(best, stored)?;
        for _ in 0..LINE_SEARCHES {
            let here = best_height + squared_length(best) / 2.0;
            let mut gradient = [0.0; 4];
            for k in 0..4 {
                let mut nudged = best;
                nudged[k] += NUDGE;
                gradient[k] = self.ln_upset(nudged, stored)? - here;
            }
            let steepness = squared_length(gradient).sqrt();
            if steepness.is_normal() {
                let along = |distance: f64| gradient.map(|slope| slope / steepness * distance);
                let (distance, found) = climb(squared_length(best).sqrt(), |distance| {
                    self.height(along(distance), stored)
                })?;
                if found > best_height {
                    (best, best_height) = (along(distance), found);
                }
            }
            tracker.advance(1)?;
        }
        Ok(Centre { point: best, height: best_height })
    }

    /// The nearest cells that are not bistable, where they are likely enough to matter beside the
    /// `peaks`. It looks toward each peak, and along each pattern of signs. That takes no solve.
    fn nearest_monostable(&self, peaks: [Centre; 2]) -> Vec<Centre> {
        const HALVINGS: u32 = 8;
        // Beyond the tables nothing is known, and a sample that falls there says so.
        let is_monostable =
            |point| self.cell_at(point).stable_volts().is_ok_and(|stable| stable.len() < 2);
        // One standard deviation past the cell that is as likely as the higher peak.
        let height = peaks[0].height.max(peaks[1].height);
        let reach = (-2.0 * height).sqrt().min(2.0 * MOST_MOVES as f64) + 1.0;
        if is_monostable([0.0; 4]) {
            return Vec::new();
        }

        let mut directions = Vec::from(peaks.map(|peak| peak.point));
        // Bit `k` of `signs` says whether threshold `k` falls.
        for signs in 0..16 {
            // A threshold moves a cell in proportion to its standard deviation.
            let sigma = self.variation.sigma_volts;
            let pattern =
                std::array::from_fn(|k| if signs >> k & 1 == 0 { sigma[k] } else { -sigma[k] });
            if !directions.contains(&pattern) {
                directions.push(pattern);
            }
        }
        let mut centres = Vec::new();
        for direction in directions {
            let length = squared_length(direction).sqrt();
            let along = |distance: f64| direction.map(|step| step / length * distance);
            if !length.is_normal() || !is_monostable(along(reach)) {
                continue;
            }
            let (mut near, mut far) = (0.0, reach);
            for _ in 0..HALVINGS {
                let middle = far.midpoint(near);
                if is_monostable(along(middle)) { far = middle } else { near = middle }
            }
            centres.push(Centre { point: along(far), height: -far * far / 2.0 });
        }
        centres
    }
}

/// Finds the peak of `height` near `start` to about a quarter, without straying far past it.
/// Returns its place and its height.
fn climb(start: f64, height: impl Fn(f64) -> Result<f64, Error>) -> Result<(f64, f64), Error> {
    let mut best = (start, height(start)?);
    for step in [2.0, -2.0, 1.0, -1.0, 0.5, -0.5, 0.25, -0.25] {
        for _ in 0..MOST_MOVES {
            let next = (best.0 + step, height(best.0 + step)?);
            if next.1 <= best.1 {
                break;
            }
            best = next;
        }
    }
    Ok(best)
}
