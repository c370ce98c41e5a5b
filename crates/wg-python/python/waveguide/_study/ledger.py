"""What a running study has, and what it still lacks."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .block import ARRAYS, Block, among, blank
from .folder import Folder
from .plan import Plan
from .task import Job, Outcome, Point, joined

Unit = tuple[int, int | None]
"""A line, and a place on it or None for all of it."""

# A warning may quote a number, and so differ at every point.
MOST_WARNINGS = 100


class Ledger:
    """Each finished line goes straight into the study's arrays, so that nothing else grows with the points."""

    def __init__(self, plan: Plan, folder: Folder | None) -> None:
        self.plan, self.folder = plan, folder
        self.shape = tuple(map(len, plan.axes.values()))
        problem = plan.problem
        self.sizes = len(problem._native.leads()), len(problem._document.get("output", {}).get("probes", []))
        self.channels: list[tuple[int, int]] = []
        self.arrays = {key: blank(key, self.shape, 0, *self.sizes) for key in ARRAYS}
        self.errors: NDArray[np.object_] = np.full(self.shape, None)
        self.warnings: dict[str, int] = {}
        self.is_finished = np.zeros(plan.lines, dtype=bool)
        # Of the unfinished lines: the points that were solved on their own, and the samples of adaptive sweeps.
        self.points: dict[int, dict[int, Point]] = {}
        self.samples: dict[int, list[str]] = {}
        self.total = plan.lines * len(plan.values)
        self.done = self.solves = self.refused = 0
        for record in folder.records() if folder else ():
            self._restore(record)
        self.resumed = self.done

    @property
    def units_left(self) -> int:
        return (self.total - self.done) // (len(self.plan.values) if self.plan.is_adaptive else 1)

    def missing(self) -> Iterator[Unit]:
        for line in range(self.plan.lines):
            if self.is_finished[line]:
                continue
            if self.plan.is_adaptive:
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
        try:
            line = range(self.plan.lines)[record["line"]]
            if self.is_finished[line]:
                return
            if "block" in record:
                self._add_line(line, Block.of_record(record["block"]))
            elif "samples" in record:
                self.samples.setdefault(line, []).extend(record["samples"])
            elif record["place"] not in self.points.get(line, ()):
                self._add_point(line, range(len(self.plan.values))[record["place"]], Point(True, record["sample"]))
        except (LookupError, TypeError, ValueError) as error:
            assert self.folder
            raise self.folder._refusal(f"holds a result that cannot be read ({error})") from None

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
            self.arrays[key][where][among(key, own)] = values[places]
        if block.errors:
            self.errors[where] = [block.errors.get(place) for place in places]
        for warning, count in block.warnings.items():
            if warning in self.warnings or len(self.warnings) < MOST_WARNINGS:
                self.warnings[warning] = self.warnings.get(warning, 0) + count
        self.solves += block.solves
        self.refused += block.refused
        self.is_finished[line] = True

    def _widen(self, channels: list[tuple[int, int]]) -> None:
        kept = [channels.index(channel) for channel in self.channels]
        for key, (_, axes) in ARRAYS.items():
            if any(axis.endswith("channel") for axis in axes):
                wider = blank(key, self.shape, len(channels), *self.sizes)
                wider[among(key, kept)] = self.arrays[key]
                self.arrays[key] = wider
        self.channels = channels
