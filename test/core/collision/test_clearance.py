"""The controller keeps its clearance among any number of contacts, and lets links pass each other."""

from functools import partial

import numpy as np
import pytest
from support.meshes import carrying, gantry, meshed_chain, meshed_scene

import kinematics_core as kc
from kinematics_core.spatial import pose

DT = 0.004
QA = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.5])


def drive(command, q, steps):
    """The postures under `command(q)`, and its last step."""
    path = [np.array(q, dtype=float)]
    for _ in range(steps):
        step = command(path[-1])
        path.append(path[-1] + DT * step.velocity)
    return np.array(path), step


def add_rails(scene, count, T, height):
    for i, y in enumerate(np.linspace(-0.19, 0.19, count)):
        scene.add_box(f"rail{i}", [3, 0.001, 0.01], T @ pose([0, y, -height - 0.005]))


@pytest.mark.parametrize("height", [0.0203, 0.01])
@pytest.mark.parametrize("rails", [12, 300])
def test_a_tray_over_many_rails_stops_at_a_wall_and_names_it(rails, height):
    scene = carrying(kc.Shape.box([0.4, 0.4, 0.02]), pose([0, 0, 0.01]))
    add_rails(scene, rails, np.eye(4), height)
    scene.add_box("wall", [0.002, 1, 1], pose([0.301, 0, 0]))
    controller = kc.VelocityController(gantry(), DT, checker=scene.checker(gantry()), max_acceleration=2)
    path, step = drive(lambda q: controller.jog(q, [0.25, 0, 0]), np.zeros(3), 350)
    assert 0.078 < path[:, 0].max() <= 0.08 and step.status.pair == ("part", "wall")


@pytest.mark.parametrize("pieces", [1, 8])
def test_an_arm_whose_contacts_all_differ_still_reaches_the_wall_and_stops(pieces):
    chain, scene = meshed_chain("ur10"), meshed_scene("ur10")
    T = pose(chain.fk(QA)[:3, 3] - [0, 0, 0.4])
    strips = np.linspace(-0.2, 0.2, 2 * pieces + 1)[1::2]
    scene.add("tray", [(kc.Shape.box([0.4 / pieces, 0.4, 0.02]), pose([x, 0, 0.01])) for x in strips], T)
    scene.grasp("tray", chain, QA)
    for i, y in enumerate(np.linspace(-0.19, 0.19, 40)):
        scene.add_box(f"rail{i}", [0.8, 0.001, 0.01], T @ pose([0, y, -0.0253]))
    scene.add_box("wall", [0.002, 1, 0.1], T @ pose([0.281, 0, 0]))
    checker = scene.checker(chain)
    controller = kc.VelocityController(chain, DT, checker=checker, at_limit="slide")
    path, _ = drive(lambda q: controller.step(q, [0.2, 0, 0, 0, 0, 0]), QA, 250)
    gaps = [{x.pair[1]: x.distance for x in checker.contacts(q, 0.1) if "tray" in x.pair} for q in path[::10]]
    assert min(min(each.values()) for each in gaps) >= 0.02 - 1e-4 and gaps[-1]["wall"] < 0.023


@pytest.mark.parametrize("clearance", [0, 0.002, 0.02])
def test_a_fast_thin_part_does_not_jump_a_sheet_however_long_its_stop(clearance):
    scene = carrying(kc.Shape.box([0.002, 0.1, 0.1]))
    scene.add_box("sheet", [0, 1, 1], pose([1.5, 0, 0]))
    scene.add_box("floor", [9, 1, 0.1], pose([0, 0, -0.1012 - clearance]))
    controller = kc.VelocityController(
        gantry(), DT, checker=scene.checker(gantry()), clearance=clearance, max_acceleration=0.5
    )
    path, _ = drive(lambda q: controller.jog(q, [1, 0, 0]), [0, 0, 0], 1500)
    assert 1.4 < path[:, 0].max() <= 1.499 - clearance


def passing_links(gap, off_centre):
    """A tab that turns past a post, `gap` from it at the nearest."""

    def link(name, size, xyz):
        shape = f'<origin xyz="{xyz}"/><geometry><box size="{size}"/></geometry>'
        return f'<link name="{name}"><collision>{shape}</collision></link>'

    def joint(parent, child, axis, reach):
        ends = f'<parent link="{parent}"/><child link="{child}"/><axis xyz="{axis}"/>'
        limit = f'<limit lower="{-reach}" upper="{reach}" velocity="2" effort="1"/>'
        return f'<joint name="{child}_joint" type="revolute">{ends}{limit}</joint>'

    return kc.load_urdf(
        f'<robot name="r">{link("post", "0.1 0.1 0.1", "0.3 0 -0.05")}'
        f"{link('hub', '0.02 0.02 0.02', '0 0 0')}"
        f"{link('tab', '0.1 0.1 0.1', f'0.3 0 {0.05 + gap}')}"
        f"{joint('post', 'hub', '0 0 1', 3)}{joint('hub', 'tab', '1 0 0', off_centre)}</robot>"
    ).chain()


@pytest.mark.parametrize(("gap", "tilt"), [(0.012, 0.01), (0.005, 0.01), (0.013, 1.0)])
def test_a_joint_can_be_jogged_through_a_range_in_which_two_links_pass_closely(gap, tilt):
    chain = passing_links(gap, tilt)
    checker = kc.Scene(chain.robot).checker(chain)
    assert checker.is_free([-1, 0], [1, 0])
    controller = kc.VelocityController(chain, DT, checker=checker)
    path, _ = drive(lambda q: controller.jog(q, [1, 0]), [-1, 0], 600)
    assert path[-1, 0] > 1
    path, _ = drive(lambda q: controller.jog(q, [0, 1]), [0, 0], 300)
    assert min(checker.distance(q).distance for q in path) > 0.002


@pytest.mark.parametrize("depth", [0.001, 0.005])
def test_an_arm_that_is_in_a_thin_table_can_be_jogged_up_and_not_down(depth):
    chain, scene = meshed_chain("ur10"), meshed_scene("ur10")
    for q in QA + np.random.default_rng(0).uniform(-0.3, 0.3, (8, 6)):
        T = pose(chain.fk(q)[:3, 3] - [0, 0, 0.5])
        scene.add_box("table", [0.5, 0.5, 0.02], T)
        gap = min(x.distance for x in scene.checker(chain).contacts(q, 0.5) if "table" in x.pair)
        scene.move("table", pose([0, 0, gap + depth]) @ T)
        for speed, least, most in ((0.1, 0.03, 1), (-0.1, -1e-4, 1e-4)):
            controller = kc.VelocityController(chain, DT, checker=scene.checker(chain))
            path, _ = drive(partial(controller.step, twist=[0, 0, speed, 0, 0, 0]), q, 120)
            assert least < chain.fk(path[-1])[2, 3] - chain.fk(q)[2, 3] < most


def test_a_stop_that_takes_too_many_steps_to_prove_is_not_relied_on():
    scene = carrying(kc.Shape.box([0.1] * 3))
    scene.add_box("floor", [9, 1, 0.1], pose([0, 0, -0.1012]))
    settings = {"checker": scene.checker(gantry()), "clearance": 0, "max_acceleration": 0.5}
    controller = kc.VelocityController(gantry(), DT, **settings)
    path, _ = drive(lambda q: controller.jog(q, [1, 0, 0]), [-1.9, 0, 0], 600)
    # 256 steps of 1.2 mm make a stop from 0.55 m/s.
    assert 0.5 < np.diff(path[:, 0]).max() / DT < 0.6
