"""Inline Cython building blocks that every kernel shares. Importing this checks that the kernels exist."""

from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

for _source in _PACKAGE.rglob("*.pyx"):  # only a checkout has any
    if not any(_source.with_suffix(suffix).exists() for suffix in EXTENSION_SUFFIXES):
        raise ImportError(
            f"the kernels in {_PACKAGE} are not compiled for this Python. To use an installed copy, leave "
            "that checkout's folder; to use the checkout, run there: python3 setup.py build_ext --inplace"
        )
