"""The calls of MoveGroupInterface and of RViz's MotionPlanning panel, in the order of their source.

Neither is run here. The simulated arm and its gripper carry out the motions.
"""

from xml.etree import ElementTree

import numpy as np
import pytest

pytest.importorskip("moveit_msgs")

from geometry_msgs.msg import Transform
from moveit_msgs.action import ExecuteTrajectory, MoveGroup, MoveGroupSequence
from moveit_msgs.msg import MotionSequenceItem, PlannerParams, PlanningOptions
from moveit_msgs.srv import GetPlannerParams, QueryPlannerInterfaces, SetPlannerParams
from numpy.testing import assert_allclose
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from support import moveit, planning
from support.execution import ends, goal, send
from support.motion_plans import (
    ARM,
    BASE,
    DOWN,
    READY,
    act,
    block,
    joint_goal,
    pilz_request,
    plan_request,
    pose_goal,
)
from support.planning import REMOVE, apply, at, thing

from kinematics_nodes.base import LATCHED

HOME = joint_goal(moveit.named(READY, ARM))
EMPTY_DIFF = planning.diff()


@pytest.fixture(scope="module")
def started(module_ros):
    module_ros.start("sim_arm", wait=False, urdf="arm_7r_gripper", initial_positions=READY.tolist())
    patient = {"trajectory_execution.allowed_goal_duration_margin": 10.0, "default_acceleration": 10.0}
    server = module_ros.start("ik_server", urdf="arm_7r_gripper", **patient)
    module_ros.wait_until(lambda: moveit.current_pose(module_ros, "left_finger"))
    yield
    assert "Traceback" not in server.log


@pytest.fixture
def ros(module_ros, started):
    assert apply(module_ros, thing("", REMOVE)) and act(module_ros, plan_request(HOME))
    return module_ros


def request(goals, group="arm", scaling=0.5, **fields):
    """As constructMotionPlanRequest fills it in."""
    scales = {"max_velocity_scaling_factor": scaling, "max_acceleration_scaling_factor": scaling}
    return plan_request(
        goals, group, **{"num_planning_attempts": 1, "allowed_planning_time": 5.0, **scales, **fields}
    )


def options(plan_only):
    return {"plan_only": plan_only, "replan_delay": 2.0, "planning_scene_diff": EMPTY_DIFF}


def tool(ros):
    return ARM.fk(ros.positions(ARM.joint_names))


def test_move_group_interface(ros):
    # The constructor.
    urdf, srdf = (
        ElementTree.fromstring(ros.record(String, topic, LATCHED).wait_for().data)
        for topic in ("robot_description", "robot_description_semantic")
    )
    assert urdf.get("name") == srdf.get("name") and srdf.find("group[@name='arm']") is not None

    # PlanningSceneInterface.applyCollisionObject, setPoseTarget, plan and execute.
    assert apply(ros, block("post", (0.05, 0.05, 0.4), (0.45, 0.0, 0.2)))
    target = at(0.35, 0.2, 0.4) @ DOWN
    planned = act(ros, request(pose_goal("tool", BASE, target)), **options(plan_only=True))
    assert_allclose(ros.positions(ARM.joint_names), READY, atol=1e-3)
    assert ends(ros, send(ros, ExecuteTrajectory.Goal(trajectory=planned.planned_trajectory)), 1)
    assert_allclose(tool(ros), target, atol=3e-3)

    # setNamedTarget and move, for the gripper, whose goal names the mimic too, and for the arm.
    for width in (0.04, 0.0):
        fingers = joint_goal({"left_finger_joint": width, "right_finger_joint": width})
        assert act(ros, request(fingers, "gripper"), **options(plan_only=False))
        assert ros.positions(["left_finger_joint"])[0] == pytest.approx(width, abs=2e-3)
    assert act(ros, request(HOME), **options(plan_only=False)).planned_trajectory.joint_trajectory.points
    met = act(ros, request(joint_goal(moveit.named(READY, ARM), 1e-3)), **options(plan_only=False))
    assert not met.planned_trajectory.joint_trajectory.points

    # asyncMove and stop.
    states, slow = (
        ros.record(JointState, "joint_states", keep=1),
        request(joint_goal({"joint_1": -1.0}), scaling=0.01),
    )
    handle = ros.send_goal(
        MoveGroup,
        "move_action",
        MoveGroup.Goal(request=slow, planning_options=PlanningOptions(**options(False))),
    )
    states.next(lambda state: state.position[0] < -0.005)
    ros.publish("trajectory_execution_event", String(data="stop"))
    assert ends(ros, handle, -4, "stop") and states.next(lambda state: not any(state.velocity))


