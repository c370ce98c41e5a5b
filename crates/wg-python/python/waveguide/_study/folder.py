"""The folder from which a study resumes: what it is a study of, and the results so far. Only the client uses it."""

import contextlib
import json
import os
import weakref
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import _native
from .._errors import InputError
from .plan import Plan

FORMAT = 1
MANIFEST = "study-manifest.json"
RESULTS = "study-results.jsonl"
# On Windows a lock keeps even its owner's other handles from a file, so it has a file of its own.
LOCK = ".study-lock"
# A record's last key. It is the CRC-32 of all that comes before.
CHECKSUM = b', "crc32": '

_open_folders: "weakref.WeakSet[Folder]" = weakref.WeakSet()


class Folder:
    """It is locked until it is closed."""

    def __init__(self, path: str | os.PathLike[str], plan: Plan, flags: dict[str, Any]) -> None:
        self.path = Path(path)
        self.problem = plan.problem
        # All that the results depend on.
        options = {"tol": 1e-6, "method": "auto"} | {key: flags[key] for key in flags.keys() - {"threads", "force"}}
        self.manifest = {
            "format": FORMAT,
            "problem": plan.problem._native.fingerprint(),
            "values": [[name, values.tolist()] for name, values in plan.axes.items()],
            "lines": {"along": plan.along, "adaptive": plan.is_adaptive},
            "options": dict(sorted(options.items())),
        }
        with self._explained(), contextlib.ExitStack() as opened:
            self.path.mkdir(parents=True, exist_ok=True)
            lock = _native.Lock.take(self.path / LOCK)
            if lock is None:
                raise InputError(f"another study is running in {self.path}")
            self.lock = lock
            opened.callback(lock.release)
            _open_folders.add(self)
            self.file = opened.enter_context(open(self.path / RESULTS, "a+b"))
            self.is_claimed = self._holds_this_study()
            self._opened = opened.pop_all()

    def close(self) -> None:
        with self._explained(), self._opened:
            self.file.flush()
            os.fsync(self.file.fileno())

    def records(self) -> Iterator[dict[str, Any]]:
        """What is stored. A line that is damaged or of another revision is left out, and so is solved again."""
        with self._explained():
            self.file.seek(0)
            line = b"\n"
            for line in self.file:
                try:
                    record = json.loads(line)
                except (ValueError, RecursionError):
                    continue
                if not isinstance(record, dict):
                    continue
                is_whole = _sealed(line.rpartition(CHECKSUM)[0]) == line.rstrip()
                # Those from before there were revisions have neither key.
                if is_whole and record.get("revision") == _native.REVISION or not record.keys() & {"revision", "crc32"}:
                    yield record
            if not line.endswith(b"\n"):
                self.file.write(b"\n")

    def append(self, record: dict[str, Any]) -> None:
        if not self.is_claimed:
            # Only now, so that a mistaken call does not claim the folder.
            _native.write_file(self.path / MANIFEST, json.dumps(self.manifest).encode() + b"\n")
            self.is_claimed = True
        with self._explained():
            start = json.dumps(record | {"revision": _native.REVISION}).encode().removesuffix(b"}")
            self.file.write(_sealed(start) + b"\n")
            self.file.flush()

    def _holds_this_study(self) -> bool:
        try:
            stored = json.loads((self.path / MANIFEST).read_bytes())
            version = int(stored["format"])
        except FileNotFoundError:
            if self.file.seek(0, os.SEEK_END):
                raise self._refusal(f"holds a study's results, but no {MANIFEST} to say of what") from None
            return False
        except (ValueError, KeyError, TypeError):
            raise self._refusal(f"has a {MANIFEST} that cannot be read") from None
        if self.problem._native.has_fingerprint(str(stored.get("problem"))):
            stored["problem"] = self.manifest["problem"]
        reasons = {
            "format": f"holds a study in format {version}; this release reads format {FORMAT}",
            "problem": "holds a study of another problem, or of this one with other settings",
            "values": "holds a study of this problem with other values or parameters",
            "lines": f"holds this study in other lines: {stored.get('lines')}",
            "options": f"holds this study with the options {stored.get('options')}",
        }
        for key, reason in reasons.items():
            if stored.get(key) != self.manifest[key]:
                raise self._refusal(reason)
        return True

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{self.path} {reason}\n  = choose another folder, or delete it")

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot use the folder {self.path}: {error.strerror or error}") from None


def _sealed(start: bytes) -> bytes:
    """A JSON object, from all of it but its checksum and its closing brace."""
    return b"%s%s%d}" % (start, CHECKSUM, zlib.crc32(start))


def _disown_locks() -> None:
    """A forked worker may outlive a client that is killed, and must not keep its folder locked."""
    for folder in _open_folders:
        folder.lock.disown()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_locks)
