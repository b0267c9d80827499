"""The other planners, for benchmarks.planning. In a peer's own environment, it answers a line with a line.

The first line describes the robot, and each later one is a problem. Times are processor seconds.
"""

import importlib
import json
import math
import os
import sys
from itertools import combinations, pairwise
from time import process_time
from typing import Any

import numpy as np

Answer = dict[str, Any]
TIMEOUT = 10.0  # s


class RoboPlan:
    """RRT-Connect and its shortcutter, on the meshes, with their default steps."""

    def __init__(self, robot: Answer) -> None:
        self.core, self.rrt = (importlib.import_module(f"roboplan.{name}") for name in ("core", "rrt"))
        self.scene = self.core.Scene("robot", self.core.loadUrdfSceneDescriptionFromXml(robot["urdf"]))
        self.scene.importSrdf(robot["srdf"])
        self.joints = robot["joints"]
        self.objects: list[str] = []
        self.scene.addGroup("moved", self.joints)
        if robot["others"]:
            self.scene.addGroup("held", robot["others"])

    def __call__(self, problem: Answer) -> Answer:
        core, scene = self.core, self.scene
        while self.objects:
            scene.removeGeometry(self.objects.pop())
        for item in problem["objects"]:
            add, shape = (
                (scene.addBoxGeometry, core.Box(*item["size"]))
                if item["type"] == "box"
                else (scene.addCylinderGeometry, core.Cylinder(item["radius"], item["length"]))
            )
            add(item["name"], "universe", shape, np.asfortranarray(item["pose"]), np.ones(4))
            self.objects.append(item["name"])
        scene.setCollisions([*combinations(self.objects, 2), *map(tuple, problem["fixed"])], False)
        if held := problem.get("others"):
            scene.setJointPositions(scene.toFullJointPositions("held", np.array(list(held.values()))))
        options = self.rrt.RRTOptions("moved", max_nodes=100_000, max_planning_time=TIMEOUT, rrt_connect=True)
        search = self.rrt.RRT(scene, options)
        search.setRngSeed(1)
        shortcuts = core.PathShortcutter(scene, core.PathShortcuttingOptions("moved", seed=1))
        ends = [core.JointConfiguration(self.joints, np.array(problem[end])) for end in ("start", "goal")]
        began = process_time()
        try:
            path = shortcuts.shortcut(search.plan(*ends))
        except RuntimeError as error:
            print(f"RoboPlan, {problem['name']}: {error}", file=sys.stderr)
            return {}
        return {"time": process_time() - began, "q": np.array(path.positions).tolist()}


class Vamp:
    """RRT-Connect and its simplifier, on its own spheres, with the settings of its own benchmark."""

    def __init__(self, robot: Answer) -> None:
        self.vamp = importlib.import_module("vamp")
        self.arm, self.search, self.settings, self.simplifying = (
            self.vamp.configure_robot_and_planner_with_kwargs(robot["name"], "rrtc")
        )
        self.settings.max_samples = 20_000  # it clears arrays of this length on every call

    def __call__(self, problem: Answer) -> Answer:
        vamp, world = self.vamp, self.vamp.Environment()
        for item in problem["objects"]:
            place = item["position"], item["rpy"]
            if item["type"] == "box":
                world.add_cuboid(vamp.Cuboid(*place, [side / 2 for side in item["size"]]))
            elif problem["name"].startswith("box_"):  # as its benchmark does, or a capsule blocks the grasp
                world.add_cuboid(vamp.Cuboid(*place, [item["radius"], item["radius"], item["length"] / 2]))
            else:
                world.add_capsule(vamp.Cylinder(*place, item["radius"], item["length"]))
        if not all(self.arm.validate(problem[end], world) for end in ("start", "goal")):
            return {}
        least = math.inf
        for _ in range(problem["rounds"]):
            samples, began = self.arm.halton(), process_time()
            found = self.search(problem["start"], problem["goal"], world, self.settings, samples)
            if not found.solved:
                return {}
            path = self.arm.simplify(found.path, world, self.simplifying, samples).path
            least = min(least, process_time() - began)
        return {"time": least, "q": np.array(path.numpy()).tolist()}


class Ruckig:
    """The duration of a path that stops at each corner. Each move is between two states alone."""

    def __init__(self, robot: Answer) -> None:
        self.ruckig, self.limits = importlib.import_module("ruckig"), robot["limits"]

    def __call__(self, problem: Answer) -> Answer:
        dof, total = len(problem["q"][0]), 0.0
        solver, move, result = (
            self.ruckig.Ruckig(dof),
            self.ruckig.InputParameter(dof),
            self.ruckig.Trajectory(dof),
        )
        move.max_velocity, move.max_acceleration, move.max_jerk = self.limits
        for move.current_position, move.target_position in pairwise(problem["q"]):
            solver.calculate(move, result)
            total += result.duration
        return {"duration": total}


def main() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # the peers write their logs there
    peers: dict[str, Any] = {"RoboPlan": RoboPlan, "VAMP": Vamp, "Ruckig": Ruckig}
    peer = peers[sys.argv[1]](json.loads(input()))
    for line in sys.stdin:
        print(json.dumps(peer(json.loads(line))), file=answers, flush=True)


if __name__ == "__main__":
    main()
