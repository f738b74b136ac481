//! Figures 4, 5 and 8 to 10 of Han et al. (2005), and their crossover.

use std::path::Path;

use interwoven_sim::{
    Error, Experiment, Faults, Inputs, Measure, Netlist, Outputs, Redundancy, Rule, Sampling, Weave,
};
use multiplex_dtmc::{Formula, Pairing};

use super::norman::{masses, unit};
use super::{Comparison, compare};
use crate::Outcome;
use crate::plot::{Curve, Curves, Points, panels, save};

const SAMPLES: u64 = 200_000;
/// The longest chain of the paper.
const STAGES: usize = 32;

/// A chain of half adders in one of the paper's forms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Form {
    /// Without redundancy.
    Plain,
    /// Quadded. All four wires of an output must be right.
    Quadded,
    /// Interwoven at random with so many copies, and voters after each stage.
    Interwoven(usize),
}

impl Form {
    fn name(self) -> String {
        match self {
            Self::Plain => "nonredundant".into(),
            Self::Quadded => "quadded".into(),
            Self::Interwoven(3) => "TIR".into(),
            Self::Interwoven(copies) => format!("{copies}IR"),
        }
    }

    fn redundancy(self, seed: u64) -> Result<Redundancy, Error> {
        Ok(match self {
            Self::Plain => Redundancy::none(),
            Self::Quadded => Redundancy::quadded(),
            Self::Interwoven(copies) => {
                Redundancy::interwoven(copies, Weave::Seeded(seed))?.with_voters_at_boundaries()
            }
        })
    }

