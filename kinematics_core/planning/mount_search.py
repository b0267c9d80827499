"""Judge an arm at many mounts with one checker, by giving its root joints of its own."""

import warnings

import numpy as np

from kinematics_core.collision.scene import Scene
from kinematics_core.differential.task import slides, unit_scales
from kinematics_core.errors import InputError, ModelWarning
from kinematics_core.ik.solver import IKSolver
from kinematics_core.model.chain import Chain
from kinematics_core.model.elements import Joint, Link, fixed_joint
from kinematics_core.spatial.transforms import inverse
from kinematics_core.validation import Array

LIFT = 0.005  # m: the base is checked this far off its seat, so that it may stand on a table
SAMPLES = (12, 96)  # of a redundant arm's self-motion: at first, and for a pose that those do not reach
_POSTURES = 500  # among which an arm's best conditioning is looked for
_RANK_TOLERANCE = 1e-6


class MountSearch:
    """`T_tilt` is the root's orientation in the cell at a heading of 0. A place is (x, y, z, heading)."""

    def __init__(self, solver: IKSolver, scene: Scene, targets: Array, T_tilt: Array) -> None:
        self.solver, self.chain = solver.with_options(checker=None), solver.chain
        chain, robot = self.chain, self.chain.robot
        self.T_cell_targets, self.T_tilt = scene.mount @ targets, T_tilt
        self.T_base_root = inverse(robot.link_poses({}, [chain.base], missing="rest")[chain.base])
        mobile = _on_joints(chain, inverse(scene.mount), T_tilt)
        if not set(chain.joint_names) <= set(mobile.joint_names):
            raise InputError(
                f"the chain climbs from {chain.base!r} to the root; choose a base that stands still"
            )
        self.rest = np.array([joint.rest for joint in mobile.joints])
        self.columns = [mobile.joint_names.index(name) for name in chain.joint_names]
        arm, base = _moving_and_still(scene, chain)
        with warnings.catch_warnings():  # they speak of the mount that the scene has now
            warnings.simplefilter("ignore", ModelWarning)
            self.arm_checker = arm.checker(mobile)
            self.base_checker = base.checker(Chain(mobile.robot, mobile.base, robot.root))
        travel = np.maximum(np.abs(chain.lower), np.abs(chain.upper))[slides(chain)].sum()
        offsets = np.linalg.norm(chain.stages.fixed[:, :3, 3], axis=1).sum()
        coupled = any(
            joint.mimic and joint.kind == "prismatic" for joint, _ in robot.path(chain.base, chain.tip)
        )
        self.reach = np.inf if coupled else offsets + travel + solver.position_tolerance
        span = np.where(slides(chain) & np.isfinite(chain.upper - chain.lower), np.inf, np.pi)
        low, high = (
            np.maximum(chain.lower, chain.mid_range - span),
            np.minimum(chain.upper, chain.mid_range + span),
        )
        ranges = dict(zip(chain.joint_names, zip(low, high, strict=True), strict=True))
        free = np.array([ranges.get(name, (-np.pi, np.pi)) for name in solver.free_parameters])
        # Given its samples, solve_all does not search on between them, which is a hundred times slower.
        self.samples = [_spread(free, count) for count in SAMPLES] if len(free) else [None]
        values = self._singular_values(np.random.default_rng(0).uniform(low, high, (_POSTURES, chain.dof)))
        self.rank = max(int((values.max(axis=0) > _RANK_TOLERANCE).sum()), 1)
        self.best_conditioning = float(self._conditioning(values).max()) or 1.0

    def poses(self, places: Array) -> Array:
        """Return the root's pose in the cell's frame, (N, 4, 4), at each place."""
        T, cos, sin = np.tile(np.eye(4), (len(places), 1, 1)), np.cos(places[:, 3]), np.sin(places[:, 3])
        T[:, 0, 0], T[:, 0, 1], T[:, 1, 0], T[:, 1, 1], T[:, :3, 3] = cos, -sin, sin, cos, places[:, :3]
        return T @ self.T_tilt

    def judge(self, places: Array) -> tuple[np.ndarray, np.ndarray, Array, Array]:
        """Return whether each place is blocked; and by place and target: reached, q and the margins."""
        blocked = self.base_checker.collides(np.c_[places, np.full(len(places), LIFT)])
        targets = (self.T_base_root @ np.linalg.inv(self.poses(places)))[:, None] @ self.T_cell_targets
        shape = targets.shape[:2]
        targets, place_of = targets.reshape(-1, 4, 4), np.repeat(np.arange(len(places)), shape[1])
        reached, margins = np.zeros(len(targets), bool), np.zeros((len(targets), 2))
        q = np.tile(self.chain.mid_range, (len(targets), 1))
        wanted = np.flatnonzero(
            ~blocked[place_of] & (np.linalg.norm(targets[:, :3, 3], axis=1) <= self.reach)
        )
        for samples in self.samples:
            found = [self.solver.solve_all(targets[i], samples=samples).q for i in wanted]
            if not any(map(len, found)):
                continue
            rows, owner = np.concatenate(found), np.repeat(wanted, [len(x) for x in found])
            scores = self.margins(rows)
            chosen = self._best_free(rows, owner, scores.min(axis=1), places[place_of[owner]])
            reached[owner[chosen]], q[owner[chosen]], margins[owner[chosen]] = (
                True,
                rows[chosen],
                scores[chosen],
            )
            wanted = wanted[~reached[wanted]]
        return blocked, reached.reshape(shape), q.reshape(*shape, -1), margins.reshape(*shape, 2)

    def margins(self, q: Array) -> Array:
        """Return each posture's margins, (N, 2), from the limits and from singularities, each from 0 to 1."""
        chain = self.chain
        half = np.minimum((chain.upper - chain.lower) / 2, np.where(slides(chain), np.inf, np.pi))
        room = np.minimum(q - chain.lower, chain.upper - q)
        limits = (room / np.where(np.isfinite(half) & (half > 0), half, 1.0)).min(axis=1)
        conditioning = self._conditioning(self._singular_values(q)) / self.best_conditioning
        return np.clip(np.c_[limits, conditioning], 0.0, 1.0)

    def _best_free(self, rows: Array, owner: np.ndarray, scores: Array, places: Array) -> np.ndarray:
        """Return the best free row of each target that has one. Worse rows are checked only if need be."""
        left, chosen = np.lexsort((-scores, owner)), [np.empty(0, int)]
        while len(left):
            is_first = np.r_[True, np.diff(owner[left]) != 0]
            tried = left[is_first]
            states = np.tile(self.rest, (len(tried), 1))
            states[:, :4], states[:, self.columns] = places[tried], rows[tried]
            chosen.append(tried[~self.arm_checker.collides(states)])
            left = left[~is_first & ~np.isin(owner[left], owner[chosen[-1]])]
        return np.concatenate(chosen)

    def _singular_values(self, q: Array) -> Array:
        by_row, by_column = unit_scales(self.chain, range(6))
        J = by_row[:, None] * self.chain.jacobian(q) * by_column
        if self.solver.task == "position":
            J = J[:, :3]
        elif self.solver.task == "axis":  # the spin about the tool's z is free
            J = np.concatenate([J[:, :3], self.chain.fk(q)[:, :3, :2].transpose(0, 2, 1) @ J[:, 3:]], axis=1)
        squares = np.linalg.eigvalsh(J @ J.transpose(0, 2, 1))[:, ::-1]
        return np.sqrt(np.maximum(squares, 0.0))

    def _conditioning(self, values: Array) -> Array:
        return values[:, self.rank - 1] / np.maximum(values[:, 0], _RANK_TOLERANCE)


