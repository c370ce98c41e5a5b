"""The results of one line of a study, as arrays."""

import base64
import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._result import complexes, reals

# Each array that a study has, with its type and the axes that follow the parameters'.
ARRAYS: dict[str, tuple[type, tuple[str, ...]]] = {
    "s": (complex, ("out_channel", "in_channel")),
    "transmission": (float, ("to_lead", "from_lead")),
    "absorbed": (float, ("from_lead",)),
    "radiated": (float, ("from_lead",)),
    "open_channels": (float, ("lead",)),
    "alpha": (complex, ("channel",)),
    "carries_power": (float, ("channel",)),
    "diffraction_order": (float, ("channel",)),
    "emitted": (complex, ("channel",)),
    "probes": (complex, ("probe",)),
    "incoming_probes": (complex, ("incoming_probe",)),
    "far_field_amplitude": (complex, ("degrees",)),
    "far_field_power": (float, ("degrees",)),
    "emitted_by": (complex, ("emitter", "channel")),
    "scattering": (float, ("emitter",)),
    "absorption": (float, ("emitter",)),
    "extinction": (float, ("emitter",)),
    "enhancement": (float, ("emitter",)),
    "gradient": (complex, ("variable", "out_channel", "in_channel")),
    "gradient_error_estimate": (float, ("varied",)),
    "k": (float, ()),
    "error_estimate": (float, ()),
    "unknowns": (float, ()),
    "order": (float, ()),
}
# The arrays that a point with an answer may still lack.
OPTIONAL = {"incoming_probes", "far_field_amplitude", "far_field_power", "gradient", "gradient_error_estimate"}
# So many points are held as JSON at once.
POINTS_READ = 256


def blank(key: str, shape: Sequence[int], channels: int, sizes: Mapping[str, int]) -> NDArray[Any]:
    """An array of NaN. `sizes` has the length of each of its own axes that is not of channels."""
    kind, axes = ARRAYS[key]
    own = [channels if axis.endswith("channel") else sizes[axis] for axis in axes]
    return np.full((*shape, *own), complex(math.nan, math.nan) if kind is complex else math.nan)


def bytes_of_a_point(channels: int, sizes: Mapping[str, int]) -> int:
    return sum(blank(key, [], channels, sizes).nbytes for key in ARRAYS)


def among(key: str, places: Sequence[int]) -> tuple[Any, ...]:
    """The index of some of the channels in an array."""
    return (..., *np.ix_(*[np.array(places, dtype=int) for axis in ARRAYS[key][1] if axis.endswith("channel")]))