    /// Asks a question under the paper's conditions, where a set of faults meets every pattern.
    fn ask<T>(
        self,
        (stages, gate_error, seed): (usize, f64, u64),
        question: impl FnOnce(Experiment<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let bundled = self.redundancy(seed)?.with_outputs(Outputs::Bundled);
        let chain = Netlist::half_adder_chain(stages)?.harden(&bundled)?.netlist;
        let experiment = Experiment::new(&chain, Faults::gate_error(gate_error)?)?
            .with_inputs(Inputs::Exhaustive)?
            .with_measure(Measure::FaultSet)
            .with_rule(if self == Self::Quadded { Rule::All } else { Rule::Majority });
        question(experiment)
    }

    /// Eq. 3 with exact weights, which is what drawing each gate's fault estimates.
    fn reliability(self, stages: usize, gate_error: f64, seed: u64) -> Result<f64, Error> {
        let sampling = Sampling::new(seed, SAMPLES);
        let failures = self.ask((stages, gate_error, seed), |paper| paper.sample(&sampling))?;
        Ok(failures.complement().estimate().value.to_f64())
    }
}

/// Draws Figs. 4 and 5.
pub fn draw_multiplexing(folder: &Path) -> Outcome {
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

/// Draws Figs. 8 to 10.
pub fn draw_circuits(folder: &Path, seed: u64) -> Outcome {
    let forms = [Form::Plain, Form::Quadded, Form::Interwoven(3)];
    let fixed_faults = |stages: usize| {
        let curve = |form: Form| {
            let sampling = Sampling::new(seed, SAMPLES);
            let curve = form.ask((stages, 0.5, seed), |paper| paper.fault_curve(8, &sampling))?;
            let rates = curve.failures().iter().map(|rate| rate.estimate().value.to_f64());
            Ok((form.name(), (0..).map(f64::from).zip(rates).collect()))
        };
        let curves = forms.into_iter().map(curve).collect::<Result<_, Error>>()?;
        Ok((format!("Fig. 8: {stages} stages"), "faults", "failure rate", curves))
    };
    let figure = [2, 8, STAGES].into_iter().map(fixed_faults).collect::<Result<Vec<_>, Error>>()?;
    panels(folder, "han-fig8", figure)?;
    panels(folder, "han-fig9", against_gate_error("Fig. 9", forms, seed)?)?;
    let forms = [3, 5, 7].map(Form::Interwoven);
    panels(folder, "han-fig10", against_gate_error("Fig. 10", forms, seed)?)
}

fn against_gate_error(name: &str, forms: [Form; 3], seed: u64) -> Result<Vec<Curves>, Error> {
    let curve = |form: Form, stages| {
        let point = |log: f64| Ok((log, form.reliability(stages, 10f64.powf(log), seed)?));
        let points = (0..=28).map(|k| point(-4.0 + f64::from(k) / 8.0));
        Ok((form.name(), points.collect::<Result<Curve, Error>>()?))
    };
    let panel = |stages: usize| {
        let curves = forms.iter().map(|&form| curve(form, stages)).collect::<Result<_, Error>>()?;
        let title = format!("{name}: {stages} stage{}", if stages == 1 { "" } else { "s" });
        Ok((title, "log10 gate error", "reliability", curves))
    };
    [1, 2, STAGES].into_iter().map(panel).collect()
}

/// The paper's numbers and findings, beside ours.
pub fn comparisons(seed: u64) -> Outcome<Vec<Comparison>> {
    let fatal = |stages| {
        Form::Plain.ask((stages, 0.5, seed), |paper| {
            Ok(format!("{:.1}%", 100.0 * paper.enumerate(1)?.share()))
        })
    };
    let at_a_percent = |forms: [Form; 3]| {
        let [a, b, c] = forms.map(|form| form.reliability(STAGES, 0.01, seed));
        Ok::<_, Error>(format!("{:.3}, {:.3}, {:.3}", a?, b?, c?))
    };
    let (threshold, [paper, exact]) =
        (Formula::nand(2)?.noise_threshold().unwrap_or(0.0), crossovers(seed)?);
    Ok(vec![
        compare("Fig. 5: the bifurcation", "0.08856", format!("{threshold:.5}")),
        compare("Fig. 8: single faults that are fatal, 2 stages", "100%", fatal(2)?),
        compare("Fig. 8: the same, 32 stages", "about 4%", fatal(STAGES)?),
        compare(
            "Fig. 9: TIR, nonredundant and quadded, at 0.01",
            "falling",
            at_a_percent([Form::Interwoven(3), Form::Plain, Form::Quadded])?,
        ),
        compare(
            "Fig. 9: gate error above which TIR does harm",
            "about 0.07",
            format!("{paper:.3}"),
        ),
        compare("the same per pattern, exactly, for endless stages", "", format!("{exact:.4}")),
        compare(
            "Fig. 10: TIR, 5IR and 7IR, at 0.01",
            "rising",
            at_a_percent([3, 5, 7].map(Form::Interwoven))?,
        ),
    ])
}

/// The gate error above which triplication does harm: by the paper's measure on its longest chain,
/// and exactly per pattern on an endless one.
pub fn crossovers(seed: u64) -> Result<[f64; 2], Error> {
    let stage = Netlist::half_adder_chain(1)?;
    let endless = |form: Form, gate_error| {
        let experiment = Experiment::new(&stage, Faults::gate_error(gate_error)?)?;
        Ok(experiment.cascade(&form.redundancy(seed)?)?.long_run()?.up().to_f64())
    };
    Ok([
        crossover(|form, error| form.reliability(STAGES, error, seed), 1e-3)?,
        crossover(endless, 1e-5)?,
    ])
}

fn crossover(
    reliability: impl Fn(Form, f64) -> Result<f64, Error>,
    resolution: f64,
) -> Result<f64, Error> {
    let helps = |error| {
        Ok::<_, Error>(reliability(Form::Interwoven(3), error)? > reliability(Form::Plain, error)?)
    };
    let (mut low, mut high) = (0.001, 0.2);
    while high - low > resolution {
        let middle = (low + high) / 2.0;
        *(if helps(middle)? { &mut low } else { &mut high }) = middle;
    }
    Ok(low.midpoint(high))
}
