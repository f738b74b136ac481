//! Figures of the cell that the flags describe.

use std::path::Path;

use nanorel_examples::Outcome;
use nanorel_examples::plot::{HeatMap, Lines, save};
use queue2d_mpa::{Grid, PassageLaw, Strikes, Victim, Wide};

pub fn map<'a>(title: &'a str, value_label: &'a str, values: Grid<f64>) -> HeatMap<'a> {
    HeatMap {
        title,
        row_label: "m: node a above ground (electrons)",
        column_label: "n: node b below the supply (electrons)",
        value_label,
        values,
    }
}

pub fn of_this_cell(
    folder: &Path,
    mean: &Grid<Wide>,
    law: &Grid<Wide>,
    collapse: &Grid<Wide>,
    failure: &PassageLaw,
) -> Outcome {
    let decades = |values: &Grid<Wide>| values.map(|value| value.log10());
    save(
        &folder.join("mean.svg"),
        &[&map("Mean time to the sink", "log10 of seconds", decades(mean))],
    )?;
    save(
        &folder.join("stationary.svg"),
        &[&map("Stationary law", "log10 of probability", decades(law))],
    )?;
    let linear = map("Collapse to the sink", "probability", collapse.map(|p| p.to_f64()));
    let logarithmic =
        map("Collapse to the sink, in decades", "log10 of probability", decades(collapse));
    save(&folder.join("collapse.svg"), &[&linear, &logarithmic])?;
    failure_law(&folder.join("failure.svg"), "Time to failure", failure)
}

/// The density and the distribution, from four decades below the mean to one above.
pub fn failure_law(path: &Path, title: &str, law: &PassageLaw) -> Outcome {
    let (mut density, mut distribution) = (Vec::new(), Vec::new());
    for step in -200..=40 {
        let time = law.mean() * 10f64.powf(f64::from(step) / 50.0);
        density.push((time.log10(), law.density(time)?.log10()));
        distribution.push((time.log10(), law.probability_within(time)?.log10()));
    }
    let titles = ["density", "distribution"].map(|part| format!("{title}: {part}"));
    let chart = |title, y_label, points| Lines {
        title,
        x_label: "log10 of seconds",
        y_label,
        curves: vec![("", points)],
    };
    save(
        path,
        &[
            &chart(&titles[0], "log10 of probability per second", density),
            &chart(&titles[1], "log10 of probability", distribution),
        ],
    )
}

pub fn strikes(folder: &Path, strikes: &Strikes) -> Outcome {
    let chart = |title, y_label, scale: fn(Wide) -> f64| {
        let curve = |victim| {
            strikes.curve(victim).map(|(coulombs, upset)| (coulombs * 1e18, scale(upset))).collect()
        };
        Lines {
            title,
            x_label: "deposited charge (aC)",
            y_label,
            curves: vec![("on node a", curve(Victim::A)), ("on node b", curve(Victim::B))],
        }
    };
    let linear = chart("Upset by a strike, from the origin", "probability", Wide::to_f64);
    save(
        &folder.join("strikes.svg"),
        &[&linear, &chart("Upset by a strike, in decades", "log10 of probability", Wide::log10)],
    )
}
