"""Times the circuit simulator beside ABC's `&sim`, on 2^24 random patterns.

ABC's time is that of `&sim` alone: the same script without it is subtracted. Ours includes
compiling the netlist. Run it from the workspace root, with Debian's berkeley-abc installed.
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
from pathlib import Path

from timing import run


def time_abc(path: Path) -> float:
    with tempfile.NamedTemporaryFile("w", suffix=".bench") as file:
        # Its fastest simulator takes only sequential circuits.
        text = path.read_text()
        first = text.split("INPUT(")[1].split(")")[0]
        file.write(f"{text}\nOUTPUT(dq)\ndq = DFF({first})\n")
        file.flush()

        def seconds(more: str) -> float:
            command = ["berkeley-abc", "-q", f"read {file.name}; strash; &get{more}"]
            return statistics.median(run(command).seconds for _ in range(5))

        return seconds("; &sim -W 256 -F 2048") - seconds("")


def time_ours(case: str) -> float:
    estimates = json.loads(Path(f"target/criterion/circuit/{case}/new/estimates.json").read_text())
    return float(estimates["median"]["point_estimate"]) / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("netlists", nargs="+", type=Path, help="combinational .bench files")
    paths = [path.resolve() for path in parser.parse_args().netlists]
    environment = os.environ | {"NANOREL_NETLISTS": os.pathsep.join(map(str, paths))}
    command = ["cargo", "bench", "--quiet", "-p", "nanorel-benches", "--bench", "circuit"]
    subprocess.run(command, env=environment, check=True)
    for path in paths:
        abc = time_abc(path)
        print(f"{path.stem} ABC    {abc:.3f} s")
        for case in ("sound", "faulty"):
            ours = time_ours(f"{path.stem}_{case}")
            print(f"{path.stem} {case:6} {ours:.3f} s, {abc / ours:.1f} times as fast")


if __name__ == "__main__":
    main()
