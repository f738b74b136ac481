//! `Wide` against `f64`, exact rationals and values from 80-digit arithmetic.

use markov_core::{ParseWideError, Scalar, Wide};
use proptest::prelude::*;
use test_support::{Exact, assert_close, seeded, wide};

fn any_wide(exponents: i64) -> impl Strategy<Value = Wide> {
    (1.0..2.0, any::<bool>(), -exponents..=exponents).prop_map(
        |(mantissa, negative, exponent): (f64, _, _)| {
            Wide::from_parts(if negative { -mantissa } else { mantissa }, exponent)
        },
    )
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn arithmetic_is_correctly_rounded(a in any_wide(3000), b in any_wide(70)) {
        let b = a * b;
        let (x, y) = (Exact::from(a).0, Exact::from(b).0);
        prop_assert_eq!(a + b, Exact(&x + &y).to_wide());
        prop_assert_eq!(a - b, Exact(&x - &y).to_wide());
        prop_assert_eq!(a * b, Exact(&x * &y).to_wide());
        prop_assert_eq!(a / b, Exact(&x / &y).to_wide());
        prop_assert_eq!(a.partial_cmp(&b), x.partial_cmp(&y));
    }

    #[test]
    fn every_f64_survives_the_round_trip(bits in any::<u64>(), shift in 0..64) {
        let value = f64::from_bits(bits >> shift);
        let back = Wide::from(value).to_f64_exact().unwrap();
        prop_assert!(back.to_bits() == value.to_bits() || value.is_nan() && back.is_nan());
    }

    #[test]
    fn printing_and_parsing_return_the_same_number(a in prop_oneof![any_wide(1100), any_wide(Wide::MAX_EXPONENT)]) {
        prop_assert_eq!(wide(&a.to_string()), a);
        prop_assert_eq!(wide(&format!("{a:.16e}")), a);
    }

    #[test]
    fn parsing_is_correctly_rounded(digits in 1..u64::MAX, exponent in -1500..1500_i32) {
        let ten = Exact::from(Wide::from(10.0)).0;
        let exact = ten.pow(exponent) * num_bigint::BigInt::from(digits);
        prop_assert_eq!(wide(&format!("{digits}e{exponent}")), Exact(exact).to_wide());
    }

    #[test]
    fn powers_match_exact_ones(a in any_wide(5), power in -400..400_i32) {
        assert_close(a.powi(power.into()), Exact(Exact::from(a).0.pow(power)).to_wide(), 2.0 * f64::EPSILON);
    }

    #[test]
    fn a_root_squares_back(a in any_wide(1 << 50)) {
        assert_close(a.abs().sqrt() * a.abs().sqrt(), a.abs(), 2.0 * f64::EPSILON);
    }
}

#[test]
fn special_values_behave_as_in_f64() {
    let values =
        [0.0, -0.0, 1.0, -1.0, 2.5, -1e100, 1e-100, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
    let same = |found: Wide, expected: f64| {
        let found = found.to_f64();
        assert!(
            found.to_bits() == expected.to_bits() || found.is_nan() && expected.is_nan(),
            "{found} {expected}"
        );
    };
    for a in values {
        let x = Wide::from(a);
        same(x.sqrt(), a.sqrt());
        same(x.exp(), a.exp());
        same(x.exp_m1(), a.exp_m1());
        same(x.ln_1p(), a.ln_1p());
        same(x.ln().into(), a.ln());
        same(x.powi(0), 1.0);
        same(x.powi(-1), a.recip());
        same(wide(&x.to_string()), a);
        for b in values {
            let y = Wide::from(b);
            same(x + y, a + b);
            same(x - y, a - b);
            same(x * y, a * b);
            same(x / y, a / b);
            assert_eq!(x.partial_cmp(&y), a.partial_cmp(&b));
            assert_eq!(x.total_cmp(&y), a.total_cmp(&b));
            assert!(!x.relative_error(y).is_nan());
        }
    }
}

#[test]
fn the_ends_of_the_range_saturate() {
    let largest = Wide::from_parts(1.5, Wide::MAX_EXPONENT);
    assert_eq!(largest + largest, Wide::INFINITY);
    assert_eq!(-largest * largest, -Wide::INFINITY);
    assert_eq!(Wide::from_parts(1.0, -Wide::MAX_EXPONENT) / 2.0, Wide::ZERO);
    assert_eq!(Wide::from_parts(1e-310, i64::MIN), Wide::ZERO);
    assert_eq!(Wide::from_parts(1e300, i64::MAX), Wide::INFINITY);
    assert_eq!(Wide::from(4e15).exp(), Wide::INFINITY);
    assert_eq!(Wide::from(3.0).powi(i64::MIN), Wide::ZERO);
    assert_eq!(wide("1e400").to_f64_exact(), None);
    assert_eq!(wide("5e-324").to_f64(), 5e-324);
}

#[test]
fn functions_match_high_precision_values() {
    let two_roundings = 2.0 * f64::EPSILON;
    assert_close(Wide::from(-2000.0).exp(), wide("2.57653587296114965219e-869"), two_roundings);
    assert_close(
        Wide::from(1e15).exp(),
        wide("6.72436267613057175427e434294481903251"),
        two_roundings,
    );
    assert_close(
        Wide::from(1.0 + f64::EPSILON).powi(1 << 47),
        wide("1.031743407499102667359"),
        two_roundings,
    );
    assert_close(
        Wide::from(3.0).powi(1_000_000_000_000),
        wide("4.596606163152327221022e477121254719"),
        two_roundings,
    );
    assert_close(wide("1e-5000").ln(), -5000.0 * std::f64::consts::LN_10, two_roundings);
    assert_close(wide("1e123456").log10(), 123_456.0, two_roundings);
    assert_eq!(wide("-1e-5000").exp_m1(), wide("-1e-5000"));
    assert_eq!(wide("1e-5000").ln_1p(), wide("1e-5000"));
}

#[test]
fn formatting_follows_the_standard_flags() {
    assert_eq!(format!("{}", wide("1e-400")), "1e-400");
    assert_eq!(format!("{:.2e}", wide("9.996e400")), "1.00e401");
    assert_eq!(format!("{:.0e}", wide("-2.4e400")), "-2e400");
    assert_eq!(format!("{:>+12.2}", wide("1.5e999")), "   +1.50e999");
    assert_eq!(
        format!("{:.30e}", Wide::from_parts(1.0, 5000)),
        "1.412467032139426036835209667016e1505"
    );
    assert_eq!(format!("{} {}", Wide::from(0.25), Wide::from(1e20)), "0.25 1e20");
}

#[test]
fn bad_text_is_refused() {
    for text in ["", "e5", "1e", "1,5", " 1", "1e5.0", "0x10"] {
        assert_eq!(text.parse::<Wide>(), Err(ParseWideError::Invalid(text.into())));
    }
    for text in ["1e2000000000000000", "1e-2000000000000000", "1e99999999999999999999999"] {
        assert_eq!(text.parse::<Wide>(), Err(ParseWideError::OutOfRange(text.into())));
    }
    assert_eq!(wide("0e99999999999999999999999"), Wide::ZERO);
    assert_eq!(wide(&format!("0.{}25", "0".repeat(100_000))), wide("2.5e-100001"));
    assert_eq!(wide(&format!("1{}", "0".repeat(100_000))), wide("1E+100000"));
}
