//! Files that must read, and writers that must round-trip.

use std::fs;

use markov_core::files::{AnyChain, Format, ReadError, WriteError};
use markov_core::{Chain, Continuous, Ctmc, Discrete, Dtmc, Time, Wide};
use proptest::prelude::*;
use test_support::seeded;

use crate::models::random;

pub const FORMATS: [Format; 4] = [Format::Prism, Format::Storm, Format::Drn, Format::MatrixMarket];

/// Puts the files in a folder of their own, and reads the first.
pub fn read<K: Time>(files: &[(&str, impl AsRef<[u8]>)]) -> Result<Chain<K>, ReadError> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    Chain::read(folder.path().join(files[0].0))
}

pub fn round_trips<K: Time>(chain: &Chain<K>) {
    for format in FORMATS {
        let chain = if format == Format::Drn {
            chain.clone().with_mean_transition_rewards()
        } else {
            chain.clone()
        };
        let folder = tempfile::tempdir().unwrap();
        let written = chain.write(folder.path().join("m.x"), format).unwrap();
        assert_eq!(Chain::<K>::read(&written[0]).unwrap(), chain, "{format:?}");
        assert!(AnyChain::read(&written[0]).is_ok());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), written.len());
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn writers_round_trip_bit_for_bit(seed: u64, name in "[a-z \"#%{}@=:,/.!\\[\\]\\\\\n\té]{0,8}") {
        let chain = random::<Continuous>(seed, 12, 400).with_label(&name, 0).unwrap();
        let zeros = vec![0.0; chain.states()];
        round_trips(&chain.with_state_rewards(&name, zeros).unwrap().with_label("nowhere", 0..0).unwrap());
        round_trips(&random::<Discrete>(seed, 12, 30));
    }
}

fn coin() -> Dtmc {
    Dtmc::from_triplets(3, [(0, 0, 0.25), (0, 1, 0.5), (0, 2, 0.25), (1, 0, 1.0)])
        .and_then(|chain| chain.with_label("done", 2)?.starting_in(1))
        .and_then(|chain| chain.with_state_rewards("cost", [2.0, -1.0, 0.0]))
        .and_then(|chain| chain.with_transition_rewards("cost", [(1, 0, 3.0)]))
        .unwrap()
}

const LAB: (&str, &str) = ("m.lab", "# Labels\n0=\"init\" 1=\"done\"\n1: 0\n2: 1\n");
const SREW: (&str, &str) = ("m.srew", "# Reward structure \"cost\"\n3 2\n0 2\n1 -1\n");
const TREW: (&str, &str) = ("m.trew", "3 1\n1 0 3\n");
pub const DRN: &str = "// A coin\n@type: DTMC\n@parameters\n\n@reward_models\ncost \n@nr_states\n3\n@model\n\
    state 0 [2]\n\taction toss [0]\n\t\t0 : 1/4\n\t\t1 : 0.5\n\t\t2 : 0.25\n\
    state 1 [-1] init\n//[x=1]\n\taction 0 [3]\n\t\t0 : 1\nstate 2 [0] \"done\"\n\taction 0 [0]\n\t\t2 : 1\n";

/// The same chain, as each tool might write it.
pub fn dialects() -> Vec<Vec<(&'static str, &'static str)>> {
    vec![
        vec![
            (
                "m.tra",
                "# Transitions (DTMC)\n3 5\n0 1 .25 a\n0 0 1/4\n0 2 2.5e-1\n0 1 0.25 b\n1 0 1\n",
            ),
            LAB,
            SREW,
            TREW,
        ],
        vec![
            ("m.tra", "3 4\n- 1 -\n0 0.25:0 0.5:1:a 0.25:2\n1 1:0\n2\n"),
            ("m.lab", "0=\"done\"\n2: 0\n"),
            ("m1.srew", SREW.1),
            ("m1.trew", "0\n1 3:0\n"),
        ],
        vec![
            ("m.tra", "dtmc\n0 0 0.25\n0 1 0.5\n0 2 0.25\n1 0 1\n"),
            ("m.lab", "#DECLARATION\ninit done\n#END\n1 init\n2 done\n"),
            ("m.cost.state.rew", "0 2\n1 -1\n"),
            ("m.cost.trans.rew", "1 0 3\n"),
        ],
        vec![("m.drn", DRN)],
        vec![
            (
                "m.mtx",
                "%%MatrixMarket matrix array real general\n3 3\n.25\n1\n0\n.5\n0\n0\n.25\n0\n1\n",
            ),
            LAB,
            SREW,
            TREW,
        ],
    ]
}

