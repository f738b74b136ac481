//! Figures 3 and 5 to 7, and Table I, of Kumawat et al. (2014).

use std::path::Path;

use birth_death::{Error, Molecule, Nanocell, System, WalkRule};

use super::{Comparison, compare};
use crate::plot::{Curve, Lines, save};
use crate::{Outcome, Results};

const STEPS: usize = 10_000;

/// Draws the figures.
pub fn draw(folder: &Path, seed: u64) -> Outcome {
    let cell = Nanocell::example().system();
    let (diagram, sets, molecule) =
        (cell.compile()?, cell.minimal_sets(100)?, Molecule::new(0.2, 1.0)?);
    let lines = |name: &str, [title, x_label, y_label]: [&str; 3], curves| {
        save(
            &folder.join(format!("kumawat-{name}.svg")),
            &[&Lines { title, x_label, y_label, curves }],
        )
    };
    let curve = |points: &[f64], value: &dyn Fn(f64) -> Result<f64, Error>| {
        points.iter().map(|&x| Ok((x, value(x)?))).collect::<Result<Curve, Error>>()
    };

    let times: Vec<f64> = (0..=100).map(|k| f64::from(k) / 10.0).collect();
    let bounds = |time| sets.reliability_bounds(molecule.at(time)?);
    lines(
        "fig3",
        ["Availability at λ/μ = 0.2", "time (1/μ)", "probability of working"],
        vec![
            (
                "exact",
                curve(&times, &|time| Ok(diagram.availability_at(molecule, time)?.up().to_f64()))?,
            ),
            ("upper bound", curve(&times, &|time| Ok(bounds(time)?.upper.up().to_f64()))?),
            ("lower bound", curve(&times, &|time| Ok(bounds(time)?.lower.up().to_f64()))?),
        ],
    )?;

    let chances: Vec<f64> = (0..=10).map(|k| f64::from(k) / 10.0).collect();
    let walks = chances
        .iter()
        .map(|&pf| Ok((pf, WalkRule::constant(pf)?, seed)))
        .collect::<Result<Vec<_>, Error>>()?;
    lines(
        "fig5",
        ["Sub-states visited", "failure probability pf", "sub-state number"],
        quartiles(&cell, &walks),
    )?;
    let walked = |pf| {
        Ok(cell.walk(WalkRule::constant(pf)?, seed).take(STEPS).filter(|visit| visit.works).count()
            as f64
            / STEPS as f64)
    };
    lines(
        "fig6",
        ["Success ratio", "failure probability pf", "share of steps that work"],
        vec![
            (
                "exact",
                curve(&chances, &|pf| {
                    Ok(diagram.success_ratio(WalkRule::constant(pf)?)?.up().to_f64())
                })?,
            ),
            ("10,000 steps", curve(&chances, &walked)?),
        ],
    )?;
    let rule = WalkRule::random(0.4, 0.5)?;
    let walks: Vec<_> =
        (1..=10u32).map(|run| (run.into(), rule, seed.wrapping_add(run.into()))).collect();
    lines(
        "fig7",
        ["Sub-states visited with random pf and pr", "run", "sub-state number"],
        quartiles(&cell, &walks),
    )
}

/// The quartiles of the sub-states that each walk visits, numbered from 1 level by level.
fn quartiles(cell: &System, walks: &[(f64, WalkRule, u64)]) -> Vec<(&'static str, Curve)> {
    let number = |down: u32| {
        (0..32u32).filter(|other| (other.count_ones(), *other) <= (down.count_ones(), down)).count()
    };
    let mut curves = vec![
        ("median", Vec::new()),
        ("upper quartile", Vec::new()),
        ("lower quartile", Vec::new()),
    ];
    for &(x, rule, seed) in walks {
        let sub_states = cell.walk(rule, seed).take(STEPS).scan(0, |down, visit| {
            *down ^= visit.flipped.map_or(0, |switch| 1 << switch);
            Some(number(*down))
        });
        let mut visited: Vec<usize> = sub_states.collect();
        visited.sort_unstable();
        curves
            .iter_mut()
            .zip([2, 3, 1])
            .for_each(|((_, curve), k)| curve.push((x, visited[k * STEPS / 4] as f64)));
    }
    curves
}

/// Prints Table I for any cell.
pub fn table(system: &System, seed: u64, results: &Results) -> Outcome {
    results.row(&[
        "pf",
        "rho",
        "walked_ratio",
        "exact_ratio",
        "upper_bound",
        "lower_bound",
        "availability",
    ])?;
    rows(system, seed)?
        .iter()
        .try_for_each(|row| results.row(&row.map(|value| format!("{value:.4}"))))
}

/// Table I as printed, beside ours.
pub fn comparisons(seed: u64) -> Outcome<Vec<Comparison>> {
    let printed = [
        "0.9998, 0.9999, 0.9999",
        "0.9973, 0.9979, 0.9978",
        "0.9826, 0.9843, 0.9816",
        "0.9109, 0.9315, 0.9099",
        "0.7318, 0.8051, 0.7204",
        "0.4851, 0.6153, 0.4352",
        "0.2565, 0.4052, 0.1711",
        "0.1178, 0.2159, 0.0348",
        "0.0464, 0.0891, 0.0023",
        "0.0064, 0.0152, 0.00001",
    ];
    let row = |([pf, _, _, ratio, upper, lower, _], theirs): ([f64; 7], &str)| {
        let what = format!("Table I, pf = {pf:.2}: success ratio, upper and lower bound");
        compare(what, theirs, format!("{ratio:.4}, {upper:.4}, {lower:.4}"))
    };
    Ok(rows(&Nanocell::example().system(), seed)?.into_iter().zip(printed).map(row).collect())
}

fn rows(system: &System, seed: u64) -> Result<Vec<[f64; 7]>, Error> {
    let (diagram, sets) = (system.compile()?, system.minimal_sets(100_000)?);
    let row = |pf: f64| {
        let (rule, rho) = (WalkRule::constant(pf)?, (1.0 - pf).ln() / pf.ln());
        let chance = Molecule::new(rho, 1.0)?.long_run();
        let bounds = sets.reliability_bounds(chance)?;
        let walked = system.walk(rule, seed).take(STEPS).filter(|visit| visit.works).count();
        let exact = [
            diagram.success_ratio(rule)?,
            bounds.upper,
            bounds.lower,
            diagram.reliability(chance)?,
        ];
        let [ratio, upper, lower, available] = exact.map(|chance| chance.up().to_f64());
        Ok([pf, rho, walked as f64 / STEPS as f64, ratio, upper, lower, available])
    };
    (0..10).map(|k| row(0.05 + 0.1 * f64::from(k))).collect()
}
