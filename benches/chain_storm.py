"""Times the chain example beside Storm, from the same DRN file to the answer.

Each run is a process of its own, and the contestants take turns. Ours is timed from start to
exit. Storm's time leaves out the start of Python and the import of stormpy.
Run it from the workspace root on Linux, with stormpy 2.0.0 installed.
"""

import argparse
import csv
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from timing import Run, run

EXAMPLE = "target/release/examples/chain"
# A state's reward, its labels, and its rates to other states.
Row = tuple[int, str, dict[int, float]]

PROPERTIES = {
    "reach": 'P=? [F "{0}"]',
    "reach_bounded": 'P=? [F<={1} "{0}"]',
    "steady": 'LRA=? ["{0}"]',
    "time_to": 'T=? [F "{0}"]',
    "reward_to": 'R{{"{0}"}}=? [F "{1}"]',
    "reward_cumulative": 'R{{"{0}"}}=? [C<={1}]',
    "reward_steady": 'R{{"{0}"}}=? [LRA]',
}


@dataclass
class Case:
    file: Path
    query: str
    expected: float


def tandem(capacity: int) -> Iterator[Row]:
    """Two queues in series. The first has a server of two phases."""
    lengths = range(capacity + 1)
    states = [
        (a, phase, b) for a in lengths for phase in (1, 2) if a or phase == 1 for b in lengths
    ]
    number = {state: index for index, state in enumerate(states)}
    for a, phase, b in states:
        moves = {(a + 1, phase, b): 4.0 * capacity, (a, phase, b - 1): 4.0}
        moves[a - 1, 1, b + 1] = 1.8 if phase == 1 else 2.0
        if phase == 1:
            moves[a, 2, b] = 0.2
        yield a + b, "", {number[to]: rate for to, rate in moves.items() if to in number}


def coupled_queues(capacity: int) -> Iterator[Row]:
    """Four queues. Each has arrivals and departures, and passes jobs on to the next."""
    side = capacity + 1
    strides = [side**3, side**2, side, 1]
    arrivals, departures, passing = [1.0, 0.6, 0.5, 0.4], [0.7, 0.9, 0.8, 1.4], 0.6
    for state, lengths in enumerate(product(range(side), repeat=4)):
        rates = {}
        for queue, (length, stride) in enumerate(zip(lengths, strides, strict=True)):
            if length < capacity:
                rates[state + stride] = arrivals[queue]
            if length > 0:
                rates[state - stride] = departures[queue]
                if queue < 3 and lengths[queue + 1] < capacity:
                    rates[state - stride + strides[queue + 1]] = passing
        yield sum(lengths), " full" if lengths[0] == capacity else "", rates


def write_drn(path: Path, model: Callable[[int], Iterator[Row]], capacity: int) -> Path:
    if path.exists():
        return path
    lines = []
    for state, (reward, labels, rates) in enumerate(model(capacity)):
        head = f"state {state} !{sum(rates.values())} [{reward}]{labels}{'' if state else ' init'}"
        body = "".join(f"\t\t{to} : {rate}\n" for to, rate in sorted(rates.items()))
        lines.append(f"{head}\n\taction 0 [0]\n{body}")
    with path.open("w") as file:
        file.write("@type: CTMC\n@parameters\n\n@reward_models\ncustomers\n")
        file.write(f"@nr_states\n{len(lines)}\n@nr_choices\n{len(lines)}\n@model\n")
        file.writelines(lines)
    return path


def solve_with_storm(file: str, query: str) -> None:
    import stormpy

    start = time.perf_counter()
    kind, *arguments = query.split()
    model = stormpy.build_model_from_drn(file)
    formula = stormpy.parse_properties(PROPERTIES[kind].format(*arguments))[0]
    result = stormpy.model_checking(model, formula, environment=stormpy.Environment())
    value = result.get_value(model.initial_states[0])
    print(f"value: {value}\nsolver: {time.perf_counter() - start}")


def ours(case: Case, *flags: str) -> Run:
    return run([EXAMPLE, str(case.file), *case.query.split(), "--digits", "16", *flags])


def storm(case: Case) -> Run:
    return run([sys.executable, __file__, "--storm-only", str(case.file), case.query])


def error(case: Case, result: Run) -> float:
    value = float(result.results["value"])
    return 0.0 if value == case.expected else abs(value / case.expected - 1)


def compare(case: Case, runs: int) -> None:
    mine, theirs = zip(*[(ours(case), storm(case)) for _ in range(runs)], strict=True)
    seconds = statistics.median(each.seconds for each in mine)
    storm_seconds = statistics.median(float(each.results["solver"]) for each in theirs)
    print(
        f"{case.file.stem:18} {case.query:36}"
        f" nanorel {seconds:7.3f} s {mine[0].peak_gigabytes:5.2f} GB {error(case, mine[0]):7.0e} |"
        f" Storm {storm_seconds:7.3f} s {theirs[0].peak_gigabytes:5.2f} GB"
        f" {error(case, theirs[0]):7.0e} | {storm_seconds / seconds:6.1f}x",
        flush=True,
    )


def check_export(case: Case, folder: Path) -> None:
    """Storm must answer from the file that we write as it does from the original."""
    export = Case(folder / "export.drn", case.query, float(storm(case).results["value"]))
    ours(case, "--write", str(export.file))
    if not error(export, storm(export)) <= 1e-9:
        sys.exit(f"Storm reads our export of {case.file.name} as another chain")


def corpus_cases(corpus: Path) -> list[Case]:
    with (corpus / "chains/expected.tsv").open() as file:
        return [
            Case(corpus / f"chains/{row['name']}.drn", row["query"], float(row["value"]))
            for row in csv.DictReader(file, delimiter="\t")
        ]


def large_cases(folder: Path) -> list[Case]:
    series = write_drn(folder / "tandem_511.drn", tandem, 511)
    coupled = write_drn(folder / "queues_31.drn", coupled_queues, 31)
    cases = [Case(series, "reward_steady customers", 511.8289923574143)]
    for query in ("reward_steady customers", "time_to full"):
        # Nobody has published these. Ours come with a proven bound, so they stand in.
        bounded = ours(Case(coupled, query, 0.0)).results
        print(f"{query}: {bounded['value']}, proven to {float(bounded['error_bound']):.0e}")
        cases.append(Case(coupled, query, float(bounded["value"])))
    return cases


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, help="time the queries of this corpus instead")
    parser.add_argument("--check-exports", action="store_true", help="check ours, with --corpus")
    parser.add_argument("--models", type=Path, help="keep the generated models in this folder")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--storm-only", nargs=2, metavar=("FILE", "QUERY"), help="solve once")
    flags = parser.parse_args()
    if flags.storm_only:
        solve_with_storm(*flags.storm_only)
        return

    subprocess.run(["cargo", "build", "--quiet", "--release", "--example", "chain"], check=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = flags.models or Path(scratch)
        cases = corpus_cases(flags.corpus) if flags.corpus else large_cases(folder)
        for case in cases:
            if flags.check_exports:
                check_export(case, folder)
                print(f"{case.file.stem} {case.query}: Storm agrees", flush=True)
            else:
                compare(case, flags.runs)


if __name__ == "__main__":
    main()
