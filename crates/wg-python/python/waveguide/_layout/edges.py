"""Straight and curved edges. A curve stays exact: it becomes a pair of expressions."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.polynomial.polynomial import polyval

from .._result import Complexes
from .._shapes import Curve

# Curves are sampled only to tell what lies inside what. A chord of this angle strays by 5e-5 of the radius.
SAMPLE_ANGLE = 0.02


@dataclass(frozen=True)
class Arc:
    """center + u cos t + v sin t: an arc of an ellipse."""

    center: complex
    u: complex
    v: complex

    def at(self, t: Any) -> Any:
        return self.center + self.u * np.cos(t) + self.v * np.sin(t)

    def samples(self, span: float) -> int:
        return math.ceil(abs(span) / SAMPLE_ANGLE)

    def formula(self, part: str) -> str:
        return _sum([(self.center, ""), (self.u, "*cos(t)"), (self.v, "*sin(t)")], part)


@dataclass(frozen=True)
class Rational:
    """origin + a ratio of polynomials in t, by rising powers: one span of a spline."""

    origin: complex
    numerator: tuple[complex, ...]
    denominator: tuple[float, ...]

    def at(self, t: Any) -> Any:
        return self.origin + polyval(t, self.numerator) / polyval(t, self.denominator)

    def samples(self, span: float) -> int:
        return 32

    def formula(self, part: str) -> str:
        def polynomial(coefficients: tuple[complex, ...], part: str) -> str:
            return _sum([(c, "*t" * min(n, 1) + f"^{n}" * (n > 1)) for n, c in enumerate(coefficients)], part)

        divisor = "" if self.denominator == (1.0,) else f"/({polynomial(self.denominator, 'real')})"
        return f"{getattr(self.origin, part)!r} + ({polynomial(self.numerator, part)}){divisor}"


@dataclass(frozen=True, slots=True)
class Edge:
    """A straight edge, or one along a curve between two values of its parameter."""

    start: complex
    end: complex
    curve: Arc | Rational | None = None
    t: tuple[float, float] = (0.0, 1.0)

    @classmethod
    def along(cls, curve: Arc | Rational, t0: float, t1: float) -> list[Self]:
        """A curve's edges. One that is closed, or nearly so, is cut in two, so that every edge has two ends."""
        start, middle, end = (complex(curve.at(t)) for t in (t0, (t0 + t1) / 2, t1))
        if abs(end - start) < 0.1 * abs(middle - start):
            return [cls(start, middle, curve, (t0, (t0 + t1) / 2)), cls(middle, end, curve, ((t0 + t1) / 2, t1))]
        return [cls(start, end, curve, (t0, t1))]

    @property
    def middle(self) -> complex:
        return complex(self.curve.at(sum(self.t) / 2)) if self.curve else (self.start + self.end) / 2

    def reversed(self) -> "Edge":
        return Edge(self.end, self.start, self.curve, self.t[::-1])

    def between(self, start: complex, end: complex) -> Self:
        """The same edge with its ends moved a little."""
        return self if (start, end) == (self.start, self.end) else replace(self, start=start, end=end)

    def samples(self) -> Complexes | list[complex]:
        """Points along it, without its end."""
        if self.curve is None:
            return [self.start, self.middle]
        points: Complexes = self.curve.at(np.linspace(*self.t, self.curve.samples(self.t[1] - self.t[0]) + 2)[:-1])
        return points

    def piece(self) -> Curve | None:
        """Its curve in a path. A gap that the drawing left is spread along it, so that it makes no corner."""
        if self.curve is None:
            return None
        (t0, t1), formulas = self.t, [self.curve.formula(part) for part in ("real", "imag")]
        first, last = self.start - complex(self.curve.at(t0)), self.end - complex(self.curve.at(t1))
        if max(abs(first), abs(last)) > 1e-13 * (abs(self.start) + abs(self.end)):
            slope = (last - first) / (t1 - t0)
            shifts = (_sum([(first - slope * t0, ""), (slope, "*t")], part) for part in ("real", "imag"))
            formulas = [f"{formula} + ({shift})" for formula, shift in zip(formulas, shifts, strict=True)]
        return Curve(self.t, *formulas)


def polygon(points: list[complex]) -> list[Edge]:
    return [Edge(start, end) for start, end in zip(points, points[1:] + points[:1], strict=True)]


def reverse(loop: list[Edge]) -> list[Edge]:
    return [edge.reversed() for edge in reversed(loop)]


def shown(point: complex) -> str:
    return f"({point.real:z.7g}, {point.imag:z.7g})"


def _sum(terms: list[tuple[complex, str]], part: str) -> str:
    numbers = ((float(getattr(factor, part)), rest) for factor, rest in terms)
    return " + ".join(f"{number!r}{rest}" for number, rest in numbers if number).replace("+ -", "- ") or "0"
