//! The paper's figures for its example cell, and two for random cells.

use std::path::Path;

use birth_death::{Chance, Error, Molecule, Nanocell, NanocellRecipe, System, WalkRule};
use nanorel_examples::Outcome;
use nanorel_examples::plot::{Drawing, Lines, save};

use crate::random_cell;

type Curve = Vec<(f64, f64)>;

const STEPS: usize = 10_000;

pub fn draw(folder: &Path, particles: usize, seed: u64) -> Outcome {
    let cell = Nanocell::example().system();
    let (diagram, sets, molecule) =
        (cell.compile()?, cell.minimal_sets(100)?, Molecule::new(0.2, 1.0)?);
    let lines = |name: &str, [title, x_label, y_label]: [&str; 3], curves| {
        save(&folder.join(format!("{name}.svg")), &[&Lines { title, x_label, y_label, curves }])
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
    )?;

    let sizes: Vec<f64> = (1..=10).map(|k| f64::from(8 * k)).collect();
    let typical = |size: f64, contacts: f64| {
        let mut recipe = NanocellRecipe::default();
        (recipe.particles, recipe.contacts) = (size as usize, contacts as usize);
        let one = |k: u64| {
            let cell = Nanocell::random(&recipe, seed.wrapping_add(k))?;
            Ok(cell.system().reliability(Chance::down_with(0.1)?)?.down().log10())
        };
        let mut values = (0..15).map(one).collect::<Result<Vec<f64>, Error>>()?;
        values.sort_by(f64::total_cmp);
        Ok(values[values.len() / 2])
    };
    lines(
        "size",
        ["Random cells at q = 0.1, median of 15", "particles", "log10 unreliability"],
        vec![
            ("3 contacts on a lead", curve(&sizes, &|size| typical(size, 3.0))?),
            ("√particles contacts", curve(&sizes, &|size| typical(size, size.sqrt()))?),
        ],
    )?;

    let cell = random_cell(particles, seed)?;
    let importance = cell.system().compile()?.importance(molecule.long_run())?;
    let edges = cell
        .network()
        .edges()
        .map(|(switch, a, b)| (a, b, importance[switch].birnbaum.log10()))
        .collect();
    let drawing = Drawing {
        title: "A random cell at λ/μ = 0.2",
        value_label: "log10 Birnbaum importance",
        nodes: cell.positions(),
        edges,
    };
    save(&folder.join("cell.svg"), &[&drawing])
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
