"""Send ik_server many IK requests, then many goals. Fails if one is lost or wrong, or if memory grows."""

import argparse
import multiprocessing
import sys
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import rclpy
from moveit_msgs.srv import ApplyPlanningScene

import kinematics_core as kc
from benchmarks.nodes import soak_goals
from benchmarks.nodes.plans import scene_request
from benchmarks.nodes.rig import Caller, random_requests, ros, servers
from benchmarks.scaling import megabytes
from kinematics_nodes.base.conversions import pose_from_msg
from kinematics_nodes.demo.processes import Process

CLIENTS = 4
MOST_GROWTH = 5.0  # MB, from the first quarter's end to the last
FEWEST_GOALS = 4000  # in a shorter run, the results that an action keeps are still piling up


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


def soak(
    server: Process,
    work: Callable[[Any], Counter[str]],
    job: Callable[[int], Any],
    usual: list[str],
    settles: bool,
) -> bool:
    """Run four rounds of clients, and return whether it passes. Memory counts if it `settles`."""
    verdicts, memory, began = Counter[str](), [], time.monotonic()
    with multiprocessing.get_context("spawn").Pool(CLIENTS) as pool:
        for quarter in range(4):
            jobs = [job(CLIENTS * quarter + i) for i in range(CLIENTS)]
            verdicts = sum(pool.map(work, jobs, chunksize=1), verdicts)
            memory.append(megabytes("VmRSS", server.popen.pid))
    print(
        ", ".join(f"{verdicts[word]} {word}" for word in (*usual, "wrong", "lost")),
        f"in {time.monotonic() - began:.0f} s; MB after each quarter: {np.round(memory, 1).tolist()}",
    )
    return not (verdicts["wrong"] or verdicts["lost"] or verdicts["colliding"]) and (
        not settles or memory[-1] - memory[0] <= MOST_GROWTH
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--urdf", default="ur10", help="the robot of the IK requests: a file, or a bundled name"
    )
    parser.add_argument("--base", default="")
    parser.add_argument("--tip", default="")
    parser.add_argument("--requests", type=int, default=0, help="of compute_ik; 100,000 if neither is given")
    parser.add_argument("--goals", type=int, default=0, help="of move_action; 10,000 if neither is given")
    arguments = parser.parse_args()
    if not (arguments.requests or arguments.goals):
        arguments.requests, arguments.goals = 100_000, 10_000
    requests, goals = (count // (4 * CLIENTS) for count in (arguments.requests, arguments.goals))
    passed = []
    if requests:
        with servers(arguments.urdf, arguments.base, arguments.tip) as start:
            passed.append(
                soak(start("ik_server", ""), client, lambda i: (arguments, requests, i), ["right"], True)
            )
    if goals:
        with servers(soak_goals.ROBOT, "", "") as start:
            ready = kc.load_urdf(soak_goals.ROBOT).groups["arm"].states["ready"]
            start("sim_arm", soak_goals.NAMESPACE, initial_positions=list(ready.values()))
            server = start("ik_server", soak_goals.NAMESPACE, default_acceleration=10.0)
            with ros():  # its greeting sets the scene
                Caller(
                    soak_goals.NAMESPACE,
                    ApplyPlanningScene,
                    "apply_planning_scene",
                    scene_request(soak_goals.cell()),
                )
            usual = ["planned", "cancelled", "refused", "unsolved", "colliding"]
            settles = arguments.goals >= FEWEST_GOALS
            passed.append(
                soak(server, soak_goals.client, lambda i: (goals, i, i % CLIENTS == 0), usual, settles)
            )
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
