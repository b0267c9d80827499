"""The makers' URDFs beside the checkout, and seeded configurations."""

import csv
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import kinematics_core as kc

SHARED_ROBOTS = Path(__file__).resolve().parents[3] / "shared" / "robots"
ABSENT = "the makers' URDFs in ../shared/robots are absent"


@cache
def shared_index():
    if not SHARED_ROBOTS.is_dir():
        return {}
    with (SHARED_ROBOTS / "index.tsv").open() as file:
        return {Path(row["file"]).stem: row for row in csv.DictReader(file, delimiter="\t")}


def shared_names(keep=lambda row: True):
    """Names to parametrize over; one skipped case when the folder is absent."""
    names = [name for name, row in shared_index().items() if keep(row)]
    return names or [pytest.param("absent", marks=pytest.mark.skip(reason=ABSENT))]


def shared_path(name):
    if not shared_index():
        pytest.skip(ABSENT)
    return SHARED_ROBOTS / shared_index()[name]["file"]


@cache
def shared_chain(name):
    robot = kc.load_urdf(shared_path(name))
    return robot.chain(shared_index()[name]["base"], shared_index()[name]["tip"])


def random_configurations(chain, count, seed=0):
    lower = np.where(np.isfinite(chain.lower), chain.lower, -np.pi)
    upper = np.where(np.isfinite(chain.upper), chain.upper, np.pi)
    return np.random.default_rng(seed).uniform(lower, upper, (count, chain.dof))
