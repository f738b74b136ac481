//! Curves and points on two axes.

use std::path::Path;

use plotters::prelude::*;

use super::axes::{Axis, frame};
use super::chart::{Chart, table};
use super::figure::save;
use super::legend::{Entry, Key};
use super::raster::Raster;
use super::style::{COLOURS, CurveStyle, Panel, px};
use crate::Outcome;

/// A curve with no more points than this shows each of them.
const MARKED_POINTS: usize = 30;

/// The points of a curve.
pub type Curve = Vec<(f64, f64)>;

/// One panel of named curves, which owns its text as [`Lines`] does not.
#[derive(Debug)]
pub struct Curves {
    title: String,
    x_label: &'static str,
    y_label: &'static str,
    curves: Vec<(String, Curve)>,
}

impl Curves {
    /// From a title, the quantities along the bottom and up the side, and each curve's name and
    /// points.
    pub fn new(
        title: impl Into<String>,
        x_label: &'static str,
        y_label: &'static str,
        curves: Vec<(String, Curve)>,
    ) -> Self {
        Self { title: title.into(), x_label, y_label, curves }
    }
}

/// Saves panels of curves as `name.svg`.
///
/// # Errors
/// As for [`save`].
pub fn panels(folder: &Path, name: &str, panels: &[Curves]) -> Outcome {
    let mut charts = Vec::new();
    for Curves { title, x_label, y_label, curves } in panels {
        let curves = curves.iter().map(|(name, points)| (name.as_str(), points.clone())).collect();
        charts.push(Lines { title, x_label, y_label, curves });
    }
    let charts: Vec<&dyn Chart> = charts.iter().map(|chart| chart as _).collect();
    save(&folder.join(format!("{name}.svg")), &charts)
}

/// Named curves. Points that are not finite are left out.
#[derive(Debug)]
pub struct Lines<'a> {
    /// The title.
    pub title: &'a str,
    /// The quantity along the bottom, with its unit.
    pub x_label: &'a str,
    /// The quantity up the side, with its unit.
    pub y_label: &'a str,
    /// Each curve's name and points. A single curve gets no legend.
    pub curves: Vec<(&'a str, Vec<(f64, f64)>)>,
}

impl Chart for Lines<'_> {
    fn data(&self) -> String {
        let rows = self.curves.iter().flat_map(|(name, points)| {
            points.iter().map(move |(x, y)| format!("{name}\t{x:?}\t{y:?}"))
        });
        table(self.title, &["curve", self.x_label, self.y_label], rows)
    }

    fn draw(&self, panel: &Panel<'_>) -> Outcome<Vec<Raster>> {
        let all = || self.curves.iter().flat_map(|(_, points)| finite(points));
        let x = (Axis::spanning(all().map(|point| point.0)), self.x_label);
        let y = (Axis::around(all().map(|point| point.1)), self.y_label);
        let mut frame = frame(panel, self.title, x, y, true)?;
        let (left, top) = panel.get_base_pixel();
        for (number, (_, points)) in self.curves.iter().enumerate() {
            let style = CurveStyle(number);
            match style.dashes() {
                Some((dash, gap)) => frame.draw_series(DashedLineSeries::new(
                    finite(points),
                    dash,
                    gap,
                    style.pen(),
                ))?,
                None => frame.draw_series(LineSeries::new(finite(points), style.pen()))?,
            };
            if self.is_marked() {
                for (x, y) in finite(points).map(|point| frame.backend_coord(&point)) {
                    style.mark(panel, (x - left, y - top))?;
                }
            }
        }
        Ok(Vec::new())
    }

    fn legend(&self) -> Vec<Entry> {
        if self.curves.len() < 2 {
            return Vec::new();
        }
        let mut entries = Vec::new();
        for (number, (name, _)) in self.curves.iter().enumerate() {
            let key = Key::Curve { style: CurveStyle(number), is_marked: self.is_marked() };
            entries.push(Entry { name: name.to_string(), key });
        }
        entries
    }
}

impl Lines<'_> {
    fn is_marked(&self) -> bool {
        self.curves.iter().all(|(_, points)| points.len() <= MARKED_POINTS)
    }
}

fn finite(points: &[(f64, f64)]) -> impl Iterator<Item = (f64, f64)> + Clone {
    points.iter().copied().filter(|(x, y)| x.is_finite() && y.is_finite())
}

/// Points that are not joined.
#[derive(Debug)]
pub struct Points<'a> {
    /// The title.
    pub title: &'a str,
    /// The quantity along the bottom, with its unit.
    pub x_label: &'a str,
    /// The quantity up the side, with its unit.
    pub y_label: &'a str,
    /// The points.
    pub points: Vec<(f64, f64)>,
}

impl Chart for Points<'_> {
    fn data(&self) -> String {
        let rows = self.points.iter().map(|(x, y)| format!("{x:?}\t{y:?}"));
        table(self.title, &[self.x_label, self.y_label], rows)
    }

    fn draw(&self, panel: &Panel<'_>) -> Outcome<Vec<Raster>> {
        let x = (Axis::around(finite(&self.points).map(|point| point.0)), self.x_label);
        let y = (Axis::around(finite(&self.points).map(|point| point.1)), self.y_label);
        let dot = |point| Circle::new(point, px(2), COLOURS[0].filled());
        frame(panel, self.title, x, y, true)?.draw_series(finite(&self.points).map(dot))?;
        Ok(Vec::new())
    }
}
