"""Time the `waveguide` binary on problems of growing size.

usage: measure_growth.py BINARY
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PROBLEMS = Path(__file__).parent.parent / "crates" / "wg-examples" / "problems"


def guide(k: float, length: float, width: float, shapes: str, lead: str = "") -> str:
    """A straight guide from x = 0 to `length`. In `lead`, {x} is the middle of a first cell of length 1."""
    ends = (("in", 0, -0.5), ("out", length, length + 0.5))
    leads = "".join(
        f'[[lead]]\nname = "{name}"\nport = [[{x}, 0], [{x}, {width}]]\n' + lead.replace("{x}", str(middle))
        for name, x, middle in ends
    )
    return f"version = 1\nk = {k}\n[[junction.shape]]\nrectangle = [[0, 0], [{length}, {width}]]\n{shapes}{leads}"


def rods(part: str, x: str, columns: int, rows: list[tuple[float, int]]) -> str:
    """Columns of rods on a unit lattice, in runs of (lowest y, count)."""
    return "".join(
        f"[[{part}.shape]]\ncircle = {{ center = [{x}, {y}], radius = 0.18 }}\nq = 11.56\n"
        f"repeat = [{{ count = {columns}, step = [1, 0] }}, {{ count = {count}, step = [0, 1] }}]\n"
        for y, count in rows
    )


def measure(name: str, text: str, *flags: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "problem.toml"
        file.write_text(text)
        start = time.perf_counter()
        with subprocess.Popen([sys.argv[1], "solve", str(file), "--json", *flags], stdout=subprocess.PIPE) as child:
            assert child.stdout is not None
            output = child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        sys.exit(f"{name} failed")
    found = json.loads(output)
    print(
        f"{name:28}{found['unknowns']:9} unknowns {seconds:7.2f} s {usage.ru_maxrss / 1024:6.0f} MiB"
        f"  channels {found['open_channels']}, estimate {found['error_estimate']}",
        flush=True,
    )


def main() -> None:
    example = (PROBLEMS / "example1.toml").read_text()
    paper = ["--set", "k=3.7", "--method", "fourier", "--order", "3", "--fourier", "128", "--modes", "10"]
    for h in ("0.016", "0.009", "0.005"):
        measure(f"Example 1, h = {h}", example, *paper, "--h", h)
    measure("1000 rods in a row", guide(4, 1000, 1, rods("junction", "0.5", 1000, [(0.4, 1)])))
    beside_channel = [(0.5, 15), (16.5, 15)]
    lead = "period = 1\n" + rods("lead", "{x}", 1, beside_channel)
    measure("30 x 30 rods", guide(2.26, 30, 31, rods("junction", "0.5", 30, beside_channel), lead), "--tol", "1e-4")
    post = "[[junction.shape]]\ncircle = { center = [0.5, 0.4], radius = 0.1 }\nhole = true\n"
    measure("100 channels", guide(315.7, 1, 1, post), "--tol", "1e-4")


if __name__ == "__main__":
    main()
