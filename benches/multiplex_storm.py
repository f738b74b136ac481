"""Checks exported units with Storm, then times Storm beside the multiplex benchmark.

Both are timed in process, from the description of a unit to the answer. Storm gets our export,
which has one step for each gate and is smaller than the model of Norman et al.
Run it from the workspace root on Linux, with stormpy 2.0.0 installed.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import stormpy
from timing import run

EXAMPLE = "target/release/examples/multiplex"
NORMAN = "--gate-error 0.02 --input 0.9"
CHECKS = [
    f"--bundle 20 --restorative 1 {NORMAN}",
    f"--bundle 20 --restorative 2 {NORMAN} --pairing replacement",
    f"--bundle 12 --restorative 1 {NORMAN} --last-input 0.05 --stuck-at 0.01,0.03",
    f"--bundle 12 --restorative 2 {NORMAN} --wire-noise 0.01",
    f"--bundle 11 --restorative 2 {NORMAN} --majority --wire-noise 0.02 --last-input 0.3",
    f"--bundle 11 --restorative 1 {NORMAN} --majority --pairing replacement",
]


def storm_seconds(flags: str) -> float:
    """Has Storm check the unit, and stops unless it finds our value."""
    with tempfile.NamedTemporaryFile(suffix=".prism") as file:
        ours = run([EXAMPLE, *flags.split(), "--digits", "16", "--prism", file.name])
        start = time.perf_counter()
        program = stormpy.parse_prism_program(file.name)
    query = stormpy.parse_properties("P=? [F c=0 & u=M & 10*wrong < N]", program)
    model = stormpy.build_model(program, query)
    result = stormpy.model_checking(model, query[0], environment=stormpy.Environment())
    seconds = time.perf_counter() - start
    gap = abs(result.get_value(model.initial_states[0]) / float(ours.results["below_tenth"]) - 1)
    print(f"{flags}: {model.nr_states} states, {seconds:.2f} s, {gap:.0e} from ours", flush=True)
    if not gap < 1e-11:
        sys.exit("Storm disagrees")
    return seconds


def our_seconds(case: str) -> float:
    estimates = Path(f"target/criterion/multiplex/{case}/new/estimates.json")
    return float(json.loads(estimates.read_text())["median"]["point_estimate"]) / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check-only", action="store_true", help="leave out the timings")
    flags = parser.parse_args()
    subprocess.run(["cargo", "build", "--quiet", "--release", "--example", "multiplex"], check=True)
    for check in CHECKS:
        storm_seconds(check)
    if flags.check_only:
        return

    subprocess.run("cargo bench --quiet -p nanorel-benches --bench multiplex".split(), check=True)
    for stages, case in [(4, "nand_60_4"), (1, "nand_10000_3")]:
        ratio = storm_seconds(f"--bundle 60 --restorative {stages} {NORMAN}") / our_seconds(case)
        print(f"{case} is {ratio:.1f} times faster than that")


if __name__ == "__main__":
    main()
