"""The processes that the demo runs: what sim.launch.py starts, with the same files from config/."""

from __future__ import annotations

import os
import re
import webbrowser
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_core.differential.posture import ready_posture
from kinematics_nodes.demo.client import Client
from kinematics_nodes.demo.findings import ScenarioError
from kinematics_nodes.demo.lines import can_hold_orientation
from kinematics_nodes.demo.processes import Process, node_command, stop_all
from kinematics_nodes.parameter_files import write_parameters
from kinematics_nodes.sim_arm.controllers import last_moving_link, links_beyond

CONFIG = Path(__file__).resolve().parents[2] / "config"
NODES = ("sim_arm", "ik_server", "velocity_controller", "statics")


class System:
    def __init__(
        self, chain: kc.Chain, robot: Mapping[str, Any], cell: str, domain: int, folder: Path
    ) -> None:
        self.domain = domain
        self._chain, self._robot, self._folder = chain, robot, folder
        self._cell = {"cell": cell}
        self._processes: list[Process] = []

    def start(self, physics: str, command_type: str) -> None:
        position_only = not can_hold_orientation(self._chain, ready_posture(self._chain))
        controller = {"command_type": command_type, **({"rows": ["position"]} if position_only else {})}
        own: dict[str, Mapping[str, Any]] = {
            "sim_arm": {"physics": physics, **self._cell},
            "ik_server": self._cell,
            "velocity_controller": {
                **controller,
                **(_tool_weight(self._chain) if physics == "mujoco" else {}),
                "wait_for_scene": True,
                "cmd_vel_topic": "cmd_vel",
            },
        }
        for name in NODES:
            self._start(name, own.get(name, {}))

    def start_viewer(self, client: Client, hold_timeout: float) -> str:
        """Open the viewer in a browser, and return its address."""
        viewer = self._start("viewer", {"view_only": False, "hold_timeout": hold_timeout, **self._cell})
        found = client.wait_until(lambda: re.search(r"http://[\w.]+:\d+", viewer.log), "the viewer")
        assert found is not None
        if os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):  # else it picks a text browser
            webbrowser.open(found[0])
        return found[0]

    def check_alive(self) -> None:
        for process in self._processes:
            if not process.alive:
                raise ScenarioError(f"{process.name} exited:\n{process.log}")

    def logs(self) -> str:
        return "".join(f"--- {process.name}\n{process.log}" for process in self._processes)

    def stop(self) -> None:
        stop_all(self._processes)

    def _start(self, name: str, parameters: Mapping[str, Any]) -> Process:
        own = write_parameters(self._folder / f"{name}.yaml", {**self._robot, **parameters})
        remaps = {"~/wrench": "sim_arm/wrench"} if name == "velocity_controller" else {}
        command = node_command(name, [CONFIG / f"{name}.yaml", own], remaps)
        environment = {"ROS_DOMAIN_ID": str(self.domain)}
        self._processes.append(Process(name, command, self._folder / f"{name}.log", environment))
        return self._processes[-1]


def _tool_weight(chain: kc.Chain) -> dict[str, Any]:
    """Return the controller's parameters for all that hangs from the simulator's wrist sensor."""
    robot = chain.robot
    poses, mass, moment = robot.link_poses({}, missing="rest"), 0.0, np.zeros(4)
    for link in sorted(links_beyond(robot, last_moving_link(chain))):
        if (inertial := robot.links[link].inertial) is not None:
            mass += inertial.mass
            moment += inertial.mass * poses[link] @ [*inertial.centre, 1.0]
    if not mass:
        return {}
    return {"tool_mass": mass, "tool_centre": np.linalg.solve(poses[chain.tip], moment / mass)[:3].tolist()}
