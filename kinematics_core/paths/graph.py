"""The cheapest ways through a layered graph of IK solutions, one layer for each station of a path.

This is Descartes's ladder graph (De Maeyer et al. 2017), grown a layer at a time. A node's successors are its
nearest solution at the next station, and that solution moved along its self-motion. Of the nodes in one
cell of joint space only the cheapest is kept. So the graph's size does not depend on how many joints are
spare, and no arm needs a closed form. A way costs the integral of |dq/ds|^2 and of its postures' crowding.
"""

import math
from dataclasses import dataclass

import numpy as np

from kinematics_core.ik.arguments import periods
from kinematics_core.paths.margins import Crowding
from kinematics_core.paths.tracing import Tracer
from kinematics_core.validation import Array

FINEST_CELL, LONGEST_HOP = 0.1, 0.4  # rad or arm lengths; a hop is one move along the self-motion
LONGEST_EDGE = 0.7  # in any one joint: a longer edge may join two branches
CELL_GROWTH = 1.25
OBSTACLE_LAYERS = 16  # distances are costly, so only this many layers count them; every layer must be free
DIFFERENT_WAYS = 1.0  # rad or arm lengths, by which two ways must part somewhere to be both worth tracing
NEAR_SEED = 1e-3  # the cost of a start's squared distance from the seed, which only breaks ties


@dataclass
class Layer:
    """The nodes at one station. With a free start, a way may be moved as a whole by turns of a joint."""

    q: Array
    cost: Array
    parent: np.ndarray
    low: Array  # each joint's extremes on the way to the node
    high: Array
    turned: Array  # rad by which the way was moved at this node

    def __getitem__(self, rows: np.ndarray) -> "Layer":
        return Layer(*(values[rows] for values in vars(self).values()))


class Graph:
    """One search, with at most `width` nodes in a layer."""

    def __init__(self, tracer: Tracer, crowding: Crowding, weights: Array, width: int) -> None:
        self._tracer, self._crowding, self._weights, self._width = tracer, crowding, weights, width
        self._chain, self._scale = crowding.chain, tracer.jacobian.joint_scale
        self._random, self._cell = np.random.default_rng(0), FINEST_CELL
        self._periods = np.zeros(self._chain.dof)

    def ways(
        self, poses: Array, spacing: float, starts: Array, seed: Array | None, count: int
    ) -> list[Array]:
        """Return up to `count` different ways from one of `starts`, the cheapest first.

        `seed` is None if the start is the arm's own, whose turns are not open to choice.
        """
        zero = np.zeros(len(starts))
        layer = Layer(starts, zero, zero.astype(int), starts, starts, np.zeros_like(starts))
        if seed is not None:
            bounded = np.isfinite(self._chain.lower) & np.isfinite(self._chain.upper)
            self._periods = periods(self._chain) * bounded
            layer.cost += NEAR_SEED * spacing * len(poses) * ((starts - seed) ** 2 @ self._weights)
            self._take_best_turns(layer)
            layer.cost += spacing * self._crowding.of_arm(layer.q)
            layer = self._thinned(layer[self._tracer.allows(layer.q)])
        layers, stride = [layer], math.ceil(len(poses) / OBSTACLE_LAYERS)
        for number, T in enumerate(poses[1:], start=1):
            self._tracer.check_time()
            if not len(layer.q) or not len((layer := self._next(layer, T, spacing)).q):
                return []
            if number % stride == 0:
                layer.cost += stride * spacing * self._crowding.of_obstacles(layer.q)
            layers.append(layer)
        return self._different(layers, count)

    def _next(self, layer: Layer, T: Array, spacing: float) -> Layer:
        jacobian, seeds = self._tracer.jacobian, [layer.q]
        for _ in range(min(jacobian.spare, 2)):
            hop = jacobian.self_motions(layer.q, self._random.normal(size=layer.q.shape))
            hop *= min(1.5 * self._cell, LONGEST_HOP) * self._random.uniform(0.3, 1, (len(hop), 1))
            seeds += [layer.q + hop, layer.q - hop]
        q, solved = self._tracer.solver._refine_batch(T[None], np.concatenate(seeds))
        parent = np.tile(np.arange(len(layer.q)), len(seeds))
        old, moves = layer[parent], q - layer.q[parent]
        cost = old.cost + moves**2 @ self._weights / spacing
        new = Layer(q, cost, parent, np.minimum(old.low, q), np.maximum(old.high, q), np.zeros_like(q))
        new = new[solved & (np.abs(moves) <= LONGEST_EDGE * self._scale).all(axis=1)]
        new = new[self._tracer.allows(new.q)]
        self._take_best_turns(new)
        new.cost += spacing / 2 * self._crowding.of_arm(new.q)
        new = self._thinned(new)
        # Halfway along an edge there may be a singularity or an obstacle that neither end shows.
        halfway = (new.q + layer.q[new.parent] + new.turned) / 2
        new.cost += spacing / 2 * self._crowding.of_arm(halfway)
        return new[self._tracer.allows(halfway, on_path=False)]

    def _take_best_turns(self, layer: Layer) -> None:
        """Where a way comes near a joint's limit, move it by the whole turns that centre it best."""
        if not self._periods.any():
            return
        chain = self._chain
        near = np.minimum(layer.low - chain.lower, chain.upper - layer.high) < self._crowding.ample
        turns = np.round((chain.mid_range - (layer.low + layer.high) / 2) / math.tau)
        layer.turned = turns * near * self._periods
        layer.q, layer.low, layer.high = (q + layer.turned for q in (layer.q, layer.low, layer.high))

    def _thinned(self, layer: Layer) -> Layer:
        """Keep the cheapest node in each cell, with cells as fine as the graph's width allows."""
        layer = layer[np.argsort(layer.cost, kind="stable")]
        scaled, mixer = layer.q / self._scale, np.sqrt(np.arange(self._chain.dof) + math.pi)
        self._cell = max(self._cell / CELL_GROWTH, FINEST_CELL)
        while True:
            keys = (np.round(scaled / self._cell) * mixer).sum(axis=1)
            if len(first := np.unique(keys, return_index=True)[1]) <= self._width:
                return layer[np.sort(first)]
            self._cell *= CELL_GROWTH

    def _different(self, layers: list[Layer], count: int) -> list[Array]:
        nodes = np.argsort(layers[-1].cost, kind="stable")
        turned, rows = np.zeros_like(layers[-1].q), []
        for layer in reversed(layers):
            rows.append(layer.q[nodes] + turned)
            turned, nodes = turned + layer.turned[nodes], layer.parent[nodes]
        ways: list[Array] = []
        for way in np.stack(rows[::-1], axis=1):
            if len(ways) < count and all(
                (np.abs(way - w) > DIFFERENT_WAYS * self._scale).any() for w in ways
            ):
                ways.append(way)
        return ways
