//! The results, the table and the plots of a study.

use std::path::Path;

use nanorel_design::{Check, Choice, Study, Warning};
use nanorel_examples::plot::{Curves, panels};
use nanorel_examples::{Outcome, Results};

/// The step of the curves of failure rate, and the decades that they show on each side of the
/// target.
const STEP_VOLTS: f64 = 0.002;
const DECADES: f64 = 12.0;
/// The curves of energy go on so far above the highest supply of any protection, in so many steps.
const BEYOND_VOLTS: f64 = 0.05;
const ENERGY_STEPS: u32 = 10;

pub fn results(study: &Study, results: &Results) -> Outcome {
    for warning in study.warnings() {
        results.warn(warning);
        match warning {
            Warning::ResetHeld { input, level } => {
                results.text(format!("held({input})"), u8::from(*level))?
            }
            Warning::OutOfReach { protection, limit } => {
                results.text(format!("prevented_by({protection})"), limit)?
            }
            _ => {}
        }
    }
    results.count("vulnerability", &study.vulnerability())?;
    for choice in study.choices() {
        let name = choice.protection;
        results.number(format!("supply({name})"), choice.supply_volts, "V")?;
        results.text(format!("limit({name})"), choice.limit)?;
        results.number(format!("area({name})"), choice.area, "")?;
        results.number(format!("energy({name})"), relative_energy(study, choice), "")?;
        results.number(format!("energy_per_cycle({name})"), choice.energy.joules(), "J")?;
        results.number(format!("latch_error({name})"), choice.latch_error, "")?;
        results.number(format!("fit({name})"), choice.rate.fit(), "FIT")?;
    }
    Ok(())
}

fn relative_energy(study: &Study, choice: &Choice) -> f64 {
    choice.energy.joules() / study.choices()[0].energy.joules()
}

pub fn check(check: Option<&Check>, results: &Results) -> Outcome {
    let Some(check) = check else {
        return results.text("check", "none, for the cell is too stable to simulate");
    };
    results.number("check_supply", check.supply_volts, "V")?;
    results.text("check_electrons", check.electrons)?;
    results.number("check_clock", check.clock_hertz, "Hz")?;
    for comparison in &check.comparisons {
        let name = comparison.protection;
        results.number(format!("check_predicted({name})"), comparison.predicted, "")?;
        results.number(format!("check_simulated({name})"), comparison.simulated, "")?;
        results.number(format!("check_std_error({name})"), comparison.standard_error, "")?;
    }
    Ok(())
}

/// A row for each protection, with the supply that each limit asks for.
pub fn table(study: &Study, results: &Results) -> Outcome {
    let row =
        |[name, supply, limit, bistability, thermal, timing, area, energy, leakage]: [&str; 9]| {
            results.row(&[format!(
            "{name:<10}  {supply:>8}  {limit:<11}  {bistability:>11}  {thermal:>8}  {timing:>8}  {area:>5}  {energy:>12}  {leakage:>7}"
        )])
        };
    results.row(&[""])?;
    row([
        "protection",
        "supply",
        "set by",
        "bistability",
        "thermal",
        "timing",
        "area",
        "energy/cycle",
        "leakage",
    ])?;
    let millivolts = |volts: f64| format!("{:.1} mV", 1e3 * volts);
    for choice in study.choices() {
        row([
            &choice.protection.to_string(),
            &millivolts(choice.supply_volts),
            &choice.limit.to_string(),
            &millivolts(choice.bistability_volts),
            &millivolts(choice.thermal_volts),
            &millivolts(choice.timing_volts),
            &format!("{:.2}", choice.area),
            &format!("{:.2e} J", choice.energy.joules()),
            &format!("{:.0}%", 100.0 * choice.energy.leakage_joules / choice.energy.joules()),
        ])?;
    }
    Ok(())
}

pub fn draw(folder: &Path, study: &Study, fit: f64) -> Outcome {
    let charts = [
        Curves::new("Failure rate against supply", "supply (mV)", "log10 FIT", rates(study, fit)?),
        Curves::new(
            "Energy from the lowest supply up",
            "supply (mV)",
            "energy a cycle, relative",
            energies(study),
        ),
    ];
    panels(folder, "design", &charts)
}

type Named = Vec<(String, Vec<(f64, f64)>)>;

fn unfilled(study: &Study) -> Named {
    study.choices().iter().map(|choice| (choice.protection.to_string(), Vec::new())).collect()
}

fn rates(study: &Study, fit: f64) -> Outcome<Named> {
    let (mut curves, mut target, level) = (unfilled(study), Vec::new(), fit.log10());
    let shown = level - DECADES..=level + DECADES;
    let lowest =
        study.choices().iter().map(|choice| choice.bistability_volts).fold(f64::MAX, f64::min);
    let highest = study.choices().iter().map(|choice| choice.thermal_volts).fold(0.0, f64::max);
    for volts in (0..).map(|step| lowest + STEP_VOLTS * f64::from(step)) {
        let rates = match study.rates_at(volts) {
            // The tables end, or so does the room.
            Err(_) if volts > highest => break,
            rates => rates?,
        };
        let fits: Vec<_> = rates.iter().map(|rate| rate.fit().log10()).collect();
        if fits.iter().all(|fit| fit < shown.start()) || volts > highest + BEYOND_VOLTS {
            break;
        } else if fits.iter().any(|fit| fit <= shown.end()) {
            target.push((1e3 * volts, level));
        }
        for (curve, fit) in curves.iter_mut().zip(fits).filter(|(_, fit)| shown.contains(fit)) {
            curve.1.push((1e3 * volts, fit));
        }
    }
    curves.push(("target".into(), target));
    Ok(curves)
}

/// Each curve starts at its protection's lowest supply, and ends early if the tables do.
fn energies(study: &Study) -> Named {
    let (mut curves, choices) = (unfilled(study), study.choices());
    let highest =
        choices.iter().map(|choice| choice.supply_volts).fold(0.0, f64::max) + BEYOND_VOLTS;
    for (number, choice) in choices.iter().enumerate() {
        for step in 0..=ENERGY_STEPS {
            let volts = choice.supply_volts
                + (highest - choice.supply_volts) * f64::from(step) / f64::from(ENERGY_STEPS);
            let Ok(energies) = study.energies_at(volts) else { break };
            curves[number]
                .1
                .push((1e3 * volts, energies[number].joules() / choices[0].energy.joules()));
        }
    }
    curves
}