def test_the_motion_planning_panel(ros):
    # It fills its lists.
    listed = ros.call(QueryPlannerInterfaces, "query_planner_interface", QueryPlannerInterfaces.Request())
    pipelines = {each.pipeline_id: each.planner_ids for each in listed.planner_interfaces}
    assert {"arm", "arm[RRTConnect]"} <= set(pipelines["ompl"])
    assert pipelines["pilz_industrial_motion_planner"] == ["CIRC", "LIN", "PTP"]

    def parameters(planner):
        asked = GetPlannerParams.Request(planner_config=planner, group="arm")
        found = ros.call(GetPlannerParams, "get_planner_params", asked).params
        return dict(zip(found.keys, found.values, strict=True))

    assert parameters("RRTConnect")["type"] == "geometric::RRTConnect" and not parameters("unknown")
    edit = SetPlannerParams.Request(
        planner_config="RRTConnect", group="arm", params=PlannerParams(keys=["range"], values=["0.5"])
    )
    ros.call(SetPlannerParams, "set_planner_params", edit)
    assert parameters("RRTConnect")["range"] == "0.5"

    # It publishes its whole scene, and plans from a whole state, which holds the virtual joint.
    scene = planning.get(ros)
    scene.world.collision_objects = [block("post", (0.05, 0.05, 0.4), (0.45, 0.0, 0.2))]
    ros.publish_until("planning_scene", scene, lambda: "post" in planning.world(ros))
    asked = request(
        joint_goal(moveit.named(READY + 0.2, ARM)), num_planning_attempts=10, planner_id="RRTConnect"
    )
    asked.start_state = scene.robot_state
    asked.start_state.multi_dof_joint_state.joint_names = ["virtual_joint"]
    asked.start_state.multi_dof_joint_state.transforms = [Transform()]
    planned = act(ros, asked, **options(plan_only=True)).planned_trajectory
    assert ends(ros, send(ros, ExecuteTrajectory.Goal(trajectory=planned)), 1)

    # A Cartesian move needs all of the path, and is timed again by the panel, with a point every 0.1 s.
    target = at(z=0.05) @ tool(ros)
    line = moveit.path_request([target], frame=BASE, avoid_collisions=True)
    line.start_state.is_diff = True
    path = moveit.ask(ros, line)
    first, last = (np.array(path.solution.joint_trajectory.points[i].positions) for i in (0, -1))
    trapezoid = [
        (t, first + s * (last - first), v * (last - first), a * (last - first))
        for t in np.arange(11) / 10
        for u, sign in [(min(t, 1 - t), 1 if t < 0.5 else -1)]
        for s, v, a in [(2 * u**2 if t < 0.5 else 1 - 2 * u**2, 4 * u, 4 * sign)]
    ]
    assert path.fraction == 1 and ends(ros, send(ros, goal(*trapezoid, names=ARM.joint_names)), 1)
    assert_allclose(tool(ros), target, atol=2e-3)


def test_a_sequence_of_the_arm_and_the_gripper_is_executed(ros):
    corner, end = at(0.4, 0.0, 0.5) @ DOWN, at(0.4, 0.1, 0.5) @ DOWN
    message = MoveGroupSequence.Goal()
    message.request.items = [
        MotionSequenceItem(req=pilz_request("PTP", pose_goal("tool", BASE, corner), 0.5), blend_radius=0.03),
        MotionSequenceItem(req=pilz_request("LIN", pose_goal("tool", BASE, end), 0.5)),
        MotionSequenceItem(req=pilz_request("PTP", joint_goal({"left_finger_joint": 0.02}), group="gripper")),
    ]
    assert ends(ros, ros.send_goal(MoveGroupSequence, "sequence_move_group", message), 1)
    assert_allclose(tool(ros), end, atol=2e-3)
    assert ros.positions(["left_finger_joint"])[0] == pytest.approx(0.02, abs=2e-3)
