"""Time compute_ik against the same service with an empty handler, in alternating blocks."""

import time
from collections.abc import Iterator

import numpy as np

import kinematics_core as kc
from benchmarks.jobs import IK_TOLERANCE
from benchmarks.markdown import micro, percent, table
from benchmarks.nodes.rig import Caller, random_requests, ros, servers
from benchmarks.reference import BASE, TIP, Arm
from kinematics_nodes.base.conversions import pose_from_msg

REQUESTS, BLOCK = 2000, 50
SERVERS = {
    "plain": ("benchmarks.nodes.empty_server", "empty handler, rclpy's executor"),
    "threaded": ("benchmarks.nodes.empty_server", "empty handler, ik_server's thread"),
    "real": ("ik_server", "`ik_server`"),
}


def _rows(arm: Arm) -> Iterator[list[str]]:
    requests = random_requests(kc.load_urdf(arm.path).chain(BASE, TIP), REQUESTS, seed=0)
    times: dict[str, list[float]] = {namespace: [] for namespace in SERVERS}
    q = np.full((REQUESTS, arm.dof), np.nan)
    with servers(arm.path) as start, ros():
        for namespace, (module, _) in SERVERS.items():
            start(module, namespace)
        callers = {namespace: Caller(namespace) for namespace in SERVERS}
        for first in range(0, REQUESTS, BLOCK):
            for namespace, caller in callers.items():
                for i in range(first, first + BLOCK):
                    before = time.perf_counter()
                    response = caller.call(requests[i])
                    times[namespace].append(time.perf_counter() - before)
                    if response and response.error_code.val == 1:
                        joints = response.solution.joint_state
                        q[i] = [joints.position[joints.name.index(name)] for name in arm.joint_names]
    poses = np.array([pose_from_msg(request.ik_request.pose_stamped.pose) for request in requests])
    right = percent(float(np.mean(arm.pose_error(q, poses) < IK_TOLERANCE)))
    for namespace, (_, title) in SERVERS.items():
        spread = np.percentile(times[namespace], [50, 99, 100])
        ratios = [f"{spread[0] / np.median(times[empty]):.2f}x" for empty in ("plain", "threaded")]
        verdict = [*ratios, right] if namespace == "real" else [""] * 3
        yield [arm.name, title, " / ".join(map(micro, spread)), *verdict]


def section(arms: list[Arm]) -> str:
    header = ["Arm", "Server", "Median / 99th / worst (µs)", "Over the first", "Over the second", "Right (%)"]
    return table(header, [row for arm in arms for row in _rows(arm)])
