"""Names for branches: on which side of its singular shape the shoulder, the elbow and the wrist are."""

from collections.abc import Callable

import numpy as np

from kinematics_core.errors import InputError
from kinematics_core.ik.geometry import NEAR, Skeleton, find_axis_group
from kinematics_core.validation import Array

# A joint's index, or the tip's, and a distance along its z axis.
Landmark = tuple[int, float]
ON_THE_EDGE = 1e-7


class Labels:
    """The parts that an arm has. Each has two words, and a function of the frames that picks by sign."""

    def __init__(self, skeleton: Skeleton | None, size: float, oriented: bool) -> None:
        self.parts: dict[str, tuple[str, str, Callable[[Array], Array]]] = {}
        if skeleton is None or len(skeleton.joint) < 2:
            return
        self.skeleton, self.size, self.oriented = skeleton, size, oriented
        self.count = count = len(skeleton.joint)
        self.home = self.frames(np.zeros((1, count)))
        self.up = self.home[0, 0, :3, 2] * (-1 if self.home[0, 0, 2, 2] < 0 else 1)
        self.centre = (
            (self.crossing(count - 2) or (count - 1, 0.0)) if oriented and count > 3 else (count, 0.0)
        )
        wrist = find_axis_group(skeleton, count - 3, 3)
        if count > 3 or not wrist or wrist.plane:
            self.add_shoulder()
            self.add_elbow()
        if oriented and (count >= 6 or (wrist and not wrist.plane)):
            self.parts["wrist"] = ("up", "down", lambda F: np.linalg.det(F[:, count - 3 : count, :3, 2]))

    def frames(self, q: Array) -> Array:
        """Each joint's frame before it moves, and the tip's: shape (k, count + 1, 4, 4)."""
        frames = [np.tile(self.skeleton.fixed[0], (len(q), 1, 1))]
        for i, slides in enumerate(self.skeleton.prismatic):
            Z = np.tile(np.eye(4), (len(q), 1, 1))
            if slides:
                Z[:, 2, 3] = q[:, i] / self.size
            else:
                Z[:, 0, 0] = Z[:, 1, 1] = np.cos(q[:, i])
                Z[:, 1, 0], Z[:, 0, 1] = np.sin(q[:, i]), -np.sin(q[:, i])
            frames.append(frames[-1] @ Z @ self.skeleton.fixed[i + 1])
        return np.stack(frames, axis=1)

    def crossing(self, first: int) -> Landmark | None:
        pair = find_axis_group(self.skeleton, first, 2)
        return (first, pair.inner[2]) if pair and not pair.plane else None

    def parallel(self, first: int) -> bool:
        return first + 1 < self.count and bool(np.hypot(*self.skeleton.fixed[first + 1, :2, 2]) < NEAR)

    def next_parallel(self, joint: int, step: int) -> Landmark | None:
        """The next revolute axis that way, if it and any slides before it are parallel to this joint."""
        while joint + step >= 0 and self.parallel(min(joint, joint + step)):
            joint += step
            if not self.skeleton.prismatic[joint]:
                return joint, 0.0
        return None

    def facing(self, F: Array) -> Array:
        """Positive where the second axis points to the left, looking from the first towards the wrist."""
        return _dot(F[:, 1, :3, 2], np.cross(self.up, _at(F, self.centre) - F[:, 0, :3, 3]))

    def add_shoulder(self) -> None:
        ball = find_axis_group(self.skeleton, 0, 3)
        if ball and not ball.plane:
            self.parts["shoulder"] = ("left", "right", lambda F: np.linalg.det(F[:, :3, :3, 2]))
        elif not any(self.skeleton.prismatic[:2]) and not self.parallel(0):
            home = self.home
            sideways = float(_dot(home[:, 1, :3, 2], _at(home, self.centre) - home[:, 0, :3, 3])[0])
            ahead = -1.0 if self.facing(home)[0] < -NEAR else 1.0
            words, sign = (
                (("left", "right"), sideways) if abs(sideways) > NEAR else (("front", "back"), ahead)
            )
            self.parts["shoulder"] = (*words, lambda F: np.sign(sign) * self.facing(F))

    def add_elbow(self) -> None:
        for i in range(1, self.count):
            inner = self.next_parallel(i, -1) or self.crossing(i - 2)
            outer = self.next_parallel(i, 1) or self.crossing(i + 1)
            if not self.oriented or i + 2 >= self.count:
                outer = outer or (self.count, 0.0)
            if self.skeleton.prismatic[i] or not inner or not outer:
                continue
            if min(np.linalg.norm(_radial(self.home, i, point)) for point in (inner, outer)) > NEAR:
                self.parts["elbow"] = ("up", "down", self.elbow_side(i, inner, outer))
                return

    def elbow_side(self, i: int, inner: Landmark, outer: Landmark) -> Callable[[Array], Array]:
        vertical_plane = "shoulder" in self.parts and all(map(self.parallel, range(1, i)))
        level_plane = all(map(self.parallel, range(i)))

        def side(F: Array) -> Array:
            normal = np.cross(_radial(F, i, outer), _radial(F, i, inner))
            if vertical_plane:
                return _dot(normal, F[:, 1, :3, 2]) * np.where(self.facing(F) < 0, -1, 1)
            return -_dot(normal, self.up if level_plane else F[:, i, :3, 2])

        return side

    def of(self, q: Array) -> list[str]:
        """Return the label of each row of q."""
        if not self.parts:
            return [""] * len(q)
        F, words = self.frames(q), []
        for part, (positive, negative, side) in self.parts.items():
            names = (f"{part}_{negative}", f"{part}_singular", f"{part}_{positive}")
            words.append([names[1 + (gap > ON_THE_EDGE) - (gap < -ON_THE_EDGE)] for gap in side(F).tolist()])
        return [" ".join(label) for label in zip(*words, strict=True)]

    def test_for(self, branch: str) -> Callable[[Array], list[bool]]:
        """Return a test of rows for having all the words of `branch`; a singular part is on both sides."""
        known = [
            f"{part}_{word}" for part, (*words, _) in self.parts.items() for word in (*words, "singular")
        ]
        wanted = branch.replace(",", " ").split() if isinstance(branch, str) else [branch]
        if not all(word in known for word in wanted):
            advice = f"use words from {', '.join(known)}" if known else "this arm's branches have no names"
            raise InputError(f"no branch is labelled {branch!r:.80}; {advice}")
        options = [{word, word.split("_")[0] + "_singular"} for word in wanted]
        return lambda q: [all(option & set(label.split()) for option in options) for label in self.of(q)]


def _at(F: Array, landmark: Landmark) -> Array:
    return F[:, landmark[0], :3, 3] + landmark[1] * F[:, landmark[0], :3, 2]


def _radial(F: Array, joint: int, landmark: Landmark) -> Array:
    """The perpendicular from the joint's axis to the landmark."""
    reach, axis = _at(F, landmark) - F[:, joint, :3, 3], F[:, joint, :3, 2]
    return reach - axis * _dot(reach, axis)[:, None]


def _dot(a: Array, b: Array) -> Array:
    return (a * b).sum(axis=-1)
