//! Bounds on the time `T` to a repaired system's first failure, which meet where failure is rare.
//!
//! The chain of sub-states is reversible, with stationary distribution `π`. It is also monotone: no
//! start is better than *all up*. For the facts used here see Aldous and Fill (2002), chapter 3.
//!
//! **From below.** Started from `π` given that the system is up, `T` is a mixture of exponentials
//! whose mean rate is `ν/A`, the failure frequency over the availability. By Jensen's inequality
//! `P(T > t) ≥ exp(-νt/A)`, and so `E T ≥ A/ν`.
//!
//! **From above.** Take the chain for an electrical network, with conductance `π(x) q(x, y)`
//! between two states. Then `E T` is at most the resistance between all up and the failed states,
//! which by Thomson's principle is at most the energy of any unit flow. Ours has a *route* for each
//! leading minimal cut and each switch of it that may fail last. With `c` the conductance of a
//! route's last step and `r` the resistance of its others, let it carry `c/Σc`. No other route uses
//! that last step, and on the others the square is convex, so `E T ≤ m = (1 + Σ c r) / Σ c`.
//! Switches that are in no route are taken never to fail, which can only lengthen `T`.
//!
//! No mean lifetime is above `m`, so the killed chain's slowest mode decays at a rate of `1/m` or
//! more, and from `π` it survives with probability at most `exp(-t/m)`.

use std::collections::BTreeSet;

use markov_core::{Estimate, Sampling, Wide};

use crate::cut_tree::CutTree;
use crate::error::check_amount;
use crate::reduction::Reduced;
use crate::switch::odds;
use crate::{Bounds, Chance, Error, Molecule, PerSwitch, System};

/// The exact frequency may take one in so many of the work budget: by default, a second or two.
const EXACT_SHARE: u64 = 100;
/// A sampled frequency is raised by so many standard errors.
const STANDARD_ERRORS: f64 = 4.0;
/// It is used only if what the list of cuts leaves open is under this share of what it holds.
const MOST_UNLISTED: f64 = 0.25;
/// Routes are made for at most so many cuts, and for none under this share of the likeliest.
const MOST_CUTS: usize = 2000;
const NEGLIGIBLE_CUT: f64 = 1e-7;

/// Bounds on the time until a system that starts with every switch up first fails.
///
/// They are apart by about `λ/μ` times twice the number of switches in the leading cuts.
///
/// # Example
/// ```
/// use birth_death::{Molecule, Nanocell, Sampling};
///
/// let (cell, molecule) = (Nanocell::example().system(), Molecule::new(1e-6, 1.0)?);
/// let life = cell.lifetime_bounds(molecule, &Sampling::new(0, 1000))?;
/// assert_eq!(format!("{:.3e} {:.3e}", life.mean().lower, life.mean().upper), "8.333e16 8.333e16");
/// assert_eq!(format!("{:.3e}", life.survival(1e17)?.lower.up()), "3.012e-1");
/// # Ok::<(), birth_death::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LifetimeBounds {
    least_mean: Wide,
    sampled_frequency: Option<Estimate>,
    routes: Routes,
}

/// The flow that bounds the lifetime from above.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Routes {
    /// `m`.
    most_mean: Wide,
    /// The switches of its cuts: how many, the chance that all are up, and the least `λ + μ`.
    switches: u64,
    all_up: Chance,
    slowest: Wide,
}

impl System {
    /// Bounds on the time to first failure, for a system of any size whose failure is rare.
    ///
    /// The lower bounds rest on the failure frequency. That is exact if it takes under a hundredth
    /// of the work budget. Otherwise `sampling` [estimates](LifetimeBounds::sampled_frequency) it.
    ///
    /// # Complexity
    /// One exact or sampled failure frequency, and a listing of the leading cuts.
    ///
    /// # Errors
    /// [`Error::Core`] if a switch that matters can fail and is never repaired;
    /// [`Error::RunTooLong`]; those of [every question](System).
    ///
    /// # Example
    /// ```
    /// use birth_death::{Molecule, Network, Sampling};
    ///
    /// let pair = Network::undirected([("s", "t"), ("s", "t")]).between("s", "t")?;
    /// let mean = pair.lifetime_bounds(Molecule::new(1e-6, 1.0)?, &Sampling::new(1, 1000))?.mean();
    /// assert_eq!(format!("{:.3e} {:.3e}", mean.lower, mean.upper), "5.000e11 5.000e11");
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    #[doc(alias = "MTTF")]
    #[doc(alias = "mttf", alias = "mttff")]
    pub fn lifetime_bounds(
        &self,
        molecules: impl PerSwitch<Molecule>,
        sampling: &Sampling,
    ) -> Result<LifetimeBounds, Error> {
        self.bound_lifetime(&self.each(molecules)?, sampling)
    }

