//! Curves and points on two axes.

use std::ops::Range;

use plotters::coord::types::RangedCoordf64;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::{Chart, FONT, Panel, extent, table, tick};
use crate::Outcome;

/// From the palette of Okabe and Ito, which colour-blind readers can tell apart.
pub(super) const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115), RGBColor(204, 121, 167)];
/// A curve with no more points than this shows each of them.
const MARKED_POINTS: usize = 30;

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

    fn draw(&self, panel: &Panel<'_>) -> Outcome {
        let all = || self.curves.iter().flat_map(|(_, points)| points);
        let (x, y) = (extent(all().map(|point| point.0)), extent(all().map(|point| point.1)));
        let margin = (y.end - y.start) / 25.0;
        // Headroom keeps the legend off the curves.
        let headroom = if self.curves.len() > 1 {
            (2.0 + self.curves.len() as f64 / 16.0) * self.curves.len() as f64
        } else {
            1.0
        };
        let y = y.start - margin..y.end + margin * headroom;
        let mut chart = axes(panel, [self.title, self.x_label, self.y_label], x, y)?;
        for (index, (name, points)) in self.curves.iter().enumerate() {
            // The first curve is wider, so that it shows even if another lies on it.
            let style = COLOURS[index % COLOURS.len()].stroke_width(if index == 0 { 4 } else { 2 });
            let finite = points.iter().copied().filter(|(x, y)| x.is_finite() && y.is_finite());
            // Once the colours run out, they come again with dashes, and then with dots.
            if index >= COLOURS.len() {
                let dash = if index < 2 * COLOURS.len() { 8 } else { 2 };
                let sample =
                    move |(x, y)| DashedPathElement::new([(x, y), (x + 20, y)], dash, 4, style);
                chart
                    .draw_series(DashedLineSeries::new(finite, dash, 4, style))?
                    .label(*name)
                    .legend(sample);
                continue;
            }
            let line = LineSeries::new(finite, style.filled())
                .point_size(if points.len() <= MARKED_POINTS { 3 } else { 0 });
            let sample = move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style);
            chart.draw_series(line)?.label(*name).legend(sample);
        }
        if self.curves.len() > 1 {
            chart
                .configure_series_labels()
                .position(SeriesLabelPosition::UpperLeft)
                .background_style(WHITE)
                .label_font((FONT, 17))
                .draw()?;
        }
        Ok(())
    }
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

    fn draw(&self, panel: &Panel<'_>) -> Outcome {
        let points = || self.points.iter().copied();
        let (x, y) = (extent(points().map(|point| point.0)), extent(points().map(|point| point.1)));
        axes(panel, [self.title, self.x_label, self.y_label], x, y)?
            .draw_series(points().map(|point| Circle::new(point, 2, COLOURS[0].filled())))?;
        Ok(())
    }
}

type Axes<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

fn axes<'a, 'b>(
    panel: &'a Panel<'b>,
    [title, x_label, y_label]: [&str; 3],
    x: Range<f64>,
    y: Range<f64>,
) -> Outcome<Axes<'a, 'b>> {
    let mut chart = ChartBuilder::on(panel)
        .caption(title, (FONT, 22))
        .margin(12)
        .margin_right(30)
        .x_label_area_size(50)
        .y_label_area_size(80)
        .build_cartesian_2d(x, y)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .label_style((FONT, 17))
        .x_labels(8)
        .y_labels(8)
        .x_label_formatter(&tick)
        .y_label_formatter(&tick)
        .x_desc(x_label)
        .y_desc(y_label)
        .draw()?;
    Ok(chart)
}
