"""A push on the tool, the joint torques against their limits, and the ellipsoids."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState

import kinematics_core as kc
from kinematics_core.differential.task import arm_length
from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode
from kinematics_nodes.viewer import markup
from kinematics_nodes.viewer.peers import Arm
from kinematics_nodes.viewer.scene import BASE, wxyz
from kinematics_nodes.viewer.server import LocalServer

_REPORT_TIMEOUT = 2.0
_ELLIPSOID_COLOURS = {"velocity": (70, 170, 255), "force": (255, 150, 60)}
_ELLIPSOID_RADIUS = 0.15  # the longest, in arm lengths
_THINNEST = 0.02


class Loads:
    """The push is never sent to `statics`, which may be driving a real arm's motors.

    `add_button` puts a button of the caller's below the push's fields.
    """

    def __init__(
        self, node: ArmNode, server: LocalServer, arm: Arm, add_button: Callable[[], None] | None
    ) -> None:
        self._node, self._arm, self._size = node, arm, arm_length(node.chain)
        self._units = ["N" if joint.kind == "prismatic" else "N m" for joint in node.chain.joints]
        self._reported: tuple[dict[str, float], float] = ({}, -math.inf)
        node.create_subscription(JointState, "statics/joint_torques", self._on_report, 1)
        self._strongest = _strongest_push(node.chain)

        gui, scene, most = server.gui, server.scene, self._strongest
        with gui.add_folder("Push on the tool"):
            self._forces = [gui.add_slider(f"{axis} (N)", -most, most, most / 500, 0.0) for axis in "XYZ"]
            self._moment = gui.add_vector3("Moment (N m)", (0.0, 0.0, 0.0), step=0.1)
            if add_button is not None:
                add_button()
            self._bars, self._source = gui.add_html(""), gui.add_html("")
        self._kind = gui.add_dropdown("Ellipsoid", (*_ELLIPSOID_COLOURS, "none"))
        self._ellipsoid = scene.add_icosphere(
            f"{BASE}/ellipsoid", opacity=0.3, cast_shadow=False, receive_shadow=False, visible=False
        )
        self._arrow = scene.add_arrows(
            f"{BASE}/push",
            np.array([[[0.0, 0.0, -1.0], [0.0, 0.0, 0.0]]]),
            (255, 196, 61),
            shaft_radius=0.007 * self._size,
            head_radius=0.02 * self._size,
            head_length=0.05 * self._size,
            visible=False,
        )

    def wrench(self) -> Array:
        """Return the push, in base axes."""
        return np.nan_to_num([*(slider.value for slider in self._forces), *self._moment.value])

    def update(self) -> list[markup.Finding]:
        """Return what the bars show, for the status line."""
        chain, q = self._node.chain, self._arm.q
        if q is None:
            self._arrow.visible = self._ellipsoid.visible = False
            self._bars.content, self._source.content = "", markup.note("No torques without joint states.")
            return []
        wrench = self.wrench()
        torques, source = self._torques(q, wrench)
        columns = torques.tolist(), chain.max_effort.tolist()
        self._bars.content = markup.block(list(map(markup.load, chain.joint_names, self._units, *columns)))
        self._source.content = markup.note(source)
        self._draw_push(chain.fk(q)[:3, 3], wrench[:3])
        self._draw_ellipsoid(q)
        return list(map(markup.load_finding, chain.joint_names, *columns))

    def _torques(self, q: Array, wrench: Array) -> tuple[Array, str]:
        """Return the torques to show, and what they are."""
        chain = self._node.chain
        if not wrench.any():
            efforts, arrival = self._reported
            reported = np.array([efforts.get(name, math.nan) for name in chain.joint_names])
            if time.monotonic() - arrival < _REPORT_TIMEOUT and np.isfinite(reported).all():
                return reported, "The statics node's torques, for the wrench that it was sent."
            if (measured := self._arm.joints.efforts(chain.joint_names)) is not None and measured.any():
                return measured, "The efforts that the arm measures."
        torques = kc.joint_torques(chain, q, wrench, exerted="on_tool")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", kc.MissingInertialWarning)
                torques = torques + kc.gravity_torques(chain, q, gravity=self._node.settings["gravity"])
        except kc.ModelError:
            return torques, "Torques that resist the push, without the arm's weight: its masses are unknown."
        return torques, "Torques that hold the arm's weight and resist the push, as computed."

    def _on_report(self, message: JointState) -> None:
        self._reported = dict(zip(message.name, message.effort, strict=False)), time.monotonic()

    def _draw_push(self, tip: Array, force: Array) -> None:
        strength = float(np.linalg.norm(force))
        self._arrow.visible = strength > 0
        if strength:
            length = self._size * (0.1 + 0.2 * min(strength / self._strongest, 2.0))
            self._arrow.points = np.array([[-length * force / strength, np.zeros(3)]], dtype=np.float32)
            self._arrow.position = tip

    def _draw_ellipsoid(self, q: Array) -> None:
        kind, handle = self._kind.value, self._ellipsoid
        shape = kc.ellipsoid(self._node.chain, q)
        handle.visible = kind in _ELLIPSOID_COLOURS and bool(shape.radii.any())
        if handle.visible:
            # A singular one is flat or endless. The force ellipsoid has the same axes and the inverse radii.
            radii = np.maximum(shape.radii / shape.radii.max(), _THINNEST) ** (-1 if kind == "force" else 1)
            scale: Any = tuple((_ELLIPSOID_RADIUS * self._size * radii / radii.max()).round(5).tolist())
            handle.scale, handle.color = scale, _ELLIPSOID_COLOURS[kind]
            handle.position, handle.wxyz = shape.centre, wxyz(shape.axes)


def _strongest_push(chain: kc.Chain) -> float:
    """Return a round force that is enough to overload the arm."""
    levers = np.array([1.0 if joint.kind == "prismatic" else arm_length(chain) / 2 for joint in chain.joints])
    forces = [force for force in (chain.max_effort / levers).tolist() if 0 < force < math.inf]
    force = max(forces, default=100.0)
    decade = 10.0 ** math.floor(math.log10(force))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= force)
