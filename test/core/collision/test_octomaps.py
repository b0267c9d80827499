"""Octomaps in both encodings, against OctoMap's own tools and against boxes."""

import os
import re
import struct
import subprocess
import sysconfig
from array import array
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.arms import random_configurations
from support.meshes import carrying, gantry, meshed_chain, meshed_scene

import kinematics_core as kc
from kinematics_core.formats import octomap
from kinematics_core.formats.octomap import read_octomap
from kinematics_core.spatial import pose

ONE_CELL = bytes.fromhex("00c0" + "0300" * 14 + "0200")
# Pinocchio's wheels bring OctoMap's programs with them.
PREFIX = Path(sysconfig.get_paths()["purelib"]) / "cmeel.prefix"


def encoded(cells, binary, level=15):
    """The records of a tree whose occupied cells are these rows of whole numbers, with full nodes pruned."""
    cells = np.asarray(cells) + (2**15 if level == 15 else 0)
    children = [cells[((cells >> level) & 1) @ [1, 2, 4] == index] for index in range(8)]
    states = [0 if not len(x) else 2 if len(x) == 8**level else 3 for x in children]
    if binary:
        head, leaf = struct.pack("<H", sum(state << 2 * i for i, state in enumerate(states))), b""
    else:
        head = struct.pack("<fB", 1, sum(bool(state) << i for i, state in enumerate(states)))
        leaf = struct.pack("<fB", 0, 0)
    below = zip(children, states, strict=True)
    return head + b"".join(
        encoded(x, binary, level - 1) if state == 3 else leaf for x, state in below if state
    )


def test_the_one_cell_at_the_origin_reads_from_bytes_and_from_a_messages_signed_numbers():
    for data in (ONE_CELL, bytearray(ONE_CELL), array("b", ONE_CELL), list(array("b", ONE_CELL))):
        assert read_octomap(data, 0.1, True).tolist() == [[[0, 0, 0], [0.1, 0.1, 0.1]]]


@pytest.mark.skipif(not (PREFIX / "bin/graph2tree").exists(), reason="OctoMap's programs are not installed")
def test_both_encodings_give_the_leaves_that_octomap_lists(tmp_path):
    solid = np.mgrid[0.825:1.2:0.05, -0.375:0:0.05, 0.025:0.4:0.05].reshape(3, -1).T
    points = np.vstack([solid, np.random.default_rng(0).uniform(-2, 0, (200, 3))])
    (tmp_path / "scan.log").write_text("NODE 0 0 0 0 0 0\n" + "".join(f"{x} {y} {z}\n" for x, y, z in points))
    for line in (
        "log2graph scan.log scan.graph",
        "graph2tree -i scan.graph -o map.bt -res 0.05",
        "bt2vrml map.bt",
    ):
        program, *arguments = line.split()
        subprocess.run(
            [PREFIX / "bin" / program, *arguments],
            cwd=tmp_path,
            env={**os.environ, "LD_LIBRARY_PATH": str(PREFIX / "lib")},
            check=True,
            capture_output=True,
        )
    listed = re.findall(
        r"translation (\S+) (\S+) (\S+).*?size (\S+)", (tmp_path / "map.bt.wrl").read_text(), re.S
    )
    assert {size for *_, size in listed} >= {"0.05", "0.4"}
    for name, binary in (("map.bt", True), ("map.bt.ot", False)):
        boxes = read_octomap((tmp_path / name).read_bytes().partition(b"\ndata\n")[2], 0.05, binary)
        found = np.c_[boxes.mean(axis=1), boxes[:, 1, 0] - boxes[:, 0, 0]]
        assert_allclose(found, np.array(listed, dtype=float), atol=1e-5)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.slow
