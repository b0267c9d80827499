"""Random robots and cells for the planner, and judges of a path that share no code with it."""

import warnings
from functools import cache
from itertools import pairwise

import numpy as np

import kinematics_core as kc
from kinematics_core.spatial import pose
from support import meshes

READY = np.array([0, -0.785, 0, -2.356, 0, 1.571, 0.785])
LEFT, RIGHT = (np.array([side * 0.9, 0.3, 0, -2.0, 0, 2.3, 0.785]) for side in (1, -1))


def quietly(make, *arguments, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", kc.ModelWarning)
        return make(*arguments, **keywords)


@cache
def _bare(name):
    return quietly(kc.Scene, kc.load_urdf(name))


def bare_scene(name="arm_7r_gripper"):
    return _bare(name).copy()


def walled(thickness=0.04, height=0.45):
    """The seven-joint arm, and a scene with a wall between LEFT and RIGHT, where the tool points down."""
    scene = bare_scene()
    scene.add_box("table", (2, 2, 0.04), pose([0, 0, -0.025]))
    scene.add_box("wall", (0.6, thickness, height), pose([0.6, 0, height / 2]))
    return scene.robot.chain(), scene


def dense(rows, step=0.004):
    lines = [np.linspace(a, b, 2 + int(np.abs(b - a).max() / step)) for a, b in pairwise(rows)]
    return np.vstack(lines) if lines else np.array(rows)


def assert_sound(plan, checker, start, joints):
    """The path starts there, keeps the limits, and is free by the checker's own proof and by samples."""
    assert plan, plan.message
    assert (plan.q[0] == start).all()
    assert (plan.q >= joints.lower - 1e-12).all()
    assert (plan.q <= joints.upper + 1e-12).all()
    assert all(checker.first_collision(a, b) is None for a, b in pairwise(plan.q))
    assert not checker.collides(dense(plan.q)).any()


def _words(values):
    return " ".join(map(repr, np.ravel(values).tolist()))


def random_robot(rng, joints=6):
    """A branching robot with slides, mimics, continuous joints and joints of two turns."""
    parts = ['<link name="link0"/>']
    for i in range(1, joints + 1):
        shape = rng.choice(
            [
                f'<box size="{_words(rng.uniform(0.01, 0.16, 3))}"/>',
                f'<cylinder radius="{rng.uniform(0.005, 0.04)}" length="{rng.uniform(0.01, 0.2)}"/>',
                f'<sphere radius="{rng.uniform(0.005, 0.05)}"/>',
            ]
        )
        kind = rng.choice(["revolute", "revolute", "continuous", "prismatic"])
        span = 0.3 if kind == "prismatic" else rng.choice([2.0, 2 * np.pi])
        mimic = ""
        if i == joints - 1:
            kind, span = "revolute", 20.0
            mimic = f'<mimic joint="joint2" multiplier="{rng.choice([-1, 0.5, 2])}" offset="0.2"/>'
        parent = i - 1 if i < 4 or rng.random() < 0.7 else i - 2
        away = rng.normal(size=3)
        away *= 0.2 / np.linalg.norm(away)
        parts.append(
            f'<link name="link{i}"><collision><origin xyz="{_words(rng.uniform(-0.04, 0.04, 3))}" '
            f'rpy="{_words(rng.uniform(-3, 3, 3))}"/><geometry>{shape}</geometry></collision></link>'
            f'<joint name="joint{i}" type="{kind}"><parent link="link{parent}"/><child link="link{i}"/>'
            f'<origin xyz="{_words(away)}" rpy="{_words(rng.uniform(-3, 3, 3))}"/>'
            f'<axis xyz="{_words(rng.normal(size=3))}"/>'
            f'<limit lower="{-span}" upper="{span}" velocity="2" effort="50"/>{mimic}</joint>'
        )
    return quietly(kc.load_urdf, f'<robot name="random">{"".join(parts)}</robot>')


def random_shape(rng, kind):
    if kind == "cloud":
        return kc.Shape.cloud(rng.normal(size=(200, 3)) * (0.08, 0.08, 0.01), 0.004)
    if kind == "mesh":
        return kc.Shape.mesh(*meshes.spindle(rng.uniform(0.02, 0.06), rng.uniform(0.1, 0.3)))
    if kind == "bin":
        return kc.Shape.mesh(*meshes.open_bin(0.25, 0.12))
    if kind == "plate":
        return kc.Shape.box((0.3, 0.2, 0.0005))
    sizes = {"box": [rng.uniform(0.02, 0.2, 3)], "sphere": [0.06]}.get(kind, rng.uniform(0.002, 0.1, 2))
    return getattr(kc.Shape, kind)(*sizes)


KINDS = ("box", "sphere", "cylinder", "cone", "mesh", "bin", "plate", "cloud")


def random_cell(seed):
    """A random robot's joints, and their checker among one object of each kind, while it carries another."""
    rng = np.random.default_rng(seed)
    robot = random_robot(rng)
    scene = quietly(kc.Scene, robot)
    for kind in KINDS:
        away = rng.normal(size=3)
        place = away / np.linalg.norm(away) * rng.uniform(0.45, 0.8)
        scene.add(kind, random_shape(rng, kind), pose(place, rpy=rng.uniform(-3, 3, 3)))
    scene.add("load", random_shape(rng, KINDS[seed % len(KINDS)]))
    scene.attach("load", "link6", pose([0, 0, 0.05]), ["link6", "link5", "link4"])
    scene.pad("link3", 0.01)
    scene.allow("link2", "box")
    names = [name for name, joint in robot.joints.items() if not joint.mimic]
    others = {names.pop(2): 0.1} if seed % 3 == 0 else None
    return kc.JointSet(robot, names), quietly(scene.checker, names, others, padding=0.003 * (seed % 2))


def free_postures(joints, checker, count, seed=0):
    bounds = np.clip([joints.lower, joints.upper], -7, 7)
    Q = np.random.default_rng(seed).uniform(*bounds, (30 * count, joints.dof))
    return [q for q in Q[~checker.collides(Q)][: 2 * count] if not checker.enclosed(q)][:count]
