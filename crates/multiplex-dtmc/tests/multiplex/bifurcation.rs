//! Maps of infinite bundles, against closed forms and published thresholds.

use multiplex_dtmc::{Formula, von_neumann_threshold};
use test_support::assert_close;

#[test]
fn thresholds_of_single_gates() {
    let published = [
        0.088_562_172_233_852_3,
        0.118_600_262_799_070,
        0.129_670_263_866_974,
        0.133_005_481_557_428,
    ];
    for (inputs, expected) in (2..).zip(published) {
        assert_close(Formula::nand(inputs).unwrap().noise_threshold().unwrap(), expected, 1e-13);
        assert_close(Formula::nor(inputs).unwrap().noise_threshold().unwrap(), expected, 1e-13);
    }
    // One half, less half the inverse of the slope of a sound gate at one half.
    for (inputs, expected) in [(3, 1.0 / 6.0), (5, 7.0 / 30.0), (7, 19.0 / 70.0)] {
        assert_close(
            Formula::majority(inputs).unwrap().noise_threshold().unwrap(),
            expected,
            1e-13,
        );
    }
    assert_eq!(Formula::nand(1).unwrap().noise_threshold(), None);
    assert_eq!(Formula::input().noise_threshold(), None);
}

#[test]
fn von_neumanns_figure() {
    let found = von_neumann_threshold();
    assert!(
        (found.gate_error - 0.01077).abs() < 5e-6 && (found.level - 0.073).abs() < 5e-4,
        "{found:?}"
    );
}

#[test]
fn orbits_solve_their_quadratics() {
    let (nand, majority) = (Formula::nand(2).unwrap(), Formula::majority(3).unwrap());
    for error in [0.0f64, 1e-200, 0.01, 0.088, 0.089, 0.16, 0.3] {
        let (c, a) = (1.0 - error, 1.0 - 2.0 * error);
        let [fixed] = &nand.fixed_points(error).unwrap()[..] else { panic!("{error}") };
        assert_close(fixed.points[0], ((1.0 + 4.0 * a * c).sqrt() - 1.0) / (2.0 * a), 1e-14);
        let (orbits, discriminant) = (nand.period_two_orbits(error).unwrap(), 4.0 * a * c - 3.0);
        assert_eq!(
            (orbits.len(), fixed.is_stable()),
            (usize::from(discriminant > 0.0), discriminant < 0.0)
        );
        for orbit in orbits {
            let high = (1.0 + discriminant.sqrt()) / (2.0 * a);
            assert_close(orbit.points[1], high, 1e-12);
            assert_close(orbit.points[0], error * (3.0 - 2.0 * error) / (a * a * high), 1e-12);
            assert!(orbit.is_stable());
        }
        let stable: Vec<bool> =
            majority.fixed_points(error).unwrap().iter().map(|point| point.is_stable()).collect();
        assert_eq!(stable, if error < 1.0 / 6.0 { &[true, false, true][..] } else { &[true] });
    }
}

#[test]
fn a_composition_is_the_composition_of_its_maps() {
    let (nand, majority) = (Formula::nand(2).unwrap(), Formula::majority(3).unwrap());
    let stage = nand.clone().then(&nand).unwrap();
    assert_close(stage.noise_threshold().unwrap(), nand.noise_threshold().unwrap(), 1e-12);
    let tree = Formula::at_least(1, [nand.clone(), majority.clone(), Formula::input()]).unwrap();
    let none = (1.0 - nand.map(0.1, 0.3).unwrap()) * (1.0 - majority.map(0.1, 0.3).unwrap()) * 0.7;
    assert_close(tree.map(0.1, 0.3).unwrap(), 0.9 - 0.8 * none, 1e-15);

    // A lopsided map loses a value where two fixed points meet. Iterating it must agree.
    let lopsided = nand.then(&Formula::nand(3).unwrap()).unwrap();
    let threshold = lopsided.noise_threshold().unwrap();
    let values = |error: f64| lopsided.diagram(error..=error, 2).unwrap().len() / 2;
    assert_eq!((values(threshold - 1e-3), values(threshold + 1e-3)), (2, 1));
}

#[test]
fn formulas_are_checked() {
    assert!(
        Formula::nand(0).is_err()
            && Formula::nor(usize::MAX).is_err()
            && Formula::majority(4).is_err()
    );
    let nand = Formula::nand(2).unwrap();
    assert!(Formula::at_least(2, [nand.clone()]).is_err() && nand.fixed_points(f64::NAN).is_err());
    assert!((0..100).try_fold(nand.clone(), |deep, _| deep.then(&nand)).is_err());
    assert!(nand.map(0.1, 1.5).is_err() && nand.diagram(0.0..=0.5, usize::MAX).is_err());
}
