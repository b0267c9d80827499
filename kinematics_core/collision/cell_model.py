"""What a cell file holds: everything in a scene but the robot."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kinematics_core.collision.bodies import Body
from kinematics_core.validation import Array

FORMAT_NAME, FORMAT_VERSION = "arm_kinematics_cell", 1
# The arguments of each of Shape's constructors, under the keys that a file gives them.
SHAPE_KEYS = {
    "box": ("size",),
    "sphere": ("radius",),
    "cylinder": ("radius", "length"),
    "cone": ("radius", "length"),
    "plane": (),
    "mesh": ("vertices", "triangles"),
    "cloud": ("points", "radius"),
    "octomap": ("data", "resolution", "binary"),
}


@dataclass
class Cell:
    """The objects and rules of a cell. As in a Scene, poses are in the frame of the robot's root.

    Attributes:
        bodies: The objects by name, standing or carried.
        subframes: Named poses in an object's frame, by object. A Scene does not keep them, but a node does.
        allowed: For pairs of names, whether they may touch.
        padding, scales: By link.
        poses, postures: Named 4x4 poses, and named joint positions.
        mount: The pose of the robot's root in the cell's own frame, in which the file is written.
        warnings: A sentence for each thing in the file that looks wrong.
    """

    bodies: dict[str, Body] = field(default_factory=dict)
    subframes: dict[str, dict[str, Array]] = field(default_factory=dict)
    allowed: dict[tuple[str, str], bool] = field(default_factory=dict)
    padding: dict[str, float] = field(default_factory=dict)
    scales: dict[str, float] = field(default_factory=dict)
    poses: dict[str, Array] = field(default_factory=dict)
    postures: dict[str, dict[str, float]] = field(default_factory=dict)
    mount: Array = field(default_factory=lambda: np.eye(4))
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, scene: Any) -> "Cell":
        """Return what a Scene holds."""
        rules = dict(scene.allowed), dict(scene.padding), dict(scene.scales)
        return cls(dict(scene.bodies), {}, *rules, dict(scene.poses), dict(scene.postures), scene.mount)

    def add_to(self, scene: Any) -> None:
        """Put all of it into a Scene, replacing whatever has the same name."""
        for name, body in self.bodies.items():
            scene.add(name, body.shapes, body.pose)
            if body.mass or body.inertia is not None:
                scene.set_mass(name, body.mass, body.centre, body.inertia)
            if body.link is not None:
                scene.attach(name, body.link, body.pose, body.touch_links)
        for (a, b), allowed in self.allowed.items():
            scene.allow(a, b, allowed)
        for link, padding in self.padding.items():
            scene.pad(link, padding)
        for link, scale in self.scales.items():
            scene.scale(link, scale)
        scene.poses.update(self.poses)
        scene.postures.update(self.postures)
        scene.mount = self.mount
