"""What a planning scene holds. Nothing here changes once it is made, so threads may share it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_core.spatial.transforms import inverse
from kinematics_core.validation import Array
from kinematics_nodes.scene.matrix import Matrix
from kinematics_nodes.scene.parts import Part

OCTOMAP = "<octomap>"  # the id that MoveIt reserves


@dataclass(frozen=True, eq=False)
class SceneObject:
    """An object in the world, or on a link."""

    name: str
    parts: tuple[Part, ...]
    pose: Array  # in the frame of `link`, or else of the robot's root
    subframes: Mapping[str, Array]  # in the object's frame
    object_type: Any
    link: str | None = None
    touch_links: tuple[str, ...] = ()
    grasp: Mapping[str, Any] = field(default_factory=dict)  # fields of the attachment that are only kept
    inertial: tuple[float, Array | None, Array | None] = (
        0.0,
        None,
        None,
    )  # as a Body's mass, centre, inertia

    def about(self, pose: Array) -> SceneObject:
        """Return this object with its own frame at `pose`. Its shapes and subframes stay where they are."""
        T = inverse(pose) @ self.pose
        parts = tuple(replace(part, pose=T @ part.pose) for part in self.parts)
        subframes = {name: T @ each for name, each in self.subframes.items()}
        return replace(self, pose=pose, parts=parts, subframes=subframes)


@dataclass(frozen=True, eq=False)
class Sensed:
    """An octomap or a cloud. It compares by identity, which is quick."""

    shape: kc.Shape
    pose: Array = field(default_factory=lambda: np.eye(4))  # in the frame of the robot's root


@dataclass(frozen=True)
class Contents:
    """A planning scene, less the robot's joint positions."""

    matrix: Matrix
    world: Mapping[str, SceneObject] = field(default_factory=dict)
    attached: Mapping[str, SceneObject] = field(default_factory=dict)
    padding: Mapping[str, float] = field(default_factory=dict)  # by link, where it is not 0
    scale: Mapping[str, float] = field(default_factory=dict)  # by link, where it is not 1
    colors: Mapping[str, Any] = field(default_factory=dict)
    frames: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # fixed: 16 numbers, in the root
    name: str = ""
    octomap: Sensed | None = None
    clouds: Mapping[int, Sensed | None] = field(default_factory=dict)  # by number; None where all is clear
    notes: tuple[str, ...] = ()  # a sentence for each thing that may be there, and is not held here

    @property
    def has_obstacles(self) -> bool:
        return bool(self.world or self.attached or self.octomap or any(self.clouds.values()))

    def has_same_messages(self, other: Contents) -> bool:
        """Whether the two differ only in what a PlanningScene does not hold."""
        return replace(other, clouds=self.clouds, notes=self.notes) == self


def cloud_name(number: int) -> str:
    return f"<cloud {number}>"
