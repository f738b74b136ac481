//! Files that other tools wrote, in the folder that `NANOREL_CORPUS` names.

use std::fs;
use std::path::{Path, PathBuf};

use markov_core::files::{AnyChain, ReadErrorKind, Valuations};
use markov_core::text::Text;
use markov_core::{Chain, Ctmc, Dtmc, Time, TransientMethod, UnboundedMethod, Wide};
use test_support::{assert_close, corpus, wide};

use crate::files::round_trips;
use crate::models::tuned;

fn answer<K: Time>(chain: &Chain<K>, query: &str) -> Wide {
    let time = |word: &str| word.parse::<K::Instant>().ok().unwrap();
    match query.split(' ').collect::<Vec<_>>()[..] {
        ["reach", label] => chain.reach_probability(label).unwrap().value,
        ["reach_bounded", label, t] => {
            chain.reach_probability_within(label, time(t)).unwrap().value
        }
        ["steady", label] => chain.long_run_probability(label).unwrap().value,
        ["time_to", label] => chain.mean_passage_time(label).unwrap().value,
        ["reward_to", rewards, label] => chain.reward_until(rewards, label).unwrap().value,
        ["reward_cumulative", rewards, t] => {
            chain.cumulative_reward(rewards, time(t)).unwrap().value
        }
        ["reward_steady", rewards] => chain.long_run_reward(rewards).unwrap().value,
        _ => panic!("unknown query {query}"),
    }
}

fn check<K: Time>(path: &Path, states: usize, query: &str, expected: Wide) {
    let chain = Chain::<K>::read(path).unwrap();
    assert_eq!(chain.states(), states);
    let direct = tuned(&chain, |options| {
        options.unbounded_method = UnboundedMethod::Elimination;
        options.transient_method = TransientMethod::Stepping;
    });
    let other = tuned(&chain, |options| {
        (options.unbounded_method, options.tolerance) = (UnboundedMethod::Iteration, 1e-10);
        if states < 1000 {
            options.transient_method = TransientMethod::Squaring;
        }
    });
    for chain in [chain, direct, other] {
        // Some of the references have only 13 digits.
        assert_close(answer(&chain, query), expected, chain.options().tolerance);
    }
}

#[test]
#[ignore = "needs NANOREL_CORPUS"]
fn every_query_has_its_expected_value_by_every_method() {
    let table = fs::read_to_string(corpus("chains/expected.tsv")).unwrap();
    assert!(table.lines().count() > 40);
    for row in table.lines().skip(1) {
        let [name, kind, states, query, value, _] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        for extension in ["drn", "tra"] {
            let check = if kind == "dtmc" {
                check::<markov_core::Discrete>
            } else {
                check::<markov_core::Continuous>
            };
            check(
                &corpus(&format!("chains/{name}.{extension}")),
                states.parse().unwrap(),
                query,
                wide(value),
            );
        }
    }
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

#[test]
#[ignore = "needs NANOREL_CORPUS"]
fn every_sample_reads_and_round_trips_or_is_refused_as_unsupported() {
    let (mut read, mut refused) = (0, 0);
    for path in files_under(&corpus("chain-formats")) {
        let name = path.to_str().unwrap();
        if name.ends_with(".sta") {
            assert!(Valuations::parse(&Text::read(&path).unwrap()).unwrap().states() > 1);
        }
        if !name.ends_with(".tra") && !name.ends_with(".drn") {
            continue;
        }
        let is_unsupported = ["mdp/", "idtmc/", "robot.tra"].iter().any(|part| name.contains(part));
        match AnyChain::read(&path) {
            Err(error) if is_unsupported => {
                assert_eq!(error.kind, ReadErrorKind::Unsupported, "{error}");
                refused += 1;
                continue;
            }
            Ok(_) if is_unsupported => panic!("{name} was read"),
            Ok(AnyChain::Dtmc(chain)) => round_trips(&chain),
            Ok(AnyChain::Ctmc(chain)) => round_trips(&chain),
            Err(error) => {
                assert!(error.message.contains("give the type"), "{error}");
                if name.contains(".sm.") {
                    round_trips(&Ctmc::read(&path).unwrap())
                } else {
                    round_trips(&Dtmc::read(&path).unwrap())
                }
            }
        }
        read += 1;
    }
    assert!(read > 25 && refused == 4, "{read} read, {refused} refused");
}

#[test]
#[ignore = "needs NANOREL_CORPUS"]
fn the_forms_of_one_export_are_one_chain() {
    let prism = |name: &str| corpus(&format!("chain-formats/prism/{name}.tra"));
    let cluster = ["", ".exact", ".rows"]
        .map(|form| Ctmc::read(prism(&format!("export/ctmc/cluster.sm{form}"))).unwrap());
    for chain in &cluster {
        assert_eq!(chain.reward_structures().len(), 3);
        assert_close(
            answer(chain, "reward_steady num_repairs"),
            wide("0.008689208836714468"),
            1e-13,
        );
    }
    assert_close(
        answer(&Dtmc::read(prism("import/dice")).unwrap(), "reward_to coin_flips end"),
        11.0 / 3.0,
        1e-14,
    );
    let leader = Dtmc::read(corpus("chain-formats/storm/leader4_8.tra")).unwrap();
    assert_close(answer(&leader, "reward_to pick elected"), 256.0 / 245.0, 1e-13);
}
