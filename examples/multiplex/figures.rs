//! The output law that was asked for, and the papers' figures.

use std::path::Path;

use multiplex_dtmc::{BundleLaw, Error, Formula, Input, Level, Measure, NormalLaw, Pairing, Unit};
use nanorel_examples::Outcome;
use nanorel_examples::plot::{Chart, Lines, Points, save};

type Curve = Vec<(f64, f64)>;

const BUNDLES: [usize; 2] = [20, 40];
const PAIRINGS: [(Pairing, &str); 2] =
    [(Pairing::Permutation, ""), (Pairing::Replacement, ", replacement")];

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

    panels(folder, "norman-fig3", output_laws(1)?)?;
    panels(folder, "norman-fig4", against_gate_error()?)?;
    panels(folder, "norman-fig5", output_laws(4)?)?;
    panels(folder, "norman-fig6", against_stages(20)?)?;
    panels(folder, "norman-fig7", against_stages(40)?)?;

    let layers = unit(100, 1, 0.01, Pairing::Replacement)?.layers()?;
    let curves =
        layers.iter().zip(1..).map(|(law, k)| (format!("layer {k}"), masses(law))).collect();
    let title = "N = 100, gate error 0.01, with replacement".into();
    panels(folder, "han-fig4", [(title, "stimulated wires", "probability", curves)])?;
    let diagram = Points {
        title: "Bifurcation of the two-input NAND map",
        x_label: "gate error",
        y_label: "share of stimulated wires",
        points: Formula::nand(2)?.diagram(0.0..=0.5, 400)?,
    };
    save(&folder.join("han-fig5.svg"), &[&diagram])
}

/// A title, the labels of both axes, and named curves.
type Panel = (String, &'static str, &'static str, Vec<(String, Curve)>);

fn panels(folder: &Path, name: &str, panels: impl AsRef<[Panel]>) -> Outcome {
    let mut charts = Vec::new();
    for (title, x_label, y_label, curves) in panels.as_ref() {
        let curves = curves.iter().map(|(name, points)| (name.as_str(), points.clone())).collect();
        charts.push(Lines { title, x_label, y_label, curves });
    }
    let charts: Vec<&dyn Chart> = charts.iter().map(|chart| chart as _).collect();
    save(&folder.join(format!("{name}.svg")), &charts)
}

fn unit(wires: usize, stages: usize, error: f64, pairing: Pairing) -> Result<Unit, Error> {
    Unit::nand(wires, stages)?
        .with_pairing(pairing)
        .with_gate_error(error)?
        .with_input(Input::independent(0.9)?)
}

fn masses(law: &BundleLaw) -> Curve {
    law.stimulated().iter().zip(0..).map(|(p, z)| (f64::from(z), p.to_f64())).collect()
}

fn right(unit: &Unit) -> Result<f64, Error> {
    Ok(unit.output()?.measure(Measure::Right(Level::at_most(0.1)?)).to_f64())
}

fn output_laws(stages: usize) -> Result<Vec<Panel>, Error> {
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

fn against_gate_error() -> Result<Vec<Panel>, Error> {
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

fn against_stages(wires: usize) -> Result<Vec<Panel>, Error> {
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
