//! Random multigraphs, against a list of all their sub-states.

use birth_death::markov_core::Stream;
use birth_death::{Chance, ExactMethod, Molecule, Network, Sampling, Switch, System, Wide};
use proptest::prelude::*;
use rand::RngExt;
use test_support::{assert_all_close, assert_close, seeded};

/// Directed, undirected or mixed, with loops, parallel edges, failing nodes and up to four
/// terminals.
struct Case {
    system: System,
    chances: Vec<Chance>,
    /// By the set of switches that are up.
    works: Vec<bool>,
}

fn random_chance(rng: &mut Stream, is_extreme: bool) -> Chance {
    let small = 10f64.powf(rng.random_range(if is_extreme { -60.0 } else { -2.0 }..-0.1));
    match rng.random_range(0..20) {
        0 => Chance::UP,
        1 => Chance::DOWN,
        2..5 => Chance::up_with(small).unwrap(),
        _ => Chance::down_with(small).unwrap(),
    }
}

/// Nodes whose names are their numbers.
fn numbered(nodes: usize) -> Network {
    let mut network = Network::default();
    for node in 0..nodes {
        network.add_node(node);
    }
    network
}

impl Case {
    fn new(seed: u64, is_extreme: bool) -> Self {
        let rng = &mut Sampling::stream(seed, 0);
        let (nodes, edges) = (rng.random_range(2..8usize), rng.random_range(4..14));
        // Only a file can mix directions. They have a stream of their own.
        let (is_mixed, directions) = (seed.is_multiple_of(3), &mut Sampling::stream(seed, 1));
        let mut gml: String = (0..nodes).map(|node| format!("node [ id {node} ] ")).collect();
        for _ in 0..edges {
            let (from, to) = (rng.random_range(0..nodes), rng.random_range(0..nodes));
            let directed = u8::from(is_mixed && directions.random_bool(0.6));
            gml += &format!("edge [ source {from} target {to} directed {directed} ] ");
        }
        let mut network = Network::parse("case", format!("graph [ {gml}]")).unwrap();
        (0..rng.random_range(0..3))
            .for_each(|_| _ = network.let_fail(rng.random_range(0..nodes)).unwrap());
        let network = if rng.random_bool(0.4) { network.into_directed() } else { network };
        let terminals: Vec<usize> =
            (0..[2, 2, 3, 4][rng.random_range(0..4)]).map(|_| rng.random_range(0..nodes)).collect();

        let chances = network.switches().iter().map(|_| random_chance(rng, is_extreme)).collect();
        Self::of(&network, &terminals, chances)
    }

    /// What the tree takes: no direction and no failing node, with up to all nodes as terminals.
    fn undirected(seed: u64, is_extreme: bool) -> Self {
        let rng = &mut Sampling::stream(seed, 0);
        let (nodes, edges) = (rng.random_range(4..9usize), rng.random_range(9..14));
        let mut network = numbered(nodes);
        for _ in 0..edges {
            network.add_edge(rng.random_range(0..nodes), rng.random_range(0..nodes));
        }
        let terminals: Vec<usize> = (0..[2, 2, 3, 4, nodes][rng.random_range(0..5)]).collect();
        Self::of(&network, &terminals, (0..edges).map(|_| random_chance(rng, is_extreme)).collect())
    }

    /// Directed. Most arcs have an opposite one, and most of those have the same chance.
    fn with_opposite_arcs(seed: u64, is_extreme: bool) -> Self {
        let rng = &mut Sampling::stream(seed, 0);
        let (nodes, mut chances) = (rng.random_range(3..6usize), Vec::new());
        let mut network = numbered(nodes).into_directed();
        for _ in 0..6 {
            let (a, b) = (rng.random_range(0..nodes), rng.random_range(0..nodes));
            let chance = random_chance(rng, is_extreme);
            network.add_edge(a, b);
            chances.push(chance);
            if rng.random_bool(0.85) {
                network.add_edge(b, a);
                chances.push(if rng.random_bool(0.9) { chance } else { Chance::EVEN });
            }
        }
        network.let_fail(rng.random_range(0..nodes)).unwrap();
        chances.push(random_chance(rng, is_extreme));
        Self::of(&network, &[0, 1, 2][..rng.random_range(2..4)], chances)
    }

