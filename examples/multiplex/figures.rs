//! The output law that was asked for, and the papers' figures.

use std::path::Path;

use multiplex_dtmc::{BundleLaw, NormalLaw};
use nanorel_examples::Outcome;
use nanorel_examples::papers::{han, norman};
use nanorel_examples::plot::{Curve, panels};

pub fn draw(folder: &Path, law: &BundleLaw, normal: NormalLaw) -> Outcome {
    let exact: Curve = law.wrong().zip(0..).map(|(p, k)| (f64::from(k), p.log10())).collect();
    let lowest = exact.iter().map(|point| point.1).filter(|y| y.is_finite()).fold(0.0, f64::min);
    let density = |k: f64| {
        let score = (k - normal.mean_wrong) / normal.deviation;
        (-score * score / 2.0 - (normal.deviation * std::f64::consts::TAU.sqrt()).ln()) / 10f64.ln()
    };
    let approximate =
        exact.iter().map(|&(k, _)| (k, density(k))).filter(|point| point.1 >= lowest).collect();
    let curves = vec![("exact".into(), exact), ("normal approximation".into(), approximate)];
    panels(folder, "law", [("Output law".into(), "wrong wires", "log10 probability", curves)])?;
    norman::draw(folder)?;
    han::draw_multiplexing(folder)
}
