//! Published values, closed forms, and what must be refused.

use birth_death::markov_core::laws::{Binomial, CountingLaw, Poisson};
use birth_death::{
    BirthDeath, Chance, Error, KOutOfN, Molecule, Network, Options, Repair, Sampling, Wide,
};
use test_support::{assert_all_close, assert_close};

use crate::{down, grid};

/// The generalised Petersen graph (10, 2). Nodes 0 and 5 are opposite.
fn dodecahedron() -> Network {
    Network::undirected(
        (0..10).flat_map(|k| [(k, (k + 1) % 10), (k, k + 10), (k + 10, (k + 2) % 10 + 10)]),
    )
}

#[test]
fn grids() {
    for (side, expected) in [
        (6, 0.975_644_995_285_163_2),
        (8, 0.975_661_264_482_072),
        (10, 0.975_661_623_141_558),
        (12, 0.975_661_630_270_358_5),
    ] {
        let system = grid(side).between(0, side * side - 1).unwrap();
        assert_close(
            system.reliability(Chance::up_with(0.9).unwrap()).unwrap().up(),
            expected,
            1e-13,
        );
    }
    assert_close(
        grid(3).between(0, 8).unwrap().reliability(down(1e-10)).unwrap().down(),
        2.000_000_000_8e-20,
        1e-14,
    );
}

#[test]
fn arcs_both_ways_are_as_good_as_edges() {
    let edges = grid(6);
    let arcs = Network::directed(edges.edges().flat_map(|(_, a, b)| [(a, b), (b, a)]));
    for terminals in [&[0, 35][..], &[14, 0, 35, 5]] {
        let unreliability = |network: &Network| {
            network.connecting(terminals).unwrap().reliability(down(0.01)).unwrap().down()
        };
        assert_close(unreliability(&arcs), unreliability(&edges), 1e-13);
    }
}

#[test]
fn the_dodecahedron_exactly_and_sampled() {
    let system = dodecahedron().between(0, 5).unwrap();
    for (q, expected) in [(0.1, 2.879_601_253_393_281e-3), (1e-7, 2.000_000_600_000_18e-21)] {
        assert_close(system.reliability(down(q)).unwrap().down(), expected, 1e-13);
        let sampled =
            system.sample_unreliability(down(q), &Sampling::new(1, 1_000_000)).unwrap().estimate();
        assert_close(sampled.value, expected, 0.01);
        assert!(sampled.standard_error < sampled.value * 0.005);
    }
    let spread = |q| {
        let sampled =
            system.sample_unreliability(down(q), &Sampling::new(2, 50_000)).unwrap().estimate();
        (sampled.standard_error / sampled.value).to_f64()
    };
    assert!(spread(1e-300) < 1.1 * spread(1e-7));
}

#[test]
fn importance_keeps_its_digits_far_from_the_weakest_cut() {
    let (system, q) = (grid(6).between(0, 35).unwrap(), 1e-40);
    let found = system.compile().unwrap().importance(down(q)).unwrap();
    let least = found.iter().map(|each| each.birnbaum).fold(Wide::ONE, Wide::min);
    // The most remote edge lies in no cut of fewer than six.
    assert!(least > Wide::from(q).powi(6) && least < Wide::from(q).powi(4), "{least}");
    // The grid is symmetric about its diagonal, and the sweep is not.
    let names: Vec<usize> = system.network().nodes().map(|name| name.parse().unwrap()).collect();
    let edges: Vec<_> = system.network().edges().map(|(k, a, b)| (k, names[a], names[b])).collect();
    let mirror = |node: usize| node % 6 * 6 + node / 6;
    for &(switch, a, b) in &edges {
        let twin = edges.iter().find(|edge| (edge.1, edge.2) == (mirror(a), mirror(b))).unwrap().0;
        assert_close(found[switch].birnbaum, found[twin].birnbaum, 1e-12);
    }
}

#[test]
fn small_cases() {
    let apart = [
        Network::undirected([("s", "a"), ("t", "b")]),
        Network::directed([("s", "a"), ("t", "a")]),
    ];
    for network in apart {
        assert_eq!(network.between("s", "t").unwrap().reliability(down(0.1)), Ok(Chance::DOWN));
    }
    let mixed =
        Network::undirected([("s", "m"), ("m", "t"), ("m", "t")]).between("s", "t").unwrap();
    assert_close(
        mixed.minimal_sets(10).unwrap().fussell_vesely(down(0.1)).unwrap()[1],
        10.0 / 109.0,
        1e-14,
    );

    let paths = Network::undirected((2..42).flat_map(|k| [(0, k), (k, 1)])).between(0, 1).unwrap();
    assert_close(paths.reliability(down(0.1)).unwrap().down(), 0.19f64.powi(40), 1e-13);
    assert_eq!(paths.minimal_cuts().take(3).filter(|cut| cut.len() == 40).count(), 3);
    assert_eq!(
        paths.minimal_sets(1000).unwrap_err(),
        Error::TooManySets { what: "cuts", limit: 1000 }
    );
}

#[test]
fn a_long_network_needs_no_deep_recursion() {
    let line = Network::undirected((0..200_000).map(|k| (k, k + 1))).between(0, 200_000).unwrap();
    assert_close(line.reliability(down(0.5)).unwrap().up(), Wide::from(0.5).powi(200_000), 1e-13);
    let bridges = Network::undirected((0..5000).flat_map(|k| {
        [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)].map(|(a, b)| (3 * k + a, 3 * k + b))
    }));
    assert_close(
        bridges.between(0, 15_000).unwrap().reliability(down(0.5)).unwrap().up(),
        Wide::from(0.5).powi(5000),
        1e-13,
    );
}