    fn of(network: &Network, terminals: &[usize], chances: Vec<Chance>) -> Self {
        let (switches, nodes) = (network.switches(), network.nodes().len());
        let edges = network.edges().count();
        let works = |up: usize| {
            let alive = |node| {
                !switches
                    .iter()
                    .enumerate()
                    .any(|(k, &s)| s == Switch::Node(node) && up >> k & 1 == 0)
            };
            let mut reached = usize::from(alive(terminals[0])) << terminals[0];
            for (edge, a, b) in
                network.edges().cycle().take(nodes * edges).filter(|edge| up >> edge.0 & 1 == 1)
            {
                for (a, b) in
                    [(a, b), (b, a)].into_iter().take(if network.is_one_way(edge) { 1 } else { 2 })
                {
                    reached |= (reached >> a & usize::from(alive(b))) << b;
                }
            }
            terminals.iter().all(|terminal| reached >> terminal & 1 == 1)
        };
        Self {
            works: (0..1 << switches.len()).map(works).collect(),
            chances,
            system: network.connecting(terminals).unwrap(),
        }
    }

    /// The probability of the sub-states that pass a test, perhaps given that one switch is up.
    fn mass(&self, given_up: Option<usize>, test: impl Fn(usize) -> bool) -> Wide {
        let factor = |up: usize, k: usize| {
            let chance = if given_up == Some(k) { Chance::UP } else { self.chances[k] };
            if up >> k & 1 == 1 { chance.up() } else { chance.down() }
        };
        let passing = (0..self.works.len()).filter(|&up| test(up));
        passing.map(|up| (0..self.chances.len()).map(|k| factor(up, k)).product::<Wide>()).sum()
    }

    /// Reliability, importance and level shares by one method.
    fn check_exact(&self, method: ExactMethod) {
        let Self { chances, works, .. } = self;
        let system = self.system.clone().with_method(method);
        let diagram = system.compile().unwrap();
        let (up, down) = (self.mass(None, |s| works[s]), self.mass(None, |s| !works[s]));
        for found in [system.reliability(chances).unwrap(), diagram.reliability(chances).unwrap()] {
            assert_all_close(&[found.up(), found.down()], &[up, down], 1e-12);
        }
        for (k, found) in diagram.importance(chances).unwrap().into_iter().enumerate() {
            let birnbaum = self.mass(Some(k), |s| works[s] && !works[s & !(1 << k)]);
            assert_close(found.birnbaum, birnbaum, 1e-12);
            if !down.is_zero() {
                let if_up = self.mass(Some(k), |s| !works[s]);
                assert_close(found.risk_reduction_worth, down / if_up, 1e-12);
                assert_close(
                    found.risk_achievement_worth,
                    self.mass(Some(k), |s| !works[s & !(1 << k)]) / down,
                    1e-12,
                );
                assert_close(found.criticality, birnbaum * chances[k].down() / down, 1e-12);
            }
        }
        for (level, share) in diagram.level_shares().unwrap().into_iter().enumerate() {
            let on_level =
                || (0..works.len()).filter(|s| s.count_ones() as usize + level == chances.len());
            assert_close(
                share.up(),
                on_level().filter(|&s| works[s]).count() as f64 / on_level().count() as f64,
                1e-14,
            );
        }
    }

    /// The least sets that pass a test, in the form of the crate's lists.
    fn minimal(&self, test: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let members = |set: usize| (0..self.chances.len()).filter(move |k| set >> k & 1 == 1);
        let least = (0..self.works.len())
            .filter(|&set| test(set) && members(set).all(|k| !test(set ^ 1 << k)));
        sorted(least.map(|set| members(set).collect()))
    }
}