def test_an_octomap_is_as_far_from_an_arm_as_its_cells_are(binary):
    rng = np.random.default_rng(0)
    cells = np.unique(
        np.vstack([rng.integers(-14, 14, (60, 3)), np.mgrid[4:8, 4:8, 0:4].reshape(3, -1).T]), axis=0
    )
    chain, T = meshed_chain("ur10"), pose([0.01, 0.02, 0.3], rpy=[0.1, 0.2, 0.3])
    mapped, boxed = meshed_scene("ur10"), meshed_scene("ur10")
    mapped.set_octomap("map", encoded(cells, binary), 0.08, binary, T)
    boxed.add("map", [(kc.Shape.box([0.08] * 3), pose((cell + 0.5) * 0.08)) for cell in cells], T)
    assert len(mapped.bodies["map"].shapes[0][0].boxes) <= len(cells) - 63
    first, second, hits = mapped.checker(chain), boxed.checker(chain), 0
    for q in random_configurations(chain, 20, 0):
        found = [{x.pair: max(x.distance, 0) for x in c.contacts(q, 0.1)} for c in (first, second)]
        assert found[0] == pytest.approx(found[1], abs=1e-6) and first.pairs(q) == second.pairs(q)
        hits += any("map" in pair for pair in first.pairs(q))
    assert 2 < hits < 18


def test_a_leaf_is_solid_a_part_leaves_it_upwards_and_an_empty_map_removes_it():
    scene = carrying(kc.Shape.box([0.02] * 3))
    scene.set_octomap("map", ONE_CELL, 1.0, True)
    checker = scene.checker(gantry())
    assert checker.collides([0.5, 0.5, 0.5])
    nearest = checker.distance([0.5, 0.5, 1.009])
    assert_allclose([nearest.distance, *nearest.normal], [-0.001, 0, 0, 1], atol=1e-6)
    for data, binary in ((b"", True), (b"\x55\x55", True), (struct.pack("<fB", -0.4, 0), False)):
        scene.set_octomap("map", ONE_CELL, 1.0, True)
        scene.set_octomap("map", data, 1.0, binary)
        assert "map" not in scene.bodies


@pytest.mark.parametrize(
    ("data", "resolution", "binary", "reason"),
    [
        (ONE_CELL[:-1], 0.1, True, "end inside"),
        (ONE_CELL + b"\0", 0.1, True, "go on"),
        (b"\3\0" * 40, 0.1, True, "deeper"),
        (ONE_CELL, 0.1, False, "full encoding"),
        (struct.pack("<fB", np.nan, 0), 0.1, False, "NaN"),
        (ONE_CELL, 0, True, "resolution"),
        (ONE_CELL, 1e6, True, "metres"),
        ("text", 0.1, True, "bytes"),
        ([0.5], 0.1, True, "bytes"),
    ],
)
def test_a_bad_octomap_is_refused_and_the_last_one_stays(data, resolution, binary, reason):
    scene = carrying(kc.Shape.sphere(0.1))
    scene.set_octomap("map", ONE_CELL, 0.1, True)
    with pytest.raises(kc.InputError, match=reason):
        scene.set_octomap("map", data, resolution, binary)
    assert scene.bodies["map"].shapes[0][0] == kc.Shape.octomap(ONE_CELL, 0.1, True)


def test_too_many_leaves_or_bytes_are_refused(monkeypatch):
    monkeypatch.setattr(octomap, "MAX_LEAVES", 1)
    with pytest.raises(kc.InputError, match="coarser"):
        read_octomap(b"\x0a\0", 0.1, True)
    monkeypatch.setattr(octomap, "MAX_BYTES", 8)
    with pytest.raises(kc.InputError, match="MiB"):
        read_octomap(ONE_CELL, 0.1, True)


@pytest.mark.parametrize("binary", [False, True])
def test_damaged_data_are_read_or_refused(binary):
    rng, outcomes = np.random.default_rng(0), set()
    whole = np.frombuffer(encoded(np.unique(rng.integers(-9, 9, (20, 3)), axis=0), binary), np.uint8)
    for _ in range(1000):
        data = whole[: rng.integers(1, len(whole)) if rng.random() < 0.2 else None].copy()
        data[rng.integers(0, len(data), rng.integers(1, 3))] = rng.integers(0, 256)
        try:
            outcomes.add(np.isfinite(kc.Shape.octomap(data, 0.05, binary).boxes).all())
        except kc.InputError:
            outcomes.add(None)
    assert outcomes == {True, None}
