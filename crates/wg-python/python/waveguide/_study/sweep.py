"""The call that runs a study."""

import contextlib
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Unpack

from numpy.typing import ArrayLike

from .. import _native
from .._channels import wave_name
from .._errors import InputError, SolveError, warn
from .._gradients import Variables
from .._options import Options, flags, whole
from .._problem import Problem
from .._progress import Reporter
from .._values import Value
from .dispatch import run_here, run_on
from .folder import Folder
from .ledger import Ledger
from .plan import Plan
from .result import Study

WARNINGS_GIVEN = 10


def sweep(
    problem: Problem,
    values: Mapping[str, ArrayLike | Sequence[Value]],
    *,
    incoming: str | None = None,
    far_field: bool = False,
    gradient: str | Iterable[str] = (),
    executor: Executor | Any = None,
    out: str | os.PathLike[str] | None = None,
    along: str | None = None,
    batch: int | None = None,
    **options: Unpack[Options],
) -> Study:
    """Solves a problem at every combination of values, each to the tolerance.

    values: for k, the spectral variable or any parameters, their real values. The result has an axis for each.
    incoming: a channel, a beam or a point source, whose field is given in `incoming_probes`.
    far_field: give the far field of that wave, or else of the sources. Each point then takes a solve.
    gradient: what S is differentiated by, as in `solve`. Each point then takes a solve.
    executor: a `concurrent.futures.Executor` or a Dask client. It does not change the result.
    out: a folder that stores results as they come. The same call then solves only what is missing.
    along: the axis along which sweeps run and channels are followed. Unless given, it is the longest that leaves the
        geometry alone, since a few solves then give all its values; or else the longest.
    batch: the sweeps or points in one task. Unless given, as many as take about a second.
    options: see `Options`.

    A point with no answer, or none within the tolerance, is marked in `Study.failed` and warned of, and the rest go on.
    Raises `InputError` if the input is bad at every point, and `SolveError` if no point has an answer within the
    tolerance.
    """
    own = flags(problem, options)
    if incoming is not None:
        own["incoming"] = wave_name(problem, incoming).keys
    if far_field:
        own["far_field"] = True
    variables = Variables(problem, gradient)
    if variables.flag:
        own["gradient"] = variables.flag
    _native.check_options(json.dumps(own))
    if batch is not None and not whole(batch, "batch"):
        raise InputError("`batch` must be at least 1")
    if executor is not None and not hasattr(executor, "submit"):
        hint = "\n  = pass Client(cluster)" if hasattr(executor, "scheduler_address") else ""
        raise InputError(f"`executor` must be an Executor or a Dask client, not {type(executor).__name__}{hint}")
    plan = Plan(problem, values, along)
    with contextlib.ExitStack() as stack:
        folder = None if out is None else stack.enter_context(contextlib.closing(Folder(out, plan, own)))
        ledger, reporter = Ledger(plan, own, folder), stack.enter_context(Reporter(options.get("progress"), "sweep"))
        if executor is None:
            run_here(ledger, batch, reporter)
        else:
            run_on(executor, ledger, batch, reporter)

    study = Study(ledger)
    study._variables = variables
    if ledger.refused == ledger.total:
        raise InputError(study.errors.flat[0])
    warn(study.warnings[:WARNINGS_GIVEN])
    if study.failed.all():
        raise SolveError(f"no point has an answer within the tolerance; {study._first_failure()}", study)
    if study.failed.any():
        count = f"{study.failed.sum()} of {study.failed.size} points"
        warn([f"{count} are marked, with their reasons in `errors`; {study._first_failure()}"])
    return study
