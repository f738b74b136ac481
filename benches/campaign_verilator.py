"""Times a whole campaign beside Verilator, whose time is extrapolated from a sample of upsets.

Verilator restores a checkpoint for each upset, and stops at the first wrong output. Its build is
not timed, and it runs on one core. The trace must have the ports alone, of at most 64 bits each.
Run this from the workspace root, with Debian's verilator and yosys installed.
"""

import argparse
import re
import subprocess
import tempfile
from pathlib import Path

from timing import run

HARNESS = Path(__file__).with_suffix(".cpp").resolve()
CIRCUIT = "target/release/examples/circuit"


def read_cycles(trace: str, clock: str) -> list[dict[str, int]]:
    """The value of each signal just before each rising edge of the clock."""
    head, body = trace.split("$enddefinitions")
    names = dict(re.findall(r"\$var \w+ \d+ (\S+) (\S+)", head))
    values: dict[str, int] = {}
    cycles = []
    for step in body.split("\n#"):
        before = dict(values)
        for vector, bit, code in re.findall(
            r"^(?:b([01]+) |([01]))(\S+)$", step.partition("\n")[2], re.M
        ):
            values[names[code]] = int(vector or bit, 2)
        if before.get(clock) == 0 and values[clock] == 1:
            cycles.append(before)
    return cycles


def flatten(netlist: Path, liberty: Path, folder: Path) -> tuple[str, int]:
    """One module `dut` whose flip-flops are the public `ff0`, `ff1` and so on, and their number."""
    script = (
        f"read_liberty -ignore_miss_func {liberty}; read_verilog {netlist}; hierarchy -auto-top"
    )
    script += f"; rename -top dut; flatten; opt_clean -purge; write_verilog -noattr {folder}/flat.v"
    subprocess.run(["yosys", "-q", "-p", script], check=True)
    text = (folder / "flat.v").read_text()
    # Each flip-flop gets a register of its own, since Yosys has many drive bits of a vector.
    count = 0

    def own_register(block: re.Match[str]) -> str:
        nonlocal count
        name, count = f"ff{count}", count + 1
        target = re.findall(r"(\\\S+ (?:\[\d+\])?|[\w\[\]]+) <=", block[0])[0]
        body = block[0].replace(f"{target} <=", f"{name} <=")
        return (
            f"  reg {name} /*verilator public_flat_rw*/ = 0;\n  assign {target} = {name};\n{body}"
        )

    text = re.sub(r"  always @\((?:pos|neg)edge.*\n(?:    .*\n)+", own_register, text)
    return text, count


def describe(text: str, flip_flops: int, cycles: list[dict[str, int]], clock: str) -> str:
    """The header that tells the harness of the ports, the flip-flops and the trace."""
    ports = re.findall(r"^  (input|output) (?:\[.*\] )?(\w+);", text, re.M)
    inputs = [name for direction, name in ports if direction == "input" and name != clock]
    outputs = [name for direction, name in ports if direction == "output"]
    rows = (
        "{" + ",".join(f"{cycle[name]}u" for name in inputs + outputs) + "}" for cycle in cycles
    )
    applied = "".join(f"d.{name} = row[{k}]; " for k, name in enumerate(inputs))
    wrong = " || ".join(f"d.{name} != row[{k}]" for k, name in enumerate(outputs, len(inputs)))
    pointers = ",".join(f"&d.rootp->dut__DOT__ff{k}" for k in range(flip_flops))
    return (
        f"#define CLOCK {clock}\n"
        f"const uint64_t TRACE[][{len(inputs + outputs)}] = {{{','.join(rows)}}};\n"
        f"void apply(Vdut& d, const uint64_t* row) {{ {applied}}}\n"
        f"bool is_wrong(Vdut& d, const uint64_t* row) {{ return {wrong}; }}\n"
        f"std::vector<CData*> flip_flops(Vdut& d) {{ return {{{pointers}}}; }}\n"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("netlist", "liberty", "trace"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--first-cycle", default="5")
    parser.add_argument("--upsets", default="2000", help="the sample for Verilator")
    flags = parser.parse_args()
    subprocess.run(["cargo", "build", "--quiet", "--release", "--example", "circuit"], check=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = [
            CIRCUIT,
            str(flags.netlist),
            "--liberty",
            str(flags.liberty),
            "--vcd",
            str(flags.trace),
        ]
        command += ["--first-cycle", flags.first_cycle, "--vulnerability", f"{folder}/table.csv"]
        clock = run(command).results["clock"]

        text, flip_flops = flatten(flags.netlist, flags.liberty, folder)
        cycles = read_cycles(flags.trace.read_text(), clock)
        (folder / "dut.v").write_text(text)
        (folder / "design.h").write_text(describe(text, flip_flops, cycles, clock))
        build = ["verilator", "--cc", "--exe", "--build", "-j", "2", "-O3", "--x-assign", "fast"]
        build += ["-Wno-fatal", "-Wno-lint", "-Wno-UNOPTFLAT", "-CFLAGS", f"-I{folder}"]
        build += ["-MAKEFLAGS", "OPT_FAST=-O2", "dut.v", str(HARNESS)]
        subprocess.run(build, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        peer, ours = run([f"{folder}/obj_dir/Vdut", flags.first_cycle, flags.upsets]), run(command)
    upsets, rate = int(ours.results["upsets"]), int(flags.upsets) / peer.seconds
    share = int(peer.results["failing"]) / int(flags.upsets)
    print(f"Verilator {rate:.0f} upsets a second, {upsets / rate / 3600:.1f} h; {share:.3f} fail")
    exact = float(ours.results["vulnerability"])
    print(f"ours      {ours.seconds:.1f} s, {ours.peak_gigabytes:.3f} GB; {exact:.3f} fail")
    print(f"{upsets / rate / ours.seconds:.0f} times as fast")


if __name__ == "__main__":
    main()
