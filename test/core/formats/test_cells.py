"""Cell files: our YAML, and MoveIt's .scene text."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kinematics_core as kc
from kinematics_core.cli import main
from kinematics_core.collision.cell_file import read_cell, write_cell
from kinematics_core.spatial import pose

ROBOT = kc.load_urdf("ur10")
HEAD = "format: arm_kinematics_cell\nversion: 1\n"
TRIANGLE = "v 0 0 0\nv 100 0 0\nv 0 200 0\nf 1 2 3\n"
BY_HAND = f"""{HEAD}units: {{length: millimetres, angle: deg, mass: g}}
mount: {{xyz: [100, 0, 750], rpy: [0, 0, 90]}}
objects:
  table: &slab {{box: [1200, 800, 0.04 m], xyz: [100, 500, 730]}}
  shelf: {{<<: *slab, xyz: [0, 0, 2500]}}
  fixture: {{mesh: part.obj, scale: mm, xyz: [900, 0, 750]}}
  rack:
    xyz: [0, 1500, 0]
    shapes:
      - {{cylinder: {{radius: 20, length: 500}}, rpy: [pi/2, 0, 0]}}
      - {{sphere: 30, quat_xyzw: [0, 0, 0.71, 0.71]}}
    subframes: {{hook: {{xyz: [0, 0, 10]}}}}
  part: {{box: [50, 50, 50], carried_by: tool0, xyz: [0, 0, 30], mass: 1500, touch_links: [wrist_3_link]}}
allow: [[table, base_link]]
check: [[wrist_1_link, wrist_2_link]]
padding: {{forearm_link: 10}}
scale: {{forearm_link: 1.1}}
poses: {{pick: {{xyz: [100, 600, 900]}}}}
postures: {{home: {{elbow_joint: 90}}}}
"""
# As MoveIt writes it: the object's pose, then each shape with its pose and colour, then the subframes.
MOVEIT = """(noname)+
* my post
1 0 0.5
0 0 0.707107 0.707107
2
cylinder
0.05 1
0.25 0 0
0 0 0 1
0 0 0 0
plane
0 2 0 -4
0 0 0
0 0 0 1
1 0 0 1
1
top
0 0 0.5
0 0 0 1
* flag
0 0 2
0 0 0 1
1
mesh
3 1
0 0 0
1 0 0
0 1 0
0 1 2
0 0 0
0 0 0 1
0 0 0 0
0
.
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "part.obj").write_text(TRIANGLE)

    def load(text, name="cell.yaml"):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return kc.Scene.load(tmp_path / name, ROBOT)

    return load


def assert_same(scene, other):
    assert list(scene.bodies) == list(other.bodies)
    for a, b in zip(scene.bodies.values(), other.bodies.values(), strict=True):
        assert (a.link, a.touch_links, a.mass) == (b.link, b.touch_links, b.mass)
        assert_allclose(a.pose, b.pose, atol=1e-11)
        assert np.array_equal(a.centre, b.centre) and np.array_equal(a.inertia, b.inertia)
        for (shape, T), (same, T_same) in zip(a.shapes, b.shapes, strict=True):
            assert shape == same
            assert_allclose(T, T_same, atol=1e-11)


def test_a_file_written_by_hand_is_read_in_its_units_and_frames(load):
    scene = load(BY_HAND)
    table, part = scene.bodies["table"], scene.bodies["part"]
    assert_allclose(table.pose, pose([0.5, 0, -0.02], rpy=[0, 0, -np.pi / 2]), atol=1e-12)
    assert_allclose(table.shapes[0][0].arguments[0], [1.2, 0.8, 0.04])
    assert_allclose(scene.bodies["shelf"].pose[:3, 3], [0, 0.1, 1.75], atol=1e-12)
    assert scene.bodies["fixture"].shapes[0][0].arguments[0].max() == pytest.approx(0.2)
    assert_allclose(scene.bodies["rack"].shapes[0][1], pose(rpy=[np.pi / 2, 0, 0]))
    assert (part.link, part.mass, part.pose[2, 3], part.touch_links) == ("tool0", 1.5, 0.03, {"wrist_3_link"})
    assert scene.allowed == {("base_link", "table"): True, ("wrist_1_link", "wrist_2_link"): False}
    assert (scene.padding, scene.scales) == ({"forearm_link": 0.01}, {"forearm_link": 1.1})
    assert_allclose(scene.poses["pick"][:3, 3], [0.6, 0, 0.15], atol=1e-12)
    assert scene.postures == {"home": {"elbow_joint": np.pi / 2}}