fn sorted(sets: impl Iterator<Item = Vec<usize>>) -> Vec<Vec<usize>> {
    let mut sets: Vec<_> = sets.collect();
    sets.sort();
    sets
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn reliability_importance_and_levels(seed: u64, is_extreme: bool) {
        Case::new(seed, is_extreme).check_exact(ExactMethod::Automatic);
    }

    #[test]
    fn both_exact_methods_on_undirected_multigraphs(seed: u64, is_extreme: bool) {
        let case = Case::undirected(seed, is_extreme);
        case.check_exact(ExactMethod::Sweep);
        case.check_exact(ExactMethod::Tree);
    }

    #[test]
    fn opposite_arcs_of_equal_chance(seed: u64, is_extreme: bool) {
        let case = Case::with_opposite_arcs(seed, is_extreme);
        let found = case.system.reliability(&case.chances).unwrap();
        let expected = [case.mass(None, |s| case.works[s]), case.mass(None, |s| !case.works[s])];
        assert_all_close(&[found.up(), found.down()], &expected, 1e-12);
    }

    #[test]
    fn disjoint_cuts_and_paths_bound_both_sides(seed: u64, is_extreme: bool) {
        let case = Case::new(seed, is_extreme);
        let (up, down) = (case.mass(None, |s| case.works[s]), case.mass(None, |s| !case.works[s]));
        let (bounds, slack) = (case.system.bounds(&case.chances).unwrap(), 1.0 + 1e-12);
        prop_assert!(bounds.upper.down() <= down * slack && down <= bounds.lower.down() * slack);
        prop_assert!(bounds.lower.up() <= up * slack && up <= bounds.upper.up() * slack);
        // The likeliest cut is among those that it finds.
        for cut in case.minimal(|s| !case.works[(case.works.len() - 1) ^ s]) {
            let all_down: Wide = cut.iter().map(|&k| case.chances[k].down()).product();
            prop_assert!(all_down <= bounds.upper.down() * slack);
        }
    }

    #[test]
    fn paths_cuts_and_what_follows(seed: u64) {
        let case = Case::new(seed, true);
        let (Case { system, chances, works }, all) = (&case, case.works.len() - 1);
        prop_assert_eq!(sorted(system.minimal_paths()), case.minimal(|s| works[s]));
        prop_assert_eq!(sorted(system.minimal_cuts()), case.minimal(|s| !works[all ^ s]));
        let (sets, down) = (system.minimal_sets(10_000).unwrap(), case.mass(None, |s| !works[s]));
        let bounds = sets.reliability_bounds(chances).unwrap();
        prop_assert!(bounds.upper.down() <= down * (1.0 + 1e-12) && down <= bounds.lower.down() * (1.0 + 1e-12));
        for (k, found) in sets.fussell_vesely(chances).unwrap().into_iter().enumerate() {
            let cuts = sets.cuts().iter().filter(|cut| cut.contains(&k));
            let masks: Vec<usize> = cuts.map(|cut| cut.iter().map(|k| 1 << k).sum()).collect();
            assert_close(found * down, case.mass(None, |s| masks.iter().any(|mask| s & mask == 0)), 1e-12);
        }
    }
}

#[test]
fn the_sampler_is_unbiased_at_any_rarity() {
    for seed in 0..300 {
        let case = Case::new(seed, seed % 2 == 0);
        let expected = case.mass(None, |s| !case.works[s]);
        let found = case
            .system
            .sample_unreliability(&case.chances, &Sampling::new(seed, 3000))
            .unwrap()
            .estimate();
        // An outcome that no sample has met may still hold a share of a few in 3000.
        let margin = found.standard_error * 5.0 + expected * 5e-3;
        assert!(
            (found.value - expected).abs() <= margin,
            "case {seed}: {found:?} against {expected}"
        );
    }
}

#[test]
fn listed_cuts_and_descents_sum_to_the_unreliability() {
    for seed in 0..300 {
        let case = Case::new(seed, seed % 2 == 0);
        let expected = case.mass(None, |s| !case.works[s]);
        let sampled = case.system.estimate_reliability(&case.chances, &Sampling::new(seed, 300));
        let sampled = sampled.unwrap();
        let (found, bounds) = (sampled.unreliability(), sampled.bounds());
        let margin = found.standard_error * 5.0 + expected * 1e-12;
        assert!(
            (found.value - expected).abs() <= margin,
            "case {seed}: {sampled:?}, not {expected}"
        );
        assert!(bounds.upper.down() <= expected * (1.0 + 1e-12), "case {seed}");
    }
}

