#!/usr/bin/env python3
"""Solve seeded random problems with `waveguide` and with NGSolve, and compare the true error with what was promised.

Needs `pip install ngsolve scipy`. A problem counts only where NGSolve's two resolutions agree to a fifth of the
tolerance. The error is the largest in an entry of S, or in a probe relative to the largest probe. The phases of a
periodic lead's channels, and the signs of a uniform lead's, are conventions, so they are fitted.

Exits 0 if every problem is solved, and each that counts is within the tolerance and within three error estimates.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from random_problem import random_problem

Result = dict[str, Any]
Array = NDArray[Any]

# NGSolve's order, edge length and levels of corner refinement.
COARSE, FINE = (8, 0.16, 10), (9, 0.14, 12)
AGREEMENT = 0.2
SECONDS = 300


class Failed(Exception):
    """A solver gave no answer."""


def run(*command: object) -> Result:
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
    words, folder = [str(word) for word in command], Path(__file__).parent
    try:
        done = subprocess.run(words, capture_output=True, text=True, timeout=SECONDS, env=environment, cwd=folder)
    except subprocess.TimeoutExpired:
        raise Failed(f"no answer in {SECONDS} s") from None
    if done.returncode:
        raise Failed(f"exit {done.returncode}: {' '.join(done.stderr.split())[-200:]}")
    return json.loads(done.stdout.splitlines()[-1])


def complexes(pairs: Any) -> Array:
    return np.array(pairs, float).reshape(-1, 2) @ np.array([1, 1j])


def matching_channels(result: Result, reference: Result, uniform: list[bool]) -> list[int]:
    """For each of the reference's channels, the result's that has its lead and its exponent."""

    def mismatch(channel: Result, wanted: Result) -> tuple[bool, float]:
        # `waveguide` gives a uniform lead's exponent per unit length, and NGSolve per cell.
        scale = wanted["period"] / channel.get("period", 1) if uniform[wanted["lead"]] else 1
        return channel["lead"] != wanted["lead"], abs(np.exp(1j * (scale * channel["alpha"] - wanted["alpha"])) - 1)

    channels = result["channels"]
    mismatches = [[mismatch(channel, wanted) for channel in channels] for wanted in reference["channels"]]
    return [row.index(min(row)) for row in mismatches]


def fitted_phases(s: Array, known: Array, real: Array) -> Array:
    """The unit numbers d, ±1 where `real`, that bring d_i d_j known_ij nearest to s_ij."""
    overlap = s * known.conj()
    # The overlap is d_i d_j |s_ij|², so its leading singular vector has d's phases, but for a common one.
    d = np.exp(1j * np.angle(np.linalg.svd(overlap)[0][:, 0]))
    d *= np.exp(0.5j * np.angle(d.conj() @ overlap @ d.conj()))
    d[real] = np.sign(d[real].real)
    weights = abs(overlap)
    normal_matrix = (weights + np.diag(weights.sum(1)))[~real][:, ~real]
    for _ in range(3 if len(normal_matrix) else 0):
        residual = (overlap * np.outer(d, d).conj()).imag.sum(1)[~real]
        d[~real] *= np.exp(1j * np.linalg.lstsq(normal_matrix, residual)[0])
    return d


def distance(result: Result, reference: Result, uniform: list[bool]) -> float:
    if result["open_channels"] != reference["open_channels"]:
        return np.inf
    errors = [0.0]
    if size := len(reference["channels"]):
        order = matching_channels(result, reference, uniform)
        s, known = (complexes(each["s_matrix"]).reshape(size, size) for each in (result, reference))
        s = s[order][:, order]
        d = fitted_phases(s, known, np.array([uniform[channel["lead"]] for channel in reference["channels"]]))
        errors.append(np.max(abs(s - np.outer(d, d) * known)))
    if reference["probes"]:
        probes, known = complexes(result["probes"]), complexes(reference["probes"])
        errors.append(np.max(abs(probes - known)) / (np.max(abs(known)) or 1))
    return float(np.max(errors))


@dataclass
class Tally:
    """The outcomes at one tolerance."""

    tolerance: float
    dropped: int = 0
    failed: list[int] = field(default_factory=list)
    to_tolerance: list[float] = field(default_factory=list)
    to_estimate: list[float] = field(default_factory=list)

    def add(self, error: float, estimate: float, uncertainty: float) -> str:
        figures = f"error {error:.1e}, estimate {estimate:.1e}"
        if not uncertainty <= AGREEMENT * self.tolerance:
            self.dropped += 1
            return f"{figures} (dropped)"
        self.to_tolerance.append(error / self.tolerance)
        # An estimate below NGSolve's own uncertainty cannot be tested.
        self.to_estimate.append(error / max(estimate, uncertainty, 1e-12))
        return figures

    def report(self) -> bool:
        worst, worst_to_estimate = (np.max(ratios, initial=0) for ratios in (self.to_tolerance, self.to_estimate))
        print(
            f"tolerance {self.tolerance:.0e}: {len(self.to_tolerance)} compared, {self.dropped} dropped, "
            f"{len(self.failed)} not solved {self.failed}; the worst error is {worst:.2g} of the tolerance "
            f"and {worst_to_estimate:.2g} of the estimate"
        )
        return bool(self.to_tolerance and not self.failed and worst <= 1 and worst_to_estimate <= 3)


def compare(binary: Path, seed: int, folder: Path, tallies: list[Tally]) -> None:
    path, text = folder / f"random_{seed}.toml", random_problem(seed)
    path.write_text(text)
    uniform = ["period" not in lead for lead in tomllib.loads(text)["lead"]]
    try:
        coarse, fine = (run(sys.executable, "-m", "peer.solve", path, *resolution) for resolution in (COARSE, FINE))
        uncertainty = distance(coarse, fine, uniform)
        notes = [f"NGSolve to {uncertainty:.1e}"]
    except Failed as failure:
        fine, uncertainty, notes = None, np.inf, [f"NGSolve failed: {failure}"]
    for tally in tallies:
        try:
            ours = run(binary, "solve", path, "--json", "--threads", 1, "--tol", tally.tolerance)
            error = distance(ours, fine, uniform) if fine else np.nan
            notes.append(tally.add(error, ours["error_estimate"], uncertainty))
        except Failed as failure:
            tally.failed.append(seed)
            notes.append(f"NOT SOLVED: {failure}")
    print(f"seed {seed:3}:", " | ".join(notes), flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--count", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0, help="the first problem's; the others count up from it")
    parser.add_argument("--tol", type=float, nargs="+", default=[1e-6], help="several share NGSolve's solutions")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the problem files here")
    arguments = parser.parse_args()
    tallies = [Tally(tolerance) for tolerance in arguments.tol]
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        for seed in range(arguments.seed, arguments.seed + arguments.count):
            compare(arguments.binary.resolve(), seed, folder, tallies)
    return int(not all([tally.report() for tally in tallies]))


if __name__ == "__main__":
    sys.exit(main())
