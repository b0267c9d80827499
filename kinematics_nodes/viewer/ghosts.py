"""IK solutions as translucent, labelled arms."""

from __future__ import annotations

import colorsys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

import kinematics_core as kc
from kinematics_core.differential.task import arm_length
from kinematics_core.validation import Array
from kinematics_nodes.viewer.scene import BASE, HIT, merged, wxyz
from kinematics_nodes.viewer.server import LocalServer
from kinematics_nodes.viewer.shapes import Part, skeleton

MOST_GHOSTS = 16  # a 6R arm has no more
_OPACITY, _FADED = 0.7, 0.6  # a ghost that collides has this share of the others' opacity
_BEAD_RADIUS = 0.026  # in arm lengths
_SAME_PLACE = 0.01  # in arm lengths: links this near each other look like one
_HUES = (0.11, 0.87)  # from amber to magenta: red is kept for collisions
HIT_COLOUR = (round(255 * HIT[0]), round(255 * HIT[1]), round(255 * HIT[2]))


def ghost_colour(number: int) -> tuple[int, int, int]:
    """Return hues that are far apart for neighbouring numbers; those after the eighth fall in between."""
    hue = _HUES[0] + (_HUES[1] - _HUES[0]) * ((4 + 3 * number) % 8 + (number // 8) / 2) / 7.5
    red, green, blue = (round(255 * part) for part in colorsys.hls_to_rgb(hue, 0.58, 0.95))
    return red, green, blue


class Ghosts:
    """One mesh for each link, with an instance for each solution. Slim, so that sixteen stay legible.

    `on_click` gets the numbers of the ghosts that a click may mean: several, if they share the link clicked.
    """

    def __init__(self, server: LocalServer, chain: kc.Chain, on_click: Callable[[list[int]], None]) -> None:
        self._chain, self._on_click, self._size = chain, on_click, arm_length(chain)
        self._seen: dict[str, Array] = {}  # for each link, its points in each ghost: (ghosts, points, 3)
        self._bead_places = np.zeros((0, 3))
        self.T_root_base = np.eye(4)
        path = [
            joint.child if down else joint.parent for joint, down in chain.robot.path(chain.base, chain.tip)
        ]
        first = next(i for i, link in enumerate(path) if chain.robot.chain(chain.base, link).dof)
        self._path, bones = path[first:], skeleton(chain, thickness=0.42)
        self.meshes = {
            link: server.scene.add_batched_meshes_simple(
                f"{BASE}/ghost{number}",
                *merged(bones[link]),
                batched_wxyzs=np.tile((1.0, 0.0, 0.0, 0.0), (1, 1)),
                batched_positions=np.zeros((1, 3)),
                opacity=_OPACITY,
                lod="off",
                cast_shadow=False,
                receive_shadow=False,
                visible=False,
            )
            for number, link in enumerate(self._path)
            if link in bones
        }
        self._spots = {link: _points_along(bones[link]) for link in self.meshes}
        # viser's labels have no colour, and can't be clicked, so each sits on a bead.
        self._beads = [
            server.scene.add_icosphere(
                f"{BASE}/bead{number}",
                _BEAD_RADIUS * arm_length(chain),
                ghost_colour(number),
                subdivisions=2,
                cast_shadow=False,
                receive_shadow=False,
                visible=False,
            )
            for number in range(MOST_GHOSTS)
        ]
        self._labels = [
            server.scene.add_label(
                f"{BASE}/label{number}", "", visible=False, anchor="center-center", font_screen_scale=1.2
            )
            for number in range(MOST_GHOSTS)
        ]
        for link, mesh in self.meshes.items():
            mesh.on_click(server.deferred(partial(self._clicked, link)))
        for number, bead in enumerate(self._beads):
            bead.on_click(server.deferred(partial(self._bead_clicked, number)))

    def _bead_clicked(self, number: int, event: Any) -> None:
        self._on_click(self.beads_under(event) or [number])

    def _clicked(self, link: str, event: Any) -> None:
        """A number is drawn over everything, so it wins over a ghost that is in front of its bead."""
        numbers, points = self.beads_under(event), self._seen.get(link, ())
        if not numbers and event.instance_index is not None and 0 <= event.instance_index < len(points):
            centres = np.mean(points, axis=1)
            gaps = np.linalg.norm(centres - centres[event.instance_index], axis=1)
            numbers = np.flatnonzero(gaps < _SAME_PLACE * self._size).tolist()
        if numbers:
            self._on_click(numbers)

    def beads_under(self, event: Any) -> list[int]:
        """Return the bead whose middle the click is nearest, if it is on any."""
        places = self._bead_places @ self.T_root_base[:3, :3].T + self.T_root_base[:3, 3]
        gaps = np.linalg.norm(np.cross(places - event.ray_origin, event.ray_direction), axis=1)
        return [int(np.argmin(gaps))] if (gaps < _BEAD_RADIUS * self._size).any() else []

    def show(self, solutions: Array, free: Sequence[bool], screen: Array) -> None:
        """Draw a ghost for each row of joint positions, with its number placed for the `screen` axes."""
        self._seen, self._bead_places = {}, np.zeros((0, 3))
        colours = [ghost_colour(number) if clear else HIT_COLOUR for number, clear in enumerate(free)]
        count = len(solutions)
        for handle in (*self._labels[count:], *self._beads[count:]):
            handle.visible = False
        for mesh in self.meshes.values():
            mesh.visible = count > 0
        if not count or not self.meshes:
            return
        poses = {link: self._chain.fk(solutions, link) for link in self._path}
        for link, mesh in self.meshes.items():
            mesh.batched_positions = poses[link][:, :3, 3].astype(np.float32)
            mesh.batched_wxyzs = np.array([wxyz(T[:3, :3]) for T in poses[link]], dtype=np.float32)
            mesh.batched_colors = np.array(colours, dtype=np.uint8)
            mesh.batched_opacities = np.where(free, 1.0, _FADED).astype(np.float32)
        self._seen = {
            link: (poses[link][:, :3] @ spots).swapaxes(1, 2) for link, spots in self._spots.items()
        }
        self._bead_places = np.array(_label_spots(np.concatenate(list(self._seen.values()), axis=1), screen))
        for number, (label, bead) in enumerate(zip(self._labels[:count], self._beads, strict=False)):
            label.text, bead.color = str(number + 1), colours[number]
            label.position = bead.position = self._bead_places[number]
            label.visible = bead.visible = True


def _points_along(parts: list[Part]) -> Array:
    """Return points inside the parts, which are convex and symmetric, as homogeneous columns."""
    points = []
    for part in parts:
        centre = part.mesh.bounds.mean(axis=0)
        reach = max(part.mesh.vertices - centre, key=np.linalg.norm)
        points += [(*(centre + share * reach), 1.0) for share in np.linspace(-0.8, 0.8, 5)]
    return np.transpose(points)


def _label_spots(points: Array, screen: Array) -> list[Array]:
    """Return for each ghost one of its points, (k, m, 3), that looks clear of other labels and ghosts."""
    seen = points @ screen.T
    chosen, taken = [], [seen[0, 0], seen[0, -1]]  # the two ends, where all of them meet
    for number, spots in enumerate(seen):
        others = np.vstack([taken, *np.delete(seen, number, axis=0)])
        from_labels = cdist(spots, np.array(taken)).min(axis=1)
        from_ghosts = cdist(spots, others).min(axis=1)
        best = np.argmax(from_labels * (from_ghosts + 0.05 * from_labels.max()))
        taken.append(spots[best])
        chosen.append(points[number, best])
    return chosen