#[test]
fn lifetime_bounds_hold_the_answers_of_the_chain() {
    for seed in 0..150 {
        let (system, rng) = (Case::new(seed, false).system, &mut Sampling::stream(seed, 2));
        // Repairs differ a hundredfold, and failures are from common to rare.
        let rarity = [1.0, 1e-2, 1e-9][seed as usize % 3];
        let mut rate = || 10f64.powf(rng.random_range(-1.0..1.0));
        let switches = system.network().switches().iter();
        let molecules: Vec<_> =
            switches.map(|_| Molecule::new(rarity * rate(), rate()).unwrap()).collect();
        let life = system.lifetime(&molecules).unwrap();
        let bounds = system.lifetime_bounds(&molecules, &Sampling::new(0, 10)).unwrap();
        let is_within = |least: Wide, value: Wide, most: Wide| {
            least <= value * (1.0 + 1e-11) && value <= most * (1.0 + 1e-11)
        };
        let (mean, range) = (life.mean().unwrap().value, bounds.mean());
        assert!(is_within(range.lower, mean, range.upper), "case {seed}: {mean} {range:?}");
        assert!(rarity > 1e-9 || range.upper <= range.lower * 1.001, "case {seed}: {range:?}");
        for time in [0.0, 0.3, 30.0] {
            let (failure, range) =
                (life.failure_within(time).unwrap(), bounds.survival(time).unwrap());
            let holds = is_within(range.upper.down(), failure.value, range.lower.down());
            assert!(holds, "case {seed} at {time}: {failure:?} {range:?}");
        }
    }
}

#[test]
fn the_failure_frequency_is_the_flow_out_of_working_states() {
    for seed in 0..100 {
        let case = if seed % 2 == 0 { Case::new(seed, true) } else { Case::undirected(seed, true) };
        // Switches are as often down as their chances say, on time scales far apart.
        let rng = &mut Sampling::stream(seed, 2);
        let molecule = |chance: &Chance| {
            let pace = 10f64.powf(rng.random_range(-9.0..9.0));
            Molecule::new(chance.down() * pace, chance.up() * pace).unwrap()
        };
        let molecules: Vec<Molecule> = case.chances.iter().map(molecule).collect();
        let by_switch = molecules.iter().enumerate().map(|(k, molecule)| {
            case.mass(None, |s| case.works[s] && !case.works[s & !(1 << k)])
                * molecule.failure_rate()
        });
        let diagram = case.system.clone().with_method(ExactMethod::Tree).compile().unwrap();
        let found = diagram.long_run(&molecules).unwrap().failure_frequency;
        assert_close(found, by_switch.sum::<Wide>(), 1e-12);
    }
}

#[test]
fn without_repair_the_chain_and_the_integral_agree() {
    for seed in 0..60 {
        let Case { system, chances, .. } = Case::new(seed, seed % 2 == 0);
        let molecules: Vec<_> =
            chances.iter().map(|chance| Molecule::new(chance.down(), 0.0).unwrap()).collect();
        let (life, diagram) = (system.lifetime(&molecules).unwrap(), system.compile().unwrap());
        let mean = diagram.mean_life_without_repair(&molecules).unwrap();
        assert_close(mean, life.mean().unwrap().value, 1e-12);
        assert_close(
            life.failure_within(2.0).unwrap().value,
            diagram.availability_at(&molecules, 2.0).unwrap().down(),
            1e-12,
        );
        let bounds = system.minimal_sets(10_000).unwrap().mean_life_bounds(&molecules).unwrap();
        assert!(bounds.lower <= mean * (1.0 + 1e-12) && mean <= bounds.upper * (1.0 + 1e-12));
    }
}
