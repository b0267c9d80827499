"""Servers on a private ROS domain, and a plain client of their services."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import rclpy
from moveit_msgs.srv import GetPositionIK
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions

import kinematics_core as kc
from benchmarks.reference import BASE, TIP, Unavailable
from kinematics_nodes.base.conversions import pose_to_msg
from kinematics_nodes.demo.isolation import free_domain, stay_on_this_machine
from kinematics_nodes.demo.processes import Process, node_command, stop_all
from kinematics_nodes.parameter_files import write_parameters

# start(module, namespace, **parameters) runs one of our nodes, or another module by its full name.
Start = Callable[..., Process]


@contextmanager
def servers(urdf: str | Path, base: str = BASE, tip: str = TIP) -> Iterator[Start]:
    """Put this process and its children on a free domain, and stop the children at the end."""
    stay_on_this_machine()
    started: list[Process] = []
    wanted = os.environ.get("ROS_DOMAIN_ID", "")
    with free_domain(int(wanted) if wanted.isdigit() else None) as domain, TemporaryDirectory() as folder:
        os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_LOG_DIR=folder)

        def start(module: str, namespace: str, **parameters: Any) -> Process:
            settings = {"urdf": urdf, "base_link": base, "tip_link": tip, **parameters}
            file = write_parameters(Path(folder, f"{len(started)}.yaml"), settings)
            command = node_command(module, [file], {"__ns": "/" + namespace})
            if "." in module:
                command[command.index("-m") + 1] = module
            started.append(Process(module, command, file.with_suffix(".log"), {}))
            return started[-1]

        try:
            yield start
        finally:
            stop_all(started)


def wait_until_ready(process: Process) -> None:
    deadline = time.monotonic() + 60
    while "ready, with the robot" not in process.log:
        if not process.alive or time.monotonic() > deadline:
            raise Unavailable(f"{process.name} did not start: {process.log.strip()[-200:]!r}")
        time.sleep(0.005)


@contextmanager
def ros() -> Iterator[None]:
    """Join the domain that `servers` chose."""
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        yield
    finally:
        rclpy.shutdown()


def random_requests(chain: kc.Chain, count: int, seed: int, scene: kc.Scene | None = None) -> list[Any]:
    """Return requests for poses that are reachable and free, as pymoveit2 sends them: with a whole seed."""
    lower, upper = np.maximum(chain.lower, -np.pi), np.minimum(chain.upper, np.pi)
    drawn = np.random.default_rng(seed).uniform(lower, upper, (10 * count, 2, chain.dof))
    with suppress(kc.ModelError):  # a robot with no shapes collides with nothing
        drawn = drawn[~(scene or kc.Scene(chain.robot)).checker(chain).collides(drawn[:, 0])]
    requests = []
    for q, start in drawn[:count]:
        requests.append(GetPositionIK.Request())
        fields = requests[-1].ik_request
        fields.group_name, fields.avoid_collisions = "arm", True
        fields.pose_stamped.header.frame_id, fields.pose_stamped.pose = chain.base, pose_to_msg(chain.fk(q))
        fields.robot_state.joint_state.name = list(chain.joint_names)
        fields.robot_state.joint_state.position = start.tolist()
    return requests


class Caller:
    """Calls one service, a request at a time, with rclpy's usual executor. `greeting` is sent first."""

    def __init__(
        self, namespace: str, kind: Any = GetPositionIK, name: str = "compute_ik", greeting: Any = None
    ) -> None:
        self.node = rclpy.create_node(
            f"{name}_caller_{os.getpid()}", namespace=namespace, start_parameter_services=False
        )
        # Its queue also receives the other clients' replies, and ten of those would push out its own.
        self._client = self.node.create_client(kind, name, qos_profile=QoSProfile(depth=1000))
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self.node.create_timer(0.5, lambda: None)  # ends each wait, for less than a timeout on it would cost
        # DDS may drop the first reply, to a client that the server has not yet discovered.
        greeting = greeting or kind.Request()
        if not (self._client.wait_for_service(60.0) and any(self.call(greeting, 2.0) for _ in range(30))):
            raise Unavailable(f"{self._client.srv_name} does not answer in the namespace {namespace!r}")

    def call(self, request: Any, timeout: float = 30.0) -> Any:
        """Return the response, or None if it is lost."""
        future, deadline = self._client.call_async(request), time.monotonic() + timeout
        while not future.done() and time.monotonic() < deadline:
            self._executor.spin_once()
        return future.result()
