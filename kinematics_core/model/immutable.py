"""Bases that keep models read-only, after copying and unpickling too."""

from collections.abc import Mapping
from dataclasses import fields
from types import MappingProxyType
from typing import Any

import numpy as np

from kinematics_core.errors import ImmutableError
from kinematics_core.validation import frozen


class Immutable:
    """Refuses assignment; a constructor fills `vars(self)` directly."""

    def __setattr__(self, name: str, value: Any) -> None:
        raise ImmutableError(f"cannot change {name!r}: a {type(self).__name__} is immutable; make a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)


class Record:
    """Base of a frozen dataclass: its arrays and mappings become read-only copies."""

    def __post_init__(self) -> None:
        vars(self).update({name: _read_only(value) for name, value in vars(self).items()})

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(_plain(getattr(self, field.name)) for field in fields(self))  # type: ignore[arg-type]


def _read_only(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return frozen(value)
    if isinstance(value, dict | MappingProxyType):
        return MappingProxyType({key: _read_only(item) for key, item in value.items()})
    return value


def _plain(value: Any) -> Any:
    return {key: _plain(item) for key, item in value.items()} if isinstance(value, Mapping) else value
