"""The scenario that presses on a board and slides across it. It needs MuJoCo's sensor and solid objects."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import TwistStamped, WrenchStamped
from rcl_interfaces.msg import Parameter, ParameterType, ParameterValue
from rcl_interfaces.srv import GetParameters, SetParameters
from std_srvs.srv import Trigger

import kinematics_core as kc
from kinematics_core.spatial.transforms import frame_along
from kinematics_core.validation import Array
from kinematics_nodes.base.conversions import seconds_from_msg, twist_to_msg, vector_from_msg, wrench_to_msg
from kinematics_nodes.demo import arm
from kinematics_nodes.demo.client import Client
from kinematics_nodes.demo.findings import Error, Findings, ScenarioError, row
from kinematics_nodes.demo.lines import Line, can_follow, can_hold_orientation
from kinematics_nodes.sim_arm.controllers import last_moving_link, links_beyond
from kinematics_nodes.sim_arm.posture import cell_checker, cell_scene

_FORCE, _FORCE_ERROR, _PEAK = 10.0, 1.5, 35.0  # N
_SPEED, _SLIDE, _GAP = 0.02, 0.04, 0.012  # m/s, m and m
_SETTLING = 3.0  # s from the first touch
_BOARD = np.array([0.16, 0.16, 0.02])  # m
# N/m. On a harder board the peak force measures how long a busy machine holds these processes up.
_STIFFNESS = 2e4
_ROOM = 0.025  # m between the board and every link but the tool's


class _Task(NamedTuple):
    towards: Array  # in the base's axes
    across: Array
    T_root_board: Array


def press_and_slide(client: Client, chain: kc.Chain, cell: kc.Cell | None = None) -> Findings:
    """Press on a board with the wrist sensor's help, and slide across it"""
    start, bare = arm.wait_for_rest(client, chain), cell_scene(chain.robot, None)
    if bare is None or bare.unread or (task := next(_tasks(client, chain, bare, cell, start), None)) is None:
        yield "skipped: it takes collision shapes, and room to move the tool two ways without turning it"
        return
    readings = client.record(WrenchStamped, "sim_arm/wrench")
    statuses = client.record(DiagnosticStatus, "velocity_controller/status", keep=1)
    towards_in_tip = task.towards @ chain.fk(start)[:3, :3]
    client.wait_until(lambda: len(readings.messages) > 50, "the wrist sensor")
    weight = np.mean([vector_from_msg(each.wrench.force) for each in readings.messages], axis=0)
    client.wait_until(
        lambda: client.call(Trigger, "velocity_controller/zero_wrench", Trigger.Request()).success,
        "the sensor to be zeroed",
    )

    def force(reading: WrenchStamped) -> float:
        return float((weight - vector_from_msg(reading.wrench.force)) @ towards_in_tip)

    def now() -> float:
        return seconds_from_msg(readings.next().header.stamp)

    def slid() -> float:
        return float((chain.fk(client.positions(chain.joint_names)) - chain.fk(start))[:3, 3] @ task.across)

    def slide() -> bool:
        client.publish("velocity_controller/twist", twist)
        return slid() >= _SLIDE

    push = WrenchStamped(wrench=wrench_to_msg([*(_FORCE * task.towards), 0, 0, 0]))
    twist = TwistStamped(twist=twist_to_msg([*(_SPEED * task.across), 0, 0, 0]))
    push.header.frame_id = twist.header.frame_id = chain.base
    topic = "velocity_controller/target_wrench"
    with _stiffness(client), arm.box_in_scene(client, chain, "demo_board", _BOARD, task.T_root_board):
        try:
            client.publish_until(
                topic, push, lambda: force(readings.next()) > _FORCE / 3, "the tool to touch"
            )
            touched = now()
            client.publish_until(topic, push, lambda: now() > touched + _SETTLING, "the force to settle")
            began = time.monotonic()
            client.publish_until(topic, push, slide, "the tool to slide")
        except TimeoutError as error:
            raise ScenarioError(f"{error}; the controller says: {statuses.next().message}") from None
        forces, sliding = (
            np.array([force(each) for each in readings.messages]),
            np.array(readings.times) > began,
        )
        distance = slid()
        statuses.next(lambda status: status.message.startswith("idle"))
    yield f"pressed with {_FORCE:g} N along {row(task.towards)}, on a board of {_STIFFNESS / 1e3:g} kN/m"
    yield f"slid {distance:.3f} m along {row(task.across)} at {_SPEED:g} m/s"
    sliding_forces = forces[: len(sliding)][sliding[: len(forces)]]
    yield Error("mean force error, sliding", float(np.abs(sliding_forces - _FORCE).mean()), _FORCE_ERROR, "N")
    yield Error("least force, sliding", float(sliding_forces.min()), _FORCE / 3, "N", least=True)
    yield Error("peak force", float(forces.max()), _PEAK, "N")
    arm.drive(client, chain, start)


@contextmanager
def _stiffness(client: Client) -> Iterator[None]:
    """Give the simulator's surfaces the board's stiffness for a while."""

    def set_to(value: Any) -> None:
        request = SetParameters.Request(parameters=[Parameter(name="surface_stiffness", value=value)])
        client.call(SetParameters, "sim_arm/set_parameters", request)

    asked = GetParameters.Request(names=["surface_stiffness"])
    before = client.call(GetParameters, "sim_arm/get_parameters", asked).values[0]
    set_to(ParameterValue(type=ParameterType.PARAMETER_DOUBLE, double_value=_STIFFNESS))
    try:
        yield
    finally:
        set_to(before)


def _tasks(
    client: Client, chain: kc.Chain, bare: kc.Scene, cell: kc.Cell | None, q: Array
) -> Iterator[_Task]:
    """Yield boards that face one of the tool's axes, `_GAP` from the tool and clear of other links."""
    if not can_hold_orientation(chain, q) or not arm.is_valid(client, chain, q):
        return
    last, checker, T_root_tip = last_moving_link(chain), cell_checker(chain, cell), arm.tip_in_root(chain, q)
    tool = {last, *links_beyond(chain.robot, last)}
    for axis in np.vstack([np.eye(3)[::-1], -np.eye(3)]):
        T_tip_board = frame_along(axis).copy()
        T_tip_board[:3, 3] = axis * 0.4
        for _ in range(4):  # the nearest point changes as the board comes closer
            nearest = arm.box_checker(chain, bare, _BOARD, T_root_tip @ T_tip_board).distance(q)
            T_tip_board[:3, 3] -= axis * min(nearest.distance - _GAP, 0.4)
        near = arm.box_checker(chain, bare, _BOARD, T_root_tip @ T_tip_board).contacts(q, _GAP + _ROOM)
        only_tool = near and all(tool.intersection(each.pair or ()) for each in near)
        if not only_tool or abs(nearest.distance - _GAP) > 1e-3:
            continue
        x, y, towards = (chain.fk(q) @ T_tip_board)[:3, :3].T
        for across in (x, -x, y, -y):
            lines = Line(towards, 2 * _GAP), Line(across, _SLIDE)
            if all(can_follow(chain, q, line, 6, checker) for line in lines):
                yield _Task(towards, across, T_root_tip @ T_tip_board)
