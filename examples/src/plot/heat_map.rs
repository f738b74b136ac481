//! A value for each state of a grid, as colour.

use plotters::prelude::*;
use plotters::style::colors::colormaps::ViridisRGB;
use queue2d_mpa::Grid;

use super::{Chart, FONT, Panel, extent, table, tick};
use crate::Outcome;

/// Cells along a side, at most. A larger grid is sampled, corners included.
const CELLS: usize = 101;
const SCALE_STEPS: usize = 100;
const NOT_FINITE: RGBColor = RGBColor(200, 200, 200);

/// A heat map with row 0 at the top. Values that are not finite are grey.
#[derive(Debug)]
pub struct HeatMap<'a> {
    /// The title.
    pub title: &'a str,
    /// What the row number counts.
    pub row_label: &'a str,
    /// What the column number counts.
    pub column_label: &'a str,
    /// What the colour shows, with its unit.
    pub value_label: &'a str,
    /// The values.
    pub values: Grid<f64>,
}

/// Evenly spread indices below `count`, each with the span that it stands for.
fn samples(count: usize) -> impl Iterator<Item = (usize, f64, f64)> {
    let cells = count.min(CELLS);
    let edge = move |cell: usize| (cell * count) as f64 / cells as f64 - 0.5;
    (0..cells)
        .map(move |cell| (cell * (count - 1) / (cells - 1).max(1), edge(cell), edge(cell + 1)))
}

impl<'a> HeatMap<'a> {
    /// A map of the states of a flip-flop.
    pub fn of_cell(title: &'a str, value_label: &'a str, values: Grid<f64>) -> Self {
        Self {
            title,
            row_label: "m: node a above ground (electrons)",
            column_label: "n: node b below the supply (electrons)",
            value_label,
            values,
        }
    }
}

impl Chart for HeatMap<'_> {
    fn data(&self) -> String {
        let rows = samples(self.values.rows()).flat_map(|(m, ..)| {
            let cell =
                move |(n, ..): (usize, f64, f64)| format!("{m}\t{n}\t{:?}", self.values[(m, n)]);
            samples(self.values.columns()).map(cell)
        });
        table(self.title, &[self.row_label, self.column_label, self.value_label], rows)
    }

    fn draw(&self, panel: &Panel<'_>) -> Outcome {
        let (rows, columns) = (self.values.rows(), self.values.columns());
        let range = extent(self.values.values().iter().copied());
        let colour = |value: f64| {
            if value.is_finite() {
                ViridisRGB::get_color_normalized(value, range.start, range.end)
            } else {
                NOT_FINITE
            }
        };
        let (map, scale) = panel.titled(self.title, (FONT, 22))?.split_horizontally(580);

        // Rows are drawn at minus their number, which puts row 0 at the top.
        let mut chart = ChartBuilder::on(&map)
            .margin(12)
            .x_label_area_size(50)
            .y_label_area_size(65)
            .build_cartesian_2d(-0.5..columns as f64 - 0.5, 0.5 - rows as f64..0.5)?;
        chart
            .configure_mesh()
            .disable_mesh()
            .label_style((FONT, 17))
            .x_labels(columns.min(7))
            .y_labels(rows.min(7))
            .x_label_formatter(&tick)
            .y_label_formatter(&|row| tick(&-row))
            .x_desc(self.column_label)
            .y_desc(self.row_label)
            .draw()?;
        chart.draw_series(samples(rows).flat_map(|(m, top, bottom)| {
            samples(columns).map(move |(n, left, right)| {
                Rectangle::new(
                    [(left, -top), (right, -bottom)],
                    colour(self.values[(m, n)]).filled(),
                )
            })
        }))?;

        let mut legend = ChartBuilder::on(&scale)
            .margin_top(12)
            .margin_bottom(62)
            .margin_right(20)
            .right_y_label_area_size(76)
            .build_cartesian_2d(0.0..1.0, range.clone())?;
        legend
            .configure_mesh()
            .disable_mesh()
            .label_style((FONT, 17))
            .y_labels(8)
            .y_label_formatter(&tick)
            .y_desc(self.value_label)
            .draw()?;
        let level = |step: usize| {
            range.start + (range.end - range.start) * step as f64 / SCALE_STEPS as f64
        };
        legend.draw_series((0..SCALE_STEPS).map(|step| {
            Rectangle::new(
                [(0.0, level(step)), (1.0, level(step + 1))],
                colour(level(step)).filled(),
            )
        }))?;
        Ok(())
    }
}