#[test]
fn a_wide_network_is_refused_and_can_be_sampled() {
    let wide = grid(40).between(0, 1599).unwrap();
    let error = wide.reliability(down(1e-6)).unwrap_err();
    assert!(
        matches!(error, Error::TooWide { .. })
            && error.to_string().contains("sample_unreliability")
    );
    let sampled =
        wide.sample_unreliability(down(1e-6), &Sampling::new(0, 4000)).unwrap().estimate();
    // Either corner's two edges, and little else.
    assert!(
        sampled.interval(0.999).unwrap().contains(&2e-12.into())
            && sampled.standard_error < sampled.value * 0.2
    );

    let mut options = Options::default();
    options.memory_budget = 100_000;
    assert!(matches!(
        grid(10).between(0, 99).unwrap().with_options(options).unwrap().compile(),
        Err(Error::TooWide { .. })
    ));
    assert!(matches!(
        wide.lifetime(Molecule::new(1.0, 1.0).unwrap()),
        Err(Error::TooManySwitches { .. })
    ));
}

#[test]
fn bad_input_is_a_typed_error() {
    assert!(matches!(grid(2).between(0, "x"), Err(Error::UnknownNode { name, .. }) if name == "x"));
    for bad in [-0.1, f64::NAN, f64::INFINITY] {
        assert!(
            Chance::up_with(bad).is_err()
                && Molecule::new(bad, 1.0).is_err()
                && Molecule::new(1.0, bad).is_err()
        );
        assert!(
            Molecule::new(1.0, 1.0).unwrap().at(bad).is_err()
                && BirthDeath::new([(bad, 1.0)]).is_err()
        );
    }
    assert!(
        Chance::down_with(1.5).is_err()
            && KOutOfN::new(4, 3, Molecule::new(1.0, 1.0).unwrap(), Repair::Shared).is_err()
    );
    assert!(BirthDeath::new(std::iter::repeat((1.0, 2.0))).is_err());
    let outcome = grid(2).between(0, 3).unwrap().reliability(&[Chance::UP]);
    assert_eq!(outcome, Err(Error::SizeMismatch { found: 1, expected: 4 }));
}

#[test]
fn level_chains_have_their_closed_forms() {
    let molecule = Molecule::new(1e-9, 0.5).unwrap();
    let binomial = |chance: Chance| {
        Binomial::new(200, chance.down()).unwrap().masses(0..=200).collect::<Vec<_>>()
    };
    let levels = BirthDeath::levels(200, molecule, Repair::Independent).unwrap();
    // The reference loses a rounding for each unit of its logarithm, up to 4000.
    assert_all_close(&levels.stationary_law().unwrap(), &binomial(molecule.long_run()), 4e-12);
    assert_all_close(
        &levels.law_at(0.3).unwrap().value,
        &binomial(molecule.at(0.3).unwrap()),
        4e-12,
    );
    let (up, q) = (molecule.long_run().up(), molecule.long_run().down());
    assert_all_close(&levels.stationary_moments().unwrap(), &[200.0 * q, 200.0 * q * up], 1e-13);

    let shared = BirthDeath::levels(5, Molecule::new(0.2, 1.0).unwrap(), Repair::Shared).unwrap();
    assert_close(shared.stationary_law().unwrap()[3], 0.008 * 0.8 / (1.0 - 0.2f64.powi(6)), 1e-14);
    assert_close(shared.mean_passage_times(2).unwrap()[0], 35.0, 1e-14);

    let queue = BirthDeath::truncated(|k| (30.0, (k + 1) as f64), 1e-50).unwrap();
    let cut_off = Poisson::new(30.0).unwrap().at_least(queue.chain().states() as u64);
    assert!(
        cut_off <= queue.tail_bound()
            && queue.tail_bound() < cut_off * 1.01
            && queue.tail_bound().log10() <= -50.0
    );
}

#[test]
fn one_out_of_n_is_a_parallel_network() {
    let molecule = Molecule::new(1e-5, 2.0).unwrap();
    let (counted, network) = (
        KOutOfN::new(1, 8, molecule, Repair::Independent).unwrap(),
        Network::undirected([(0, 1); 8]).between(0, 1).unwrap(),
    );
    assert_close(counted.availability().unwrap().down(), molecule.long_run().down().powi(8), 1e-13);
    assert_close(
        counted.availability_at(0.1).unwrap().down(),
        molecule.at(0.1).unwrap().down().powi(8),
        1e-13,
    );
    assert_close(
        counted.lifetime().unwrap().mean().unwrap().value,
        network.lifetime(molecule).unwrap().mean().unwrap().value,
        1e-13,
    );
    assert_close(
        network.compile().unwrap().long_run(molecule).unwrap().mean_down_time,
        1.0 / 16.0,
        1e-13,
    );
}

#[cfg(feature = "petgraph")]
#[test]
fn a_petgraph_keeps_its_direction() {
    let network =
        Network::from_petgraph(&petgraph::graph::DiGraph::<(), ()>::from_edges([(0, 1), (1, 2)]));
    let reliability =
        |from, to| network.between(from, to).unwrap().reliability(down(0.5)).unwrap().up().to_f64();
    assert_eq!((reliability(0, 2), reliability(2, 0)), (0.25, 0.0));
}
