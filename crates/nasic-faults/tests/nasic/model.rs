//! The paper's equations, and its notation.

use nasic_faults::*;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};
use proptest::prelude::*;
use test_support::{assert_close, seeded};

fn scheme(text: &str) -> Scheme {
    text.parse().unwrap()
}

fn reliability(model: TileModel, text: &str) -> Wide {
    model.errors_under(&scheme(text)).unwrap().reliability().up()
}

#[test]
fn the_ratios_and_the_gain_are_those_of_the_equations() {
    for (inputs, minterms, rate, ratio) in [
        (6, 32, 0.12, "4.521"),
        (10, 512, 0.12, "12.729"),
        (8, 160, 0.05, "6.580"),
        (8, 160, 0.12, "10.478"),
    ] {
        let errors = TileModel::new(inputs, minterms, rate).unwrap().errors();
        assert_eq!(format!("{:.3}", errors.ratio().unwrap()), ratio);
    }
    let gain = |inputs: usize, rate| {
        let model = TileModel::new(inputs, 1 << (inputs - 1), rate).unwrap();
        reliability(model, "(w,w,w)V0^1/3") / reliability(model, "(w,w,w)TMR")
    };
    assert_eq!(format!("{:.3}", gain(10, 0.15)), "1.271");
    assert!(
        (1..=4).all(|inputs| [0.05, 0.1, 0.15].iter().all(|&rate| gain(inputs, rate) < Wide::ONE))
    );
}

#[test]
fn the_equations_agree_with_exact_rationals() {
    for (inputs, minterms, rate) in
        [(3, 4, 0.1), (8, 60, 1e-12), (64, 9, 1e-12), (64, 7, 0.12), (2, 1, 0.999)]
    {
        let (one, stuck) = (BigRational::one(), BigRational::from_float(rate).unwrap());
        let minterm = ((&one + &stuck).pow(inputs) - &one) / ((&one + &one).pow(inputs) - &one);
        let on = &one - &minterm + &stuck * &minterm;
        let (faulty_one, faulty_zero) = (&one - on.pow(minterms), &stuck * on.pow(minterms - 1));
        let model = TileModel::new(inputs as usize, minterms as u64, rate).unwrap();
        assert_close(model.minterm_error(), minterm.to_f64().unwrap(), 1e-14);
        assert_close(model.errors().faulty_one(), faulty_one.to_f64().unwrap(), 1e-14);
        assert_close(model.errors().faulty_zero(), faulty_zero.to_f64().unwrap(), 1e-14);
    }
}

#[test]
fn half_of_all_minterms_of_64_inputs_keep_their_digits() {
    // To first order in the rate, which leaves out about 64 times it.
    let model = TileModel::new(64, 1 << 63, 1e-18).unwrap();
    assert_close(model.errors().faulty_one(), 32e-18, 1e-14);
    let voted = model.errors_under(&scheme("(w,w,w)TMR")).unwrap();
    assert_close(voted.faulty_one(), 3.0 * 32e-18 * 32e-18, 1e-13);
    assert_close(model.errors_under(&scheme("(3w)V0^1/3")).unwrap().faulty_one(), 96e-54, 1e-13);
}

