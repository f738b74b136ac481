//! Files that must be refused, with the file, the line and the cause.

use markov_core::files::ReadErrorKind::{self, *};
use markov_core::files::{AnyChain, Sources};
use markov_core::text::Text;
use markov_core::{Continuous, Discrete, Options, Time};
use proptest::prelude::*;
use test_support::seeded;

use crate::files::{DRN, dialects, read};

/// The fault must be laid on the last file.
#[track_caller]
fn refused<K: Time>(files: &[(&str, &str)], line: usize, kind: ReadErrorKind, cause: &str) {
    let error = read::<K>(files).unwrap_err();
    assert!(error.file.ends_with(files[files.len() - 1].0), "{error}");
    assert!(
        (error.line, error.kind) == (Some(line), kind) && error.message.contains(cause),
        "{error:?}"
    );
}

#[test]
fn transitions() {
    for (text, line, kind, cause) in [
        ("3 3\n0 1 1\n1 0 .25\n1 2 .25\n", 3, Value, "state 1 sums to 0.5"),
        ("2 1\n0 1 0\n", 2, Value, "state 0 sums to 0"),
        ("2 2\n0 0 1.5\n0 1 -0.5\n", 3, Value, "probability 0 -> 1 is -0.5"),
        ("2 1\n0 1 NaN\n", 2, Value, "is NaN"),
        ("2 1\n0 1 1/0\n", 2, Value, "is inf"),
        ("2 1\n0 1 1,0\n", 2, Number, "\"1,0\""),
        ("2 1\n0 2 1\n", 2, Value, "no state 2"),
        ("2 1\n-1 0 1\n", 2, Number, "\"-1\""),
        ("2 2\n0 1 1\n", 2, Missing, "after 1 of 2"),
        ("2 2\n0 1 1\n1 0", 3, Layout, "from to value"),
        ("2 1\n0 1 1\n1 0 1\n", 1, Layout, "promises 1"),
        ("2 1\n0 0 1 1\n", 2, Layout, "from to value"),
        ("", 1, Missing, "before any data"),
        ("1000000000000 1\n0 1 1\n", 1, TooLarge, "1000000000000 states"),
        ("4000000000 1\n0 1 1\n", 1, TooLarge, "budget"),
        ("2 1000000000000\n0 1 1\n", 2, Missing, "truncated"),
        ("dtmc\n0 1000000000000 1\n", 2, TooLarge, "states"),
        ("2 2 2\n0 0 1 1\n", 1, Unsupported, "MDP"),
        ("mdp\n0 0 1 1\n", 1, Unsupported, "mdp"),
        ("2 1\n0 1 [0.5,1]\n", 2, Unsupported, "intervals"),
        ("# Transitions (CTMC)\n1 0\n", 1, Value, "this is a CTMC"),
        ("%%MatrixMarket matrix coordinate pattern general\n1 1 1\n1 1\n", 1, Unsupported, "real"),
        ("%%MatrixMarket matrix coordinate real general\n1 2 1\n1 1 1\n", 2, Value, "square"),
        ("%%MatrixMarket matrix coordinate real general\n1 1 1\n0 0 1\n", 3, Value, "from 1 to 1"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 1\n", 2, Value, "state 1 sums"),
    ] {
        refused::<Discrete>(&[("m.tra", text)], line, kind, cause);
    }
}

#[test]
fn labels_and_rewards() {
    for (name, text, line, kind, cause) in [
        ("m.lab", "0=\"a\"\n0: 1\n", 2, Missing, "label \"1\" is not declared"),
        ("m.lab", "0=\"a\"\n5: 0\n", 2, Value, "no state 5"),
        ("m.lab", "0=\"a\" 1=\"a\"\n", 1, Repeated, "twice"),
        ("m.lab", "0=\"a\n", 1, Layout, "expected"),
        ("m.lab", "0=\"init\"\n0: 0\n", 1, Value, "differs"),
        ("m.lab", "#DECLARATION\na\n#END\n0 b\n", 4, Missing, "\"b\""),
        ("m.lab", "#DECLARATION\na\n", 2, Missing, "#END"),
        ("m.srew", "3 1\n0 1\n", 1, Value, "has 3 states"),
        ("m.srew", "2 2\n0 1\n", 2, Missing, "after 1 of 2"),
        ("m.srew", "2 2\n0 1\n0 1\n", 3, Repeated, "twice"),
        ("m.srew", "2 1\n0 inf\n", 2, Value, "finite"),
        ("m.trew", "2 1\n1 0 1\n", 2, Value, "no such transition"),
        ("m.trew", "0 1 1\n0 1 2\n", 2, Repeated, "twice"),
    ] {
        refused::<Continuous>(&[("m.tra", "2 1\n- 1 -\n0 1 1\n"), (name, text)], line, kind, cause);
    }
}

#[test]
fn drn() {
    for (from, to, line, kind, cause) in [
        ("DTMC", "MDP", 2, Unsupported, "MDP"),
        ("@parameters\n", "@parameters\np q", 4, Unsupported, "parameters"),
        ("\n3\n", "\n1000000000000\n", 8, TooLarge, "states"),
        ("\n3\n", "\n4\n", 21, Missing, "after 3 of 4"),
        ("state 1", "state 2", 15, Layout, "state 1"),
        ("1 : 0.5", "1 : 0.4", 12, Value, "sums to 0.9"),
        ("1 : 0.5", "7 : 0.5", 13, Value, "no state 7"),
        ("\t\t0 : 1\n", "\t\t0 : 1\n\taction 1\n", 19, Unsupported, "MDP"),
        ("\t\t2 : 1\n", "", 19, Missing, "truncated"),
        ("[2]", "[2, 1]", 10, Layout, "2 rewards"),
        ("[2]", "!3 [2]", 10, Value, "exit rate 3"),
    ] {
        refused::<Discrete>(&[("m.drn", &DRN.replacen(from, to, 1))], line, kind, cause);
    }
}

#[test]
fn the_kind_of_chain_is_never_guessed() {
    let sources = Sources::new(Text::decode("m.tra", "1 1\n0 0 1\n").unwrap());
    let outcome: Result<AnyChain, _> = AnyChain::parse(&sources, Options::default());
    assert_eq!(outcome.unwrap_err().kind, Missing);
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn damage_gives_an_error_or_a_chain_that_answers(
        dialect in 0..5usize, file in 0..4usize, at in 0..300usize, cut in 0..4usize,
        insert in "[-0-9 \n:\"!#@%/.,e=é\\[\\]]{0,3}",
    ) {
        let mut files: Vec<_> = dialects()[dialect].iter().map(|&(name, text)| (name, Vec::from(text))).collect();
        let file = file % files.len();
        let bytes = &mut files[file].1;
        let at = at % bytes.len();
        bytes.splice(at..bytes.len().min(at + cut), insert.bytes());
        match read::<Discrete>(&files) {
            Ok(chain) => {
                let total = chain.long_run_law().unwrap().value.iter().sum::<markov_core::Wide>();
                prop_assert!((total.to_f64() - 1.0).abs() < 1e-12);
            }
            Err(error) => prop_assert!(!error.message.is_empty() && error.file.contains("/m")),
        }
    }
}