def test_a_saved_cell_moves_with_its_folder(load, tmp_path):
    scene = load(BY_HAND)
    (tmp_path / "cells").mkdir()
    scene.copy().save(tmp_path / "cells/saved.yaml")
    moved = tmp_path.rename(tmp_path.with_name(f"{tmp_path.name}_moved"))
    again = kc.Scene.load(moved / "cells/saved.yaml", ROBOT)
    assert_same(scene, again)
    for name in ("allowed", "padding", "scales", "postures"):
        assert getattr(scene, name) == getattr(again, name)
    assert_allclose([again.mount, again.poses["pick"]], [scene.mount, scene.poses["pick"]], atol=1e-11)


@pytest.mark.parametrize("seed", range(3))
def test_every_shape_and_name_survives_saving(tmp_path, seed):
    rng, scene = np.random.default_rng(seed), kc.Scene(ROBOT)
    rows = (5, 900, 3000)[seed]
    shapes = [
        *(kc.Shape.box(rng.random(3)), kc.Shape.sphere(1e-5), kc.Shape.cone(0.1, 0.3), kc.Shape.plane()),
        kc.Shape.mesh(rng.random((rows, 3)), rng.integers(0, rows, (rows, 3))),
        kc.Shape.cloud(rng.random((rows, 3)), 0.01),
    ]
    for name, shape in zip(["null", "1e3", "a: b #c", "<<", " Tür\n", "~"], shapes, strict=True):
        rpy = [rng.uniform(-3, 3), np.pi / 2 - 10.0 ** -rng.integers(0, 12), rng.uniform(-3, 3)]
        scene.add(name, [(shape, pose(rng.random(3), rpy=rpy))], pose(rng.random(3), rng.normal(size=4)))
    scene.set_mass("null", 2.0, [0.1, 0, 0], np.diag([1.0, 2, 2]))
    scene.save(tmp_path / "cell.yaml")
    assert_same(scene, kc.Scene.load(tmp_path / "cell.yaml", ROBOT))


def test_an_octomap_survives_saving(tmp_path):
    scene = kc.Scene(ROBOT)
    scene.set_octomap("<octomap>", b"\x00\xc0" + b"\x03\x00" * 14 + b"\x02\x00", 0.05, True, pose([1, 0, 0]))
    scene.save(tmp_path / "cell.yaml")
    assert_same(scene, kc.Scene.load(tmp_path / "cell.yaml", ROBOT))


def test_a_mesh_whose_file_has_changed_is_saved_as_it_was_checked(load, tmp_path):
    scene = load(BY_HAND)
    (tmp_path / "part.obj").write_text(TRIANGLE.replace("200", "2"))
    scene.save(tmp_path / "saved.yaml")
    assert_same(scene, kc.Scene.load(tmp_path / "saved.yaml", ROBOT))