    fn bound_lifetime(
        &self,
        molecules: &[Molecule],
        sampling: &Sampling,
    ) -> Result<LifetimeBounds, Error> {
        if self.reduced.terminals == 0 {
            let routes = Routes { most_mean: Wide::ZERO, ..Routes::NONE };
            return Ok(LifetimeBounds { least_mean: Wide::ZERO, sampled_frequency: None, routes });
        }
        let relevant = self.reduced.relevant();
        let chances: Vec<Chance> = molecules.iter().map(|each| each.long_run()).collect();
        if let Some(switch) = relevant.iter().find(|&&switch| chances[switch].up().is_zero()) {
            let value = format!("0 for switch {switch}");
            return Err(Error::argument("the repair rate", value, "positive to bound a lifetime"));
        }
        let whole = Reduced::without_joins(&self.graph, &relevant);
        let tree = CutTree::new(&whole, &chances, Some(molecules.to_vec()), &self.options.monitor)?;

        let mut sampled_frequency = None;
        let mean_up_time = match self.exact_mean_up_time(molecules) {
            Err(error) if error.is_budget() => {
                sampled_frequency = self.sampled_frequency(&tree, sampling)?;
                let availability = self.bounds(&chances)?.lower.up();
                sampled_frequency.map_or(Wide::ZERO, |frequency| {
                    availability / (frequency.value + STANDARD_ERRORS * frequency.standard_error)
                })
            }
            exact => exact?,
        };
        // It lives at least until some switch fails.
        let first_failure = relevant.iter().map(|&switch| molecules[switch].failure).sum::<Wide>();
        let least_mean = mean_up_time.max(first_failure.recip());
        Ok(LifetimeBounds { least_mean, sampled_frequency, routes: self.routes(&tree, molecules) })
    }

    fn exact_mean_up_time(&self, molecules: &[Molecule]) -> Result<Wide, Error> {
        let options = self.options.clone().with_work_budget(self.options.work_budget / EXACT_SHARE);
        Ok(Self { options, ..self.clone() }.compile()?.long_run(molecules)?.mean_up_time)
    }

    /// `None` if failure is so common that the samples cannot be trusted.
    fn sampled_frequency(
        &self,
        tree: &CutTree,
        sampling: &Sampling,
    ) -> Result<Option<Estimate>, Error> {
        let (listed, fringe) = (tree.listed, tree.fringe());
        if fringe > listed.probability * MOST_UNLISTED {
            return Ok(None);
        }
        let Some(estimate) = self.sample_frequency(tree, sampling)? else { return Ok(None) };
        let unlisted = (estimate.value - listed.frequency).abs() + estimate.standard_error;
        Ok((unlisted <= listed.frequency * MOST_UNLISTED).then_some(estimate))
    }

    /// Adds the routes of one cut after another, likeliest first, and keeps the best bound.
    fn routes(&self, tree: &CutTree, molecules: &[Molecule]) -> Routes {
        let (mut best, mut routes) = (Routes::NONE, Routes::NONE);
        let (mut cuts, mut switches) = (BTreeSet::new(), BTreeSet::new());
        // `Σ c` over the probability of all up, and `1 + Σ c r`.
        let (mut conductance, mut energy) = (Wide::ZERO, Wide::ONE);
        for down in tree.heaviest_leaves(NEGLIGIBLE_CUT).take(MOST_CUTS) {
            let cut = self.minimal_cut_within(down);
            if !cuts.insert(cut.clone()) {
                continue;
            }
            for &switch in cut.iter().filter(|&&switch| switches.insert(switch)) {
                let molecule = molecules[switch];
                routes.switches += 1;
                routes.all_up = routes.all_up.in_series(molecule.long_run());
                routes.slowest = routes.slowest.min(molecule.failure + molecule.repair);
            }
            let [own_conductance, own_energy] =
                routes_to(cut.iter().map(|&switch| molecules[switch]).collect());
            conductance += own_conductance;
            energy += own_energy;
            routes.most_mean = energy / (conductance * routes.all_up.up());
            if routes.most_mean < best.most_mean {
                best = routes;
            }
        }
        best
    }

