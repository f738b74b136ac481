"""Times the network example beside RePyability and Graphillion, corner to corner on a grid.

Each run is a process of its own. Ours reads the edges in a shuffled order, and is timed from start
to exit. The peers get them row by row, and their times leave out Python's start and the imports.
Run it from the workspace root on Linux, with repyability 0.15 and graphillion installed.
"""

import argparse
import random
import statistics
import subprocess
import sys
import tempfile
import time

from timing import run

EXAMPLE = "target/release/examples/network"
UP = 0.9


def grid(side: int) -> list[tuple[int, int]]:
    steps = [(node, node + step) for node in range(side * side) for step in (1, side)]
    return [(a, b) for a, b in steps if b < side * side and (b - a == side or b % side)]


def solve_with_repyability(side: int) -> float:
    import repyability.network

    start = time.perf_counter()
    repyability.network.MAX_STATES = 10**9
    links = {f"e{k}": (a, b, 1 - UP) for k, (a, b) in enumerate(grid(side))}
    print(f"reliability: {float(repyability.Network(links, 0, side * side - 1).sf())}")
    return time.perf_counter() - start


def solve_with_graphillion(side: int) -> float:
    from graphillion import GraphSet

    start = time.perf_counter()
    # Its own choice of order does worse on grids.
    GraphSet.set_universe(grid(side), traversal="as-is")
    chances = dict.fromkeys(grid(side), UP)
    print(f"reliability: {GraphSet.reliability(chances, [0, side * side - 1])}")
    return time.perf_counter() - start


# Each with its grid. Graphillion needs minutes and over 10 GB for the larger one.
PEERS = {"RePyability": (solve_with_repyability, 12), "Graphillion": (solve_with_graphillion, 10)}


def time_ours(side: int) -> None:
    with tempfile.NamedTemporaryFile("w", suffix=".edges") as file:
        edges = grid(side)
        random.Random(side).shuffle(edges)
        file.writelines(f"{a} {b}\n" for a, b in edges)
        file.flush()
        flags = f"--source 0 --target {side * side - 1} --up {UP} --digits 16"
        runs = [run([EXAMPLE, file.name, *flags.split()]) for _ in range(3)]
    seconds = statistics.median(each.seconds for each in runs)
    report(side, "nanorel", seconds, runs[0].peak_gigabytes, runs[0].results["reliability"])


def report(side: int, name: str, seconds: float, gigabytes: float, value: str) -> None:
    print(f"{side} x {side} {name:12} {seconds:7.2f} s {gigabytes:6.3f} GB {value}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=10, help="of the grid, with --only")
    parser.add_argument("--only", choices=PEERS, help="solve once with this peer")
    flags = parser.parse_args()
    if flags.only:
        print(f"solver: {PEERS[flags.only][0](flags.side)}")
        return

    subprocess.run(["cargo", "build", "--quiet", "--release", "--example", "network"], check=True)
    for name, (_, side) in PEERS.items():
        time_ours(side)
        peer = run([sys.executable, __file__, "--side", str(side), "--only", name])
        seconds = float(peer.results["solver"])
        report(side, name, seconds, peer.peak_gigabytes, peer.results["reliability"])
    time_ours(13)


if __name__ == "__main__":
    main()
