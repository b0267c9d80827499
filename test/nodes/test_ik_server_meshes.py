"""Contacts that meshes hide or blur: an object inside a link, and a part that stands in its table."""

import numpy as np
import pytest

pytest.importorskip("moveit_msgs")

from moveit_msgs.msg import Constraints, JointConstraint
from support import meshes, moveit
from support.moveit import UR10, Q, ask, ik_request, named, path_request
from support.planning import apply, at, clear, cube, held, mesh, place, thing, validity

import kinematics_core as kc

DOWN = np.diag([1.0, -1.0, -1.0, 1.0])


@pytest.fixture(scope="module")
def server(module_ros):
    module_ros.start("ik_server", robot_description=meshes.meshed_urdf("ur10"))


@pytest.fixture
def ros(module_ros, server):
    return clear(module_ros)


def test_an_object_wholly_inside_a_link_is_a_collision(ros):
    body = meshes.meshed_scene("ur10").links["forearm_link"]
    T = max(body.shapes, key=lambda each: np.ptp(each[0].arguments[0], axis=0).max())[1]
    assert apply(ros, cube("pea", *(UR10.fk(Q, "forearm_link") @ T)[:3, 3], side=0.01, frame=UR10.base))
    [contact] = validity(ros, moveit.state(named(Q))).contacts
    assert {contact.contact_body_1, contact.contact_body_2} == {"forearm_link", "pea"}
    line = path_request([at(z=1e-3) @ UR10.fk(Q)], named(Q), avoid_collisions=True)
    assert ask(ros, line, words="pea").fraction == 0
    request = ik_request(UR10.fk(Q), named(Q), avoid_collisions=True, timeout=1.0)
    assert np.abs(moveit.values(moveit.solve(ros, request)) - Q).max() > 0.1
    near = {"tolerance_above": 0.01, "tolerance_below": 0.01}
    joints = [JointConstraint(joint_name=name, position=q, **near) for name, q in named(Q).items()]
    request.ik_request.constraints = Constraints(joint_constraints=joints)
    ask(ros, request, moveit.NO_SOLUTION)


@pytest.mark.parametrize("support", ["table", "bin"])
def test_a_part_that_stands_in_its_support_is_lifted(ros, support):
    random, solver = np.random.default_rng(0), kc.IKSolver(UR10)
    assert apply(ros, attached=[held(cube("part", z=0.06, side=0.1, frame=UR10.tip), UR10.tip)])
    for x, y, z in random.uniform((0.6, -0.4, 0.1), (0.9, 0.4, 0.4), (8, 3)):
        top = z - 0.11 + 0.0005
        shape = cube(support, x, y, top - 0.1, frame=UR10.base)
        if support == "bin":
            shape = thing(
                support, frame=UR10.base, pose=place(x, y, top), meshes=[mesh(*meshes.open_bin(0.3, 0.05))]
            )
        start = named(solver.solve(at(x, y, z) @ DOWN, [0, -1.2, 1.4, -1.8, -1.57, 0]).q)
        assert apply(ros, shape)
        for rise, fraction in ((0.1, 1), (-0.01, 0)):
            line = path_request([at(x, y, z + rise) @ DOWN], start, avoid_collisions=True)
            line.start_state.is_diff = True
            assert ask(ros, line).fraction == fraction
