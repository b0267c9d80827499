"""`track` keeps to any line that the arm can follow, with a bent tool too, and with some rows left free."""

from itertools import islice

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.control import DT, arm, arm_names, course, least_singular_value, regular_configurations
from support.seams import with_torch

import kinematics_core as kc

TASKS = [{}, {"rows": "position"}, {"rows": ["vx", "vy", "vz", "wx", "wy"], "row_axes": "tool"}]


def goal_of(chain, start, shift, turn):
    goal = kc.spatial.pose(shift) @ chain.fk(start)
    goal[:3, :3] = Rotation.from_rotvec(turn).as_matrix() @ goal[:3, :3]
    return goal


def tracked(chain, start, goal, **task):
    """Return how far the tool left its line, and how far from the goal it ended."""
    controller, path = kc.VelocityController(chain, DT, **task), [np.array(start, dtype=float)]
    while len(path) < 2500 and (len(path) < 3 or np.abs(path[-1] - path[-2]).max() > 1e-6):
        path.append(path[-1] + DT * controller.track(path[-1], goal).velocity)
    shift = (goal - chain.fk(start))[:3, 3]
    off_line = course(chain, np.array(path), [*shift, 0, 0, 0]).position_errors.max()
    return off_line, np.linalg.norm((goal - chain.fk(path[-1]))[:3, 3])


def clear_lines(chain, tries, seed=0):
    """Lines that follow_path completes, well clear of limits and singularities."""
    rng, solver = np.random.default_rng(seed), kc.IKSolver(chain)
    for start in regular_configurations(chain, tries, seed):
        goal = goal_of(chain, start, rng.normal(0, 0.15, 3), rng.normal(0, 0.4, 3))
        if path := kc.follow_path(solver, [chain.fk(start), goal], start=start):
            room = np.minimum(path.q - chain.lower, chain.upper - path.q).min()
            if room > 0.1 and least_singular_value(chain, path.q).min() > 0.05:
                yield start, goal


def test_spare_joints_that_swing_fast_do_not_take_the_tool_off_its_line():
    chain, start = arm("arm_7r"), [-0.9, 1.2, -0.8, -2.1, -0.7, 1.8, -1.2]
    off_line, left = tracked(chain, start, goal_of(chain, start, [-0.2, 0.3, 0.3], [-0.7, -0.1, -0.2]))
    assert off_line < 0.005 and left < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("name", arm_names(6))
def test_a_bent_tool_keeps_to_its_line_and_a_freer_task_does_too(name):
    chain = with_torch(arm(name), 0.6, 0.5)
    lines = list(islice(clear_lines(chain, 40), 2))
    assert lines
    for start, goal in lines:
        for task in TASKS:
            off_line, left = tracked(chain, start, goal, **task)
            assert off_line < 0.01 and left < 1e-3, task
