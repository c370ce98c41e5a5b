"""What a running study has, and what it still lacks."""

import contextlib
import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._errors import InputError
from .block import ARRAYS, Block, among, blank, bytes_of_a_point
from .folder import Folder
from .plan import Plan
from .task import Job, Outcome, Point, joined

Unit = tuple[int, int | None]
"""A line, and a place on it or None for all of it."""

# A warning may quote a number, and so differ at every point.
MOST_WARNINGS = 100
# The results may take this share of the free memory, since they are copied when a channel opens.
MEMORY_SHARE = 0.5
ASSUMED_MEMORY = 8 << 30
# The bytes that a point takes besides its arrays.
BOOKKEEPING = 10


class Ledger:
    """Each finished line goes straight into the study's arrays, so that nothing else grows with the points."""

    def __init__(self, plan: Plan, flags: dict[str, Any], folder: Folder | None) -> None:
        self.plan, self.flags, self.folder = plan, flags, folder
        self.shape = tuple(map(len, plan.axes.values()))
        problem = plan.problem
        leads, emitters = map(len, problem._native.inlets())
        probes = len(problem._document.get("output", {}).get("probes", []))
        directions = 181 if "axisymmetric" in problem._document else 360
        self.sizes = dict.fromkeys(["lead", "to_lead", "from_lead"], leads) | {"probe": probes, "emitter": emitters}
        self.sizes["incoming_probe"] = probes if "incoming" in flags else 0
        self.sizes["degrees"] = directions if "far_field" in flags else 0
        self.sizes["varied"] = len(varied := flags.get("gradient", ()))
        self.sizes["variable"] = sum(problem.grids[name].values.size if name in problem.grids else 1 for name in varied)
        self.channels: list[tuple[int, int]] = []
        self._refuse_if_too_large(leads)
        self.arrays = {key: blank(key, self.shape, 0, self.sizes) for key in ARRAYS}
        self.errors: NDArray[np.object_] = np.full(self.shape, None)
        self.warnings: dict[str, int] = {}
        self.is_finished = np.zeros(plan.lines, dtype=bool)
        # Of the unfinished lines: the points that were solved on their own, and the samples of adaptive sweeps.
        self.points: dict[int, dict[int, Point]] = {}
        self.samples: dict[int, list[str]] = {}
        self.total = plan.lines * len(plan.values)
        self.done = self.solves = self.refused = 0
        for record in folder.records() if folder else ():
            # One with no checksum may be damaged in any way. It is then solved again.
            with contextlib.suppress(LookupError, TypeError, ValueError, AttributeError):
                self._restore(record)
        self.resumed = self.done

    @property
    def units_left(self) -> int:
        return sum(1 for _ in self.missing()) if self.plan.is_adaptive else self.total - self.done

    def missing(self) -> Iterator[Unit]:
        for line in range(self.plan.lines):
            if self.is_finished[line]:
                continue
            # A line that has points was taken apart, since it killed its workers.
            if self.plan.is_adaptive and line not in self.points:
                yield line, None
            else:
                known = set(self.points.get(line, ()))
                yield from ((line, place) for place in range(len(self.plan.values)) if place not in known)

    def jobs(self, units: list[Unit]) -> list[Job]:
        jobs: dict[int, Job] = {}
        for line, place in units:
            if place is None:
                jobs[line] = Job(line, self.plan.settings(line), self.plan.values, None, self.samples.get(line, []))
                continue
            if line not in jobs:
                jobs[line] = Job(line, self.plan.settings(line), [], [])
            job = jobs[line]
            job.values.append(self.plan.values[place])
            job.places = [*(job.places or []), place]
            job.is_whole = len(job.values) == len(self.plan.values)
        return list(jobs.values())

    def store_samples(self, line: int, samples: list[str]) -> None:
        if self.folder and samples:
            self.folder.append({"line": line, "samples": samples})

    def add(self, outcome: Outcome) -> None:
        for line, block, is_final in outcome.blocks:
            # Input that is refused throughout is cheap to refuse again, and must not claim the folder.
            if self.folder and is_final and block.refused < len(self.plan.values):
                self.folder.append({"line": line, "block": block.to_record()})
            self._add_line(line, block)
        for line, place, point in outcome.points:
            if self.folder and point.is_final and not point.is_refused:
                self.folder.append({"line": line, "place": place, "sample": point.text})
            self._add_point(line, place, point)

    def _restore(self, record: dict[str, Any]) -> None:
        """Takes in a stored record, unless it may be wrong. It changes nothing before it has checked everything."""
        line, values = record["line"], self.plan.values
        if line not in range(self.plan.lines) or self.is_finished[line]:
            return
        is_current = "revision" in record

        def is_right(value: float) -> bool:
            return is_current or self._is_unaffected(line, value)

        if "block" in record:
            block = Block.of_record(record["block"])
            block.check(len(values), self.sizes)
            # A fit of the earlier rules may have missed a peak between its samples.
            if line not in self.points and (is_current or not self.plan.is_adaptive) and all(map(is_right, values)):
                self._add_line(line, block)
        elif "samples" in record:
            kept = [text for text in record["samples"] if is_current or is_right(json.loads(text)["value"])]
            self.samples.setdefault(line, []).extend(kept)
        elif record["place"] in range(len(values)) and record["place"] not in self.points.get(line, ()):
            place, point = int(record["place"]), Point(True, record["sample"])
            if not is_current:
                joined(self.plan.along, [values[place]], [point]).check(1, self.sizes)
            if is_current or json.loads(point.text)["value"] == values[place] and is_right(values[place]):
                self._add_point(line, place, point)

    def _is_unaffected(self, line: int, value: float) -> bool:
        """Whether a point's result is right though it was stored before the solver's rules had revisions."""
        problem = self.plan.problem.replace(self.plan.settings(line) | {self.plan.along: value})
        return _native.is_unaffected_by_revisions(problem._native, json.dumps(self.flags))

    def _add_point(self, line: int, place: int, point: Point) -> None:
        points = self.points.setdefault(line, {})
        points[place] = point
        self.done += 1
        if len(points) == len(self.plan.values):
            del self.points[line]
            self._place(line, joined(self.plan.along, self.plan.values, [points[at] for at in sorted(points)]))

    def _add_line(self, line: int, block: Block) -> None:
        self.samples.pop(line, None)
        self.done += len(self.plan.values)
        self._place(line, block)

    def _place(self, line: int, block: Block) -> None:
        if not set(block.channels) <= set(self.channels):
            self._widen(sorted({*self.channels, *block.channels}))
        position, places = self.plan.position(line), self.plan.places
        where = tuple(position.get(name, slice(None)) for name in self.plan.axes)
        own = [self.channels.index(channel) for channel in block.channels]
        for key, values in block.arrays.items():
            if values.size:
                self.arrays[key][where][among(key, own)] = values[places]
        if block.errors:
            self.errors[where] = [block.errors.get(place) for place in places]
        for warning, count in block.warnings.items():
            if warning in self.warnings or len(self.warnings) < MOST_WARNINGS:
                self.warnings[warning] = self.warnings.get(warning, 0) + count
        self.solves += block.solves
        self.refused += block.refused
        self.is_finished[line] = True

    def _refuse_if_too_large(self, channels: int) -> None:
        points, free = math.prod(self.shape), _native.free_memory() or ASSUMED_MEMORY
        needed = points * (bytes_of_a_point(channels, self.sizes) + BOOKKEEPING)
        if needed > MEMORY_SHARE * free and not self.flags.get("force"):
            raise InputError(
                f"the results of {points:,} points with {channels} channels would take {needed / 2**30:.3g} GiB, "
                f"and the limit is {MEMORY_SHARE:.0%} of the {free / 2**30:.3g} GiB that are free\n"
                "  = split the study along one axis"
            )

    def _widen(self, channels: list[tuple[int, int]]) -> None:
        self._refuse_if_too_large(len(channels))
        kept = [channels.index(channel) for channel in self.channels]
        for key, (_, axes) in ARRAYS.items():
            if any(axis.endswith("channel") for axis in axes):
                wider = blank(key, self.shape, len(channels), self.sizes)
                wider[among(key, kept)] = self.arrays[key]
                self.arrays[key] = wider
        self.channels = channels
