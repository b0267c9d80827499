"""Contact forces: a spring and a damper along the normal, and Coulomb friction through a spring that slips.

MuJoCo finds the contacts, but its own solver is not used for them. That lifts a body off whatever it slides
on, and its stiffness depends on the arm's inertia and on the number of contact points. The normal force is
that of Hunt and Crossley (1975), and the friction that of Cundall and Strack (1979).
"""

from __future__ import annotations

from typing import Any

import mujoco
import numpy as np

from kinematics_core.validation import Array
from kinematics_nodes.sim_arm import FLOOR
from kinematics_nodes.sim_arm.mjcf import TIME_STEP
from kinematics_nodes.sim_arm.solids import Surroundings

_DISSIPATION = 5.0  # s/m: the damping is this times the spring's force
_OVERLAP = 0.001  # m: an object that appears deeper than this in a link would fling it away

Pair = tuple[int, str]  # a rigid part of the arm, and an object


class Contacts:
    """Applies the forces between the arm of `model` and `data` and its surroundings.

    Attributes:
        surroundings: Any thread may replace it.
        stiffness: In N/m, between a rigid part and an object, however many points they touch at.
        floor_force: What the arm exerts on the floor, in the root's axes.
    """

    def __init__(self, model: Any, data: Any, surroundings: Surroundings) -> None:
        self.surroundings = surroundings
        self.stiffness, self.friction = 1e5, 0.3
        self.floor_force = np.zeros(3)
        self._model, self._data = model, data
        self._seen: Surroundings | None = None
        self._bodies: list[int] = []  # for each geom, in `model`
        self._stretch: dict[Pair, Array] = {}  # of the friction's spring
        self._passed_over: set[Pair] = set()

    def apply(self) -> None:
        """Add the forces of this time step to `xfrc_applied`. Call it between mj_step1 and mj_step2."""
        around = self.surroundings
        around.data.qpos[:] = self._data.qpos
        mujoco.mj_kinematics(around.model, around.data)
        mujoco.mj_collision(around.model, around.data)
        is_new, self._seen = around is not self._seen, around
        if is_new:
            self._bodies = [self._model.body(around.model.body(b).name).id for b in around.model.geom_bodyid]
        if not (around.data.ncon or self._stretch or self._passed_over):
            return
        touching = self._touching(around)
        if is_new:
            deep = {pair for pair, (_, rows) in touching.items() if rows[:, 0].max() > _OVERLAP}
            self._passed_over |= deep - self._stretch.keys()
        self._passed_over &= touching.keys()
        stretch, self._stretch, self.floor_force = self._stretch, {}, np.zeros(3)
        for pair, (body, rows) in touching.items():
            if pair not in self._passed_over:
                force, self._stretch[pair] = self._press(body, rows, stretch.get(pair, np.zeros(3)))
                if pair[1] == FLOOR:
                    self.floor_force -= force

    def _touching(self, around: Surroundings) -> dict[Pair, tuple[int, Array]]:
        """Return each pair's body, and a row for each point: its depth, its place, and the way out."""
        contacts, model = around.data.contact, around.model
        found: dict[Pair, tuple[int, list[list[float]]]] = {}
        for (first, second), gap, point, frame in zip(
            contacts.geom.tolist(),
            contacts.dist.tolist(),
            contacts.pos.tolist(),
            contacts.frame.tolist(),
            strict=True,
        ):
            if gap < 0.0:
                own, other, sign = (first, second, -1) if self._bodies[first] else (second, first, 1)
                pair = int(model.body_weldid[model.geom_bodyid[own]]), around.names[other]
                row = [-gap, *point, *(sign * x for x in frame[:3])]
                found.setdefault(pair, (self._bodies[own], []))[1].append(row)
        return {pair: (body, np.array(rows)) for pair, (body, rows) in found.items()}

    def _press(self, body: int, rows: Array, stretch: Array) -> tuple[Array, Array]:
        """Apply one pair's force. Return it, and the new stretch of its friction's spring."""
        data, depths = self._data, rows[:, 0]
        centre = depths @ rows[:, 1:4] / depths.sum()
        # The deepest point sets the force, and all share it by their depths, so no point comes with a jolt.
        normal = depths @ rows[:, 4:]
        normal /= max(float(normal @ normal) ** 0.5, 1e-30)
        spin, drift = data.cvel[body, :3], data.cvel[body, 3:]
        velocity = drift + _cross(spin, centre - data.subtree_com[self._model.body_rootid[body]])
        parting = float(velocity @ normal)
        sliding = velocity - parting * normal

        # The body's least effective mass bounds the spring and the damper that a time step resolves.
        mass = 1.0 / (3 * max(self._model.body_invweight0[body, 0], 1e-9))
        stiffness = min(self.stiffness, mass / TIME_STEP**2)
        spring = stiffness * float(depths.max())
        damping = min(_DISSIPATION * spring, 0.25 * mass / TIME_STEP)
        pressure = max(spring - damping * parting, 0.0)

        stretch = stretch - (stretch @ normal) * normal + sliding * TIME_STEP
        grip, most = -stiffness * stretch - damping * sliding, self.friction * pressure
        grip, stretch = _within(grip, most), _within(stretch, most / stiffness)
        force = pressure * normal + grip
        data.xfrc_applied[body, :3] += force
        data.xfrc_applied[body, 3:] += _cross(centre - data.xipos[body], force)
        return force, stretch


def _within(vector: Array, length: float) -> Array:
    size = float(vector @ vector) ** 0.5
    return vector if size <= length else vector * (length / size)


def _cross(a: Array, b: Array) -> Array:
    """As np.cross, which takes ten times as long."""
    product = np.empty(3)
    mujoco.mju_cross(product, a, b)
    return product
