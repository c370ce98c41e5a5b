"""Channels and their names."""

from collections.abc import Iterable
from typing import Any

from ._errors import InputError
from ._problem import Problem


class Channel(str):
    """A channel's name, such as "in:1", with what is known of its mode.

    lead: the index of its lead.
    alpha, alpha_imag: the phase and the decay of the outgoing mode in a period, or in a unit of length.
    carries_power: False for an evanescent mode, which the lead's `channels` may ask for.
    order: its diffraction order between periodic sides, or None.
    """

    name: str
    lead: int
    alpha: float
    alpha_imag: float
    carries_power: bool
    order: int | None = None

    @classmethod
    def _of(cls, keys: dict[str, Any]) -> "Channel":
        channel = cls(keys["name"])
        vars(channel).update(keys)
        return channel


def lead_and_number(problem: Problem, text: str) -> tuple[int, int]:
    """Reads LEAD[:CHANNEL]. A lead's name may itself hold a colon, so the whole text is tried first."""
    if not isinstance(text, str):
        raise InputError(f'a channel is given by its name, as in "in:1", not by {text!r}')
    lead, _, number = text.rpartition(":")
    try:
        return problem._native.lead_index(text.strip()), 1
    except InputError:
        if not lead or not number.strip().isdecimal():
            raise
    if not 1 <= int(number) < 2**31:
        raise InputError(f"{text}: there is no channel {int(number)}; they count from 1")
    return problem._native.lead_index(lead.strip()), int(number)


def full_name(problem: Problem, text: str) -> str:
    lead, number = lead_and_number(problem, text)
    return f"{problem._native.leads()[lead][0]}:{number}"


def chosen(problem: Problem, channels: Iterable[str]) -> list[str]:
    """The full names of a choice of channels."""
    names = [full_name(problem, text) for text in ([channels] if isinstance(channels, str) else channels)]
    if len(set(names)) < len(names):
        raise InputError(f"`channels` names {max(names, key=names.count)} twice")
    return names
