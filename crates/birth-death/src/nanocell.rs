//! Nanoparticles, joined at random by molecules.

use std::collections::HashMap;

use markov_core::{Sampling, Stream, check_probability};
use rand::RngExt;

use crate::network::check_room;
use crate::{Error, Network, System};

const MOST_PARTICLES: usize = 1_000_000;
/// No two particles are closer than this share of their mean spacing.
const DIAMETER: f64 = 0.6;
/// The first nodes of a random cell. Its particles follow.
const LEADS: [&str; 2] = ["in", "out"];

/// How a random nanocell is made. Start from `default()` and change what matters.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NanocellRecipe {
    /// Particles, dropped at random into a square without overlap. Default: 30; at most a million.
    pub particles: usize,
    /// The longest molecule, in mean spacings of the particles. Default: 1.45; at most 5.
    pub reach: f64,
    /// The probability that a molecule joins two particles within reach. Default: 0.9.
    pub coverage: f64,
    /// The nearest particles that each of the two leads touches, by a molecule. Default: 3.
    pub contacts: usize,
}

impl Default for NanocellRecipe {
    fn default() -> Self {
        Self { particles: 30, reach: 1.45, coverage: 0.9, contacts: 3 }
    }
}

/// A network of molecules with an input and an output, laid out in the unit square.
///
/// # Example
/// ```
/// use birth_death::{Chance, Nanocell};
///
/// let cell = Nanocell::example().system();
/// assert!(cell.reliability(Chance::down_with(1e-3)?)?.down().to_f64() < 1e-3);
/// # Ok::<(), birth_death::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Nanocell {
    /// Its first two nodes are the input and the output.
    network: Network,
    positions: Vec<[f64; 2]>,
}

impl Nanocell {
    /// The example of Kumawat et al. (2014): five molecules from `A` to `D`.
    pub fn example() -> Self {
        let mut network = Network::default();
        for name in ["A", "D", "B", "C"] {
            network.add_node(name);
        }
        for (from, to) in [("A", "B"), ("A", "C"), ("A", "D"), ("B", "D"), ("C", "D")] {
            network.add_edge(from, to);
        }
        Self { network, positions: vec![[0.0, 0.5], [1.0, 0.5], [0.5, 0.9], [0.5, 0.1]] }
    }

    /// A random cell with leads `in` and `out` on opposite sides. They may not be connected.
    ///
    /// # Errors
    /// [`Error::Core`] for a recipe out of range, or too little memory.
    pub fn random(recipe: &NanocellRecipe, seed: u64) -> Result<Self, Error> {
        let NanocellRecipe { particles, reach, coverage, contacts } = *recipe;
        check_probability("the coverage", coverage)?;
        if !(1..=MOST_PARTICLES).contains(&particles) {
            return Err(Error::argument("the number of particles", particles, "from 1 to 1000000"));
        } else if !(0.0..=5.0).contains(&reach) {
            return Err(Error::argument("the reach", reach, "from 0 to 5"));
        }
        // Each particle shares a molecule with those in a circle of the reach.
        let molecules = particles as f64 * coverage * std::f64::consts::FRAC_PI_2 * reach * reach;
        check_room(particles, molecules as usize)?;
        let spacing = (particles as f64).sqrt().recip();
        let mut cell = Self {
            network: Network::default(),
            positions: vec![[-spacing / 2.0, 0.5], [1.0 + spacing / 2.0, 0.5]],
        };
        for node in 0..LEADS.len() + particles {
            cell.network.add_node(node_name(node));
        }
        cell.drop_particles(recipe, spacing, &mut Sampling::stream(seed, 0));
        for lead in 0..LEADS.len() {
            cell.attach_lead(lead, contacts);
        }
        Ok(cell)
    }

    /// Random sequential adsorption: a particle that would overlap another is drawn again. One
    /// that stays gets its molecules to the earlier ones.
    fn drop_particles(&mut self, recipe: &NanocellRecipe, spacing: f64, stream: &mut Stream) {
        let NanocellRecipe { particles, reach, coverage, .. } = *recipe;
        // Particles by the square that they lie in, so that only nine squares need a look.
        let mut squares: HashMap<[i64; 2], Vec<usize>> = HashMap::new();
        let side = spacing * reach.max(DIAMETER);
        while self.positions.len() < LEADS.len() + particles {
            let position = [stream.random::<f64>(), stream.random()];
            let [x, y] = position.map(|at| (at / side) as i64);
            let around = (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| [x, y]));
            let near = around.filter_map(|square| squares.get(&square)).flatten();
            let near: Vec<(usize, f64)> = near
                .map(|&other| (other, distance(position, self.positions[other]) / spacing))
                .collect();
            if near.iter().any(|&(_, gap)| gap < DIAMETER) {
                continue;
            }
            let node = self.positions.len();
            for (other, gap) in near {
                if gap <= reach && stream.random_bool(coverage) {
                    self.network.add_edge(node_name(other), node_name(node));
                }
            }
            squares.entry([x, y]).or_default().push(node);
            self.positions.push(position);
        }
    }

    /// Joins a lead to its nearest particles.
    fn attach_lead(&mut self, lead: usize, contacts: usize) {
        let gap = |node: usize| distance(self.positions[lead], self.positions[node]);
        let mut nearest = Vec::from_iter(LEADS.len()..self.positions.len());
        nearest.sort_by(|&a, &b| gap(a).total_cmp(&gap(b)));
        for node in nearest.into_iter().take(contacts) {
            self.network.add_edge(node_name(lead), node_name(node));
        }
    }

    /// Its network, whose edges are the molecules.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// Where each node lies.
    pub fn positions(&self) -> &[[f64; 2]] {
        &self.positions
    }

    /// The system that works while molecules that are on join the input to the output.
    pub fn system(&self) -> System {
        System::new(self.network.clone(), vec![0, 1])
    }
}

/// The leads have names, and the particles count from 0.
fn node_name(node: usize) -> String {
    match LEADS.get(node) {
        Some(&lead) => lead.into(),
        None => (node - LEADS.len()).to_string(),
    }
}

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}
