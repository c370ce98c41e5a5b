#!/usr/bin/env python3
"""Time `waveguide` beside its peers, in one run, on the same problems.

Needs `pip install ngsolve scipy`, and for `bands` the program mpb. Our time is the whole process, on two threads.
NGSolve's is that of peer/floor.py, which leaves out meshing, lead modes, error estimates and start-up.

  paper     Example 1 at the paper's size
  accuracy  six problems to 1e-6; NGSolve at its cheapest sufficient resolution
  sweep     many frequencies; NGSolve assembles, factors and solves at each, on one mesh
  bands     a W1 guide's bands to 1e-6; MPB's to about 1e-3, on one thread
  growth    ours alone: a large job over a small one

Exits 0 if the targets hold.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean
from typing import Any

SCRIPTS = Path(__file__).resolve().parent
PROBLEMS = SCRIPTS.parent / "crates" / "wg-examples" / "problems"
JOBS = SCRIPTS / "jobs"

# NGSolve's order, edge length, levels of corner refinement and cells of each lead.
Resolution = tuple[int, float, int, int]
CHEAPEST_SUFFICIENT: dict[str, Resolution] = {
    "example1": (10, 0.14, 0, 1),
    "example2": (8, 0.1, 0, 1),
    "iris": (5, 6, 5, 1),
    "splitter": (4, 0.3, 4, 1),
    "grooves": (4, 0.3, 4, 1),
    "crystal_bend": (3, 1, 0, 1),
}
# At this k the paper's leads have an open channel. NGSolve's floor does not depend on k.
SETTINGS = {"example1": ["--set", "k=3.7"], "example2": ["--set", "k=3.7"]}
# NGSolve's probes for Example 1 at that k, good to 8e-9.
EXAMPLE1_PROBES = [
    -0.008654544541 - 0.021291872533j,
    0.026031353119 - 0.007033703751j,
    0.009926682635 - 0.013046247409j,
    0.033932977422 + 0.037623101374j,
]


@dataclass
class Run:
    seconds: float
    peak_mib: float
    output: dict[str, Any]


def ours(binary: str, command: str, name: str, *flags: str, runs: int = 3) -> Run:
    """The fastest of the runs."""
    file = next(file for file in (PROBLEMS / f"{name}.toml", JOBS / f"{name}.toml") if file.exists())
    words = [binary, command, str(file), "--json", "--threads", "2", *SETTINGS.get(name, [])]
    results = []
    for _ in range(runs):
        start = time.perf_counter()
        with subprocess.Popen([*words, *flags], stdout=subprocess.PIPE) as child:
            assert child.stdout
            output = child.stdout.read()
            # Unlike `child.wait`, this gives the peak memory of this one process.
            _, status, usage = os.wait4(child.pid, 0)
        if status:
            sys.exit(f"waveguide {command} failed on {name}")
        results.append(Run(time.perf_counter() - start, usage.ru_maxrss / 1024, json.loads(output)))
    return min(results, key=lambda result: result.seconds)


def theirs(name: str, resolution: Resolution, runs: int = 3) -> dict[str, float]:
    words = [sys.executable, "-m", "peer.floor", str(PROBLEMS / f"{name}.toml"), *map(str, resolution)]
    results = [json.loads(subprocess.check_output(words, cwd=SCRIPTS)) for _ in range(runs)]
    return min(results, key=lambda result: result["seconds"])


def paper(binary: str) -> bool:
    flags = ["--method=fourier", "--order=3", "--h=0.005", "--fourier=128", "--modes=10", "--buffer=2"]
    run, peer = ours(binary, "solve", "example1", *flags, runs=2), theirs("example1", (3, 0.005, 0, 2), runs=1)
    peer_seconds, unknowns = peer["seconds"] - peer["meshing"], run.output["unknowns"]
    speed, memory = peer_seconds / run.seconds, run.peak_mib / peer["peak_mib"]
    errors = [abs(complex(*got) - known) for got, known in zip(run.output["probes"], EXAMPLE1_PROBES, strict=True)]
    print(f"waveguide {unknowns} unknowns, {run.seconds:.1f} s, {run.peak_mib:.0f} MiB, error {max(errors):.0e}")
    print(f"NGSolve   {peer['unknowns']} unknowns, {peer_seconds:.1f} s, {peer['peak_mib']:.0f} MiB")
    print(f"{speed:.1f}x as fast (target 12), in {memory:.2f} of the memory (target 0.25)")
    return speed >= 12 and memory <= 0.25 and all(error < 5e-8 for error in errors) and unknowns > 1.75e6


def accuracy(binary: str) -> bool:
    speeds = []
    for name, resolution in CHEAPEST_SUFFICIENT.items():
        run, peer = ours(binary, "solve", name), theirs(name, resolution)
        solving = peer["seconds"] - peer["meshing"]
        speeds.append(solving / run.seconds)
        times = f"{run.seconds:.3f} s against {solving:.3f} s (and {peer['meshing']:.3f} s of meshing)"
        print(f"{name:14} {times}: {speeds[-1]:.2f}x", flush=True)
    mean = geometric_mean(speeds)
    print(f"{mean:.2f}x as fast in the geometric mean (target 1.5), worst {min(speeds):.2f}x (target 1)")
    return mean >= 1.5 and min(speeds) >= 1


def sweep(binary: str) -> bool:
    met = []
    for name, span, count, target in (
        ("iris", "ghz=8.2:12.4", 1001, 150),
        ("crystal_bend", "frequency=0.33:0.41", 201, 40),
    ):
        run = ours(binary, "sweep", name, "--vary", f"{span}:{count}", runs=1)
        peer = theirs(name, CHEAPEST_SUFFICIENT[name])
        peer_seconds = count * (peer["seconds"] - peer["meshing"])
        speed = peer_seconds / run.seconds
        times = f"{run.seconds:.2f} s against {peer_seconds:.1f} s"
        print(f"{name:14} {count} points, {times}: {speed:.1f}x (target {target})")
        met.append(speed >= target)
    return all(met)


def bands(binary: str) -> bool:
    with tempfile.TemporaryDirectory() as out:
        run = ours(binary, "bands", "w1", "--lead", "w1", "--up-to", "1.885", "--out", out, runs=1)
        start = time.perf_counter()
        subprocess.run(["mpb", JOBS / "w1.ctl"], cwd=out, stdout=subprocess.DEVNULL, check=True)
        peer_seconds = time.perf_counter() - start
    print(f"{run.seconds:.1f} s against {peer_seconds:.1f} s: {peer_seconds / run.seconds:.1f}x (target 5)")
    return peer_seconds >= 5 * run.seconds


def growth(binary: str) -> bool:
    met = []
    for name, large, small, target in (
        ("bragg_grating", "solve --set N=1000", "solve --set N=10", 3),
        ("wide_crystal", "solve --set width=36", "solve --set width=9", 12),
        ("iris", "sweep --vary aperture=6:18:201", "solve", 25),
        ("silencer", "sweep --vary hz=63:4000:200", "solve --set hz=4000", 30),
    ):
        (command, *flags), (other, *others) = large.split(), small.split()
        whole, part = ours(binary, command, name, *flags, runs=1).seconds, ours(binary, other, name, *others).seconds
        print(f"{name:14} {large}: {whole:.2f} s; {small}: {part:.3f} s; ratio {whole / part:.1f} (at most {target})")
        met.append(whole <= target * part)
    return all(met)


def main() -> int:
    comparisons = {"paper": paper, "accuracy": accuracy, "sweep": sweep, "bands": bands, "growth": growth}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary")
    parser.add_argument("comparison", choices=comparisons)
    arguments = parser.parse_args()
    return int(not comparisons[arguments.comparison](arguments.binary))


if __name__ == "__main__":
    sys.exit(main())
