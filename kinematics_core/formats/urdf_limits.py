"""Read a URDF joint's <limit>, <safety_controller> and <dynamics>, URDF 1.2's attributes included."""

from difflib import get_close_matches
from math import inf
from xml.etree.ElementTree import Element

from kinematics_core.errors import ModelError
from kinematics_core.formats.urdf_export import NO_BOUND, RATES
from kinematics_core.formats.urdf_numbers import numbers

_ENDS = ("lower", "upper")


def joint_limits(joint: Element, where: str, notes: list[str]) -> dict[str, float]:
    """Return the limits that a moving joint states, by the names of Joint's fields."""
    limit = joint.find("limit")
    limit = Element("limit") if limit is None else limit
    for name in sorted({name for name in limit.attrib if ":" not in name} - {*_ENDS, *RATES}):
        for meant in get_close_matches(name.lower(), [*_ENDS, *RATES], n=1):
            notes.append(f"the <limit> of {where} has {name!r}, which is ignored; is it meant as {meant!r}?")
    limits = _rates(limit, where, notes) | _losses(joint.find("dynamics"), where, notes)
    if joint.get("type", "").strip().lower() != "continuous":
        limits |= _range(limit, where, notes) | _soft_range(joint.find("safety_controller"), where, notes)
    return limits


def _rates(limit: Element, where: str, notes: list[str]) -> dict[str, float]:
    rates = {}
    for name in RATES:
        value = numbers(limit, name, 1, where)[0] if limit.get(name, "").strip() else 0.0
        if value < 0 and name != "effort":  # as MoveIt reads a velocity
            notes.append(f"{where} has the negative {name} limit {value:g}; it is taken as {-value:g}")
            value = -value
        if value > 0:  # exporters write 0, or an effort of -1, for a limit that they do not know
            rates[f"max_{name}"] = value
    return rates


def _losses(dynamics: Element | None, where: str, notes: list[str]) -> dict[str, float]:
    losses = {}
    for name in ("damping", "friction"):
        if dynamics is None or not dynamics.get(name, "").strip():
            continue
        try:
            value = numbers(dynamics, name, 1, where)[0]
        except ModelError as error:
            notes.append(f"one {name} is ignored: {error}")
            continue
        if 0 <= value < inf:
            losses[name] = value
        else:
            notes.append(f"{where} has the {name} {value:g}, which is ignored; give it one of 0 or more")
    return losses


def _range(limit: Element, where: str, notes: list[str]) -> dict[str, float]:
    stated = {end: _bound(numbers(limit, end, 1, where)[0], end) for end in _ENDS if end in limit.attrib}
    if not stated:
        notes.append(f"{where} states no position limits; it is taken as unlimited")
        return {}
    if len(stated) == 1:
        notes.append(f"{where} states only its {next(iter(stated))} limit; URDF makes the other 0")
    return dict.fromkeys(_ENDS, 0.0) | stated


def _soft_range(safety: Element | None, where: str, notes: list[str]) -> dict[str, float]:
    try:
        return {
            f"soft_{end}": _bound(numbers(safety, f"soft_{end}_limit", 1, where)[0], end)
            for end in _ENDS
            if safety is not None and f"soft_{end}_limit" in safety.attrib
        }
    except ModelError as error:
        notes.append(f"one <safety_controller> is ignored: {error}")
        return {}


def _bound(value: float, end: str) -> float:
    if end == "lower":
        return value if value > -NO_BOUND else -inf
    return value if value < NO_BOUND else inf
