"""Take the simulated arm to a posture, or after a dragged joint, while nothing else commands it."""

from __future__ import annotations

import math
import time

import numpy as np
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from kinematics_core.trajectories.timing import time_path
from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode
from kinematics_nodes.base.conversions import duration_to_msg
from kinematics_nodes.scene import SceneFollower
from kinematics_nodes.viewer.peers import Arm, PeerStatus
from kinematics_nodes.viewer.routes import free_route

_ACCELERATION = 3.0  # for a joint that has no limit of its own
_SETTLING = 0.3  # s, for the arm or the controller's status to catch up with a command
_PATIENCE = 3.0  # s; a pick that has waited any longer would start as a surprise
_ARRIVED = 0.02  # rad or m
_DRAG_PERIOD = 0.1  # s between the trajectories that follow a slider, and between their points
_LONGEST_DRAG = 600  # points


class Mover:
    """`note` says what became of the last pick."""

    def __init__(self, node: ArmNode, arm: Arm, controller: PeerStatus, world: SceneFollower) -> None:
        self._world = world
        self._node, self._arm, self._controller = node, arm, controller
        self._publisher = node.create_publisher(
            JointTrajectory, "joint_trajectory_controller/joint_trajectory", 1
        )
        self._waiting: Array | None = None
        self._goal: Array | None = None
        self._target: Array | None = None
        self._name, self.note = "", ""
        self._picked = self._end = self._sent = -math.inf
        self._dragging = False  # whether the waiting or the present goal is a slider's

    def is_moving(self) -> bool:
        return self._node.seconds() < self._end

    def is_dragged(self) -> bool:
        return self._dragging and (self._waiting is not None or self.is_moving())

    def forget_unless(self, target: Array | None) -> None:
        """Drop the note on a finished pick once there is another target, whose branches are others."""
        if target is not self._target and self._goal is None and self._waiting is None:
            self.note = ""

    def pick(self, q: Array, name: str, target: Array | None) -> None:
        self._target = target
        checker = self._world.checker
        if checker is not None and (pairs := checker.pairs(q)):
            self.note = f"Not moved: at {name}, {pairs[0][0]} would hit {pairs[0][1]}."
        elif self._may_move():
            self.stop()
            self._wait_with(q, name, dragging=False)

    def drag(self, joint: int, position: float) -> None:
        """Take one joint to a position, even into a collision, which is how the page shows one."""
        if self._arm.q is None or not self._may_move():
            return
        if not self._dragging:
            self.stop()
        earlier = self._goal if self._waiting is None else self._waiting
        goal = np.array(earlier if self.is_dragged() and earlier is not None else self._arm.q)
        goal[joint] = position
        self._wait_with(np.clip(goal, self._node.chain.lower, self._node.chain.upper), "", dragging=True)

    def _may_move(self) -> bool:
        if not (simulated := self._arm.is_simulated()):
            self.note = "Only the simulated arm is moved this way. Jog a live one."
        return simulated

    def _wait_with(self, goal: Array, name: str, dragging: bool) -> None:
        self._waiting, self._name, self._dragging = goal, name, dragging
        self._picked = time.monotonic() + max(0.0, self._end - self._node.seconds())
        self.note = "" if dragging else "Waiting for the arm to come to rest."

    def stop(self) -> None:
        """Drop the pick, and brake if the arm is on its way."""
        if self._goal is not None or self._waiting is not None:
            self.note = "Stopped."
        braking, self._goal, self._waiting = self._goal is not None and self.is_moving(), None, None
        self._arm.update()
        if braking and self._arm.q is not None:
            chain = self._node.chain
            rates, limits = self._rates(), self._accelerations()
            duration = max(float(np.max(np.abs(rates) / limits)), _SETTLING)
            rest = np.clip(self._arm.q + rates * duration / 2, chain.lower, chain.upper)
            self._send([duration], rest[None], np.zeros((1, chain.dof)))

    def command(self, last_jog: float) -> None:
        """Start the pick once the controller is idle, and give way if it wakes."""
        controller = self._controller
        active = controller.is_running() and controller.value("state") not in ("idle", "paused")
        if self._goal is not None and active:
            self._goal, self._end = None, -math.inf
            self.note = "The velocity controller took the arm over."
        elif self._goal is not None and not self.is_moving():
            there = self._arm.q is not None and np.abs(self._arm.q - self._goal).max() < _ARRIVED
            if there or self._node.seconds() > self._end + _PATIENCE:
                arrived = f"At {self._name}." if self._name else ""
                self._goal, self.note = None, arrived if there else "The arm did not arrive."
        follows_slider = self._dragging and self._goal is not None  # which never waits for the arm to stop
        if self._waiting is None or (self.is_moving() and not follows_slider):
            return
        if time.monotonic() - self._sent < _DRAG_PERIOD:
            return
        heard = controller.arrival if controller.is_running() else time.monotonic()
        if not active and heard > last_jog + _SETTLING and self._arm.q is not None:
            (self._follow if self._dragging else self._start)(self._arm.q, self._waiting)
        elif time.monotonic() - self._picked > _PATIENCE:
            self._waiting = None
            self.note = f"Not moved: {self._arm.fault or 'the velocity controller has the arm'}."

    def _start(self, q: Array, goal: Array) -> None:
        self._waiting, checker = None, self._world.checker
        # An arm that is already in collision has no free way out, so it goes straight.
        free_start = checker is not None and checker.first_collision(q, q) is None
        route = free_route(self._node.chain, checker, q, goal) if checker and free_start else [q, goal]
        if route is None:
            self.note = f"Not moved: no free way to {self._name} was found."
            return
        motion = time_path(
            self._node.chain,
            route,
            velocity_scale=self._node.settings["move_speed"],
            default_acceleration=_ACCELERATION,
        )
        self._goal, self.note = (
            goal,
            f"Going {self._name}." if self._name == "home" else f"Going to {self._name}.",
        )
        if motion.duration:
            self._send(motion.times[1:].tolist(), motion.positions[1:], motion.velocities[1:])

    def _follow(self, q: Array, goal: Array) -> None:
        """Go on from the present speed, each joint as fast as it can and still stop at its goal."""
        self._waiting, self._goal, chain = None, goal, self._node.chain
        fastest = self._node.settings["move_speed"] * np.where(
            np.isfinite(chain.max_velocity), chain.max_velocity, 1.0
        )
        rates, change = self._rates(), self._accelerations() * _DRAG_PERIOD
        positions: list[Array] = []
        velocities: list[Array] = []
        while len(positions) < _LONGEST_DRAG and (
            np.abs(goal - q).max() > _ARRIVED / 10 or (np.abs(rates) > change).any()
        ):
            left = (
                goal - q
            ) / _DRAG_PERIOD - rates / 2  # what the rates from the next point on must add up to
            stoppable = np.minimum(np.sqrt(change * (change / 4 + 2 * np.abs(left))) - change / 2, fastest)
            wanted = np.sign(left) * np.minimum(stoppable, np.abs(left))
            following = rates + np.clip(wanted - rates, -change, change)
            q, rates = q + _DRAG_PERIOD * (rates + following) / 2, following
            positions.append(np.clip(q, chain.lower, chain.upper))
            velocities.append(rates)
        positions.append(goal if len(positions) < _LONGEST_DRAG else q)
        times = [_DRAG_PERIOD * (number + 1) for number in range(len(positions))]
        self._send(times, np.array(positions), np.array([*velocities, 0 * rates]))

    def _rates(self) -> Array:
        rates = self._arm.joints.velocities(self._node.chain.joint_names)
        return np.zeros(self._node.chain.dof) if rates is None else rates

    def _accelerations(self) -> Array:
        known = self._node.chain.max_acceleration
        return np.where(np.isfinite(known), known, _ACCELERATION)

    def _send(self, times: list[float], positions: Array, velocities: Array) -> None:
        points = [
            JointTrajectoryPoint(positions=q, velocities=rates, time_from_start=duration_to_msg(seconds))
            for seconds, q, rates in zip(times, positions.tolist(), velocities.tolist(), strict=True)
        ]
        self._publisher.publish(
            JointTrajectory(joint_names=list(self._node.chain.joint_names), points=points)
        )
        self._end, self._sent = self._node.seconds() + times[-1] + _SETTLING, time.monotonic()
