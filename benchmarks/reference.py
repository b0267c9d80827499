"""The judge: plain numpy kinematics, read straight from the URDF, that shares no code with any library."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, fromstring

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
BASE, TIP = "base", "tip"


class Unavailable(Exception):
    """A library cannot do a job here; the message says why."""


def numbers(element: Element, path: str, attribute: str, default: str = "0 0 0") -> Array:
    found = element.find(path)
    return np.array((default if found is None else found.get(attribute, default)).split(), float)


def rotation(axis: Any, angle: Any) -> Array:
    """Rodrigues' formula, as 4x4 matrices, for one angle or many."""
    K = np.zeros((4, 4))
    K[:3, :3] = np.cross(np.eye(3), axis)
    angle = np.asarray(angle)[..., None, None]
    return np.eye(4) + np.sin(angle) * K + (1 - np.cos(angle)) * (K @ K)


class Step:
    """A joint and the link that it carries."""

    def __init__(self, joint: Element, link: Element, driven: list[str]) -> None:
        roll, pitch, yaw = numbers(joint, "origin", "rpy")
        self.origin = rotation((0, 0, 1), yaw) @ rotation((0, 1, 0), pitch) @ rotation((1, 0, 0), roll)
        self.origin[:3, 3] = numbers(joint, "origin", "xyz")
        self.kind = joint.attrib["type"]
        self.mass = numbers(link, "inertial/mass", "value", "0")[0]
        self.centre = np.append(numbers(link, "inertial/origin", "xyz"), 1)
        # The joint's position is gain . q + offset.
        self.gain, self.offset = np.zeros(len(driven)), numbers(joint, "mimic", "offset", "0")[0]
        self.axis = np.zeros(3)
        if self.kind != "fixed":
            axis, mimic = numbers(joint, "axis", "xyz", "1 0 0"), joint.find("mimic")
            self.axis = axis / np.linalg.norm(axis)
            leader = joint.attrib["name"] if mimic is None else mimic.attrib["joint"]
            self.gain[driven.index(leader)] = numbers(joint, "mimic", "multiplier", "1")[0]

    def transform(self, q: Array) -> Array:
        value = q @ self.gain + self.offset
        motion = rotation(self.axis, value * (self.kind == "revolute"))
        if self.kind == "prismatic":
            motion[..., :3, 3] = value[..., None] * self.axis
        return self.origin @ motion

    def twist(self, frame: Array, point: Array) -> Array:
        """The twist that a unit rate gives to `point`, with the link at `frame`."""
        axis = frame[..., :3, :3] @ self.axis
        if self.kind == "prismatic":
            return np.concatenate([axis, 0 * axis], -1)
        return np.concatenate([np.cross(axis, point - frame[..., :3, 3]), axis], -1)


@dataclass
class Arm:
    """A bare serial chain from BASE to TIP, in the one file that every library loads."""

    name: str
    path: Path
    prebuilt: str = ""  # its name among the arms that ssik ships

    def __post_init__(self) -> None:
        robot = fromstring(self.path.read_text())
        joints, links = robot.findall("joint"), robot.findall("link")[1:]
        moving = [joint for joint in joints if joint.get("type") != "fixed"]
        driven = [joint for joint in moving if joint.find("mimic") is None]
        self.joint_names = [joint.attrib["name"] for joint in driven]
        self.steps = [Step(joint, link, self.joint_names) for joint, link in zip(joints, links, strict=True)]
        self.dof, self.has_mimic = len(driven), len(driven) < len(moving)
        self.has_slide = any(step.kind == "prismatic" for step in self.steps)
        self.lower, self.upper, self.max_velocity = (
            np.array([numbers(joint, "limit", name)[0] for joint in driven])
            for name in ("lower", "upper", "velocity")
        )
        self.mid_range = (self.lower + self.upper) / 2

    def refuse(self, *, mimic: bool = False, slide: bool = False) -> None:
        """Raise if the arm has a kind of joint that a peer lacks."""
        if mimic and self.has_mimic:
            raise Unavailable("it takes no mimic joint")
        if slide and self.has_slide:
            raise Unavailable("it is run on revolute joints only")

    def frames(self, q: Array) -> list[Array]:
        frames = [np.eye(4)]
        for step in self.steps:
            frames.append(frames[-1] @ step.transform(q))
        return frames[1:]

    def fk(self, q: Array) -> Array:
        return self.frames(q)[-1]

    def jacobian(self, q: Array) -> Array:
        frames = self.frames(q)
        tip = frames[-1][..., :3, 3]
        pairs = zip(self.steps, frames, strict=True)
        return np.sum([step.twist(frame, tip)[..., None] * step.gain for step, frame in pairs], axis=0)

    def gravity(self, q: Array) -> Array:
        """The slope of the potential energy, with gravity along the base's -z."""
        frames, torques = self.frames(q), np.zeros_like(q)
        for i, (link, placed) in enumerate(zip(self.steps, frames, strict=True)):
            centre = (placed @ link.centre)[..., :3]
            for step, frame in zip(self.steps[: i + 1], frames, strict=False):
                torques += 9.81 * link.mass * step.twist(frame, centre)[..., 2:3] * step.gain
        return torques

    def pose_error(self, q: Array, T: Array) -> Array:
        """The largest component of the offset (m) and of the rotation (rad); infinite for a NaN."""
        reached = self.fk(q)
        R = reached[..., :3, :3] @ np.swapaxes(T[..., :3, :3], -1, -2)
        turn = np.abs(R - np.eye(3)).max(axis=(-1, -2))
        error = np.maximum(turn, np.abs(reached - T)[..., :3, 3].max(axis=-1))
        return np.where(np.isnan(error), np.inf, error)

    def within_limits(self, q: Array) -> Array:
        return np.all((q > self.lower - 1e-6) & (q < self.upper + 1e-6), axis=-1)

    def sample(self, count: int, seed: int = 0) -> Array:
        return np.random.default_rng(seed).uniform(self.lower, self.upper, (count, self.dof))

    def singular(self, count: int) -> Array:
        """Up to `count` configurations, within the limits, at which the Jacobian loses rank."""
        rank = np.linalg.matrix_rank(self.jacobian(self.sample(1)[0]), tol=1e-6)

        def least_gain(q: Array) -> Array:
            return np.linalg.svd(self.jacobian(q), compute_uv=False)[..., rank - 1]

        # Half start with some joints at right angles, as people pose an arm. Newton's method does the rest.
        random, q = np.random.default_rng(2), self.sample(4 * count, seed=1)
        squared = (random.random(q.shape) < 0.5) & (np.arange(len(q)) % 2 == 0)[:, None]
        q = np.where(squared, np.round(q / (np.pi / 2)) * (np.pi / 2), q)
        q[0] = 0
        for _ in range(12):
            gain = least_gain(q)
            moving = np.flatnonzero(gain > 1e-12)
            nudge = np.clip(1e-3 * gain[moving, None], 1e-13, 1e-7)
            nudged = q[moving, None] + nudge[..., None] * np.eye(self.dof)
            slope = (least_gain(nudged) - gain[moving, None]) / nudge
            step = gain[moving, None] * slope / ((slope**2).sum(axis=1, keepdims=True) + 1e-18)
            q[moving] -= np.clip(step, -0.5, 0.5)
        return q[(least_gain(q) < 1e-9) & self.within_limits(q)][:count]
