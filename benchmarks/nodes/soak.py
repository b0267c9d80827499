"""Send ik_server many requests from four processes. Fails if one is lost or wrong, or if memory grows."""

import argparse
import multiprocessing
import sys
import time
from collections import Counter
from typing import Any

import numpy as np
import rclpy

import kinematics_core as kc
from benchmarks.nodes.rig import Caller, random_requests, servers
from benchmarks.scaling import megabytes
from kinematics_nodes.base.conversions import pose_from_msg

CLIENTS = 4
MOST_GROWTH = 5.0  # MB, from the first quarter's end to the last


def verdict(chain: kc.Chain, request: Any, response: Any, expected: int) -> str:
    if response is None:
        return "lost"
    if response.error_code.val != expected:
        return "wrong"
    if expected != 1:
        return "right"
    joints = response.solution.joint_state
    q = [joints.position[joints.name.index(name)] for name in chain.joint_names]
    return (
        "right"
        if np.allclose(chain.fk(q), pose_from_msg(request.ik_request.pose_stamped.pose), atol=1e-5)
        else "wrong"
    )


def client(job: tuple[argparse.Namespace, int, int]) -> Counter[str]:
    """Send `count` requests, three in a hundred of them bad, and judge each reply."""
    arguments, count, seed = job
    chain = kc.load_urdf(arguments.urdf).chain(arguments.base or None, arguments.tip or None)
    requests, codes = random_requests(chain, 100, seed), [-31, -21, 99999] + [1] * 97
    for request in requests:
        request.ik_request.timeout.sec = 5  # the clients compete with the server for the processor
    requests[0].ik_request.pose_stamped.pose.position.x = 1e3
    requests[2].ik_request.pose_stamped.pose.position.x = float("nan")
    rclpy.init(args=[])
    caller, verdicts = Caller(""), Counter[str]()
    for index in range(count):
        requests[1].ik_request.pose_stamped.header.frame_id = f"nowhere_{seed}_{index}"
        request = requests[index % 100]
        verdicts[verdict(chain, request, caller.call(request), codes[index % 100])] += 1
    rclpy.shutdown()
    return verdicts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--urdf", default="ur10", help="a file, or a bundled name")
    parser.add_argument("--base", default="")
    parser.add_argument("--tip", default="")
    parser.add_argument("--requests", type=int, default=100_000)
    arguments = parser.parse_args()
    verdicts, memory = Counter[str](), []
    with servers(arguments.urdf, arguments.base, arguments.tip) as start:
        server, began = start("ik_server", ""), time.monotonic()
        with multiprocessing.get_context("spawn").Pool(CLIENTS) as pool:
            for quarter in range(4):
                jobs = [
                    (arguments, arguments.requests // (4 * CLIENTS), CLIENTS * quarter + i)
                    for i in range(CLIENTS)
                ]
                verdicts = sum(pool.map(client, jobs, chunksize=1), verdicts)
                memory.append(megabytes("VmRSS", server.popen.pid))
    print(
        f"{verdicts['right']} right, {verdicts['wrong']} wrong, {verdicts['lost']} lost, "
        f"in {time.monotonic() - began:.0f} s; resident MB after each quarter: {np.round(memory, 1).tolist()}"
    )
    sys.exit(bool(verdicts["wrong"] or verdicts["lost"] or memory[-1] - memory[0] > MOST_GROWTH))


if __name__ == "__main__":
    main()
