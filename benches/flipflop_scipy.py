"""Times the flipflop example beside SciPy's sparse LU on the same matrix.

Each run is a process of its own, timed from start to exit, and the contestants take turns.
Run it from the workspace root on Linux, with NumPy and SciPy installed.
"""

import argparse
import statistics
import subprocess
import sys
import time

import numpy as np
from numpy.typing import NDArray
from scipy import constants, sparse
from scipy.sparse.linalg import splu
from timing import run

Array = NDArray[np.float64]

EXAMPLE = "target/release/examples/flipflop"
VDD, KELVIN, SLOPE, DIBL, VT, I0 = 0.3, 300.0, 1.4, 0.1, 0.45, 1e-6
THERMAL_VOLTS = constants.k * KELVIN / constants.e


def rise_and_fall(gate: Array, output: Array) -> tuple[Array, Array]:
    """The rates at which an inverter's output gains and loses one step."""

    def flow(vgs: Array, vds: Array) -> Array:
        return I0 / constants.e * np.exp((vgs - VT + DIBL * vds) / (SLOPE * THERMAL_VOLTS))

    n, p = flow(gate, output), flow(VDD - gate, VDD - output)
    return p + n * np.exp(-output / THERMAL_VOLTS), n + p * np.exp((output - VDD) / THERMAL_VOLTS)


def negated_generator(s: int) -> "sparse.csc_array[np.float64]":
    """-Q without the sink's row and column."""
    m, n = np.divmod(np.arange((s + 1) ** 2), s + 1)
    a, b = VDD * m / s, VDD * (s - n) / s
    down, up = rise_and_fall(b, a)
    left, right = rise_and_fall(a, b)
    up, down, left, right = up * (m > 0), down * (m < s), left * (n > 0), right * (n < s)
    # Bands are indexed by column.
    offsets = [0, -s - 1, s + 1, -1, 1]
    rows = [up + down + left + right, -up, -down, -left, -right]
    bands = np.array([np.roll(row, offset) for row, offset in zip(rows, offsets, strict=True)])
    matrix = sparse.dia_array((bands, np.array(offsets)), shape=(m.size, m.size)).tocsc()[:-1, :-1]
    matrix.eliminate_zeros()
    return matrix


def solve_with_scipy(s: int) -> None:
    matrix = negated_generator(s)
    start = time.perf_counter()
    times = splu(matrix, permc_spec="MMD_AT_PLUS_A").solve(np.ones(matrix.shape[0]))
    print(f"mean: {times[0]:.12e} s\nsolver: {time.perf_counter() - start} s")


def contestants(s: int) -> dict[str, list[str]]:
    ours = [EXAMPLE, "--electrons", str(s), "--vdd", str(VDD), "--digits", "13"]
    return {
        "nanorel, mean only": [*ours, "--mean-only"],
        "nanorel, all results": ours,
        "SciPy splu": [sys.executable, __file__, "--electrons", str(s), "--scipy-only"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--electrons", type=int, default=1000)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--scipy-only", action="store_true", help="solve once, and print the mean")
    flags = parser.parse_args()
    if flags.scipy_only:
        solve_with_scipy(flags.electrons)
        return

    subprocess.run(["cargo", "build", "--quiet", "--release", "--example", "flipflop"], check=True)
    # LU is still accurate on a small cell, which shows that both sides build the same matrix.
    small = [float(run(command).results["mean"]) for command in contestants(6).values()]
    if max(small) / min(small) > 1 + 1e-8:
        sys.exit(f"the matrices differ: {small}")

    commands = contestants(flags.electrons)
    rounds = [[run(command) for command in commands.values()] for _ in range(flags.runs)]
    for name, runs in zip(commands, zip(*rounds, strict=True), strict=True):
        seconds = sorted(each.seconds for each in runs)
        print(
            f"{name:21} median {statistics.median(seconds):6.2f} s"
            f" ({seconds[0]:.2f} to {seconds[-1]:.2f}),"
            f" {max(each.peak_gigabytes for each in runs):.2f} GB,"
            f" mean time {runs[0].results['mean']} s"
        )
    solver = statistics.median(float(runs[-1].results["solver"]) for runs in rounds)
    print(f"splu and its solve alone: median {solver:.2f} s")


if __name__ == "__main__":
    main()
