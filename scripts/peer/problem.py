"""Problem files and their expressions."""

import tomllib
from typing import Any

import ngsolve as ng
import numpy as np
from numpy.typing import NDArray

Table = dict[str, Any]
Array = NDArray[Any]


def load(path: str) -> Table:
    with open(path, "rb") as handle:
        return tomllib.load(handle)


def evaluate(value: Any, names: Table) -> Any:
    return eval(value.replace("^", "**"), {"pi": np.pi, "i": 1j, **names}) if isinstance(value, str) else value


def point(pair: Any, names: Table) -> Array:
    return np.array([evaluate(coordinate, names) for coordinate in pair], float)


def constants(problem: Table) -> Table:
    """The functions of numbers and arrays, the parameters and k."""
    names: Table = {
        "sin": np.sin,
        "cos": np.cos,
        "exp": np.exp,
        "sqrt": lambda value: np.sqrt(np.maximum(value, 0)),
        "hypot": np.hypot,
        "zeta": lambda t, a, b: smooth_step(np.clip((t - a) / (b - a), 0, 1)),
    }
    for name, value in [*problem.get("parameters", {}).items(), ("k", problem["k"])]:
        names[name] = evaluate(value, names)
    return names


def field(value: Any, names: Table, shift: Array) -> Any:
    """An expression in x and y as a coefficient function, moved by `shift`."""
    functions = {
        "sin": ng.sin,
        "cos": ng.cos,
        "exp": ng.exp,
        "sqrt": ng.sqrt,
        "hypot": lambda a, b: ng.sqrt(a * a + b * b),
        "zeta": zeta_field,
    }
    return ng.CF(evaluate(value, {**names, **functions, "x": ng.x - shift[0], "y": ng.y - shift[1]}))


def smooth_step(s: Any) -> Any:
    return 1 - s**5 * (126 + s * (-420 + s * (540 + s * (-315 + 70 * s))))


def zeta_field(t: Any, a: float, b: float) -> Any:
    s = (t - a) / (b - a)
    return ng.IfPos(s, ng.IfPos(s - 1, 0, smooth_step(s)), 1)