    /// Drops what is not needed from a cut. The result is rising.
    fn minimal_cut_within(&self, mut cut: Vec<usize>) -> Vec<usize> {
        cut.sort_unstable();
        cut.dedup();
        for place in (0..cut.len()).rev() {
            let spared = cut.remove(place);
            if self.graph.works(|switch| cut.binary_search(&switch).is_err()) {
                cut.insert(place, spared);
            }
        }
        cut
    }
}

/// `Σ c` over the probability of all up, and `Σ c r`, for the routes to one minimal cut.
fn routes_to(mut cut: Vec<Molecule>) -> [Wide; 2] {
    // The least resistance is met if those that stay down longest fail first.
    cut.sort_by(|a, b| a.repair.ln().total_cmp(&b.repair.ln()));
    let ratio = |molecule: &Molecule| molecule.failure / molecule.repair;
    let repairs: Wide = cut.iter().map(|molecule| molecule.repair).sum();
    let mut energy = Wide::ZERO;
    for (place, last) in cut.iter().enumerate() {
        // `r` times the probability of the state before the last step, by Horner's rule.
        let mut resistance = Wide::ZERO;
        for earlier in cut[..place].iter().chain(&cut[place + 1..]) {
            resistance = resistance * ratio(earlier) + earlier.repair.recip();
        }
        energy += last.failure * resistance;
    }
    [cut.iter().map(ratio).product::<Wide>() * repairs, energy]
}

impl Routes {
    /// Those of a system that cannot fail.
    const NONE: Self = Self {
        most_mean: Wide::INFINITY,
        switches: 0,
        all_up: Chance::UP,
        slowest: Wide::INFINITY,
    };

    /// The better of two upper bounds on the survival from all up.
    fn most_survival(&self, time: Wide) -> Chance {
        // By Cauchy and Schwarz, all up survives at most `1/√π(all up)` times as often as `π` does.
        let exponent = time / self.most_mean + 0.5 * self.all_up.ln_up();
        let directly = decayed(exponent.max(Wide::ZERO));
        // A switch forgets its start at the rate `λ + μ`. Once all have, the state is drawn from
        // `π`. This wait balances the chance that one has not against the time that is lost.
        let forgettings = (self.slowest * time * self.switches as f64).ln();
        let wait = forgettings / self.slowest;
        if self.switches == 0 || !(Wide::ZERO..time).contains(&wait) {
            return directly;
        }
        let all_forgot = decayed(forgettings.into()).complement().all_of(self.switches);
        let by_waiting = all_forgot.choose(decayed((time - wait) / self.most_mean), Chance::UP);
        let is_better = by_waiting.down() > directly.down() && by_waiting.up() <= directly.up();
        if is_better { by_waiting } else { directly }
    }
}

/// Up with probability `exp(-exponent)`.
fn decayed(exponent: Wide) -> Chance {
    odds((-exponent).exp(), (-exponent).exp_m1().abs())
}

impl LifetimeBounds {
    /// Bounds on its mean, which may be infinite.
    pub fn mean(&self) -> Bounds<Wide> {
        Bounds { lower: self.least_mean, upper: self.routes.most_mean }
    }

    /// Bounds on the probabilities of no failure by a time, as up, and of a failure, as down.
    ///
    /// Those on a failure are close, however small, once the time is long beside a repair.
    ///
    /// # Errors
    /// [`Error::Core`] unless the time is finite and not negative.
    pub fn survival(&self, time: impl Into<Wide>) -> Result<Bounds<Chance>, Error> {
        let time = check_amount("the time", time)?;
        if self.least_mean.is_zero() {
            return Ok(Bounds { lower: Chance::DOWN, upper: Chance::DOWN });
        }
        Ok(Bounds {
            lower: decayed(time / self.least_mean),
            upper: self.routes.most_survival(time),
        })
    }

    /// The estimate of the failure frequency, if the lower bounds rest on one. They allow it four
    /// standard errors, and so are not proven. The upper bounds always are.
    pub fn sampled_frequency(&self) -> Option<Estimate> {
        self.sampled_frequency
    }
}
