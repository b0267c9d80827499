"""Planner beside RoboPlan and VAMP, on MotionBenchMaker's problems, with coal as the judge.

    python -m benchmarks.planning --scenes FOLDER [--roboplan PYTHON] [--vamp PYTHON] [--ruckig PYTHON]

Each PYTHON is an interpreter that has that peer. The planners take each problem in turn.
"""

import argparse
import copy
import json
import subprocess
import xml.etree.ElementTree as ET
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

import kinematics_core as kc
from benchmarks import scenes
from benchmarks.markdown import figure, table
from benchmarks.reference import Array

Result = dict[str, Any]
ROUNDS = 3  # a time is the least of these, except RoboPlan's
STEP = 0.01  # rad between the postures that coal judges
ACCELERATION, JERK = 15.0, 500.0
VAMP_ARMS = ("panda", "ur5")  # its Baxter moves both arms, and has other hands


class Peer:
    """A peer's process."""

    def __init__(self, name: str, python: str, robot: Result, stack: ExitStack) -> None:
        command = [python, "-I", str(Path(__file__).parent / "peers" / "planners.py"), name]
        self.process: Any = stack.enter_context(
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        )
        print(json.dumps(robot), file=self.process.stdin, flush=True)

    def ask(self, problem: Result) -> Result:
        print(json.dumps(problem), file=self.process.stdin, flush=True)
        return dict(json.loads(self.process.stdout.readline()))


class Judge:
    """Pinocchio's reading of the robot, and coal, among one problem's objects."""

    def __init__(self, loader: Any, bare: Any, scene: kc.Scene, others: Result) -> None:
        self.reference = reference = copy.copy(bare)
        pin, reference.others, reference.geometry = bare.pin, others, bare.geometry.copy()
        moving = [i for i, name in enumerate(bare.names) if bare._chain_moves(name, bare.chain.robot.root)]
        for body in scene.bodies.values():
            item = pin.GeometryObject(body.name, 0, pin.SE3(body.pose), loader.coal_shape(body.shapes[0][0]))
            added = reference.geometry.addGeometryObject(item)
            for link in moving:
                reference.geometry.addCollisionPair(pin.CollisionPair(link, added))
        self.collides = scenes.pinocchio_ways(reference)[1]

    def refuses(self, rows: Any) -> bool:
        ends = [self.reference.configuration(q) for q in rows]  # the arms have no continuous joint
        return any(
            self.collides(q)
            for a, b in pairwise(ends)
            for q in np.linspace(a, b, 2 + int(np.linalg.norm(b - a) / STEP))[1:]
        )


def _described(chain: kc.Chain, name: str, others: list[str]) -> Result:
    """The robot as the peers take it: shapes by their paths, and no joint that the problems do not set."""
    urdf, srdf = ET.fromstring(chain.robot.urdf), ET.Element("robot", name=name)
    urdf[:] = [x for x in urdf if x.tag in ("link", "joint")]
    for link in urdf.findall("link"):
        link[:] = [x for x in link if x.tag != "visual"]
        shapes = chain.robot.links[link.attrib["name"]].collisions
        for mesh, path in zip(link.iter("mesh"), [x.path for x in shapes if x.path], strict=True):
            mesh.set("filename", str(path))
    for joint in urdf.findall("joint"):
        if joint.get("name") not in (*chain.joint_names, *others):
            joint.set("type", "fixed")
            joint[:] = [x for x in joint if x.tag != "mimic"]
    scene = kc.Scene(chain.robot)
    skipped = set(scene.disabled_pairs()) | set(scene.checker(chain).fixed_pairs)
    for first, second in sorted(skipped):
        ET.SubElement(srdf, "disable_collisions", link1=first, link2=second, reason="User")
    texts = {key: ET.tostring(root, encoding="unicode") for key, root in (("urdf", urdf), ("srdf", srdf))}
    limits = [chain.max_velocity.tolist(), [ACCELERATION] * chain.dof, [JERK] * chain.dof]
    return {"name": name, "joints": list(chain.joint_names), "others": others, "limits": limits, **texts}


def _ours(planner: kc.Planner, start: Array, goal: Array) -> tuple[Result, kc.MotionPlan]:
    [(time, [plan])] = scenes.timed([(lambda end: planner.plan(start, end), [goal])], ROUNDS)
    return {"time": time, "q": plan.q} if plan else {}, plan


