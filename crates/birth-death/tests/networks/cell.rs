//! The paper's example cell, random cells, and cells as circuits.

use birth_death::markov_core::Tally;
use birth_death::{
    Ageing, Circuit, Conduction, Molecule, Nanocell, NanocellRecipe, Network, Sampling, WalkRule,
};
use test_support::{assert_close, wide};

use crate::down;

#[test]
fn the_example_cell_has_its_reference_values() {
    let cell = Nanocell::example().system();
    let working =
        (0..32).filter(|up| cell.works(&[0, 1, 2, 3, 4].map(|k| up >> k & 1 == 1)).unwrap());
    assert_eq!(working.count(), 23);
    for (failure, repair, unavailability, mean, survival) in [
        (0.2, 1.0, "0.01556069958847737", "26.96195022006577", Some("0.7071006535061065")),
        (1e-6, 1.0, "3.999984000041e-18", "8.33337638900162e16", None),
        (1.0, 0.0, "1", "1.283333333333333", Some("4.540405188257302e-5")),
    ] {
        let molecule = Molecule::new(failure, repair).unwrap();
        let life = cell.lifetime(molecule).unwrap();
        assert_close(
            cell.compile().unwrap().long_run(molecule).unwrap().availability.down(),
            wide(unavailability),
            1e-12,
        );
        assert_close(life.mean().unwrap().value, wide(mean), 1e-13);
        survival.into_iter().for_each(|expected| {
            assert_close(life.survival(10.0).unwrap().value, wide(expected), 1e-13)
        });
    }
}

#[test]
fn table_one_is_reproduced() {
    let cell = Nanocell::example().system();
    let (diagram, sets) = (cell.compile().unwrap(), cell.minimal_sets(10).unwrap());
    for (pf, ratio, upper, lower) in [
        (0.05f64, 0.9998, 0.9999, 0.9999),
        (0.25, 0.9826, 0.9843, 0.9816),
        (0.45, 0.7318, 0.8051, 0.7204),
        (0.65, 0.2565, 0.4052, 0.1711),
        (0.95, 0.0064, 0.0152, 0.00001),
    ] {
        let chance = Molecule::new((1.0 - pf).ln() / pf.ln(), 1.0).unwrap().long_run();
        let bounds = sets.reliability_bounds(chance).unwrap();
        assert!(
            (bounds.upper.up() - upper).abs().to_f64() < 0.005
                && (bounds.lower.up() - lower).abs().to_f64() < 0.005
        );
        assert!(
            (diagram.success_ratio(WalkRule::constant(pf).unwrap()).unwrap().up() - ratio)
                .abs()
                .to_f64()
                < 0.025
        );
    }
}

#[test]
fn walks_tend_to_their_exact_ratio() {
    let cell = Nanocell::example().system();
    let random =
        [(0.4, 0.5), (0.3, 0.15), (2.0, 2.0), (0.25, 0.5)].map(|(pf, pr)| WalkRule::random(pf, pr));
    for rule in
        random.into_iter().chain([0.0, 0.6, 1.0].map(WalkRule::constant)).map(Result::unwrap)
    {
        let mut up = [true; 5];
        let visits = cell.walk(rule, 1).take(400_000).inspect(|visit| {
            visit.flipped.into_iter().for_each(|switch| up[switch] ^= true);
            assert_eq!(visit.works, up[2] || up[0] && up[3] || up[1] && up[4]);
        });
        let walked = visits.filter(|visit| visit.works).count() as f64 / 4e5;
        let exact = cell.compile().unwrap().success_ratio(rule).unwrap().up();
        assert!((exact - walked).abs().to_f64() < 0.01, "{rule:?}: {walked} against {exact}");
    }
}