def _spread(ranges: Array, count: int) -> Array:
    """Return a Latin hypercube within `ranges`, (k, 2), with more points for each further dimension."""
    count, rng = count * min(len(ranges), 4), np.random.default_rng(0)
    shares = np.transpose([rng.permutation(count) + 0.5 for _ in ranges]) / count
    return ranges[:, 0] + shares * (ranges[:, 1] - ranges[:, 0])


def _on_joints(chain: Chain, T_root_cell: Array, T_tilt: Array) -> Chain:
    """Return the chain below five more joints: x, y, z and heading in the cell's frame, and a lift."""
    robot, (x, y, z), still = chain.robot, np.eye(3), np.eye(4)
    steps = [(T_root_cell, x), (still, y), (still, z), (still, z), (T_tilt, z)]
    links = [f"<mount {i}>" for i in range(len(steps) + 1)]
    joints = [
        Joint(links[i + 1], "continuous" if i == 3 else "prismatic", links[i], links[i + 1], origin, axis)
        for i, (origin, axis) in enumerate(steps)
    ]
    joints.append(fixed_joint("<seat>", links[-1], robot.root, still))
    return Chain(robot.edited(links=map(Link, links), joints=joints), links[0], chain.tip)


def _moving_and_still(scene: Scene, chain: Chain) -> tuple[Scene, Scene]:
    """Return one scene that checks what the chain moves, and one that checks the rest against the objects."""
    robot, arm, base = chain.robot, scene.copy(), scene.copy()
    standing = [name for name, body in scene.bodies.items() if body.link is None]
    for body in (*scene.links.values(), *scene.bodies.values()):
        if body.link is None:
            continue
        above = {
            robot.drive(joint.name).leader for joint, _ in robot.path(robot.root, body.link) if joint.moves
        }
        moves = not above.isdisjoint(chain.joint_names)
        base.pad(body.link, 0.0)
        base.scale(body.link, 1.0)
        if moves and body.name in scene.bodies:
            base.remove(body.name)
            continue
        for name in standing:
            (base if moves else arm).allow(body.name, name)
    return arm, base
