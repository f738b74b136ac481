//! Figures 3 to 7 of Norman et al. (2005).

use std::path::Path;

use multiplex_dtmc::{
    BundleLaw, Error, Formula, Input, Level, Measure, Pairing, Unit, von_neumann_threshold,
};

use super::{Comparison, compare};
use crate::Outcome;
use crate::plot::{Curve, Curves, panels};

const BUNDLES: [usize; 2] = [20, 40];
const PAIRINGS: [(Pairing, &str); 2] =
    [(Pairing::Permutation, ""), (Pairing::Replacement, ", replacement")];

/// Draws them all.
pub fn draw(folder: &Path) -> Outcome {
    panels(folder, "norman-fig3", output_laws(1)?)?;
    panels(folder, "norman-fig4", against_gate_error()?)?;
    panels(folder, "norman-fig5", output_laws(4)?)?;
    panels(folder, "norman-fig6", against_stages(20)?)?;
    panels(folder, "norman-fig7", against_stages(40)?)
}

/// The paper's numbers and findings, beside ours.
pub fn comparisons() -> Outcome<Vec<Comparison>> {
    let threshold = Formula::nand(2)?.noise_threshold().unwrap_or(0.0);
    let mut rows = vec![
        compare(
            "von Neumann's largest gate error",
            "0.0107",
            format!("{:.5}", von_neumann_threshold().gate_error),
        ),
        compare("noise threshold of NAND", "0.08856", format!("{threshold:.5}")),
    ];
    for (wires, error, (pairing, suffix), theirs) in [
        (20, 0.01, PAIRINGS[0], "rises"),
        (20, 0.04, PAIRINGS[0], "falls"),
        (20, 0.03, PAIRINGS[0], "falls"),
        (20, 0.03, PAIRINGS[1], "rises"),
        (40, 0.01, PAIRINGS[0], "rises"),
        (40, 0.04, PAIRINGS[0], "stays low"),
    ] {
        let at = |stages| right(&unit(wires, stages, error, pairing)?);
        let ours = format!("{:.3}, {:.3}, {:.3}", at(1)?, at(4)?, at(7)?);
        let what = format!(
            "Fig. {}: reliability at 1, 4 and 7 stages, gate error {error}{suffix}",
            5 + wires / 20
        );
        rows.push(compare(what, theirs, ours));
    }
    Ok(rows)
}

pub(super) fn unit(
    wires: usize,
    stages: usize,
    error: f64,
    pairing: Pairing,
) -> Result<Unit, Error> {
    Unit::nand(wires, stages)?
        .with_pairing(pairing)
        .with_gate_error(error)?
        .with_input(Input::independent(0.9)?)
}

pub(super) fn masses(law: &BundleLaw) -> Curve {
    law.stimulated().iter().zip(0..).map(|(p, z)| (f64::from(z), p.to_f64())).collect()
}

fn right(unit: &Unit) -> Result<f64, Error> {
    Ok(unit.output()?.measure(Measure::Right(Level::at_most(0.1)?)).to_f64())
}

fn output_laws(stages: usize) -> Result<Vec<Curves>, Error> {
    let panel = |wires| {
        let curve = |error| {
            Ok((
                format!("gate error {error}"),
                masses(&unit(wires, stages, error, Pairing::Permutation)?.output()?),
            ))
        };
        let curves =
            [0.1, 0.04, 0.02, 0.0001].into_iter().map(curve).collect::<Result<_, Error>>()?;
        Ok((
            format!("N = {wires}, restorative stages: {stages}"),
            "wrong wires",
            "probability",
            curves,
        ))
    };
    BUNDLES.into_iter().map(panel).collect()
}

fn against_gate_error() -> Result<Vec<Curves>, Error> {
    let mut panels = Vec::new();
    for wires in BUNDLES {
        let mut curves = Vec::new();
        for (pairing, suffix) in PAIRINGS {
            for stages in [1, 3, 5, 7] {
                let point =
                    |log: f64| Ok((log, right(&unit(wires, stages, 10f64.powf(log), pairing)?)?));
                let points = (0..=40).map(|k| point(-5.0 + f64::from(k) / 10.0));
                curves.push((
                    format!("stages: {stages}{suffix}"),
                    points.collect::<Result<_, Error>>()?,
                ));
            }
        }
        panels.push((format!("N = {wires}"), "log10 gate error", "P(at most 10% wrong)", curves));
    }
    Ok(panels)
}

fn against_stages(wires: usize) -> Result<Vec<Curves>, Error> {
    let (mut reliability, mut share) = (Vec::new(), Vec::new());
    for (pairing, suffix) in PAIRINGS {
        for error in [0.01, 0.02, 0.03, 0.04] {
            let (mut rights, mut shares) = (Vec::new(), Vec::new());
            for stages in 1..=7 {
                let unit = unit(wires, stages, error, pairing)?;
                rights.push((stages as f64, right(&unit)?));
                shares.push((
                    stages as f64,
                    100.0 * unit.output()?.measure(Measure::WrongShare).to_f64(),
                ));
            }
            reliability.push((format!("gate error {error}{suffix}"), rights));
            share.push((format!("gate error {error}{suffix}"), shares));
        }
    }
    let title = format!("N = {wires}");
    Ok(vec![
        (title.clone(), "restorative stages", "P(at most 10% wrong)", reliability),
        (title, "restorative stages", "expected wrong wires (%)", share),
    ])
}