def _run(options: argparse.Namespace, name: str, stack: ExitStack) -> dict[str, dict[str, Result]]:
    """Return each planner's result for each valid problem that it was given."""
    loader = scenes.loader(options.scenes)
    chain, results = loader.scene_chain(name), defaultdict[str, dict[str, Result]](dict)
    joints = [replace(x, max_acceleration=ACCELERATION, max_jerk=JERK) for x in chain.joints]
    chain = chain.robot.edited(joints=joints, keep_urdf=True).chain(chain.base, chain.tip)
    problems = json.loads((options.scenes / name / "problems.json").read_text())["problems"]
    robot = _described(chain, name, list(problems[0].get("others", ())))
    pythons = {
        "RoboPlan": options.roboplan,
        "VAMP": name in VAMP_ARMS and options.vamp,
        "Ruckig": options.ruckig,
    }
    peers = {title: Peer(title, python, robot, stack) for title, python in pythons.items() if python}
    bare = loader.Reference(name, loader.scene_of(name))
    for index, problem in enumerate(problems[:: options.every]):
        scene, others, key = (
            loader.scene_of(name, problem["objects"]),
            problem.get("others", {}),
            problem["name"],
        )
        checker, judge = scene.checker(chain, others), Judge(loader, bare, scene, others)
        start, goal = np.array(problem["start"]), np.array(problem["goal"])
        if judge.refuses([start, start]) or judge.refuses([goal, goal]):
            continue
        for item in problem["objects"]:
            T = scene.bodies[item["name"]].pose
            item.update(pose=T.tolist(), rpy=Rotation.from_matrix(T[:3, :3]).as_euler("xyz").tolist())
        began = process_time()
        planner = kc.Planner(chain, checker)
        made, few = process_time() - began, index % options.subset == 0
        found, plan = _ours(planner, start, goal)
        each = {"Ours": found, "Ours, to the pose": _ours(planner, start, chain.fk(goal))[0]}
        for title in peers.keys() & ({"VAMP", "RoboPlan"} if few else {"VAMP"}):
            each[title] = peers[title].ask({**problem, "rounds": ROUNDS, "fixed": checker.fixed_pairs})
        for title, result in each.items():
            if result:
                result["length"] = np.linalg.norm(np.diff(result["q"], axis=0), axis=1).sum()
                if few or title == "Ours":
                    result["collides"] = judge.refuses(result["q"])
            results[title][key] = result
        results["making"][key] = {"time": made}
        if few and plan:
            began, trajectory = process_time(), plan.trajectory()
            timing = {"time": process_time() - began, "ours": trajectory.duration}
            timing["collides"] = judge.refuses(trajectory.at(np.arange(0, trajectory.duration, 0.004))[0])
            if "Ruckig" in peers:
                timing.update(peers["Ruckig"].ask({"q": plan.q.tolist()}))
            results["timing"][key] = timing
    return results


def _row(arm: str, title: str, theirs: dict[str, Result], ours: dict[str, Result]) -> list[str]:
    """Ratios are over the problems that both solved."""
    solved = [key for key in theirs if theirs[key]]
    both = [key for key in solved if ours[key]]
    times = np.percentile([theirs[key]["time"] for key in solved], [50, 95, 100]) * 1e3
    spans = [np.percentile([side[key]["time"] for key in both], [50, 95]) for side in (theirs, ours)]
    lengths = [np.mean([side[key]["length"] for key in both]) for side in (theirs, ours)]
    judged = [theirs[key]["collides"] for key in solved if "collides" in theirs[key]]
    return [
        *(arm, title, f"{len(solved)} of {len(theirs)}", " / ".join(map(figure, times))),
        *(
            " / ".join(map(figure, spans[0] / spans[1])),
            f"{lengths[0]:.2f}",
            f"{lengths[0] / lengths[1]:.2f}",
        ),
        f"{sum(judged)} of {len(judged)}",
    ]


def _timing_row(arm: str, making: list[Result], timing: list[Result]) -> list[str]:
    made = [each["time"] for each in making]
    stopping = sum(each.get("duration", np.nan) for each in timing)
    return [
        *(arm, figure(made[0]), figure(np.median(made) * 1e3)),
        figure(np.median([each["time"] for each in timing]) * 1e3),
        f"{sum(each['ours'] for each in timing) / stopping:.2f}",
        f"{sum(each['collides'] for each in timing)} of {len(timing)}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=Path, required=True, help="a folder with index.tsv and the problems")
    parser.add_argument("--arms", nargs="*", help="all that have problems, by default")
    parser.add_argument("--every", type=int, default=1, help="take only every Nth problem")
    parser.add_argument("--subset", type=int, default=1, help="of those, every Nth gets the slow measures")
    for peer in ("roboplan", "vamp", "ruckig"):
        parser.add_argument(f"--{peer}", metavar="PYTHON")
    options, rows, timing = parser.parse_args(), [], []
    for arm in options.arms or scenes.robot_names(options.scenes, with_problems=True):
        with ExitStack() as stack:
            results = _run(options, arm, stack)
        timing.append(_timing_row(arm, *(list(results.pop(key).values()) for key in ("making", "timing"))))
        rows += [_row(arm, title, results[title], results["Ours"]) for title in sorted(results)]
    heads = [
        "Arm",
        "Planner",
        "Solved",
        "Median / 95th / most (ms)",
        "Over ours",
        "Length (rad)",
        "Over ours",
    ]
    print(table([*heads, "Colliding"], rows), end="\n\n")
    heads = ["Arm", "First planner (s)", "Later (ms)", "Timing (ms)", "Duration over Ruckig's", "Colliding"]
    print(table(heads, timing))


if __name__ == "__main__":
    main()
