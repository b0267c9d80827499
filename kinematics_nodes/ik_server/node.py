"""Stands in for move_group: IK, planning, the scene and execution. It also lists a pose's IK branches."""

import sys
from functools import partial
from importlib.util import find_spec
from typing import Any

from std_msgs.msg import String

from kinematics_nodes.base import LATCHED, ArmNode, run
from kinematics_nodes.ik_server.branches import BranchPublisher
from kinematics_nodes.ik_server.compute_fk import compute_fk
from kinematics_nodes.ik_server.compute_ik import compute_ik
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.descriptions import semantic_description
from kinematics_nodes.ik_server.parameters import declare_parameters
from kinematics_nodes.ik_server.serving import ThreadedService
from kinematics_nodes.scene.feed import SceneFeed

# How long (s) a thread busy with a slow request may keep Python from the others; the default is 5 ms.
_SWITCH_INTERVAL = 0.0005
_REMINDER_PERIOD = 300.0  # s
# How long (s) an action's result is kept. Plans are large and come quickly, and each status lists them all.
_PLAN_KEPT, _VERDICT_KEPT = 15, 900
_NOT_MIRRORED = "move_group's scene has not arrived; start it, or remap get_planning_scene and its topic"


class IKServer(ArmNode):
    def __init__(self) -> None:
        super().__init__("ik_server")
        declare_parameters(self)
        self._to_close: list[Any] = []
        self._to_withdraw: list[Any] = []  # what would race a move_group that turns up
        self._monitor: Any = None
        self._descriptions: list[Any] = []

    def on_robot(self) -> None:
        self.robot = self.robot.within_soft_limits()
        shared = self._shared = Context(self)
        self.show_parameter("robot_description", self.robot.urdf)
        self.show_parameter("robot_description_semantic", semantic_description(shared))
        if self.config is not None:
            self.get_logger().info(str(self.config))
        self._branches = BranchPublisher(shared)
        self.get_logger().info(shared.groups.describe())
        if shared.snapshot.unchecked:
            self.warn(f"this server checks no collisions: {shared.snapshot.unchecked}")
        if find_spec("moveit_msgs") is None:
            self.warn("moveit_msgs is not installed, so only ~/target is served; install it for the services")
            return
        self._serve_display()
        if self.settings["scene_source"] == "move_group":
            self._mirror_scene()
        else:
            self._keep_scene()
            self._serve_motion()
        self._serve_queries()

    def _serve_queries(self) -> None:
        from moveit_msgs.srv import GetCartesianPath, GetPositionFK, GetPositionIK, GetStateValidity

        from kinematics_nodes.ik_server.check_state_validity import check_state_validity
        from kinematics_nodes.ik_server.compute_cartesian_path import compute_cartesian_path

        for kind, handler, readers in (
            (GetStateValidity, check_state_validity, 1),
            (GetPositionFK, compute_fk, 1),
            (GetCartesianPath, compute_cartesian_path, 2),
            (GetPositionIK, compute_ik, 1),
        ):
            answer = partial(handler, self._shared)
            self._to_close.append(ThreadedService(self, kind, handler.__name__, answer, readers))

    def _serve_display(self) -> None:
        from moveit_msgs.msg import DisplayTrajectory

        publisher = self.create_publisher(DisplayTrajectory, "display_planned_path", 10)

        def display(start: Any, trajectories: list[Any]) -> None:
            if publisher.get_subscription_count():
                fields = {"trajectory_start": start, "trajectory": trajectories}
                publisher.publish(DisplayTrajectory(model_id=self.robot.name, **fields))

        self._shared.display = display

    def _keep_scene(self) -> None:
        from kinematics_nodes.ik_server.monitor import SceneMonitor

        self._monitor = SceneMonitor(self._shared)
        self._shared.catch_up = self._monitor.catch_up
        self._to_close.append(self._monitor)
        # MoveGroupInterface and RViz look for these on topics, and never among move_group's parameters.
        urdf = ["robot_description"] * self.settings["publish_robot_description"]
        for name in ("robot_description_semantic", *urdf):
            self._descriptions.append(self.create_publisher(String, name, LATCHED))
            self._descriptions[-1].publish(String(data=self.get_parameter(name).value))

    def _serve_motion(self) -> None:
        from moveit_msgs import action, srv

        from kinematics_nodes.ik_server.actions import Handover, ThreadedAction
        from kinematics_nodes.ik_server.planning.planners import PlannerList
        from kinematics_nodes.ik_server.planning.replies import Planning

        handover, execution = Handover(self), None
        if find_spec("control_msgs") is None:
            self.warn("control_msgs is not installed, so nothing is executed; install it")
        else:
            from kinematics_nodes.ik_server.execution.manager import Execution

            execution = Execution(self._shared, handover)
        planning, planners = Planning(self._shared, execution), PlannerList(self._shared)
        servers: list[Any] = [
            ThreadedAction(
                self,
                handover,
                kind,
                name,
                getattr(owner, name),
                _PLAN_KEPT if owner is planning else _VERDICT_KEPT,
            )
            for kind, owner, name, capability in (
                (
                    action.ExecuteTrajectory,
                    execution,
                    "execute_trajectory",
                    "MoveGroupExecuteTrajectoryAction",
                ),
                (action.MoveGroup, planning, "move_action", "MoveGroupMoveAction"),
                (action.MoveGroupSequence, planning, "sequence_move_group", "MoveGroupSequenceAction"),
            )
            if owner is not None and capability not in self.settings["disable_capabilities"]
        ]
        servers += [
            ThreadedService(self, kind, handler.__name__, handler)
            for kind, handler in (
                (srv.GetMotionPlan, planning.plan_kinematic_path),
                (srv.GetMotionSequence, planning.plan_sequence_path),
                (srv.QueryPlannerInterfaces, planners.query_planner_interface),
                (srv.GetPlannerParams, planners.get_planner_params),
                (srv.SetPlannerParams, planners.set_planner_params),
            )
        ]
        self._to_close[:0] = servers  # the arm is stopped first
        self._to_withdraw += servers

    def _mirror_scene(self) -> None:
        shared, empty = self._shared, self._shared.snapshot
        shared.snapshot = empty.holding(empty.contents, _NOT_MIRRORED)

        def update() -> None:
            if feed.has_whole_scene:
                shared.snapshot = feed.snapshot

        feed = SceneFeed(self, empty, shared.tracker.known_positions, update)
        feed.start()
        self._to_close.append(feed)

    def say_what_is_missing(self) -> None:
        super().say_what_is_missing()
        if not self.ready:
            return
        if not self._shared.tracker.known_positions():
            self.inform(
                f"waiting for joint states on {self._shared.tracker.topic}; requests may bring their own",
                period=_REMINDER_PERIOD,
            )
        if self._monitor is not None and (rival := self._monitor.rival()):
            self.warn(
                f"{rival} keeps a planning scene here, so that one is mirrored, and planning and execution "
                "are left to it; set the parameter scene_source to move_group, or give ik_server a namespace"
            )
            self._to_close.remove(self._monitor)
            self._monitor.close()
            self._monitor, self._shared.catch_up = None, lambda: None
            for publisher in self._descriptions:
                self.destroy_publisher(publisher)
            self._mirror_scene()
        for server in self._to_withdraw if self._monitor is None else ():
            server.withdraw()

    def on_shutdown(self) -> None:
        for server in self._to_close:
            server.close()


def main() -> None:
    sys.setswitchinterval(_SWITCH_INTERVAL)
    run(IKServer)
