"""Checks that what each release offered still works.

For each folder in scripts/releases/, which is named for the release's commit: its commands give every JSON key and
value, its half-finished sweep resumes, and its tests and benchmarks compile against today's crates.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import tomllib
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
PROGRAMS = ["tests/tests/*.rs", "crates/*/tests/*.rs", "crates/*/tests/*/main.rs", "crates/*/benches/*.rs"]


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


def compile_faults(commit: str, scratch: Path) -> list[str]:
    """Compiles the release's own programs as one outside package, which depends on today's crates."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", scratch], input=archive, check=True)
    lines = ['[workspace]\n[package]\nname = "wg-tests"\nedition = "2024"\nautotests = false']
    lines.append('[lib]\npath = "tests/src/lib.rs"\n[dependencies]')
    for name, given in tomllib.loads((scratch / "Cargo.toml").read_text())["workspace"]["dependencies"].items():
        theirs = given if isinstance(given, dict) else {"version": given}
        spec = {"path": str(ROOT / "crates" / name)} if name.startswith("wg-") else theirs
        lines.append(f"{name} = {{ {', '.join(f'{key} = {json.dumps(value)}' for key, value in spec.items())} }}")
    programs = [path for pattern in PROGRAMS for path in scratch.glob(pattern) if "wg-cli" not in path.parts]
    lines += [f'[[test]]\nname = "old{n}"\npath = {json.dumps(str(path))}' for n, path in enumerate(programs)]
    (scratch / "Cargo.toml").write_text("\n".join(lines))
    shutil.copy(ROOT / "Cargo.lock", scratch)
    line = ["cargo", "check", "--quiet", "--tests", "--target-dir", str(ROOT / "target" / "released")]
    done = subprocess.run(line, cwd=scratch, capture_output=True, text=True)
    errors = [line for line in done.stderr.splitlines() if line.startswith("error")]
    return (errors or [done.stderr]) if done.returncode else []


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
    parser.add_argument("--outputs-only", action="store_true", help="compile nothing, and so need no git history")
    parser.add_argument("--record", metavar="COMMIT", help="store this binary's outputs as a new release")
    arguments = parser.parse_args()
    binary = arguments.binary.resolve()
    if arguments.record:
        record(binary, RELEASES / arguments.record)
        return
    broken = []
    for release in sorted(path.parent for path in RELEASES.glob("*/outputs.json")):
        faults = list(output_faults(binary, release))
        if not arguments.outputs_only:
            with tempfile.TemporaryDirectory() as scratch:
                faults += compile_faults(release.name, Path(scratch))
        broken += [f"{release.name}: {fault}" for fault in faults]
    print(*broken[:20], f"{len(broken)} breaks of a release", sep="\n")
    sys.exit(bool(broken))


if __name__ == "__main__":
    main()
