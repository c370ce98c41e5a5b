"""How results show in a terminal and in a notebook."""

import html
import math
from collections.abc import Iterable, Sequence
from itertools import islice

MOST_ROWS = 36


class Table:
    """Rows under a header. Only the first few are kept."""

    def __init__(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        self.header = list(header)
        self.rows = [[_cell(value) for value in row] for row in islice(rows, MOST_ROWS + 1)]
        if len(self.rows) > MOST_ROWS:
            self.rows[-1] = ["…"] * len(header)

    def text(self) -> str:
        rows = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)

    def html(self) -> str:
        def line(row: list[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"

        body = "".join(line(row, "td") for row in self.rows)
        return f"<table><thead>{line(self.header, 'th')}</thead><tbody>{body}</tbody></table>"


class Shown:
    """Shows as a heading and tables."""

    def _show(self) -> tuple[str, list[Table]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        heading, tables = self._show()
        return "\n\n".join([heading, *(table.text() for table in tables if table.rows)])

    def _repr_html_(self) -> str:
        heading, tables = self._show()
        body = "".join(table.html() for table in tables if table.rows)
        # The classes keep a notebook from reading a name with dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(heading)}</p>{body}</div>'


def decimals(estimate: float) -> int:
    """The decimals that an error estimate supports, and one more."""
    return int(min(max(1 - math.log10(estimate), 3), 12)) if 0 < estimate < math.inf else 6


def fixed(value: float, estimate: float) -> str:
    return "" if math.isnan(value) else f"{value:z.{decimals(estimate)}f}"


def significant(value: float, estimate: float) -> str:
    """A number to the digits that a relative error estimate supports."""
    return "" if math.isnan(value) else f"{value:z.{decimals(estimate) + 1}g}"


def estimate_in_words(estimate: float) -> str:
    return f"error estimate {estimate:.1e}" if math.isfinite(estimate) else "no error estimate"


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:z.10g}"
    return "" if value is None else " ".join(str(value).split())
