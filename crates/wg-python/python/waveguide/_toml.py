"""Python's values as those of a problem file. What the keys mean is left to the file's reader."""

import cmath
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, SupportsFloat, TypeAlias

import numpy as np

from ._errors import InputError

Value: TypeAlias = float | complex | str | np.number[Any]
"""A number, or an expression."""

Point: TypeAlias = Iterable[Value]

# These get [[headers]]. Any other list of tables is written inline.
_LISTS = ("lead", "shape")


def plain(value: Any, key: str) -> Any:
    """A copy made of booleans, numbers, strings, lists and dictionaries. Entries that are None are left out."""
    if type(value) in (float, int, bool, str):
        return value
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool):
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, complex):
        if not cmath.isfinite(value):
            raise InputError(f"`{key}` is {value}, which is not a finite number")
        return f"{value.real!r} {'-' if value.imag < 0 else '+'} {abs(value.imag)!r}i" if value.imag else value.real
    if isinstance(value, Mapping):
        return {str(name): plain(entry, str(name)) for name, entry in value.items() if entry is not None}
    if hasattr(value, "__array__"):
        return plain(np.asarray(value), key)
    if hasattr(value, "geom_type") and hasattr(value, "coords"):
        points = [list(point[:2]) for point in value.coords]
        return points[0] if value.geom_type == "Point" else points
    if hasattr(value, "to_dict"):
        return plain(value.to_dict(), key)
    if isinstance(value, SupportsFloat):
        return float(value)
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return [plain(item, key) for item in value]
    hint = '\n  = write a function as an expression, such as "1 + exp(-x^2)"' if callable(value) else ""
    raise InputError(f"`{key}` must be made of numbers and expressions, not of {type(value).__name__}{hint}")


def expression(value: Any, key: str) -> str:
    """One number or expression, as text that reads back exactly."""
    value = plain(value, key)
    if isinstance(value, bool | list | dict):
        hint = "\n  = for several values, use waveguide.sweep" if isinstance(value, list) else ""
        raise InputError(f"`{key}` must be one number or expression, not a {type(value).__name__}{hint}")
    if isinstance(value, float) and not cmath.isfinite(value):
        raise InputError(f"`{key}` is {value}, which is not a finite number")
    return value if isinstance(value, str) else repr(value)


def dumps(document: Mapping[str, Any]) -> str:
    """The text of a document of plain values."""
    return "\n".join(_table(document, "")) + "\n"


def _table(table: Mapping[str, Any], path: str) -> Iterator[str]:
    def has_header(key: str) -> bool:
        value = table[key]
        is_list = key in _LISTS and isinstance(value, list) and all(isinstance(item, dict) for item in value)
        return is_list or not path and isinstance(value, dict)

    yield from (f"{_key(key)} = {_value(value)}" for key, value in table.items() if not has_header(key))
    for key in filter(has_header, table):
        name = path + _key(key)
        if isinstance(table[key], list):
            for item in table[key]:
                yield from ("", f"[[{name}]]", *_table(item, name + "."))
        else:
            yield from ("", f"[{name}]", *_table(table[key], name + "."))


def _value(value: Any) -> str:
    if isinstance(value, list):
        items = [_value(item) for item in value]
        # A line for each point, so that an error's excerpt shows the one at fault.
        return "[\n  " + ",\n  ".join(items) + ",\n]" if len(items) > 6 else f"[{', '.join(items)}]"
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_value(entry)}" for key, entry in value.items()) + " }"
    if isinstance(value, str):
        # The reader takes curly quotes for straight ones, unless they are escaped.
        return '"' + re.sub(r'[\x00-\x1f\x7f"\\“”„\ud800-\udfff\ufffd]', lambda m: f"\\u{ord(m[0]):04x}", value) + '"'
    return str(value).lower() if isinstance(value, bool) else repr(value)


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)
