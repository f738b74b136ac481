//! SVG figures.

mod bars;
mod drawing;
mod heat_map;
mod lines;

use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;

pub use bars::Bars;
pub use drawing::Drawing;
pub use heat_map::HeatMap;
pub use lines::{Lines, Points};

use crate::{Outcome, write_file};

const FONT: &str = "sans-serif";

type Panel<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// One panel of a figure.
pub trait Chart {
    /// Draws it into a panel.
    ///
    /// # Errors
    /// If the data cannot be drawn.
    fn draw(&self, panel: &Panel<'_>) -> Outcome;

    /// What it shows, as a title, a heading and rows of fields separated by tabs.
    fn data(&self) -> String;
}

/// Writes the charts side by side into one file, and their data into a `.txt` file beside it.
///
/// # Errors
/// If they cannot be drawn, or the file cannot be written.
pub fn save(path: &Path, charts: &[&dyn Chart]) -> Outcome {
    let mut svg = String::new();
    {
        let figure =
            SVGBackend::with_string(&mut svg, (700 * charts.len() as u32, 580)).into_drawing_area();
        figure.fill(&WHITE)?;
        for (chart, panel) in charts.iter().zip(figure.split_evenly((1, charts.len()))) {
            chart.draw(&panel)?;
        }
        figure.present()?;
    }
    let data: Vec<String> = charts.iter().map(|chart| chart.data()).collect();
    write_file(&path.with_extension("txt"), &data.join("\n"))?;
    write_file(path, &svg)
}

/// The points of a curve.
pub type Curve = Vec<(f64, f64)>;

/// A title, the labels of both axes, and named curves.
pub type Curves = (String, &'static str, &'static str, Vec<(String, Curve)>);

/// Saves panels of curves as `name.svg`.
///
/// # Errors
/// As for [`save`].
pub fn panels(folder: &Path, name: &str, panels: impl AsRef<[Curves]>) -> Outcome {
    let mut charts = Vec::new();
    for (title, x_label, y_label, curves) in panels.as_ref() {
        let curves = curves.iter().map(|(name, points)| (name.as_str(), points.clone())).collect();
        charts.push(Lines { title, x_label, y_label, curves });
    }
    let charts: Vec<&dyn Chart> = charts.iter().map(|chart| chart as _).collect();
    save(&folder.join(format!("{name}.svg")), &charts)
}

fn table(title: &str, heading: &[&str], rows: impl Iterator<Item = String>) -> String {
    let head = [format!("# {title}"), heading.join("\t")];
    head.into_iter().chain(rows).map(|line| line + "\n").collect()
}

/// The range of the finite values, widened if it would be empty.
fn extent(values: impl Iterator<Item = f64>) -> std::ops::Range<f64> {
    let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
    match values.filter(|value| value.is_finite()).fold((f64::INFINITY, f64::NEG_INFINITY), widen) {
        (low, high) if low > high => 0.0..1.0,
        (low, high) if high - low <= 1e-9 * high.abs() => {
            let margin = 0.5_f64.max(1e-3 * high.abs());
            low - margin..high + margin
        }
        (low, high) => low..high,
    }
}

/// A tick label without trailing zeros.
fn tick(value: &f64) -> String {
    if *value != 0.0 && !(1e-3..1e6).contains(&value.abs()) {
        return format!("{value:.2e}");
    }
    let text = format!("{:.6}", value + 0.0);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}
