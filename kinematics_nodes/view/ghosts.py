"""IK solutions as translucent, labelled arms."""

from __future__ import annotations

import colorsys
from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

import kinematics_core as kc
from kinematics_core.differential.task import arm_length
from kinematics_core.validation import Array
from kinematics_nodes.view.scene import BASE, merged, wxyz
from kinematics_nodes.view.server import LocalServer
from kinematics_nodes.view.shapes import Part, skeleton

MOST_GHOSTS = 16  # a 6R arm has no more
_OPACITY = 0.7
_BEAD_RADIUS = 0.016  # in arm lengths
_SQUASH = np.array([1.0, 3.5])


def ghost_colour(number: int) -> tuple[int, int, int]:
    """Return hues that are far apart for neighbouring numbers; those after the eighth fall in between."""
    hue = (0.53 + 3 * number / 8 + (number // 8) / 16) % 1.0
    red, green, blue = (round(255 * part) for part in colorsys.hls_to_rgb(hue, 0.58, 0.95))
    return red, green, blue


class Ghosts:
    """One mesh for each link, with an instance for each solution. Slim, so that sixteen stay legible."""

    def __init__(self, server: LocalServer, chain: kc.Chain) -> None:
        self._chain = chain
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
        # viser's labels have no colour, so each hangs from a bead in its ghost's.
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
                f"{BASE}/label{number}", "", visible=False, anchor="center-left", font_screen_scale=0.95
            )
            for number in range(MOST_GHOSTS)
        ]

    def show(self, solutions: Array, labels: Sequence[str], screen: Array) -> None:
        """Draw a ghost for each row of joint positions, with its label placed for the `screen` axes."""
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
            mesh.batched_colors = np.array([ghost_colour(number) for number in range(count)], dtype=np.uint8)
        points = [poses[link][:, :3] @ spots for link, spots in self._spots.items()]
        spots = _label_spots(np.concatenate(points, axis=2).swapaxes(1, 2), screen)
        for label, bead, text, spot in zip(self._labels, self._beads, labels, spots, strict=False):
            label.text, label.position, bead.position = text, spot, spot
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
        # Labels are wide and low, so height parts them best.
        from_labels = cdist(spots * _SQUASH, np.array(taken) * _SQUASH).min(axis=1)
        from_ghosts = cdist(spots, others).min(axis=1)
        best = np.argmax(from_labels * (from_ghosts + 0.05 * from_labels.max()))
        taken.append(spots[best])
        chosen.append(points[number, best])
    return chosen