#[test]
fn every_dialect_reads_however_it_was_saved() {
    let savings: [fn(&str) -> Vec<u8>; 7] = [
        |text| text.into(),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| text.trim_end().replace('\n', "\r").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\n  {}", text.replace('\n', " \n\n\t")).into(),
        |text| text.replace("\n\n", "\n").replace("0 ", "0 \t ").into(),
        |text| {
            text.replace("state", "STATE")
                .replace("@model", "@Model")
                .replace("dtmc", "DtMc")
                .replace("#END", "#end")
                .into()
        },
    ];
    for files in dialects() {
        for save in savings {
            let saved: Vec<_> = files.iter().map(|&(name, text)| (name, save(text))).collect();
            assert_eq!(read(&saved), Ok(coin()), "{files:?}");
        }
    }
}

#[test]
fn a_generator_matrix_may_be_symmetric() {
    let text = "%%MatrixMarket matrix coordinate integer symmetric\n2 2 3\n1 1 -3\n2 1 3\n2 2 -3\n";
    assert_eq!(
        read(&[("q.mtx", text)]).unwrap(),
        Ctmc::from_triplets(2, [(0, 1, 3.0), (1, 0, 3.0)]).unwrap()
    );
}

#[test]
fn another_chains_rewards_are_left_alone() {
    let files =
        [("m.tra", "1 0\n"), ("m.srew", "1 1\n0 5\n"), ("m1.tra", "2 0\n"), ("m1.srew", "2 0\n")];
    let chain = read::<Continuous>(&files).unwrap();
    assert!(chain.reward_structures().map(|(name, _)| name).eq(["1"]));
    assert_eq!(chain.long_run_reward("1").unwrap().value, Wide::from(5.0));
}

#[test]
fn what_a_format_cannot_hold_is_refused_and_nothing_is_harmed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.tra");
    coin().write(&path, Format::Prism).unwrap();
    let biased = coin().with_initial_law([(0, 0.25), (1, 0.75)]).unwrap();
    assert!(matches!(biased.write(&path, Format::Prism), Err(WriteError::UnevenInitialLaw)));
    let uneven = coin().with_transition_rewards("cost", [(0, 1, 4.0)]).unwrap();
    assert!(matches!(
        uneven.write(&path, Format::Drn),
        Err(WriteError::UnevenRewards { state: 0, .. })
    ));
    let totals = [uneven.clone().with_mean_transition_rewards(), uneven]
        .map(|c| c.reward_until("cost", "done"));
    assert_eq!(totals[0], totals[1]);

    let bare = Dtmc::from_triplets(1, [(0, 0, 1.0)]).unwrap();
    assert!(matches!(bare.write(&path, Format::Prism), Err(WriteError::Conflict { .. })));
    assert!(matches!(
        bare.write(folder.path().join("no/m.drn"), Format::Drn),
        Err(WriteError::Io { .. })
    ));
    assert_eq!(Dtmc::read(&path).unwrap(), coin());
}

#[test]
fn names_stay_text_in_a_drawing() {
    let drawing = coin().with_label("a\"]; 7 -> 8 [x=\"\\\n&lt;", 0).unwrap().dot().to_string();
    assert!(
        drawing.contains("0 [label=\"0\\na\\\"]; 7 -> 8 [x=\\\"\\\\\u{fffd}&amp;lt;\"];"),
        "{drawing}"
    );
}

#[cfg(feature = "mpa")]
#[test]
fn decimals_read_as_exact_rationals() {
    use markov_core::files::{Literal, Sources};
    use markov_core::rug::Rational;
    use markov_core::text::Text;

    let sources = Sources::new(Text::decode("m.tra", "3 3\n0 0 .1\n0 1 2e-1\n0 2 7/10").unwrap());
    let chain = Dtmc::<Rational>::parse(&sources, markov_core::Options::default()).unwrap();
    assert_eq!(chain.reach_probability(1).unwrap().value, Rational::from((2, 9)));
    for bad in ["1/0", "1e999999999", "nan", "inf", "", ".", "1_0"] {
        assert_eq!(Rational::from_literal(bad), None, "{bad}");
    }
}
