"""Seeded random problem files: a hub with two to four arms at any angle, each of which ends in a lead."""

import cmath
import json
import math
from random import Random
from typing import Any

Table = dict[str, Any]

ARM_LENGTH = 1.4
WALLS = ["dirichlet", "neumann"]


def random_problem(seed: int) -> str:
    random = Random(seed)
    count = random.randint(2, 4)
    # Neighbours stay over 70 degrees apart, so that no two leads or grooves meet.
    turn, play = random.uniform(0, math.tau), (math.tau / count - 1.25) / 2
    axes = [cmath.rect(1, turn + math.tau * n / count + random.uniform(-play, play)) for n in range(count)]
    widths = [random.uniform(0.7, 1.1) for _ in axes]
    wall = random.choice(WALLS)
    arms = [box(axis, -0.1, ARM_LENGTH, -width / 2, width / 2) for axis, width in zip(axes, widths, strict=True)]
    shapes = [*arms, outline(random, 0, random.uniform(0.75, 0.95))]
    shapes += [inclusion(random) for _ in range(random.randint(1, 2))]
    problem: Table = {
        "version": 1,
        "k": random.uniform(4.6, 7.5) if wall == "dirichlet" else random.uniform(1.5, 5.5),
        "junction": {"wall": wall, "shape": shapes},
        "lead": [lead(random, f"lead{n}", axes[n], widths[n]) for n in range(count)],
    }
    if random.random() < 0.3:
        problem["junction"]["q"] = f"1 + {random.uniform(0.2, 0.8):.3f}*sin(2*x + y)"
    if random.random() < 0.6:
        shapes.append(source(random))
        problem["output"] = {"probes": [pair(axis * complex(1.2, random.uniform(-0.15, 0.15))) for axis in axes]}
    return "".join(f"{key} = {toml(value)}\n" for key, value in problem.items())


def outline(random: Random, center: complex, radius: float) -> Table:
    kind = random.choice(["circle", "rectangle", "polygon"])
    if kind == "circle":
        return {"circle": {"center": pair(center), "radius": radius}}
    if kind == "rectangle":
        half = cmath.rect(radius, random.uniform(0.55, 1.0))
        return {"rectangle": [pair(center - half), pair(center + half)]}
    sides, turn = random.randint(4, 6), random.uniform(0, math.tau)
    angles = [turn + math.tau * (n + random.uniform(-0.15, 0.15)) / sides for n in range(sides)]
    return {"polygon": [pair(center + cmath.rect(radius, angle)) for angle in angles]}


def inclusion(random: Random) -> Table:
    """It stays clear of the probes and the ports."""
    shape = outline(random, cmath.rect(random.uniform(0, 0.6), random.uniform(0, math.tau)), random.uniform(0.15, 0.35))
    fillings: list[Table] = [
        {"hole": True},
        {"hole": True, "wall": random.choice(WALLS)},
        {"q": random.uniform(1.5, 4)},
        {"q": -random.uniform(0.5, 3)},
        {"q": f"{random.uniform(1, 3):.3f} + {random.uniform(0.05, 1):.3f}*i"},
        {"a": random.uniform(0.3, 3), "q": random.uniform(0.5, 2)},
    ]
    return shape | random.choice(fillings)


def source(random: Random) -> Table:
    center = cmath.rect(random.uniform(0, 0.3), random.uniform(0, math.tau))
    drives: list[Table] = [{"f": "10*(1 + x - 2*i*y)"}]
    drives += [{"hole": True, "wall": wall, "value": "cos(2*x) + i*y"} for wall in WALLS]
    return {"circle": {"center": pair(center), "radius": random.uniform(0.08, 0.16)}} | random.choice(drives)


def lead(random: Random, name: str, axis: complex, width: float) -> Table:
    port = [pair(axis * complex(ARM_LENGTH, side * width / 2)) for side in random.sample([-1, 1], 2)]
    period = random.uniform(0.5, 0.9)
    near, far = (ARM_LENGTH + period * random.uniform(*shares) for shares in ((0.2, 0.4), (0.6, 0.8)))
    center = axis * complex(ARM_LENGTH + period / 2, width * random.uniform(-0.15, 0.15))
    rod = {"circle": {"center": pair(center), "radius": random.uniform(0.08, 0.17)}}
    layer = box(axis, ARM_LENGTH, ARM_LENGTH + width, -width / 2, width * random.uniform(-0.2, 0.2))
    along, across = f"({axis.real!r}*x + {axis.imag!r}*y)", f"({axis.real!r}*y - {axis.imag!r}*x)"
    kinds: list[Table] = [
        {},
        {"wall": random.choice(WALLS), "q": random.uniform(1, 2)},
        {"q": f"1.5 + 0.5*sin(3*{across})"},
        {"shape": [layer | {"q": random.uniform(1.5, 3), "a": random.choice([1, 0.5])}]},
        {"period": period, "q": f"1.5 + 0.5*cos(2*pi*{along}/{period!r})*cos(2*{across} + 1)"},
        {"period": period, "shape": [rod | {"q": random.uniform(2, 6)}]},
        {"period": period, "shape": [rod | {"hole": True, "wall": random.choice(WALLS)}]},
        {"period": period, "shape": [box(axis, near, far, width / 2, width / 2 + random.uniform(0.1, 0.3))]},
    ]
    return {"name": name, "port": port} | random.choice(kinds)


def box(axis: complex, near: float, far: float, right: float, left: float) -> Table:
    """A rectangle in the frame whose first unit vector is `axis`."""
    corners = (near, right), (far, right), (far, left), (near, left)
    return {"polygon": [pair(axis * complex(*corner)) for corner in corners]}


def pair(point: complex) -> list[float]:
    return [point.real, point.imag]


def toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(entry)}" for key, entry in value.items()) + " }"
    if isinstance(value, list):
        items = [toml(item) for item in value]
        return "[\n  " + ",\n  ".join(items) + ",\n]" if isinstance(value[0], dict) else f"[{', '.join(items)}]"
    return json.dumps(value)
