//! Runs that are shared among jobs.

use std::fs;

use test_support::run_example;

const FOLDER: &str = env!("CARGO_TARGET_TMPDIR");

/// What a program prints, or its error.
fn run(program: &str, flags: &str) -> Result<String, String> {
    let run = run_example(program, flags);
    if run.succeeded { Ok(run.out) } else { Err(run.said) }
}

fn save(program: &str, flags: &str, job: &str, name: &str) -> String {
    let path = format!("{FOLDER}/{name}.json");
    run(program, &format!("{flags} --shard {job} --save {path}")).unwrap();
    path
}

#[test]
fn merged_shards_print_what_the_whole_run_does() {
    let timer = "examples/tests/timer.v --cycles 40 --hold rst=0";
    let (table, merged_table) = (format!("{FOLDER}/whole.csv"), format!("{FOLDER}/merged.csv"));
    for (program, flags, merge_flags) in [
        ("circuit", format!("{timer} --samples 10001"), String::new()),
        ("circuit", format!("{timer} --samples 10001 --rare --gate-error 1e-20"), String::new()),
        (
            "circuit",
            format!("{timer} --vulnerability {table}"),
            format!("--vulnerability {merged_table}"),
        ),
        ("nasic", "--scheme 2w --scheme 3w --samples 1001".into(), String::new()),
        ("nasic", "examples/tests/xor.pla --redundancy 2".into(), String::new()),
    ] {
        let files =
            [2, 0, 1].map(|k| save(program, &flags, &format!("{k}/3"), &format!("part{k}")));
        let merged = run(program, &format!("{merge_flags} --merge {}", files.join(" "))).unwrap();
        let whole = run(program, &flags).unwrap();
        assert!(merged.lines().count() > 3 && whole.ends_with(&merged), "{whole}\n{merged}");
    }
    assert_eq!(fs::read_to_string(table).unwrap(), fs::read_to_string(merged_table).unwrap());
}

#[test]
fn a_shard_that_does_not_belong_is_named() {
    let flags = "examples/tests/xor.bench --samples 5000";
    let [first, second] =
        [0, 1].map(|k| save("circuit", flags, &format!("{k}/2"), &format!("good{k}")));
    let text = fs::read_to_string(&second).unwrap();
    let changed = |name: &str, text: &str| {
        fs::write(format!("{FOLDER}/{name}.json"), text).unwrap();
        format!("{FOLDER}/{name}.json")
    };
    for (file, says) in [
        (String::new(), "lacks the shards 1/2"),
        (format!("{second} {second}"), "good1.json: it repeats shard 1/2"),
        (changed("cut", &text[..text.len() / 2]), "cut.json: it is cut short"),
        (changed("edited", &text.replace("2500", "2600")), "edited.json: it has changed"),
        (
            changed("newer", &text.replace("\"version\":1", "\"version\":2")),
            "newer.json: it is version 2",
        ),
        (
            save("circuit", &format!("{flags} --seed 9"), "1/2", "seed"),
            "seed.json: it is shard 1/2 of",
        ),
        (
            save("circuit", &format!("{flags} --gate-error 0.1"), "1/2", "rate"),
            "rate.json: it does not go with",
        ),
    ] {
        let error = run("circuit", &format!("--merge {first} {file}")).unwrap_err();
        assert!(error.contains(says), "{error}");
    }
    assert!(
        run("nasic", &format!("--merge {first} {second}")).unwrap_err().contains("other results")
    );
    assert!(run("circuit", "--shard 2/2 --save x").unwrap_err().contains("from 0 to N - 1"));
}

#[test]
fn shards_of_format_version_1_merge() {
    let merged = run("circuit", "--merge examples/tests/shard_v1.json").unwrap();
    assert!(merged.contains("upsets: 40\nfailing: "), "{merged}");
}
