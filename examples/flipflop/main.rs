//! Thermal upsets of a subthreshold flip-flop. Run with `--help` for the flags.

mod figures;
mod flags;
mod questions;
#[cfg(feature = "mpa")]
mod sweep;

use std::process::ExitCode;

use nanorel_examples::papers::jannaty;
use nanorel_examples::{Outcome, ProgressBar, Results, run};
use queue2d_mpa::{Corner, FlipFlop, GridChain, Options, PassageLaw, Solution, Victim, Wide};

use crate::flags::Flags;

/// What every part of the program works from.
struct Job<'a> {
    flags: &'a Flags,
    cell: FlipFlop,
    states: Vec<(usize, usize)>,
    out: Results,
}

fn main() -> ExitCode {
    run(|flags: Flags| {
        if flags.mean_only && !flags.state.is_empty() {
            return Err("--state needs the full solve; drop --mean-only".into());
        }
        let bar = ProgressBar::default();
        let options =
            Options::default().with_monitor(bar.monitor()).with_memory_budget(flags.memory);
        let cell = flags.device.cell()?.with_options(options.clone())?;
        let job =
            Job { flags: &flags, states: states(&flags, &cell)?, cell, out: flags.common.start()? };

        let (chain, mean) = match flags.bits {
            #[cfg(feature = "mpa")]
            Some(bits) => job.diagonal_sweep(bits)?,
            #[cfg(not(feature = "mpa"))]
            Some(_) => {
                return Err("--bits needs multiple precision; build with --features mpa".into());
            }
            None if flags.mean_only => job.mean_only()?,
            None => job.every_state()?,
        };
        job.approximations(&chain, mean)?;
        job.further_questions(&chain)?;
        flags
            .common
            .plots
            .as_deref()
            .map_or(Ok(()), |folder| jannaty::draw(folder, flags.common.seed, &options))
    })
}

/// The states to report on, checked before any long work.
fn states(flags: &Flags, cell: &FlipFlop) -> Outcome<Vec<(usize, usize)>> {
    let (rows, columns) = cell.sink()?;
    let mut states: Vec<_> = flags.state.iter().map(|&[m, n]| (m, n)).collect();
    if states.is_empty() {
        states = vec![(0, 0), (rows / 4, columns / 4), (rows / 2, columns / 2), (rows, columns)];
        states.dedup();
    }
    states.iter().try_for_each(|&state| cell.electrons_at(state).map(drop))?;
    Ok(states)
}

impl Job<'_> {
    /// Returns the chain and its mean time to the sink, as the other two ways to solve do.
    fn mean_only(&self) -> Outcome<(GridChain, Wide)> {
        let chain = self.cell.chain()?;
        let times = chain.corner_times()?;
        self.out.number("mean", times.to_sink, "s")?;
        self.out.number("mean_back", times.to_origin, "s")?;
        self.failure_law(PassageLaw::exponential(times.to_sink)?, false)?;
        Ok((chain, times.to_sink))
    }

    fn every_state(&self) -> Outcome<(GridChain, Wide)> {
        let (out, solution) = (&self.out, self.cell.solve()?);
        let statistics = solution.time_statistics(Corner::Sink)?;
        let upset = statistics[Corner::Origin];
        (1..).zip(upset.moments).try_for_each(|(order, moment)| self.moment(order, moment))?;
        out.number("variance", upset.variance, "s^2")?;
        if let (Some(skewness), Some(kurtosis)) = (upset.skewness, upset.kurtosis) {
            out.number("skewness", skewness, "")?;
            out.number("kurtosis", kurtosis, "")?;
        }
        let [m1, m2, m3, _] = upset.moments;
        let failure = PassageLaw::from_moments([m1, m2, m3])?;
        self.failure_law(failure, true)?;

        let (law, collapse) =
            (solution.stationary_law()?, solution.collapse_probability(Corner::Sink)?);
        self.at_states("stationary", |state| law[state])?;
        self.at_states("collapse", |state| collapse[state])?;
        self.strikes(&solution)?;
        if let Some(folder) = &self.flags.common.plots {
            figures::of_this_cell(
                folder,
                &statistics.map(|time| time.mean),
                &law,
                &collapse,
                &failure,
            )?;
        }
        Ok((solution.chain().clone(), upset.mean))
    }

    fn moment(&self, order: u32, value: impl std::fmt::LowerExp) -> Outcome {
        match order {
            1 => self.out.number("mean", value, "s"),
            _ => self.out.number(format!("moment{order}"), value, &format!("s^{order}")),
        }
    }

    fn at_states<V: std::fmt::LowerExp>(
        &self,
        name: &str,
        value: impl Fn((usize, usize)) -> V,
    ) -> Outcome {
        self.states
            .iter()
            .try_for_each(|&(m, n)| self.out.number(format!("{name}({m},{n})"), value((m, n)), ""))
    }

    fn failure_law(&self, law: PassageLaw, with_quantiles: bool) -> Outcome {
        for probability in [0.001, 0.01, 0.5].into_iter().filter(|_| with_quantiles) {
            self.out.number(format!("quantile({probability})"), law.quantile(probability)?, "s")?;
        }
        match self.flags.questions.mission {
            Some(seconds) => {
                self.out.number("mission_failure", law.probability_within(seconds)?, "")
            }
            None => Ok(()),
        }
    }

    fn strikes(&self, solution: &Solution) -> Outcome {
        let strikes = solution.strikes(Corner::Origin)?;
        for (name, victim) in [("critical_charge(a)", Victim::A), ("critical_charge(b)", Victim::B)]
        {
            let coulombs = strikes.critical_coulombs(victim, 0.5)?;
            self.out.number(name, coulombs.unwrap_or(f64::INFINITY), "C")?;
        }
        self.flags
            .common
            .plots
            .as_deref()
            .map_or(Ok(()), |folder| figures::strikes(folder, &strikes))
    }

    fn approximations(&self, chain: &GridChain, mean: Wide) -> Outcome {
        for (name, width) in [("diagonal", Some(1)), ("band", self.flags.questions.band)] {
            let Some(width) = width else { continue };
            let approximate = chain.band(width)?.corner_times()?.to_sink;
            self.out.number(format!("{name}_mean"), approximate, "s")?;
            self.out.number(format!("{name}_error"), approximate.relative_error(mean), "")?;
        }
        Ok(())
    }
}