def test_a_failed_save_leaves_the_old_file_and_nothing_else(load, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    scene = load(BY_HAND)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(kc.InputError, match="No space left"):
        scene.save(tmp_path / "cell.yaml")
    assert (tmp_path / "cell.yaml").read_text() == BY_HAND and len(list(tmp_path.iterdir())) == 2


def test_a_posture_that_could_not_be_read_again_is_not_saved(tmp_path):
    scene = kc.Scene(ROBOT)
    for scene.postures["home"] in (np.zeros(6), {"elbow_joint": np.nan}):
        with pytest.raises(kc.InputError, match="posture 'home'"):
            scene.save(tmp_path / "cell.yaml")


BOMB = "".join(f"\n  a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]" for i in range(9))
FAULTS = {
    "object:\n  a: {}": "line 3: .*did you mean `objects`",
    "objects:\n  a:\n    box: [1, 1, 1]\n    xzy: [0, 0, 0]": "line 6: .*did you mean `xyz`",
    "objects:\n  a: {sphere: 1}\n  a: {sphere: 2}": "line 5: 'a' is given on line 4 too",
    "objects:\n  a: {mesh: gone.stl}": "line 4: there is no file .*gone.stl",
    "objects:\n  a: {mesh: part.obj}": "line 4: .*200 m, which looks like millimetres; add `scale: mm`",
    "objects:\n  a: {box: [1200, 800, 40]}": "line 4: .*looks like millimetres; add `units",
    "objects:\n  a: {sphere: 1, rpy: [0, 0, 90]}": "line 4: .*looks like degrees",
    "objects:\n  a: {sphere: 1, xyz: [0,5, 0, 0]}": "line 4: .*takes 3 values, but has 4",
    "objects:\n  a: {sphere: .nan}": "line 4: .*not a finite number",
    "objects:\n  a: {sphere: -1}": "line 4: .*make it positive",
    "objects:\n  a: {sphere: 1, box: [1, 1, 1]}": "line 4: .*list them under `shapes`",
    "objects:\n  a: {xyz: [1, 1, 1]}": "line 4: .*has no shape",
    "objects:\n  a: {cylinder: {radius: 1}}": "line 4: .*needs `length`",
    "objects:\n  a: {sphere: 1, carried_by: tool}": "line 4: no link named 'tool'; the nearest are 'tool0'",
    "objects:\n  tool0: {sphere: 1}": "line 4: .*name of one of the robot's links",
    "objects:\n  a: {cloud: {points: part.obj, radius: 1}}": "line 4: .*not a whole .npy",
    "objects:\n\ta: {sphere: 1}": "line 4: .*not tabs",
    "allow: [[tabel, base_link]]": "line 3: no link or object named 'tabel'",
    "units: {length: feet}": "line 3: 'feet' is no unit of length",
    "postures: {a: {elbow: 1}}": "line 3: no moving joint named 'elbow'",
    "poses: !!python/object/apply:os.getcwd []": "line 3: the tag .* is not read",
    "poses: " + "[" * 20 + "]" * 20: "nested over 16 deep",
    "poses: " + "[" * 100_000: "nest",
    f"poses:\n  a0: &a0 [0]{BOMB}": "over 500,000 values",
    "poses: &a [*a]": "no finished anchor",
    "---\nobjects: {}": "a second document",
    "#" * 9 * 2**20: "over the limit of 8 MiB",
}


@pytest.mark.parametrize("text", FAULTS, ids=range(len(FAULTS)))
def test_a_fault_is_refused_with_its_line(load, text):
    with pytest.raises(kc.ModelError, match=FAULTS[text]):
        load(HEAD + text)


@pytest.mark.parametrize(
    "head", ["objects: {}", "- a\n- b", HEAD.replace("1", "2"), HEAD.replace("cell", "dh")]
)
def test_another_format_or_version_is_refused(load, head):
    with pytest.raises(kc.ModelError, match="version"):
        load(head)


def test_a_robot_and_a_cell_that_are_swapped_are_named(load):
    with pytest.raises(kc.ModelError, match="is XML, not a cell"):
        load(ROBOT.urdf)
    with pytest.raises(kc.ModelError, match="is a cell, which describes no robot"):
        kc.load_urdf(BY_HAND)


def test_a_large_size_in_a_stated_unit_is_only_warned_of(load):
    with pytest.warns(kc.ModelWarning, match="line 5: .*looks like millimetres") as caught:
        assert load(HEAD + "units: {length: m}\nobjects:\n  hall: {box: [50, 50, 1]}").bodies["hall"]
    assert len(caught) == 1


@pytest.mark.filterwarnings("ignore:.*a plane is read as")
def test_moveits_text_is_read_and_written_again(load, tmp_path):
    with pytest.warns(kc.ModelWarning, match="line 12: a plane is read as"):
        scene = load(MOVEIT.replace("\n", "\r\n"), "a.scene")
    post = scene.bodies["my post"]
    assert post.shapes[0][0] == kc.Shape.cylinder(0.05, 1)
    assert_allclose((post.pose @ post.shapes[0][1])[:3, 3], [1, 0.25, 0.5])
    assert_allclose(post.shapes[1][1][:3, 2:], [[0, 0], [1, 2], [0, 0]], atol=1e-12)  # 2 y - 4 = 0
    write_cell(read_cell(MOVEIT, ROBOT), tmp_path / "b.scene")
    again = read_cell(tmp_path / "b.scene", ROBOT)
    vertices, triangles = again.bodies["flag"].shapes[0][0].arguments
    assert vertices[triangles].tolist() == [[[0, 0, 0], [1, 0, 0], [0, 1, 0]]]
    assert again.subframes["my post"]["top"][2, 3] == 0.5
    assert_allclose(again.bodies["my post"]._boxes, post._boxes, atol=1e-12)


def test_moveits_older_text_has_no_object_poses(load):
    scene = load("old\n* ball\n1\nsphere\n0.1\n1 2 3\n0 0 0 1\n0 0 0 0\n.\n", "a.txt")
    assert scene.bodies["ball"].shapes[0][1][:3, 3].tolist() == [1, 2, 3]


def test_moveits_text_that_is_cut_anywhere_is_refused():
    for end in range(12, len(MOVEIT) - 2, 3):
        with pytest.raises(kc.ModelError, match="line"):
            read_cell(MOVEIT[:end] + "\n ", ROBOT)


def test_nothing_is_left_out_of_moveits_text_in_silence(load, tmp_path):
    scene = load(BY_HAND)
    with pytest.warns(kc.ModelWarning, match="carried object 'part'.*allowed pairs.*padding.*mount"):
        scene.save(tmp_path / "a.scene")
    scene.add_points("seen", [[2, 2, 2]], 0.01)
    with pytest.raises(kc.InputError, match="cannot hold the cloud 'seen'"):
        scene.save(tmp_path / "a.scene")


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::kinematics_core.ModelWarning")
@pytest.mark.parametrize(
    ("sample", "name"), [(BY_HAND, "a.yaml"), (MOVEIT, "a.scene")], ids=["yaml", "scene"]
)
def test_a_damaged_file_gives_a_scene_or_a_model_error(tmp_path, sample, name):
    (tmp_path / "part.obj").write_text(TRIANGLE)
    words = [
        "",
        "-1",
        "0",
        "1e300",
        "99999",
        "nan",
        "[]",
        "{}",
        "[[1]]",
        "~",
        "*slab",
        "\0",
        "mesh",
        "plane",
        "\n",
    ]
    rng, bare, refused = np.random.default_rng(0), kc.Scene(ROBOT), 0
    spans = [match.span() for match in re.finditer(r"[\w.]+|\[[^][]*\]", sample)]
    spans += [match.span() for match in re.finditer(r"\{[^{}]*\}|\b[0-9.]+", sample)]
    for _ in range(400):
        start, end = spans[rng.integers(len(spans))]
        (tmp_path / name).write_text(sample[:start] + words[rng.integers(len(words))] + sample[end:])
        try:
            cell = read_cell(tmp_path / name, ROBOT)
        except kc.ModelError:
            refused += 1
            continue
        cell.add_to(scene := bare.copy())
        assert all(np.isfinite(body._boxes).all() for body in scene.bodies.values())
    assert 0 < refused < 400


def test_the_example_cell_is_sound():
    scene, chain = kc.Scene.load(Path(__file__).parents[3] / "examples/cell.yaml", ROBOT), ROBOT.chain()
    checker = scene.checker(chain)
    assert all(kc.IKSolver(chain, checker=checker).solve(T) for T in scene.poses.values())
    assert not checker.collides([scene.postures["home"][name] for name in chain.joint_names])


def arm_of(tmp_path, meshes, scale=1.0, radius=0.01):
    """Three links in a row, 0.5 m apart, each with a sphere and a mesh."""
    parts = []
    for name, mesh in zip("abc", meshes, strict=True):
        shapes = (f'<sphere radius="{radius}"/>' * bool(radius), f'<mesh filename="{mesh}" scale="{scale}"/>')
        solids = "".join(f"<collision><geometry>{shape}</geometry></collision>" for shape in shapes if shape)
        parts.append(f'<link name="{name}">{solids}</link>')
    for a, b in ("ab", "bc"):
        parts.append(f'<joint name="{b}" type="continuous"><parent link="{a}"/><child link="{b}"/>')
        parts.append('<origin xyz="0.5 0 0"/><axis xyz="0 0 1"/></joint>')
    (tmp_path / "part.obj").write_text(TRIANGLE)
    (tmp_path / "empty.stl").write_bytes(bytes(80))
    (tmp_path / "arm.urdf").write_text(f'<robot name="r">{"".join(parts)}</robot>')
    return kc.load_urdf(tmp_path / "arm.urdf")


@pytest.mark.parametrize(
    ("last", "scale", "radius", "reason"),
    [
        ("part.obj", 1, 0, "look.* like millimetres"),
        ("part.obj", 1e-6, 0, "far too small"),
        ("empty.stl", 1e-3, 0, "empty.stl of link 'c' is empty"),
        ("part.obj", 1e-3, 0.47, r'only 2\d% .* free, as a and c touch .*link1="a" link2="c"'),
    ],
)
def test_an_arm_that_is_nearly_useless_says_why(tmp_path, last, scale, radius, reason):
    with pytest.warns(kc.ModelWarning, match=reason):
        scene = kc.Scene(arm_of(tmp_path, ["part.obj", "part.obj", last], scale, radius))
    assert len(scene.warnings) == 1 and not scene.unread


def test_an_arm_whose_limits_were_left_at_zero_says_so():
    text = re.sub(r'(lower|upper)="[^"]*"', r'\1="0"', ROBOT.urdf)
    with pytest.warns(kc.ModelWarning, match="joints cannot move, as their limits are equal"):
        kc.load_urdf(text)


def test_the_commands_take_a_cell_and_report_on_shapes(tmp_path, capsys):
    cell = ["--cell", str(Path(__file__).parents[3] / "examples/cell.yaml")]
    below = ["ik", "ur10", "0.6", "0", "-0.3"]
    assert (main(below), main(below + cell)) == (0, 1)
    assert main(["collisions", "ur10", "0", "1", "0", "0", "0", "0", *cell]) == 1
    assert "hits  table" in capsys.readouterr().out
    arm_of(tmp_path, ["part.obj"] * 3)
    assert main(["inspect", str(tmp_path / "arm.urdf")]) == 0 and "millimetres" in capsys.readouterr().out
