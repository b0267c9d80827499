"""The soak's second half: goals for move_action among obstacles, of which some are bad or cancelled."""

import os
import time
from collections import Counter
from typing import Any

import numpy as np
import rclpy
from moveit_msgs.action import MoveGroup
from rclpy.action import ActionClient
from rclpy.qos import QoSProfile

import kinematics_core as kc
from benchmarks.nodes.plans import is_free_and_arrives, joint_request

ROBOT = "arm_7r_gripper"
NAMESPACE = "goals"
_PATIENCE = 60.0  # s, after which a goal counts as lost
_DEEP = QoSProfile(depth=1000)  # each client's queue also receives the others' replies
_PLANNED, _CANCELLED, _TIMED_OUT, _BAD_GROUP, _BAD_GOAL = 1, -7, -6, -15, -27


def cell() -> kc.Scene:
    """Return the robot among a floor and eight posts."""
    scene = kc.Scene(kc.load_urdf(ROBOT))
    scene.add_box("floor", (3.0, 3.0, 0.1), kc.spatial.pose((0, 0, -0.051), (0, 0, 0, 1)))
    for number, angle in enumerate(np.arange(8) * np.pi / 4 + np.pi / 8):
        centre = (0.7 * np.cos(angle), 0.7 * np.sin(angle), 0.3)
        scene.add_cylinder(f"post {number}", 0.03, 0.6, kc.spatial.pose(centre, (0, 0, 0, 1)))
    return scene


def client(job: tuple[int, int, bool]) -> Counter[str]:
    """Send `count` goals, and judge each result. A fifth are cancelled, and one in fifty is bad.

    The client that `drives` also has a tenth of its goals executed, and cancels them once the arm moves.
    """
    count, seed, drives = job
    scene, random = cell(), np.random.default_rng(seed)
    chain = scene.robot.chain(group="arm")
    checker, names = scene.checker(chain), chain.joint_names
    drawn = random.uniform(chain.lower, chain.upper, (10 * count + 10, chain.dof))
    # As for any proof, bodies that are within 0.01 mm count as touching.
    free = [q for q in drawn[~checker.collides(drawn)][: 3 * count] if not checker.contacts(q, 2e-5)]
    rclpy.init(args=[])
    node = rclpy.create_node(f"planner_{os.getpid()}", namespace=NAMESPACE, start_parameter_services=False)
    deep = {f"{name}_service_qos_profile": _DEEP for name in ("goal", "result", "cancel")}
    mover, verdicts = ActionClient(node, MoveGroup, "move_action", **deep), Counter[str]()

    def wait(future: Any, seconds: float = _PATIENCE) -> Any:
        rclpy.spin_until_future_complete(node, future, timeout_sec=seconds)
        return future.result()

    def outcome(goal: Any, cancel_at: str) -> Any:
        states: list[str] = []
        if not (handle := wait(mover.send_goal_async(goal, lambda x: states.append(x.feedback.state)))):
            return None
        result, deadline = handle.get_result_async(), time.monotonic() + _PATIENCE
        while cancel_at == "MONITOR" and not (
            cancel_at in states or result.done() or time.monotonic() > deadline
        ):
            rclpy.spin_once(node, timeout_sec=0.1)
        if cancel_at:
            wait(handle.cancel_goal_async())
        return wait(result) and result.result().result

    # DDS may drop the first replies, to a client that the server has not yet discovered.
    mover.wait_for_server(_PATIENCE)
    for _ in range(30):
        if (handle := wait(mover.send_goal_async(MoveGroup.Goal()), 2.0)) and wait(
            handle.get_result_async(), 2.0
        ):
            break
    for index, (start, end) in enumerate(zip(free[:count], free[count:], strict=False)):
        goal = MoveGroup.Goal(
            request=joint_request("arm", dict(zip(names, start, strict=True)), zip(names, end, strict=True))
        )
        executes = drives and index % 10 == 9
        goal.planning_options.plan_only = not executes
        cancel_at = "MONITOR" if executes else "PLANNING" if index % 5 == 2 else ""
        expected = {_PLANNED, _TIMED_OUT, _CANCELLED} if cancel_at else {_PLANNED, _TIMED_OUT}
        if index % 100 == 0:
            goal.request.group_name, expected = f"nobody_{seed}_{index}", {_BAD_GROUP}
        elif index % 100 == 50:
            goal.request.goal_constraints[0].joint_constraints[0].position, expected = 90.0, {_BAD_GOAL}
        if (result := outcome(goal, cancel_at)) is None:
            verdicts["lost"] += 1
        elif (code := result.error_code.val) not in expected:
            verdicts["wrong"] += 1
            print(result.error_code)
        elif code == _PLANNED and not is_free_and_arrives(result.planned_trajectory, checker, end):
            verdicts["colliding"] += 1
        else:
            verdicts[
                {_PLANNED: "planned", _CANCELLED: "cancelled", _TIMED_OUT: "unsolved"}.get(code, "refused")
            ] += 1
    rclpy.shutdown()
    return verdicts
