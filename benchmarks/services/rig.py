"""Servers on a private ROS domain, and a plain client of compute_ik."""

import argparse
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from moveit_msgs.srv import GetPositionIK
from rclpy.executors import SingleThreadedExecutor

import kinematics_core as kc
from kinematics_nodes.base.conversions import pose_to_msg
from kinematics_nodes.demo.isolation import free_domain, stay_on_this_machine
from kinematics_nodes.demo.processes import Process, node_command, stop_all, write_parameters

# Starts a module in a namespace: `ik_server`, or another by its full name.
Start = Callable[[str, str], Process]


def arm_arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--urdf", default="ur10", help="a file, or a bundled name")
    parser.add_argument("--base", default="")
    parser.add_argument("--tip", default="")
    return parser


def chain_of(arm: argparse.Namespace) -> kc.Chain:
    return kc.load_urdf(arm.urdf).chain(arm.base or None, arm.tip or None)


@contextmanager
def servers(arm: argparse.Namespace) -> Iterator[Start]:
    """Put this process and its children on a free domain, and stop the children at the end."""
    stay_on_this_machine()
    started: list[Process] = []
    with free_domain() as domain, tempfile.TemporaryDirectory() as folder:
        os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_LOG_DIR=folder)
        settings = {"urdf": arm.urdf, "base_link": arm.base, "tip_link": arm.tip}
        parameters = write_parameters(Path(folder, "arm.yaml"), settings)

        def start(module: str, namespace: str) -> Process:
            command = node_command(module, [parameters], {"__ns": "/" + namespace})
            if "." in module:
                command[command.index("-m") + 1] = module
            started.append(Process(module, command, Path(folder, f"{len(started)}.log"), {}))
            return started[-1]

        try:
            yield start
        finally:
            stop_all(started)


def random_requests(chain: kc.Chain, count: int, seed: int) -> list[Any]:
    """Return requests for reachable poses, as pymoveit2 sends them: a whole seed, and avoid_collisions."""
    lower, upper = np.maximum(chain.lower, -np.pi), np.minimum(chain.upper, np.pi)
    requests = []
    for q, start in np.random.default_rng(seed).uniform(lower, upper, (count, 2, chain.dof)):
        requests.append(GetPositionIK.Request())
        fields = requests[-1].ik_request
        fields.group_name, fields.avoid_collisions = "arm", True
        fields.pose_stamped.header.frame_id, fields.pose_stamped.pose = chain.base, pose_to_msg(chain.fk(q))
        fields.robot_state.joint_state.name = list(chain.joint_names)
        fields.robot_state.joint_state.position = start.tolist()
    return requests


class Caller:
    """Calls one compute_ik, a request at a time, with rclpy's usual executor."""

    def __init__(self, namespace: str) -> None:
        self.node = rclpy.create_node(
            f"caller_{os.getpid()}", namespace=namespace, start_parameter_services=False
        )
        self._client = self.node.create_client(GetPositionIK, "compute_ik")
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self.node.create_timer(0.5, lambda: None)  # ends each wait, for less than a timeout on it would cost
        # DDS may drop the first reply, to a client that the server has not yet discovered.
        greeting = GetPositionIK.Request()
        if not (self._client.wait_for_service(60.0) and any(self.call(greeting, 2.0) for _ in range(30))):
            raise SystemExit(f"{self._client.srv_name} does not answer in the namespace {namespace!r}")

    def call(self, request: Any, timeout: float = 30.0) -> Any:
        """Return the response, or None if it is lost."""
        future, deadline = self._client.call_async(request), time.monotonic() + timeout
        while not future.done() and time.monotonic() < deadline:
            self._executor.spin_once()
        return future.result()
