"""S among one set of ports, for libraries that have no closed ones. Below its cut-off a port is its evanescent mode."""

import numpy as np

from .._channels import lead_and_number
from .._errors import InputError
from .._progress import Reporter
from .._result import Complexes
from .arrays import StudyArrays
from .dispatch import run_here
from .ledger import Ledger
from .plan import Plan


def without_closed_ports(study: StudyArrays) -> Complexes:
    """A study's S, which is NaN only at points with no answer.

    If a channel is closed anywhere, the study is solved again with so many `channels` in its lead that it never is.
    """
    is_closed = np.isnan(study.s.diagonal(axis1=-2, axis2=-1))[~study.failed].any(axis=0)
    if not is_closed.any():
        return np.where(study.failed[..., None, None], np.nan, study.s)
    ports = [lead_and_number(study.problem, name) for name in study.channels]
    leads = list(study.problem.leads)
    for at in np.flatnonzero(is_closed):
        lead = ports[at][0]
        study.problem._native.check_evanescent(lead, study.channels[at])
        most_open = int(np.nanmax(study.open_channels[..., lead]))
        leads[lead] = leads[lead].replace(channels=max(most_open, *(number for of, number in ports if of == lead)))

    axes = {name: [value] for name, value in study._fixed.items()} | study.axes
    along = study._along if study._along in study.axes else None
    ledger = Ledger(Plan(study.problem.replace(leads=leads), axes, along), study._flags, None)
    run_here(ledger, None, Reporter(False, "sweep"))
    again = StudyArrays(ledger).sel(**study._fixed)
    if ledger.refused > study.failed.sum() or not set(study.channels) <= set(again.channels):
        reasons = again.errors[again.failed & ~study.failed]
        cause = f": {reasons[0]}" if len(reasons) else ""
        raise InputError(
            f"no evanescent mode stands for {study.channels[np.argmax(is_closed)]} where it is closed{cause}"
        )
    return np.where(study.failed[..., None, None], np.nan, again.select(study.channels).s)
