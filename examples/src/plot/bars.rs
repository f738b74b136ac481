//! One value for each of some named things.

use plotters::prelude::*;

use super::lines::COLOURS;
use super::{Chart, FONT, Panel, extent, table, tick};
use crate::Outcome;

/// Horizontal bars in groups. Values that are not finite are left out.
#[derive(Debug)]
pub struct Bars<'a> {
    /// The title.
    pub title: &'a str,
    /// The quantity, with its unit.
    pub value_label: &'a str,
    /// The name of each group, from the top.
    pub groups: Vec<String>,
    /// Up to four names, each with one value for each group.
    pub series: Vec<(&'a str, Vec<f64>)>,
}

impl Chart for Bars<'_> {
    fn data(&self) -> String {
        let rows = self.series.iter().flat_map(|(name, values)| {
            self.groups.iter().zip(values).map(move |(group, x)| format!("{name}\t{group}\t{x:?}"))
        });
        table(self.title, &["series", "group", self.value_label], rows)
    }

    fn draw(&self, panel: &Panel<'_>) -> Outcome {
        let values = self.series.iter().flat_map(|(_, values)| values).copied();
        let (range, groups) = (extent(values.chain([0.0])), self.groups.len());
        let mut chart = ChartBuilder::on(panel)
            .caption(self.title, (FONT, 22))
            .margin(12)
            .x_label_area_size(50)
            .y_label_area_size(210)
            .build_cartesian_2d(range.start..1.25 * range.end, 0.5 - groups as f64..0.5)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .disable_y_mesh()
            .label_style((FONT, 17))
            .x_labels(6)
            .y_labels(groups + 1)
            .x_label_formatter(&tick)
            .y_label_formatter(&|y| {
                self.groups.get(-y.round() as usize).cloned().unwrap_or_default()
            })
            .x_desc(self.value_label)
            .draw()?;
        let height = 0.8 / self.series.len() as f64;
        for (index, ((name, values), colour)) in self.series.iter().zip(COLOURS).enumerate() {
            let bar = |(group, &value): (usize, &f64)| {
                let top = 0.4 - group as f64 - index as f64 * height;
                Rectangle::new([(0.0, top), (value, top - height)], colour.filled())
            };
            chart
                .draw_series(values.iter().enumerate().filter(|(_, x)| x.is_finite()).map(bar))?
                .label(*name)
                .legend(move |(x, y)| {
                    Rectangle::new([(x, y - 6), (x + 20, y + 6)], colour.filled())
                });
        }
        let mut legend = chart.configure_series_labels();
        legend.position(SeriesLabelPosition::LowerRight).background_style(WHITE);
        Ok(legend.label_font((FONT, 17)).draw()?)
    }
}