#[test]
fn wires_of_one_module_depend_on_each_other_as_their_false_terms_say() {
    let (rate, minterms) = (0.3_f64, 5);
    let model = TileModel::new(3, minterms as u64, rate).unwrap();
    let false_term = ((1.0 + rate * rate).powi(3) - 1.0) / 7.0;
    // With j wires of terms discharged, each output wire still conducts with probability rate^j.
    let both = |wires: i32, discharged: i32| {
        (rate * rate).powi(discharged) * (1.0 - false_term + false_term * rate * rate).powi(wires)
    };
    let found = model.errors_under(&scheme("(2w)V0^2/2")).unwrap();
    assert_close(found.faulty_one(), 1.0 - both(2 * minterms, 0), 1e-13);
    assert_close(found.faulty_zero(), both(2 * minterms - 2, 2), 1e-13);
    let (lone, either) = (
        model.errors_under(&scheme("2w")).unwrap(),
        model.errors_under(&scheme("(2w)V0^1/2")).unwrap(),
    );
    assert_close(found.faulty_zero() + either.faulty_zero(), lone.faulty_zero() * 2.0, 1e-13);
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn a_voter_equals_the_sum_over_its_wires(decades in prop::collection::vec([-30.0..0.0, -30.0..0.0_f64], 1..8)) {
        let rates: Vec<[f64; 2]> = decades.iter().map(|pair| pair.map(|x| 10_f64.powf(x))).collect();
        let wires: Vec<_> = rates.iter().map(|&[one, zero]| SignalErrors::new(one, zero).unwrap()).collect();
        let count = wires.len();
        let at_least = |wrong: usize, kind: usize| {
            let mass = |set: usize| (0..count).map(|k| if set >> k & 1 == 1 { rates[k][kind] } else { 1.0 - rates[k][kind] }).product::<f64>();
            (0..1_usize << count).filter(|set| set.count_ones() as usize >= wrong).map(mass).sum::<f64>()
        };
        let best = Voter::best(&wires).unwrap().errors(&wires).unwrap().reliability().down();
        for zeros in 1..=count {
            let found = Voter::new(zeros, count).unwrap().errors(&wires).unwrap();
            assert_close(found.faulty_one(), at_least(count - zeros + 1, 0), 1e-13);
            assert_close(found.faulty_zero(), at_least(zeros, 1), 1e-13);
            prop_assert!(best <= found.reliability().down());
        }
    }

    #[test]
    fn schemes_read_back_as_they_print(modules in prop::collection::vec(1..=16_usize, 1..5), pick: usize) {
        let voted = Scheme::voted(&modules, 1 + pick % modules.iter().sum::<usize>()).unwrap();
        prop_assert_eq!(scheme(&voted.to_string()), voted);
    }
}

#[test]
fn the_papers_schemes_print_as_written_and_bad_ones_point_at_the_character() {
    for text in ["w", "2w", "(w,w,w)TMR", "(2w,2w,2w)6MR", "(2w,2w,2w)V0^3/6", "(3w,2w)FTV0^2/5"] {
        assert_eq!(scheme(text).to_string(), text);
    }
    assert_eq!(scheme("(2W, 2W, 2W) 6mr").voter(), Voter::new(4, 6).ok());
    for (text, expected) in [
        ("", 1),
        ("0w", 1),
        ("17w", 1),
        ("2w2", 3),
        ("(w,w", 5),
        ("(w;w)", 3),
        ("(w,)2MR", 4),
        ("(2w,2w,2w)TMR", 11),
        ("(2w,2w,2w)9MR", 11),
        ("(w,w)V1^1/2", 7),
        ("(3w,2w)FTV0^2/6", 15),
        ("(w)V0^99999999999999999999/1", 7),
        ("(µw)", 2),
    ] {
        let found = text.parse::<Scheme>();
        assert!(
            matches!(found, Err(Error::InvalidScheme { column, .. }) if column == expected),
            "{found:?}"
        );
    }
    assert_eq!(
        "(3w,2w)FTV0^6/5".parse::<Scheme>(),
        Err(Error::InvalidThreshold { zeros: 6, wires: 5 })
    );
    assert!(matches!(Voter::majority(64).unwrap().to_tile(), Err(Error::TooLarge { .. })));
    assert!(TileModel::new(3, 9, 0.1).is_err() && TileModel::new(3, 8, f64::NAN).is_err());
    assert_eq!(TileModel::new(3, 8, 0.0).unwrap().errors().ratio(), None);
    assert_eq!(reliability(TileModel::new(3, 8, 1.0).unwrap(), "(3w,2w)FTV0^2/5"), Wide::from(0.5));
}
