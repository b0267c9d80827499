"""Choose how to solve an arm.

The geometry proposes decompositions, and a trial on a few poses with known answers picks among them. The
trial catches every way in which one can degenerate, so none of those needs a rule of its own.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from kinematics_core.differential.task import slides
from kinematics_core.errors import InputError
from kinematics_core.ik.decompositions import (
    Decomposition,
    closed_form_decomposition,
    closed_form_groups,
    general_decompositions,
)
from kinematics_core.ik.geometry import (
    EXACT,
    NEAR,
    SIMILAR,
    Alignment,
    AxisGroup,
    Skeleton,
    Triangle,
    find_alignments,
    find_axis_group,
    find_triangle,
    geometry_name,
)
from kinematics_core.ik.ideal import idealised, largest_difference
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array


class TrialResult(NamedTuple):
    """How one decomposition did on poses with known answers."""

    recovered: float  # the share of them that it found again
    sure: float  # and found beyond doubt
    margin: float  # the mean, of those that it found
    elsewhere: float  # the mean count of candidates with the locked joints at other values
    quartic: bool  # whether a closed form needed its quartic


Trial = Callable[[Decomposition, Array], TrialResult]

ARM_ANGLE = "arm_angle"
TASK_SIZES = {"pose": 6, "axis": 5, "position": 3}
# Past this defect the ideal arm's branches differ too often from the real arm's to be tried first.
FAIR_DEFECT = 2e-5
GUIDING_BLUR = 0.03  # an ideal arm that is further off leaves too many poses in doubt
# With more free joints than this, few samples of them reach the target.
MOST_FREE = 4
# Shares of the trial's poses, of which a few are always near a singularity.
MOST, HALF = 0.8, 0.5
NO_GAIN = 1e-7  # a smaller singular value comes from a file's rounded angles
NO_EFFECT = 1e-10  # a joint whose column of the Jacobian is smaller does not count for the task


@dataclass
class Strategy:
    centre: Array
    reach: float
    geometry: str = ""
    method: str = "numerical"
    explanation: str = ""
    decompositions: list[Decomposition] = field(default_factory=list)
    trusted: int = 0
    guide: Decomposition | None = None  # of a similar arm that has a closed form, for starting points
    blur: tuple[float, float] = (0.0, 0.0)  # with six joints, how far that arm's tip may be off and turned
    free: tuple[int, ...] = ()
    redundant: bool = False
    spare: int = 0
    deficient: bool = False
    triangle: Triangle | None = None
    by_arm_angle: bool = False
    alignments: list[Alignment] = field(default_factory=list)
    group: AxisGroup | None = None


def make_strategy(chain: Chain, task: str, size: float, free_joint: str | None, trial: Trial) -> Strategy:
    poses, active = _trial_poses(chain, size), active_joints(chain, task, size)
    J = _task_jacobians(chain, task, size, poses)
    rank = _rank(J)
    strategy = Strategy(
        *_reach(chain), redundant=rank < active, deficient=rank < min(active, TASK_SIZES[task])
    )
    strategy.spare = chain.dof - rank
    if chain.stages.coupled or not rank:
        strategy.redundant = rank < chain.dof
        strategy.geometry = "coupled joints" if rank else "no motion"
        strategy.explanation = (
            "A mimic joint ties axes together, which no algebraic method here covers"
            if rank
            else "No joint affects this task"
        ) + ", so solutions are sought numerically from many starts."
        _check_free_joint(chain, strategy, free_joint)
        return strategy

    skeleton = Skeleton.of(chain, size, active)
    if strategy.redundant:
        strategy.alignments = find_alignments(skeleton)
    if task == "axis":
        skeleton = skeleton.with_imagined_joint(np.eye(4))
    if task == "pose" and rank == 6:
        strategy.triangle = find_triangle(skeleton, size)
    if strategy.triangle and free_joint in (None, ARM_ANGLE):
        strategy.by_arm_angle = True
    elif active - rank <= MOST_FREE:
        wanted = chain.joint_names.index(free_joint) if free_joint in chain.joint_names else None
        choices = list(_lock_choices(J[:, :, :active], rank, wanted))
        # Few samples of a long slide are within the arm's reach of the target, so rather solve for it.
        long = set(np.flatnonzero(slides(chain) & (chain.upper - chain.lower > 4 * size)).tolist())
        short = [locked for locked in choices if long.isdisjoint(locked)]
        _choose_decompositions(strategy, skeleton, task, short or choices, trial, poses)
        # On a rail `solve` knows that stretch, and no other joint spreads the solutions so evenly.
        on_rail = skeleton.prismatic[0] and sum(skeleton.prismatic) == 1 and (0,) in choices
        if on_rail and (along := _rate_closed_forms(skeleton, task, [(0,)], trial, poses, NEAR)):
            strategy.guide = along[0][1]
    _check_free_joint(chain, strategy, free_joint)
    strategy.geometry = geometry_name(Skeleton.of(chain, size, chain.dof))
    _explain(strategy, chain)
    return strategy


def _choose_decompositions(
    strategy: Strategy,
    skeleton: Skeleton,
    task: str,
    choices: list[tuple[int, ...]],
    trial: Trial,
    poses: Array,
) -> None:
    if not choices:
        return
    unknowns = len(skeleton.joint) - len(choices[0])
    closed = _rate_closed_forms(skeleton, task, choices, trial, poses, NEAR)
    if closed:
        strategy.free, best = closed[0]
        strategy.decompositions, strategy.group = [best], best.group
        if not best.square and not strategy.redundant:  # where one degenerates, another may not
            strategy.decompositions += [other for _, other in closed[1:3] if other.defect <= EXACT]
        strategy.trusted = len(strategy.decompositions)
    defect = strategy.group.defect if strategy.group else np.inf
    if defect <= EXACT or unknowns < 5 or (closed and strategy.redundant):
        return

    for locked in choices[:3]:
        sound, others = _rate_general(general_decompositions(skeleton, locked), trial, poses)
        if sound:
            break
    # Perturbed a little, any 6R loop is sound; with slides there may be too few solutions for the method.
    if sound or (others and not any(skeleton.prismatic)):
        first, last = (
            (strategy.decompositions, []) if defect <= FAIR_DEFECT else ([], strategy.decompositions)
        )
        strategy.decompositions = [*first, *(sound + others)[:3], *last]
        strategy.trusted, strategy.free = len(first) + len(sound), locked
        if strategy.redundant and (
            similar := _rate_closed_forms(skeleton, task, choices, trial, poses, SIMILAR)
        ):
            strategy.guide = similar[0][1]
        elif (
            task == "pose" and unknowns == 6 and not (first or strategy.redundant or any(skeleton.prismatic))
        ):
            _choose_ideal_arm(strategy, skeleton, trial, poses)


def _choose_ideal_arm(strategy: Strategy, skeleton: Skeleton, trial: Trial, poses: Array) -> None:
    """Guide `solve` by the closed form of a similar arm, if that is close and needs no quartic."""
    for group in sorted(closed_form_groups(skeleton, "pose", 6, SIMILAR), key=lambda group: group.defect):
        for tolerance in (1.1 * group.defect, 10 * group.defect):
            ideal = idealised(skeleton, min(tolerance, GUIDING_BLUR))
            exact = find_axis_group(ideal, group.first, 3, EXACT)
            if not exact or exact.defect >= EXACT:
                continue
            if sum(blur := largest_difference(skeleton, ideal)) < GUIDING_BLUR:
                guide = closed_form_decomposition(ideal, "pose", (), replace(exact, defect=sum(blur)))
                result = trial(guide, poses)
                if result.recovered > HALF and not result.quartic:
                    strategy.guide, strategy.blur = guide, blur
                    return


def _rate_closed_forms(
    skeleton: Skeleton, task: str, choices: list[tuple[int, ...]], trial: Trial, poses: Array, near: float
) -> list[tuple[tuple[int, ...], Decomposition]]:
    """Return the locked joints and the decomposition of each that passes the trial, the best first."""
    rated = []
    for group in closed_form_groups(skeleton, task, len(skeleton.joint) - len(choices[0]), near):
        in_group = set(skeleton.joint[group.first : group.first + group.joints])
        for locked in islice((locked for locked in choices if in_group.isdisjoint(locked)), 8):
            decomposition = closed_form_decomposition(skeleton, task, locked, group)
            recovered, sure, margin, elsewhere, _ = trial(decomposition, poses)
            inexact = group.defect > FAIR_DEFECT
            if recovered > MOST / 2 if inexact else recovered > MOST and sure > HALF:
                merit = elsewhere if locked else 0
                rating = (-max(group.defect, EXACT), round(sure * 3), merit, group.joints, margin)
                rated.append((rating, locked, decomposition))
        if len(rated) >= 16:
            break
    rated.sort(key=lambda entry: entry[0], reverse=True)
    return [(locked, decomposition) for _, locked, decomposition in rated]


def _rate_general(
    decompositions: Iterator[Decomposition], trial: Trial, poses: Array
) -> tuple[list[Decomposition], list[Decomposition]]:
    """Return up to three decompositions that solve the trial beyond doubt, and the others, the best first."""
    rated = []
    for decomposition in decompositions:
        result = trial(decomposition, poses)
        rated.append(
            (result.recovered == 1 and result.sure > HALF, result.margin + result.recovered, decomposition)
        )
    rated.sort(key=lambda entry: -entry[1])
    return [one for sound, _, one in rated if sound][:3], [one for sound, _, one in rated if not sound]


def _lock_choices(J: Array, rank: int, wanted: int | None) -> Iterator[tuple[int, ...]]:
    """Yield the sets of joints whose locking costs no rank, the best conditioned first."""
    joints = range(J.shape[2])
    sets = combinations(reversed(joints), len(joints) - rank)
    locks = list(islice((tuple(sorted(s)) for s in sets if wanted is None or wanted in s), 130))
    if not locks:
        return
    rest = np.array([[j for j in joints if j not in locked] for locked in locks])
    gains = np.linalg.svd(J[:4][:, :, rest].transpose(2, 0, 1, 3), compute_uv=False)[..., rank - 1].mean(
        axis=1
    )
    yield from (locks[i] for i in np.argsort(-gains, kind="stable") if gains[i] > NO_GAIN)


def active_joints(chain: Chain, task: str, size: float) -> int:
    """Return how many joints count: the last ones may only spin the tool, which the task may not mind."""
    J = _task_jacobians(chain, task, size, _trial_poses(chain, size))
    return int(1 + max(np.flatnonzero(np.abs(J).max(axis=(0, 1)) > NO_EFFECT), default=-1))


def has_too_few_joints(chain: Chain, task: str, size: float) -> bool:
    """Return whether the arm meets only special targets of this task, which rounding then spoils.

    The tool's axis counts as a pose: an arm of five joints is singular for it with the tool straight down,
    and a freer task must not fail where a stricter one succeeds.
    """
    task = "position" if task == "position" else "pose"
    return _rank(_task_jacobians(chain, task, size, _trial_poses(chain, size))) < TASK_SIZES[task]


def _trial_poses(chain: Chain, size: float) -> Array:
    poses = np.random.default_rng(0).uniform(-np.pi, np.pi, (12, chain.dof))
    poses[:, slides(chain)] *= size / np.pi
    return poses


def _task_jacobians(chain: Chain, task: str, size: float, poses: Array) -> Array:
    J = chain.jacobian(poses)
    J[:, :3] /= size
    if task == "axis":
        z = chain.fk(poses)[:, :3, 2:3]
        J[:, 3:] -= z * (z.transpose(0, 2, 1) @ J[:, 3:])
    return J[:, :3] if task == "position" else J


def _rank(J: Array) -> int:
    return int((np.linalg.svd(J, compute_uv=False) > NO_GAIN).sum(axis=1).max())


def _reach(chain: Chain) -> tuple[Array, float]:
    stages = chain.stages
    reach = np.inf if any(stages.prismatic) else float(np.linalg.norm(stages.fixed[1:, :3, 3], axis=1).sum())
    return stages.fixed[0, :3, 3], reach


def _check_free_joint(chain: Chain, strategy: Strategy, free_joint: str | None) -> None:
    if free_joint is None or (free_joint == ARM_ANGLE and strategy.by_arm_angle):
        return
    if free_joint == ARM_ANGLE:
        why = "the arm angle needs a pose task and a spherical-revolute-spherical arm"
    elif not strategy.redundant:
        why = "the arm has no joint to spare for this task"
    elif chain.joint_names.index(free_joint) not in strategy.free:
        why = "with it locked, the other joints cannot be solved for"
    else:
        return
    raise InputError(f"{free_joint!r} cannot be the free parameter: {why}; leave `free_joint` out")


def _explain(strategy: Strategy, chain: Chain) -> None:
    group = strategy.group
    general = bool(strategy.decompositions) and strategy.decompositions[0].group is None
    if strategy.by_arm_angle:
        strategy.method = "arm angle"
        why = "The first three axes meet and so do the last three, so each arm angle has a closed form"
    elif not strategy.decompositions:
        why = "No algebraic method here covers these joints, so solutions are sought from many starts"
    elif general:
        strategy.method = "eigenvalues"
        why = "No axes meet or are parallel in a way that gives a closed form"
        if group:
            why = f"The axes miss a closed form's geometry by {group.defect:.1g} of the arm's size"
        why += ", so the branches come from a 16x16 eigenproblem"
    else:
        strategy.method = "closed form"
        why = "At most three joints place one point of the arm, which gives a closed form"
        if group and group.joints > 1:
            last = min(group.first + group.joints, chain.dof)
            relation = "are parallel" if group.plane else "meet in a point"
            why = f"Axes {group.first + 1} to {last} {relation}, which gives a closed form"
    if strategy.free:
        why += f" for each sampled value of {' and '.join(chain.joint_names[j] for j in strategy.free)}"
    strategy.explanation = why + "."


Plan, make_plan = Strategy, make_strategy  # released names
