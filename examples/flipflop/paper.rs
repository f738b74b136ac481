//! Figures 4 to 9 of Jannaty et al. (2011), under their conditions, for the reference device.

use std::path::Path;

use nanorel_examples::Outcome;
use nanorel_examples::plot::{Lines, save};
use queue2d_mpa::{Corner, EliminationOptions, FlipFlop, Node, Sampling, SimulationOptions, Wide};

use crate::figures::{failure_law, map};

/// A tenth of the threshold, which gives about the paper's mean time in its Figs. 5 and 6.
const MISMATCH_VOLTS: f64 = 0.045;

pub fn draw(folder: &Path, seed: u64, options: &EliminationOptions) -> Outcome {
    let cell =
        |volts, electrons| FlipFlop::new(volts, Node::electrons(electrons)).with_options(options);
    diagonal_approximation(folder, &cell)?;
    time_to_failure(folder, &cell(0.22, 200).with_mismatch_volts(MISMATCH_VOLTS))?;
    simulation(folder, &cell(0.07, 20), seed)?;
    mismatch(folder, &cell(0.3, 300))
}

fn diagonal_approximation(folder: &Path, cell: &impl Fn(f64, usize) -> FlipFlop) -> Outcome {
    let (mut full, mut staircase, mut error) = (Vec::new(), Vec::new(), Vec::new());
    for electrons in (200..=270).step_by(10) {
        let s = electrons as f64;
        let chain = cell(0.2 + 0.05 * (s - 200.0) / 70.0, electrons).with_kelvin(373.15).chain()?;
        let (exact, approximate) =
            (chain.corner_times()?.to_sink, chain.staircase()?.corner_times()?.to_sink);
        full.push((s, exact.log10()));
        staircase.push((s, approximate.log10()));
        error.push((s, approximate.relative_error(exact)));
    }
    let chart = |title, y_label, curves| Lines {
        title,
        x_label: "electrons (200 at 0.2 V, 270 at 0.25 V)",
        y_label,
        curves,
    };
    let times = chart(
        "Fig. 4: mean time at 100 °C",
        "log10 of seconds",
        vec![("full grid", full), ("staircase", staircase)],
    );
    save(
        &folder.join("fig4.svg"),
        &[&times, &chart("Error of the staircase", "relative error", vec![("", error)])],
    )
}

fn time_to_failure(folder: &Path, cell: &FlipFlop) -> Outcome {
    let solution = cell.solve()?;
    let times = solution.time_statistics(Corner::Sink)?;
    let mean = map(
        "Fig. 5: mean time at 0.22 V, mismatched",
        "log10 of seconds",
        times.map(|time| time.mean.log10()),
    );
    let variance =
        map("Variance", "log10 of square seconds", times.map(|time| time.variance.log10()));
    let skewness = map(
        "Skewness",
        "log10 of skewness",
        times.map(|time| time.skewness.map_or(f64::NAN, Wide::log10)),
    );
    save(&folder.join("fig5.svg"), &[&mean, &variance, &skewness])?;
    failure_law(
        &folder.join("fig6.svg"),
        "Fig. 6: failure at 0.22 V, mismatched",
        &solution.failure_law(Corner::Origin)?,
    )
}

fn simulation(folder: &Path, cell: &FlipFlop, seed: u64) -> Outcome {
    let mut options = SimulationOptions::default();
    options.sampling = Sampling::new(seed, 10_000);
    let solution = cell.solve()?;
    let (exact, simulation) = (solution.stationary_law()?, solution.chain().simulate(&options)?);
    let simulated = simulation.stationary_law();
    let distance: Wide =
        simulated.iter().map(|(state, share)| (share.value - exact[state]).abs()).sum();
    let titles = [
        format!("Fig. 7: simulated at 70 mV, {:.1e} jumps", simulation.jumps() as f64),
        format!("Solved; they differ by {:.1}% in all", distance * 100.0),
    ];
    let left = map(&titles[0], "probability", simulated.map(|share| share.value.to_f64()));
    save(
        &folder.join("fig7.svg"),
        &[&left, &map(&titles[1], "probability", exact.map(|share| share.to_f64()))],
    )
}

fn mismatch(folder: &Path, matched: &FlipFlop) -> Outcome {
    let (even, uneven) =
        (matched.solve()?, matched.clone().with_mismatch_volts(MISMATCH_VOLTS).solve()?);
    let law = uneven.stationary_law()?.map(|share| share.log10());
    save(
        &folder.join("fig8.svg"),
        &[&map("Fig. 8: stationary law at 0.3 V, mismatched", "log10 of probability", law)],
    )?;
    let (even, uneven) =
        (even.collapse_probability(Corner::Sink)?, uneven.collapse_probability(Corner::Sink)?);
    let left = map(
        "Fig. 9: collapse to the sink at 0.3 V, matched",
        "probability",
        even.map(|p| p.to_f64()),
    );
    save(
        &folder.join("fig9.svg"),
        &[&left, &map("Mismatched", "probability", uneven.map(|p| p.to_f64()))],
    )
}
