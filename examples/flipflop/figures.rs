//! Heat maps of one solution.

use std::path::Path;

use markov_core::PassageStatistics;
use nanorel_examples::Outcome;
use nanorel_examples::plot::{HeatMap, save};
use queue2d_mpa::{Grid, Wide};

pub fn map<'a>(title: &'a str, value_label: &'a str, values: Grid<f64>) -> HeatMap<'a> {
    HeatMap {
        title,
        row_label: "m: node a above ground (electrons)",
        column_label: "n: node b below the supply (electrons)",
        value_label,
        values,
    }
}

pub fn heat_maps(
    folder: &Path,
    times: &Grid<PassageStatistics>,
    law: &Grid<Wide>,
    collapse: &Grid<Wide>,
) -> Outcome {
    let mean =
        map("Mean time to the sink", "log10 of seconds", times.map(|time| time.mean.log10()));
    save(&folder.join("mean.svg"), &[&mean])?;
    let law = map("Stationary law", "log10 of probability", law.map(|share| share.log10()));
    save(&folder.join("stationary.svg"), &[&law])?;
    let linear = map("Collapse to the sink", "probability", collapse.map(|p| p.to_f64()));
    let decades = map(
        "Collapse to the sink, in decades",
        "log10 of probability",
        collapse.map(|p| p.log10()),
    );
    save(&folder.join("collapse.svg"), &[&linear, &decades])
}