#[test]
fn simulated_lives_have_the_exact_means() {
    let mean = |lives: Vec<f64>| {
        let mut tally = Tally::default();
        lives.into_iter().for_each(|life| tally.push(life.into()));
        tally.estimate().interval(0.999).unwrap()
    };
    let sampling = Sampling::new(4, 200_000);
    let repaired = Ageing::from(Molecule::new(0.2, 1.0).unwrap());
    let lives = Nanocell::example()
        .system()
        .simulate_lifetimes(repaired, f64::INFINITY, &sampling)
        .unwrap();
    assert!(mean(lives).contains(&wide("26.96195022006577")));
    // The first of four Rayleigh lives is one of half the scale, whose mean is √π/2 times that.
    let line = Network::undirected((0..4).map(|k| (k, k + 1))).between(0, 4).unwrap();
    let lives = line
        .simulate_lifetimes(Ageing::weibull(2.0, 6.0, 1.0).unwrap(), f64::INFINITY, &sampling)
        .unwrap();
    assert!(mean(lives).contains(&(1.5 * std::f64::consts::PI.sqrt()).into()));
}

fn random_cell(particles: usize, seed: u64) -> Nanocell {
    let mut recipe = NanocellRecipe::default();
    recipe.particles = particles;
    Nanocell::random(&recipe, seed).unwrap()
}

#[test]
fn a_cell_of_hundreds_of_molecules_is_exact_and_seeded() {
    let cell = random_cell(120, 1);
    assert!(
        cell.network().edges().count() > 200
            && cell == random_cell(120, 1)
            && cell != random_cell(120, 2)
    );
    let exact = cell.system().reliability(down(0.2)).unwrap().down();
    let sampled = cell
        .system()
        .sample_unreliability(down(0.2), &Sampling::new(0, 10_000))
        .unwrap()
        .estimate();
    assert!(exact.to_f64() < 0.5 && sampled.interval(0.999).unwrap().contains(&exact));
}

/// Circuits, with some molecules off and inputs on both sides of the resonance.
fn circuits() -> impl Iterator<Item = (Nanocell, Circuit, Conduction, Vec<bool>, f64)> {
    (0..24).map(|k| {
        let cell = if k % 4 == 0 { Nanocell::example() } else { random_cell(25, k) };
        let on =
            if k % 3 == 0 { Conduction::ohmic(2e6) } else { Conduction::resonant(5e7, 0.3, 1e-7) }
                .unwrap();
        let circuit =
            Circuit::new(&cell.system(), on, Conduction::ohmic(1e10).unwrap(), 3e6).unwrap();
        let up = (0..cell.network().switches().len() as u64)
            .map(|switch| !(switch + k).is_multiple_of(7))
            .collect();
        (cell, circuit, on, up, [0.5, 2.0, -6.0, 2.0, 0.1][k as usize % 5])
    })
}

#[test]
fn the_currents_at_each_node_balance() {
    for (cell, circuit, on, up, input) in circuits() {
        let volts = circuit.voltages(&up, input).unwrap();
        let mut inflow = vec![0.0; volts.len()];
        inflow[1] = -volts[1] / 3e6;
        for (switch, a, b) in cell.network().edges() {
            let amps = if up[switch] {
                on.amps(volts[a] - volts[b])
            } else {
                (volts[a] - volts[b]) / 1e10
            };
            (inflow[a], inflow[b]) = (inflow[a] - amps, inflow[b] + amps);
        }
        // A millionth of a millionth of what the input drives through one molecule.
        assert!(
            volts[0] == input && inflow[1..].iter().all(|amps| amps.abs() < 1e-18 * input.abs()),
            "{inflow:?}"
        );
    }
}

#[test]
#[ignore = "needs ngspice"]
fn ngspice_agrees_on_exported_decks() {
    for (_, circuit, _, up, input) in circuits() {
        let printed = test_support::run_spice(&circuit.to_spice(&up, input).unwrap());
        let output =
            printed.lines().find_map(|line| line.strip_prefix("v(n1) = ")).expect(&printed);
        assert_close(circuit.voltages(&up, input).unwrap()[1], wide(output.trim()), 1e-6);
    }
}
