//! SVG figures.
//!
//! [`save`] lays out some [`Chart`]s, each a panel, and writes their data beside them. `lines`,
//! `bars`, `boxes`, `heat_map` and `drawing` are the kinds of chart. They share `axes`, `legend`,
//! `raster` and `style`.

mod axes;
mod bars;
mod boxes;
mod chart;
mod drawing;
mod figure;
mod heat_map;
mod legend;
mod lines;
mod raster;
mod style;

pub use bars::Bars;
pub use boxes::Boxes;
pub use chart::Chart;
pub use drawing::Drawing;
pub use figure::save;
pub use heat_map::HeatMap;
pub use lines::{Curve, Curves, Lines, Points, panels};
