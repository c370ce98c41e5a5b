"""Checks that no crate's top-level modules import each other in a circle.

A path such as `crate::Name` is followed through the re-exports of lib.rs. What lib.rs defines itself counts as one
more module, but for its constants and type aliases. Comments and unit tests are left out.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
NOT_CODE = re.compile(r"""//[^\n]*|r(#+)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.DOTALL)
TESTS = re.compile(r"^#\[cfg\(test\)\]\nmod \w+ \{.*?^\}", re.DOTALL | re.MULTILINE)
INLINE_MODULE = re.compile(r"^(?:pub\S* )?mod \w+ \{.*?^\}", re.DOTALL | re.MULTILINE)
USE = re.compile(r"^(?:pub\S* )?use (\w+)::([^;]*);", re.MULTILINE)


def code(file: Path) -> str:
    return TESTS.sub("", NOT_CODE.sub("", file.read_text(encoding="utf-8")))


def first_names(text: str) -> Iterator[str]:
    """The first segment of the path that starts the text, or of each path in its braces."""
    depth, is_first = 0, True
    for match in re.finditer(r"\w+|\S", text):
        token = match[0]
        depth += (token == "{") - (token == "}")
        if is_first and token not in "{},":
            yield token
        if depth == 0:
            return
        is_first = depth == 1 and token in "{,"


def from_root(file: Path, source: Path) -> Iterator[str]:
    """The names that a file takes from its crate's root, by `crate::` or by enough `super::`."""
    text, depth = code(file), len(file.relative_to(source).parts) - (file.name == "mod.rs")
    inner = "".join(INLINE_MODULE.findall(text))
    for part, supers in [(INLINE_MODULE.sub("", text), depth), (inner, depth + 1)]:
        for match in re.finditer(rf"(?<![\w:])(?:crate::|(?:super::){{{supers}}}(?!super))", part):
            yield from first_names(part[match.end() :])


def imports(source: Path) -> dict[str, dict[str, str]]:
    """For each top-level module, the others that it imports, each with a place where it does."""
    root = code(source / "lib.rs")
    files = {
        module: [*source.glob(f"{module}.rs"), *sorted((source / module).rglob("*.rs"))]
        for module in re.findall(r"^(?:pub\S* )?mod (\w+);", root, re.MULTILINE)
    }
    # None stands for a name that depends on no module: another crate's, a constant or an alias.
    homes: dict[str, str | None] = dict.fromkeys(re.findall(r"^(?:pub\S* )?(?:const|type) (\w+)", root, re.MULTILINE))
    for module, rest in USE.findall(root):
        names = re.findall(r"(\w+)\s*(?:[,}]|$)", rest)
        if rest.endswith("*"):
            text = "".join(map(code, files.get(module, [])))
            names = re.findall(r"\bpub (?:struct|enum|type|trait|const|fn|use \S+ as) (\w+)", text)
        homes = dict.fromkeys(names, module if module in files else None) | homes
    homes |= {module: module for module in files}

    own = re.sub(r"^(?:pub\S* )?mod \w+;", "", USE.sub("", root), flags=re.MULTILINE)
    graph = {"lib": {home: f"lib.rs uses {word}" for word in re.findall(r"\w+", own) if (home := homes.get(word))}}
    for module, paths in files.items():
        graph[module] = {}
        for file in (path for path in paths if path.name != "tests.rs"):
            for name in from_root(file, source):
                if (home := homes.get(name, "lib")) and home != module:
                    graph[module].setdefault(home, f"{file.relative_to(source)} uses {name}")
    return graph


def main() -> None:
    libraries, circles = sorted([*ROOT.glob("crates/*/src/lib.rs"), *ROOT.glob("*/src/lib.rs")]), 0
    for library in libraries:
        graph = imports(library.parent)
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            circle, circles = error.args[1][::-1], circles + 1
            print(f"{library.parts[-3]}: {' -> '.join(circle)}")
            print(*(f"  {graph[a][b]}" for a, b in zip(circle, circle[1:], strict=False)), sep="\n")
    print(f"{circles} of {len(libraries)} crates have an import circle")
    sys.exit(circles > 0)


if __name__ == "__main__":
    main()
