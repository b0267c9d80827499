"""Time plan_kinematic_path on the Panda's problems, against the same service with an empty handler.

Run `python -m benchmarks.nodes.plan_round_trip ../shared/scenes`.
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from moveit_msgs.srv import ApplyPlanningScene, GetMotionPlan

from benchmarks.markdown import percent, table
from benchmarks.nodes.plans import is_free_and_arrives, joint_request, scene_request
from benchmarks.nodes.rig import Caller, ros, servers
from benchmarks.reference import Unavailable
from benchmarks.scenes import loader

ROBOT, GROUP = "panda", "timed"
REPEATS = 5  # of each problem, after the first plan in its scene
ACCELERATION = 15.0  # rad/s²; the URDF has no such limits


def section(arms: object = None, folder: Path | None = None) -> str:
    """`arms` are bare chains with no shapes, so they are not used."""
    scenes = loader(folder)
    assert folder is not None
    chain = scenes.scene_chain(ROBOT)
    soft = chain.robot.within_soft_limits().chain(chain.base, chain.tip)
    files = {"srdf": str(folder / ROBOT / f"{ROBOT}.srdf"), "packages": [f"meshes={folder / ROBOT}/meshes"]}
    times: dict[str, list[float]] = {"Empty handler": [], "First plan in a scene": [], "Later plans": []}
    verdicts = []

    def timed(kind: str, caller: Caller, request: Any) -> Any:
        before = time.perf_counter()
        reply = caller.call(request)
        times[kind].append(time.perf_counter() - before)
        return reply

    with servers(folder / ROBOT / f"{ROBOT}.urdf", chain.base, chain.tip) as start, ros():
        start("benchmarks.nodes.empty_server", "plain")
        start("ik_server", "real", group_name=GROUP, default_acceleration=ACCELERATION, **files)
        empty, real = (Caller(space, GetMotionPlan, "plan_kinematic_path") for space in ("plain", "real"))
        builder = Caller(
            "real", ApplyPlanningScene, "apply_planning_scene", scene_request(scenes.scene_of(ROBOT))
        )
        for problem in scenes.problems(ROBOT):
            scene = scenes.scene_of(ROBOT, problem["objects"])
            if not builder.call(scene_request(scene)).success:
                raise Unavailable("ik_server did not take the scene")
            asked = joint_request(GROUP, problem["start"], problem["goal"].items())
            request = GetMotionPlan.Request(motion_plan_request=asked)
            for kind in ["First plan in a scene"] + ["Later plans"] * REPEATS:
                timed("Empty handler", empty, request)
                reply = timed(kind, real, request).motion_plan_response
            # One goal is a little beyond a soft limit, where the server stops, as MoveIt does.
            goal = np.clip([problem["goal"][name] for name in chain.joint_names], soft.lower, soft.upper)
            verdicts.append(is_free_and_arrives(reply.trajectory, scene.checker(chain), goal))
    least = np.median(times["Empty handler"])
    rows = [
        [kind, *(f"{1e3 * x:.1f}" for x in (*np.percentile(found, [50, 95]), np.median(found) - least))]
        for kind, found in times.items()
    ]
    header = ["Round trip", "Median (ms)", "95th percentile (ms)", "Median over the empty one's (ms)"]
    return (
        f"{table(header, rows)}\n\nRight and free: {percent(float(np.mean(verdicts)))} % of {len(verdicts)}."
    )


if __name__ == "__main__":
    print(section(folder=Path(sys.argv[1]).resolve() if sys.argv[1:] else None))
