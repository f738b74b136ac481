//! SVG figures.

mod drawing;
mod heat_map;
mod lines;

use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;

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
}

/// Writes the charts side by side into one file.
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
    write_file(path, &svg)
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
