"""Checks that what each release offered still works.

For each folder in scripts/releases/, which is named for the release's commit: its commands give every JSON key and
value, and its half-finished sweep resumes.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
RELEASES = ROOT / "scripts" / "releases"
COMMANDS = {
    "solve": "tee --incoming west:2",
    "modes": "grooves --lead grooved --count 3",
    "check": "splitter",
    "bands": "grooves --lead grooved --up-to 4",
    "trapped": "corner --between 2 4",
    "sweep": "iris --vary ghz=9:11:9",
}
# These keys must exist, but their values may change.
FREE = {"unknowns", "order", "triangles", "solves", "warnings", "error_estimate", "alpha_error"}


def run(binary: Path, release: Path, command: str, *flags: str) -> Any:
    """The command's JSON, or else its error."""
    name, *words = COMMANDS[command].split()
    line = [str(binary), command, f"{name}.toml", *words, "--json", *flags]
    done = subprocess.run(line, cwd=release, capture_output=True, text=True)
    return json.loads(done.stdout) if done.returncode == 0 else done.stderr


def changes(old: Any, new: Any, path: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{path}.{key} is gone"
            elif key not in FREE:
                yield from changes(value, new[key], f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for before, now in zip(old, new, strict=True):
            yield from changes(before, now, path)
    elif not (old == new or isinstance(old, float) and isinstance(new, float) and abs(old - new) <= 1e-4):
        yield f"{path} was {str(old)[:40]}, and is {str(new)[:80]}"


def output_faults(binary: Path, release: Path) -> Iterator[str]:
    outputs = json.loads((release / "outputs.json").read_text())
    for command, old in outputs.items():
        yield from changes(old, run(binary, release, command), command)
    with tempfile.TemporaryDirectory() as folder:
        for file in release.glob("sweep-*"):
            shutil.copyfile(file, Path(folder, file.name))
        yield from changes(outputs["sweep"], run(binary, release, "sweep", "--out", folder), "resumed sweep")


def record(binary: Path, release: Path) -> None:
    release.mkdir()
    for name in {words.split()[0] for words in COMMANDS.values()}:
        (release / f"{name}.toml").write_bytes(subprocess.check_output([binary, "example", name]))
    outputs = {command: run(binary, release, command) for command in COMMANDS}
    if errors := [output for output in outputs.values() if isinstance(output, str)]:
        sys.exit(errors[0])
    (release / "outputs.json").write_text(json.dumps(outputs))
    with tempfile.TemporaryDirectory() as folder:
        run(binary, release, "sweep", "--out", folder)
        shutil.copy(Path(folder, "sweep-manifest.json"), release)
        samples = Path(folder, "sweep-samples.jsonl").read_text().splitlines(keepends=True)
        (release / "sweep-samples.jsonl").write_text("".join(samples[: len(samples) // 2]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--record", metavar="COMMIT", help="store this binary's outputs as a new release")
    arguments = parser.parse_args()
    binary = arguments.binary.resolve()
    if arguments.record:
        record(binary, RELEASES / arguments.record)
        return
    broken = []
    for release in sorted(path.parent for path in RELEASES.glob("*/outputs.json")):
        broken += [f"{release.name}: {fault}" for fault in output_faults(binary, release)]
    print(*broken[:20], f"{len(broken)} breaks of a release", sep="\n")
    sys.exit(bool(broken))


if __name__ == "__main__":
    main()
