"""What a worker does. A task carries all that it needs, and returns all that it finds: no disk is shared."""

import pickle
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, NamedTuple

from .. import _native
from .._errors import InputError, InternalError, SolveError
from .._problem import Problem
from .block import Block


class Point(NamedTuple):
    """A point that was solved on its own."""

    is_sample: bool
    # The solver's sample, or else the reason why there is none.
    text: str
    is_refused: bool = False
    # Whether another run would find the same, so that it may be stored.
    is_final: bool = False


@dataclass
class Job:
    """A whole line, with any samples that an earlier run stored; or the points at some `places` of one."""

    line: int
    settings: dict[str, float]
    values: list[float]
    places: list[int] | None
    stored: list[str] = field(default_factory=list)
    # Whether the places are all of the line's.
    is_whole: bool = False


@dataclass
class Outcome:
    """Each line's block and whether it is final, and each point by its line and place."""

    blocks: list[tuple[int, Block, bool]] = field(default_factory=list)
    points: list[tuple[int, int, Point]] = field(default_factory=list)
    seconds: float = 0.0


class Task:
    """Some jobs. The problem stays pickled, so that a scheduler in between does not parse it."""

    def __init__(self, problem: bytes, flags: str, along: str, jobs: list[Job]) -> None:
        self.problem, self.flags, self.along, self.jobs = problem, flags, along, jobs

    def run(
        self,
        listener: Callable[[Any], object] = lambda news: None,
        store: Callable[[int, list[str]], object] = lambda line, samples: None,
    ) -> Outcome:
        outcome, start = Outcome(), time.perf_counter()
        for job in self.jobs:
            if job.places is None:
                outcome.blocks.append((job.line, *self._line(job, listener, partial(store, job.line))))
            else:
                points = self._points(job.settings, job.values, listener)
                if job.is_whole and all(point.is_final for point in points):
                    # The client is spared the joining.
                    outcome.blocks.append((job.line, joined(self.along, job.values, points), True))
                else:
                    outcome.points += [(job.line, at, point) for at, point in zip(job.places, points, strict=True)]
        outcome.seconds = time.perf_counter() - start
        return outcome

    def failed(self, reason: str) -> Outcome:
        """The outcome if its points cannot be solved."""
        return Outcome([], [(job.line, at, Point(False, reason)) for job in self.jobs for at in job.places or []])

    def _line(self, job: Job, listener: Callable[[Any], object], store: Callable[..., object]) -> tuple[Block, bool]:
        def stop_on_failure(samples: list[str]) -> None:
            try:
                store(samples)
            except InputError as error:
                raise _NotStored from error

        try:
            problem = self._problem(job.settings, job.values)
            found = _native.sweep((problem, self.flags, listener), self.along, job.values, job.stored, stop_on_failure)
        except _NotStored as error:
            raise error.__cause__ or error from None
        except (InputError, SolveError, InternalError, MemoryError):
            # One by one, each point gets its own reason, and a bug at one value does not cost the others.
            points = self._points(job.settings, job.values, listener)
            return joined(self.along, job.values, points), all(point.is_final for point in points)
        swept, marks = found
        return Block.of_sweep(swept, sum(refused for refused, _ in marks)), not any(short for _, short in marks)

    def _points(
        self, settings: dict[str, float], values: list[float], listener: Callable[[Any], object]
    ) -> list[Point]:
        try:
            found = _native.solve_each((self._problem(settings, values), self.flags, listener), self.along, values)
        except (InputError, InternalError, MemoryError) as error:
            if len(values) > 1:
                return [point for value in values for point in self._points(settings, [value], listener)]
            is_refused = isinstance(error, InputError)
            return [Point(False, str(error), is_refused, is_refused)]
        return [Point(True, sample, is_refused, not is_short) for sample, (is_refused, is_short) in found]

    def _problem(self, settings: dict[str, float], values: list[float]) -> _native.Problem:
        """The problem at the line's first valid value. The file's own value may not suit the other settings."""
        for value in values[:-1]:
            try:
                return _unpickled(self.problem).replace(settings | {self.along: value})._native
            except InputError:
                continue
        return _unpickled(self.problem).replace(settings | {self.along: values[-1]})._native


def joined(along: str, values: list[float], points: list[Point]) -> Block:
    """A whole line of points, with its channels followed as in one sweep."""
    samples = [(value, point.is_sample, point.text) for value, point in zip(values, points, strict=True)]
    refused = sum(point.is_refused for point in points)
    block = Block.of_sweep(_native.join_samples(along, samples), refused)
    block.solves = sum(point.is_sample and not point.is_refused for point in points)
    return block


class _NotStored(Exception):
    """A full disk, which must not be taken for bad input at a point."""


@lru_cache(maxsize=4)
def _unpickled(data: bytes) -> Problem:
    problem: Problem = pickle.loads(data)
    return problem