@dataclass
class Block:
    """It is NaN where a point has no answer, or a channel is closed."""

    # The index of each one's lead, and its number there.
    channels: list[tuple[int, int]] = field(default_factory=list)
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    errors: dict[int, str] = field(default_factory=dict)
    # How many points gave each warning.
    warnings: dict[str, int] = field(default_factory=dict)
    solves: int = 0
    # How many points' input was refused.
    refused: int = 0

    @classmethod
    def of_sweep(cls, swept: _native.Swept, refused: int) -> Self:
        block, firsts = cls(solves=swept.solves, refused=refused), range(0, len(swept), POINTS_READ)
        parts = {first: cls._of_points(json.loads(swept.points(first, POINTS_READ))) for first in firsts}
        block.channels = sorted({channel for part in parts.values() for channel in part.channels})
        sizes: Counter[str] = Counter()
        for key, array in (pair for part in parts.values() for pair in part.arrays.items()):
            sizes |= Counter(dict(zip(ARRAYS[key][1], array.shape[1:], strict=True)))
        if any(part.arrays for part in parts.values()):
            block.arrays = {key: blank(key, [len(swept)], len(block.channels), sizes) for key in ARRAYS}
        for first, part in parts.items():
            block.errors |= {first + at: error for at, error in part.errors.items()}
            block.warnings = dict(Counter(block.warnings) + Counter(part.warnings))
            own = [block.channels.index(channel) for channel in part.channels]
            for key, values in (pair for pair in part.arrays.items() if pair[1].size):
                block.arrays[key][first : first + len(values)][among(key, own)] = values
        return block

    @classmethod
    def _of_points(cls, given: list[dict[str, Any]]) -> Self:
        points = {at: point for at, point in enumerate(given) if "s_matrix" in point}
        block = cls(errors={at: point["error"] for at, point in enumerate(given) if point["error"]})
        # Points with the same channels are converted together.
        groups: dict[tuple[tuple[int, int], ...], list[int]] = {}
        for at, point in points.items():
            own = tuple((channel["lead"], int(channel["name"].rpartition(":")[2])) for channel in point["channels"])
            groups.setdefault(own, []).append(at)
            for warning in point["warnings"]:
                block.warnings[warning] = block.warnings.get(warning, 0) + 1
        block.channels = sorted({channel for own in groups for channel in own})
        entries = {at: _entries(point) for at, point in points.items()}
        sizes = _sizes(list(entries.values()))
        for own, places in groups.items():
            group = [entries[at] for at in places]
            for key, (kind, _) in ARRAYS.items():
                if key not in block.arrays:
                    block.arrays[key] = blank(key, [len(given)], len(block.channels), sizes)
                rows, index = block.arrays[key][places], among(key, [block.channels.index(one) for one in own])
                convert = complexes if kind is complex else reals
                # An incoming channel that is closed has no field.
                unknown = np.full((*rows[index].shape[1:], *([2] if kind is complex else [])), math.nan)
                listed = [unknown if point[key] is None else point[key] for point in group]
                rows[index] = convert(listed, *rows[index].shape)
                block.arrays[key][places] = rows
        return block

    def check(self, points: int, sizes: Mapping[str, int]) -> None:
        """Raises ValueError unless it can be the block of a line with so many points, and with axes of these sizes."""
        shapes = {key: blank(key, [points], len(self.channels), sizes).shape for key in ARRAYS}
        # A block need not have an array that is empty, nor one of an incoming channel that is never open.
        needed = {key for key, shape in shapes.items() if math.prod(shape) and key not in OPTIONAL}
        fits = all(array.shape == shapes[key] for key, array in self.arrays.items() if array.size)
        is_whole = fits and needed <= self.arrays.keys() or not self.arrays and len(self.errors) == points
        leads = sizes["lead"]
        counts = [
            self.solves,
            self.refused,
            *self.warnings.values(),
            *(part for pair in self.channels for part in pair),
        ]
        if not (
            is_whole and all(type(count) is int for count in counts) and all(of < leads for of, _ in self.channels)
        ):
            raise ValueError("the block does not fit its line")

    def to_record(self) -> dict[str, Any]:
        """As JSON. Arrays are their little-endian bytes, which is exact and quick."""

        def packed(array: NDArray[Any]) -> list[Any]:
            return [array.shape, base64.b64encode(array.astype(array.dtype.newbyteorder("<")).tobytes()).decode()]

        return vars(self) | {"arrays": {key: packed(array) for key, array in self.arrays.items()}}

    @classmethod
    def of_record(cls, record: dict[str, Any]) -> Self:
        block = cls(**record)
        block.channels = [(lead, number) for lead, number in block.channels]
        block.errors = {int(at): error for at, error in block.errors.items()}
        block.arrays = {
            key: np.frombuffer(base64.b64decode(text), np.dtype(ARRAYS[key][0]).newbyteorder("<")).reshape(shape)
            for key, (shape, text) in record["arrays"].items()
        }
        if "alpha" in block.arrays:
            # A record without this array has no evanescent channel that is still used.
            block.arrays.setdefault("carries_power", np.where(np.isnan(block.arrays["alpha"]), np.nan, 1.0))
        return block


def _sizes(entries: list[dict[str, Any]]) -> dict[str, int]:
    """The length of each axis that is not of channels."""
    lists = {key: axes[0] for key, (_, axes) in ARRAYS.items() if axes and not axes[0].endswith("channel")}
    return {axis: max((len(point[key] or ()) for point in entries), default=0) for key, axis in lists.items()}


def _entries(point: dict[str, Any]) -> dict[str, Any]:
    emitters = point.get("emitted_by", {})
    sections = [point.get("cross_sections", {}).get(name) or {} for name in emitters]
    far = point.get("far_field")
    # The directions are more for a larger junction, but every whole degree is among them.
    stride = round(1 / far["degrees"][1]) if far else 1
    slopes, estimates = (list(point.get(key, {}).values()) for key in ("gradient", "gradient_error_estimate"))
    has_slopes, count = slopes and None not in slopes and point["channels"], len(point["channels"])
    return point | {
        "gradient": [of for own in slopes for of in reals(own, -1, count, count, 2)] if has_slopes else None,
        "gradient_error_estimate": [math.inf if own is None else own for own in estimates] if has_slopes else None,
        **{key: [own.get(key) for own in sections] for key in ("scattering", "absorption", "extinction")},
        "enhancement": [point.get("enhancement", {}).get(name) for name in emitters],
        "emitted_by": list(emitters.values()),
        "far_field_amplitude": far and far["amplitude"][::stride],
        "far_field_power": far and far["power"][::stride],
        "s": point["s_matrix"],
        "alpha": [(channel["alpha"], channel["alpha_imag"]) for channel in point["channels"]],
        "carries_power": [float(channel["carries_power"]) for channel in point["channels"]],
        "diffraction_order": [channel.get("order") for channel in point["channels"]],
        "radiated": point["radiated"] or [0.0] * len(point["leads"]),
        "error_estimate": math.inf if point["error_estimate"] is None else point["error_estimate"],
    }
