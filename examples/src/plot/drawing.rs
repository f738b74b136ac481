//! A network, with its edges coloured by a value.

use plotters::prelude::*;

use super::{Chart, FONT, Panel, extent, table, tick};
use crate::Outcome;

/// Nodes in and around the unit square, and coloured edges between them.
#[derive(Debug)]
pub struct Drawing<'a> {
    /// The title.
    pub title: &'a str,
    /// The quantity that colours the edges. Those where it is not finite are grey.
    pub value_label: &'a str,
    /// Where each node lies. The first two are marked as the input and the output.
    pub nodes: &'a [[f64; 2]],
    /// Both nodes and the value of each edge.
    pub edges: Vec<(usize, usize, f64)>,
}

impl Chart for Drawing<'_> {
    fn data(&self) -> String {
        let rows = self.edges.iter().map(|(from, to, value)| format!("{from}\t{to}\t{value:?}"));
        table(self.title, &["from", "to", self.value_label], rows)
    }

    fn draw(&self, panel: &Panel<'_>) -> Outcome {
        let range = extent(self.edges.iter().map(|edge| edge.2));
        let colour = |value: f64| match value.is_finite() {
            true => ViridisRGB::get_color_normalized(value, range.start, range.end),
            false => RGBColor(205, 205, 205),
        };
        let (picture, scale) = panel.split_horizontally(570);
        let mut chart = ChartBuilder::on(&picture)
            .caption(self.title, (FONT, 22))
            .margin(12)
            .build_cartesian_2d(-0.2..1.2, -0.2..1.2)?;
        let at = |node: usize| (self.nodes[node][0], self.nodes[node][1]);
        chart.draw_series(self.edges.iter().map(|&(a, b, value)| {
            PathElement::new([at(a), at(b)], colour(value).stroke_width(4))
        }))?;
        chart.draw_series(
            (0..self.nodes.len())
                .map(|node| Circle::new(at(node), if node < 2 { 8 } else { 4 }, BLACK.filled())),
        )?;
        for (node, name) in ["in", "out"].into_iter().enumerate() {
            chart.draw_series([
                EmptyElement::at(at(node)) + Text::new(name, (-10, -30), (FONT, 17))
            ])?;
        }

        let mut bar = ChartBuilder::on(&scale)
            .margin(12)
            .margin_top(50)
            .right_y_label_area_size(85)
            .build_cartesian_2d(0.0..1.0, range.clone())?;
        bar.configure_mesh()
            .disable_mesh()
            .label_style((FONT, 17))
            .y_label_formatter(&tick)
            .y_desc(self.value_label)
            .draw()?;
        let level = |k: u32| range.start + (range.end - range.start) * f64::from(k) / 64.0;
        bar.draw_series((0..64).map(|k| {
            Rectangle::new([(0.0, level(k)), (1.0, level(k + 1))], colour(level(k)).filled())
        }))?;
        Ok(())
    }
}
