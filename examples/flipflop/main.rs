//! Thermal upsets of a subthreshold flip-flop. Run with `--help` for the flags.

mod figures;
mod flags;

use std::process::ExitCode;

use nanorel_examples::{Outcome, ProgressBar, run};
use queue2d_mpa::{Corner, EliminationOptions, FlipFlop};

use crate::flags::Flags;

fn main() -> ExitCode {
    run(|flags: Flags| {
        let out = flags.common.start()?;
        let bar = ProgressBar::default();
        let mut options = EliminationOptions::default();
        options.memory_budget = (flags.memory * 1e9) as u64;
        options.monitor = bar.monitor();
        let cell = flags.cell().with_options(&options);
        let states = states(&flags, &cell)?;

        if flags.mean_only {
            if !flags.state.is_empty() || flags.common.plots.is_some() {
                return Err("--state and --plots need the full solve; drop --mean-only".into());
            }
            let times = cell.corner_times()?;
            out.number("mean", times.to_sink, "s")?;
            return out.number("mean_back", times.to_origin, "s");
        }

        let solution = cell.solve()?;
        let statistics = solution.time_statistics(Corner::Sink)?;
        let upset = statistics[Corner::Origin];
        out.number("mean", upset.mean, "s")?;
        for (order, moment) in (1..).zip(upset.moments).skip(1) {
            out.number(format!("moment{order}"), moment, &format!("s^{order}"))?;
        }
        out.number("variance", upset.variance, "s^2")?;
        if let (Some(skewness), Some(kurtosis)) = (upset.skewness, upset.kurtosis) {
            out.number("skewness", skewness, "")?;
            out.number("kurtosis", kurtosis, "")?;
        }
        let (law, collapse) =
            (solution.stationary_law()?, solution.collapse_probability(Corner::Sink)?);
        for (name, values) in [("stationary", &law), ("collapse", &collapse)] {
            for &(m, n) in &states {
                out.number(format!("{name}({m},{n})"), values[(m, n)], "")?;
            }
        }
        match &flags.common.plots {
            Some(folder) => figures::heat_maps(folder, &statistics, &law, &collapse),
            None => Ok(()),
        }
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
