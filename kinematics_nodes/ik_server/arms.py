"""The joints of a group that move one link, and their solvers."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import kinematics_core as kc
from kinematics_core.validation import Array
from kinematics_nodes.ik_server.codes import Code, RequestError

_KEPT_SOLVERS = 8  # each holds on to a scene


class Arm:
    """A chain and its solver. `options` are IKSolver's.

    `climbs` is true if the chain's own joints move its base, as from a positioner's table to a tool.
    """

    def __init__(self, chain: kc.Chain, options: Mapping[str, Any]) -> None:
        self.chain, self.options = chain, options
        self.solver = kc.IKSolver(chain, **options)
        self.default_seed = dict(zip(chain.joint_names, chain.mid_range.tolist(), strict=True))
        robot = chain.robot
        self._lineage = [robot.root, *(joint.child for joint, _ in robot.path(robot.root, chain.base))]
        self.climbs = not set(chain.joint_names).isdisjoint(
            kc.Chain(robot, robot.root, chain.base).joint_names
        )
        self._shortened: dict[str, Arm] = {}
        self._avoiding: list[kc.IKSolver] = []

    def solve(self, target: Array, seed: Array, checker: kc.Checker | None, **options: Any) -> kc.IKResult:
        """Solve around obstacles. A solver takes milliseconds to make, so that waits for a collision."""
        solver = next((each for each in self._avoiding if each.checker is checker), None)
        if solver is None:
            result: kc.IKResult = self.solver.solve(target, seed, **options)
            if checker is None or not result.success or not checker.collides(result.q):
                return result
            solver = kc.IKSolver(self.chain, **self.options, checker=checker)
            self._avoiding = [solver, *self._avoiding[: _KEPT_SOLVERS - 1]]
        result = solver.solve(target, seed, **options)
        return result

    def towards(self, link: str, code: Code) -> "Arm":
        """Return the arm for a goal that is fixed to `link`: this one, less the joints that can't reach it.

        A positioner carries a goal on its table along. It does nothing for one on the floor, and so stays.
        """
        if not self.climbs:
            return self
        base = self._lineage[max(self._shared_depth(link), self._shared_depth(self.chain.tip))]
        if base not in self._shortened:
            chain = kc.Chain(self.chain.robot, base, self.chain.tip)
            if not chain.dof:
                raise RequestError(
                    code, f"the group does not move {chain.tip} against {link}; use another frame"
                )
            self._shortened[base] = Arm(chain, self.options)
        return self._shortened[base]

    def _shared_depth(self, link: str) -> int:
        """How many joints the ways from the root to `link` and to the base have in common."""
        robot = self.chain.robot
        return sum(joint.child in self._lineage for joint, _ in robot.path(robot.root, link))


@lru_cache(_KEPT_SOLVERS)
def joint_solver(arms: tuple[Arm, ...], checker: kc.Checker | None) -> kc.MultiChainSolver:
    """Return the solver that places several arms of one group at once."""
    return kc.MultiChainSolver([arm.chain for arm in arms], **arms[0].options, checker=checker)
