"""What the viewer draws for a link."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.arms import shared_chain, shared_names

import kinematics_core as kc

trimesh = pytest.importorskip("trimesh", reason="viser is not installed; scripts/test installs it")

from kinematics_nodes.viewer.shapes import link_parts  # noqa: E402


def parts_with_mesh(folder, filename, scale="1 1 1"):
    """Return the parts of a link that has this mesh, 1 m up, and the warnings."""
    (folder / "arm.urdf").write_text(
        f"""<robot name="arm"><link name="base"/><link name="tip"/>
        <link name="arm"><visual><origin xyz="0 0 1"/>
          <geometry><mesh filename="{filename}" scale="{scale}"/></geometry>
          <material name="red"><color rgba="1 0 0 1"/></material></visual></link>
        <joint name="turn" type="continuous"><parent link="base"/><child link="arm"/></joint>
        <joint name="end" type="fixed"><parent link="arm"/><child link="tip"/><origin xyz="0 1 0"/></joint>
        </robot>"""
    )
    warnings = []
    return link_parts(kc.load_urdf(folder / "arm.urdf").chain("base", "tip"), warnings.append)[
        "arm"
    ], warnings


@pytest.mark.parametrize("name", ["box.stl", "box.STL", "box.obj", "box.dae", "box.glb"])
def test_a_mesh_is_scaled_mirrored_and_placed(tmp_path, name):
    trimesh.creation.box((2, 6, 4) if name == "box.glb" else (2, 4, 6)).export(
        tmp_path / name, name[-3:].lower()
    )
    [part], warnings = parts_with_mesh(tmp_path, name, "0.1 -0.1 0.2")
    assert warnings == []
    assert_allclose(part.mesh.bounds, [[-0.1, -0.2, 0.4], [0.1, 0.2, 1.6]], atol=1e-6)
    assert part.mesh.volume > 0  # so its faces still point outwards
    assert part.rgba == (1, 0, 0, 1) or name == "box.dae"


@pytest.mark.parametrize(
    ("library", "colour"), [(None, (1, 0, 0)), ("newmtl m\nKd 0 0 0\n", (0.25, 0.25, 0.25))]
)
def test_a_mesh_is_never_black_on_black(tmp_path, library, colour):
    corners = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\n"
    (tmp_path / "part.obj").write_text(f"mtllib part.mtl\nusemtl m\n{corners}f 1/1 2/2 3/3\n")
    if library:
        (tmp_path / "part.mtl").write_text(library)
    [part], _ = parts_with_mesh(tmp_path, "part.obj")
    assert_allclose(part.rgba[:3], colour)


def test_a_collada_file_keeps_its_unit(tmp_path):
    text = trimesh.creation.box((200, 200, 200)).export(file_type="dae").decode()
    (tmp_path / "box.dae").write_text(text.replace("<up_axis>", '<unit name="mm" meter="0.001"/><up_axis>'))
    [part], _ = parts_with_mesh(tmp_path, "box.dae")
    assert_allclose(part.mesh.extents, 0.2, atol=1e-6)


@pytest.mark.parametrize("name", ["package://absent/box.stl", "empty.stl", "junk.dae", "junk.unknown"])
def test_a_mesh_that_cannot_be_read_gives_a_skeleton_and_one_warning(tmp_path, name):
    if ":" not in name:
        (tmp_path / name).write_text("" if name == "empty.stl" else "<not a mesh")
    parts, [warning] = parts_with_mesh(tmp_path, name)
    assert "skeleton" in warning and "'arm'" in warning
    assert max(part.mesh.bounds[1, 1] for part in parts) == pytest.approx(1.0)  # out to the tip


def assert_every_joint_is_drawn(chain):
    parts = link_parts(chain, lambda _: None)
    assert {joint.child for joint in chain.joints if joint.kind != "prismatic"} <= set(parts)
    assert all(np.isfinite(part.mesh.vertices).all() for found in parts.values() for part in found)


@pytest.mark.parametrize("name", kc.bundled_arms())
def test_every_joint_of_a_bundled_arm_is_drawn(name):
    assert_every_joint_is_drawn(kc.load_urdf(name).chain())


@pytest.mark.parametrize("name", shared_names())
def test_every_joint_of_a_makers_arm_is_drawn_without_its_meshes(name):
    assert_every_joint_is_drawn(shared_chain(name))
