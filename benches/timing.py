"""Times a program from start to exit, and reads its `name: value` lines."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass


@dataclass
class Run:
    seconds: float
    peak_gigabytes: float
    results: dict[str, str]


def run(command: list[str]) -> Run:
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        lines = process.stdout.readlines()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    pairs = (fields for fields in map(str.split, lines) if len(fields) > 1)
    results = {name.rstrip(":"): value for name, value, *_ in pairs}
    return Run(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9, results)
