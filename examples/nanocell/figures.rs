//! The paper's figures for its example cell, and two for random cells.

use std::path::Path;

use birth_death::{Chance, Error, Molecule, Nanocell, NanocellRecipe};
use nanorel_examples::Outcome;
use nanorel_examples::papers::kumawat;
use nanorel_examples::plot::{Drawing, Lines, save};

use crate::random_cell;

pub fn draw(folder: &Path, particles: usize, seed: u64) -> Outcome {
    kumawat::draw(folder, seed)?;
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
        Ok::<_, Error>(values[values.len() / 2])
    };
    let curve = |contacts: fn(f64) -> f64| {
        let point = |&size: &f64| Ok::<_, Error>((size, typical(size, contacts(size))?));
        sizes.iter().map(point).collect::<Result<_, _>>()
    };
    let lines = Lines {
        title: "Random cells at q = 0.1, median of 15",
        x_label: "particles",
        y_label: "log10 unreliability",
        curves: vec![
            ("3 contacts on a lead", curve(|_| 3.0)?),
            ("√particles contacts", curve(f64::sqrt)?),
        ],
    };
    save(&folder.join("size.svg"), &[&lines])?;

    let cell = random_cell(particles, seed)?;
    let importance = cell.system().compile()?.importance(Molecule::new(0.2, 1.0)?.long_run())?;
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
