//! Thermal upsets of a subthreshold flip-flop. Run with `--help` for the flags.

mod figures;
mod flags;
mod questions;
#[cfg(feature = "mpa")]
mod sweep;

use std::process::ExitCode;

use nanorel_examples::papers::jannaty;
use nanorel_examples::{Outcome, ProgressBar, Results, run};
use queue2d_mpa::{
    Corner, CornerTimes, FlipFlop, GridChain, PassageLaw, Retention, Solution, Victim, Wide,
};

use crate::flags::Flags;

/// What every part of the program works from.
struct Job<'a> {
    flags: &'a Flags,
    cell: FlipFlop,
    states: Vec<(usize, usize)>,
    out: Results,
}

/// What each of the ways to solve hands on to the further questions.
struct Solved {
    chain: GridChain,
    /// From the origin to the sink.
    mean: Wide,
    retention: Retention,
}

fn main() -> ExitCode {
    run(|flags: Flags| {
        if flags.mean_only && !flags.state.is_empty() {
            return Err("--state needs the full solve; drop --mean-only".into());
        }
        let bar = ProgressBar::default();
        let options = flags.common.options().with_monitor(bar.monitor());
        let out = flags.common.start()?;
        let cell = flags.device.cell(&out)?.with_options(options.clone())?;
        let job = Job { flags: &flags, states: states(&flags, &cell)?, cell, out };

        if flags.retention_only {
            let retention = job.cell.estimate_retention()?;
            for warning in retention.warnings().iter() {
                job.out.warn(warning);
            }
            job.retention(&retention)?;
            job.failures(failure_law(&retention, None)?, false)?;
            return job.without_the_chain(&retention);
        }
        let solved = match flags.bits {
            #[cfg(feature = "mpa")]
            Some(bits) => job.diagonal_sweep(bits)?,
            #[cfg(not(feature = "mpa"))]
            Some(_) => {
                return Err("--bits needs multiple precision; build with --features mpa".into());
            }
            None if flags.mean_only => job.mean_only()?,
            None => job.every_state()?,
        };
        job.approximations(&solved.chain, solved.mean)?;
        job.out.number("static_noise_margin", job.cell.static_noise_margin_volts()?, "V")?;
        job.further_questions(&solved)?;
        if let Some(folder) = &flags.common.plots {
            jannaty::draw(folder, flags.common.seed, &options)?;
        }
        Ok(())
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
    for &state in &states {
        cell.electrons_at(state)?;
    }
    Ok(states)
}

/// The law of the time to lose the weaker value, if the cell is bistable. Without a solution it is
/// taken to be exponential.
fn failure_law(retention: &Retention, solution: Option<&Solution>) -> Outcome<Option<PassageLaw>> {
    if !retention.is_bistable() {
        return Ok(None);
    }
    Ok(Some(match solution {
        Some(solution) => solution.failure_law(retention.weaker_value())?,
        None => PassageLaw::exponential(retention.mean_seconds())?,
    }))
}

impl Job<'_> {
    fn retention(&self, retention: &Retention) -> Outcome {
        if !retention.is_bistable() {
            return self.out.text("bistable", "no");
        }
        self.out.text("bistable", "yes")?;
        self.out.number("retention", retention.mean_seconds(), "s")?;
        retention
            .relative_error()
            .map_or(Ok(()), |error| self.out.number("retention_error", error, ""))
    }

    /// Prints the retention that came with the corner times, and warns where they are not it.
    fn retention_of(&self, times: &CornerTimes) -> Outcome<Retention> {
        for warning in times.warnings().iter() {
            self.out.warn(warning);
        }
        let retention = times.retention().ok_or("the chain is not a flip-flop's")?;
        self.retention(&retention)?;
        Ok(retention)
    }

    fn mean_only(&self) -> Outcome<Solved> {
        let chain = self.cell.chain()?;
        let times = chain.corner_times()?;
        let retention = self.retention_of(&times)?;
        self.out.number("mean", times.to_sink, "s")?;
        self.out.number("mean_back", times.to_origin, "s")?;
        self.failures(failure_law(&retention, None)?, false)?;
        Ok(Solved { chain, mean: times.to_sink, retention })
    }

    fn every_state(&self) -> Outcome<Solved> {
        let (out, solution) = (&self.out, self.cell.solve()?);
        let retention = self.retention_of(&solution.corner_times()?)?;
        let statistics = solution.time_statistics(Corner::Sink)?;
        let upset = statistics[Corner::Origin];
        for (order, moment) in (1..).zip(upset.moments) {
            self.moment(order, moment)?;
        }
        out.number("variance", upset.variance, "s^2")?;
        if let (Some(skewness), Some(kurtosis)) = (upset.skewness, upset.kurtosis) {
            out.number("skewness", skewness, "")?;
            out.number("kurtosis", kurtosis, "")?;
        }
        let rests_at_corners = retention.states() == Some([(0, 0), self.cell.sink()?]);
        let failure = if rests_at_corners && retention.weaker_value() == Corner::Origin {
            // These are its moments already, which saves three passes over the factors.
            let [m1, m2, m3, _] = upset.moments;
            Some(PassageLaw::from_moments([m1, m2, m3])?)
        } else {
            failure_law(&retention, Some(&solution))?
        };
        self.failures(failure, true)?;

        let (law, collapse) =
            (solution.stationary_law()?, solution.collapse_probability(Corner::Sink)?);
        self.at_states("stationary", |state| law[state])?;
        self.at_states("collapse", |state| collapse[state])?;
        self.strikes(&solution, &retention)?;
        if let Some(folder) = &self.flags.common.plots {
            figures::of_this_cell(
                folder,
                &statistics.map(|time| time.mean),
                &law,
                &collapse,
                failure.as_ref(),
            )?;
        }
        Ok(Solved { chain: solution.chain().clone(), mean: upset.mean, retention })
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
        for &(m, n) in &self.states {
            self.out.number(format!("{name}({m},{n})"), value((m, n)), "")?;
        }
        Ok(())
    }

    /// Prints what follows from the law of the time to failure. A cell without one fails at once.
    fn failures(&self, law: Option<PassageLaw>, with_quantiles: bool) -> Outcome {
        if with_quantiles {
            for probability in [0.001, 0.01, 0.5] {
                let seconds = law.map_or(Ok(Wide::ZERO), |law| law.quantile(probability))?;
                self.out.number(format!("quantile({probability})"), seconds, "s")?;
            }
        }
        if let Some(seconds) = self.flags.questions.mission {
            let failure = law.map_or(Ok(Wide::ONE), |law| law.probability_within(seconds))?;
            self.out.number("mission_failure", failure, "")?;
        }
        Ok(())
    }

    fn strikes(&self, solution: &Solution, retention: &Retention) -> Outcome {
        let victims = [("critical_charge(a)", Victim::A), ("critical_charge(b)", Victim::B)];
        if !retention.is_bistable() {
            for (name, _) in victims {
                self.out.number(name, 0.0, "C")?;
            }
            return Ok(());
        }
        self.out.number("barrier", solution.barrier_kt(retention.weaker_value())?, "kT")?;
        let strikes = solution.strikes(Corner::Origin)?;
        for (name, victim) in victims {
            let coulombs = strikes.critical_coulombs(victim, 0.5)?;
            self.out.number(name, coulombs.unwrap_or(f64::INFINITY), "C")?;
        }
        self.out.text("strike", "instant; --pulse gives the critical charge of a current pulse")?;
        if let Some(folder) = &self.flags.common.plots {
            figures::strikes(folder, &strikes)?;
        }
        Ok(())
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
