"""A depth camera's frames: the time to a checker beside OctoMap's, and what a cloud costs the controller."""

import importlib
from argparse import Namespace
from time import thread_time
from typing import Any

import numpy as np

import kinematics_core as kc
from benchmarks import scenes
from benchmarks.markdown import figure, micro, table
from benchmarks.reference import Array
from benchmarks.scaling import megabytes
from benchmarks.scenes import postures, timed
from kinematics_core.spatial import pose

POSTURES = {"panda": [0, -0.3, 0, -2.2, 0, 2, 0.8], "ur5": [-1.57, -1.57, 1.3, -1.3, -1.57, 0]}
RESOLUTIONS = (0.01, 0.02)
DT, STEPS_A_FRAME, FRAMES = 0.004, 8, 300
# Down onto a crate, along its top, and against a carton, for 1.2 s each.
JOGS = ([0, 0, -0.2], [0.1, 0, -0.05], [-0.1, 0, 0], [0, 0.2, 0], [0, -0.2, 0])


def _frame(scene: kc.Scene, chain: kc.Chain, at: dict[str, float]) -> tuple[Array, Array]:
    """640 x 480 points, with 2 mm of noise, of the arm over a table, a floor and a wall; and the camera."""
    cameras = importlib.import_module("support.depth_frames")
    T = chain.robot.link_poses(chain.robot.joint_positions(at))
    tip, level = T[chain.tip][:3, 3], T[chain.base][2, 3] - 0.02
    world, top = scene.copy(), tip[2] - 0.3
    world.add_box("table", [1.4, 1.6, 0.04], pose([0.4, 0, level - 0.02]))
    world.add_box("crate", [0.4, 0.6, top - level], pose([tip[0] + 0.05, tip[1], (top + level) / 2]))
    world.add_box("carton", [0.1, 0.1, 0.25], pose([tip[0], tip[1] + 0.27, top + 0.125]))
    world.add_box("floor", [8, 8, 0.04], pose([0, 0, level - 0.7]))
    world.add_box("wall", [0.1, 6, 4], pose([-1, 0, 1]))
    camera = cameras.looking(np.add(tip, [1, 0.2, 0.7]), np.add(tip, [0, 0, -0.2]))
    return cameras.depth_frame(world, at, camera, 640, noise=0.002)[0], camera


def _octomap(points: Array, camera: Array, resolution: float) -> float | None:
    """OctoMap's time to insert the frame at its quickest: with one ray for each voxel, into a tree it has."""
    try:
        tree = importlib.import_module("pyoctomap").OcTree(resolution)
    except ImportError:
        return None
    rows = points.reshape(-1, 3).astype(float) @ camera[:3, :3].T + camera[:3, 3]
    origin = camera[:3, 3].copy()
    return timed([(lambda x: tree.insertPointCloud(x, origin, discretize=True), [rows])], 2)[0][0]


def _steps(scene: kc.Scene, chain: kc.Chain, q: Array) -> list[float]:
    """The time of each control step, with a new checker at a camera's rate."""
    controller, times = kc.VelocityController(chain, DT, at_limit="slide"), []
    for step, jog in enumerate(np.repeat(JOGS, 300, axis=0)):
        if step % STEPS_A_FRAME == 0:
            controller.checker = scene.checker(chain)
        twist, start = np.r_[jog, 0, 0, 0], thread_time()
        velocity = controller.step(q, twist).velocity
        times.append(thread_time() - start)
        q = q + DT * velocity
    return times


def _row(loader: Any, name: str, resolution: float, points: Array, camera: Array) -> list[str]:
    chain, scene, q = loader.scene_chain(name), loader.scene_of(name), np.array(POSTURES[name])
    at = dict(zip(chain.joint_names, q, strict=True))

    def take(frame: Array) -> kc.Checker:
        scene.set_cloud("camera", frame, resolution, at, pose=camera)
        return scene.checker(chain)

    (tenfold, _), (ours, [checker]) = timed([(take, [np.tile(points, (10, 1, 1))]), (take, [points])], 7)
    peer, before = _octomap(points, camera, resolution), megabytes("VmRSS")
    for _ in range(FRAMES):
        take(points)
    growth, Q = megabytes("VmRSS") - before, postures(chain, 300)
    [(distance, _)] = timed([(checker.distance, list(Q[~checker.collides(Q)]))], 3)
    spheres = len(scene.bodies["camera"].shapes[0][0].arguments[0])
    return [
        f"{name}, {1000 * resolution:.0f} mm",
        f"{spheres:,}",
        figure(1000 * ours),
        figure(1000 * peer) if peer else "needs pyoctomap",
        f"{tenfold / ours:.1f}x",
        f"{growth:.1f}",
        micro(distance),
        micro(float(np.percentile(np.min([_steps(scene, chain, q) for _ in range(2)], axis=0), 99))),
    ]


def section(options: Namespace) -> str:
    loader, rows = scenes.loader(options.scenes), []
    for name, q in POSTURES.items():
        chain = loader.scene_chain(name)
        frame = _frame(loader.scene_of(name), chain, dict(zip(chain.joint_names, q, strict=True)))
        rows += [_row(loader, name, resolution, *frame) for resolution in RESOLUTIONS]
    heads = [
        "Arm, resolution",
        "Spheres",
        "Frame to checker (ms)",
        "OctoMap's insertion (ms)",
        "Ten times the points",
    ]
    return table(
        [*heads, f"Growth over {FRAMES} frames (MB)", "Distance (µs)", "Control step, 99th (µs)"], rows
    )
