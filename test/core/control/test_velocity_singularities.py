"""The velocity controller at and near singularities."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.arms import random_configurations, shared_chain
from support.control import (
    DT,
    QA,
    arm,
    arm_names,
    course,
    least_singular_value,
    regular_configurations,
    reversals,
    simulate,
    tool_twists,
)
from support.descriptions import planar

import kinematics_core as kc
from kinematics_core import spatial


def test_a_feasible_twist_works_from_a_singular_start():
    step = kc.VelocityController(shared_chain("irb2400"), 0.01).step(np.zeros(6), [0, 0, 0.05, 0, 0, 0])
    assert_allclose(step.velocity, [0, 0.012681, -0.078907, 0, 0.066225, 0], atol=1e-6)
    assert step.status.limited_by == () and step.status.singularity_distance < 1e-6


def test_an_infeasible_twist_gives_bounded_rates_and_reports_its_shortfall():
    chain, twist = shared_chain("irb2400"), [0, 0, 0, 0, 0, 0.1]
    run = simulate(kc.VelocityController(chain, 0.01), np.zeros(6), twist, 2)
    assert np.abs(run.rates).max() < 1 and course(chain, run.q, twist).position_errors.max() < 0.003
    assert all("singularity" in step.status.limited_by and step.status.fraction < 0.6 for step in run.steps)


@pytest.mark.parametrize("name", ["ur10", "abb_6r", "puma600", "arm_7r", "arm_8r", "stanford", "planar_3r"])
def test_any_twist_in_the_jacobians_range_is_followed_from_singular_starts(name):
    chain, rng = arm(name), np.random.default_rng(0)
    starts = 0.7 * random_configurations(chain, 200) * (rng.random((200, chain.dof)) < 0.65)
    inside = ((starts > chain.lower + 0.1) & (starts < chain.upper - 0.1)).all(axis=1)
    starts = starts[inside & (least_singular_value(chain, starts) < 1e-6)][:8]
    assert len(starts) > 3
    for q in starts:
        twist = chain.jacobian(q) @ rng.normal(size=chain.dof)
        twist *= 0.05 / np.linalg.norm(twist)
        run = simulate(kc.VelocityController(chain, 0.01), q, twist, 0.3)
        assert_allclose(tool_twists(chain, run)[10:].mean(axis=0), twist, atol=0.0025)


@pytest.mark.parametrize("plant", [{}, {"lag": 0.02, "noise": 2e-5}], ids=["ideal", "lag"])
@pytest.mark.parametrize("name", [name for name in arm_names(6) if "pr2" not in name])  # its lift takes 25 s
def test_pushed_as_far_as_it_goes_the_arm_rests_and_then_backs_out_along_its_line(name, plant):
    chain = arm(name)
    for q in regular_configurations(chain, 3):
        outwards = chain.fk(q)[:3, 3]
        twist = np.r_[0.2 * outwards / np.linalg.norm(outwards), 0, 0, 0]
        controller = kc.VelocityController(chain, 0.01)
        out = simulate(controller, q, twist, 25, **plant)
        reach, position_errors, _ = course(chain, out.q, twist)
        assert position_errors.max() < 0.004 and np.abs(out.rates[-100:]).max() < 0.02
        assert out.steps[-1].status.fraction < 0.01 and out.steps[-1].status.limited_by
        assert plant or reversals(out.rates) < 15

        def retreat(time, q, controller=controller, twist=twist, start=outwards):
            left = (chain.fk(q)[:3, 3] - start) @ twist[:3] / 0.2
            return controller.step(q, -twist * np.clip(20 * left, 0.01, 1))

        back = simulate(controller, out.q[-1], retreat, 4 + 2 * reach / 0.2, **plant)
        progress, position_errors, rotation_errors = course(chain, np.r_[out.q, back.q], twist)
        assert progress < 0.01 and position_errors[-1] < 2e-4 and rotation_errors[-1] < 1e-3


def test_a_straight_arm_stays_still_when_pushed_and_bends_when_pulled_in():
    chain, inwards = kc.load_urdf(planar()).chain(), np.array([-0.1, 0, 0, 0, 0, 0])
    pushed = simulate(kc.VelocityController(chain, DT, rows="position"), [0, 0], -inwards, 2, noise=2e-5)
    assert np.abs(pushed.q).max() < 1e-3
    pulled = simulate(kc.VelocityController(chain, DT, rows="position"), [0, 0], inwards, 2)
    progress, position_errors, _ = course(chain, pulled.q, inwards)
    assert progress > 0.18 and position_errors.max() < 1e-4


@pytest.mark.parametrize("miss", [0.0, 0.001, 0.01, 0.05])
def test_the_tool_passes_a_wrist_singularity_without_chatter_and_regains_its_line(miss):
    chain, twist = arm("ur10"), np.array([0, 0, 0, 0, 0, 0.2])
    through = np.array([0.3, -1.2, 1.4, -0.2, 0, 0.5])
    T = chain.fk(through)
    T[:3, :3] = spatial.pose(rpy=[miss, 0, -0.3])[:3, :3] @ T[:3, :3]
    q = kc.IKSolver(chain).solve(T, seed=through).q
    run = simulate(kc.VelocityController(chain, DT), q, twist, 10)
    progress, position_errors, rotation_errors = course(chain, run.q, twist)
    assert least_singular_value(chain, run.q).min() < 0.04 and reversals(run.rates) < 15
    assert position_errors.max() < 0.004 and rotation_errors.max() < 0.01
    assert progress > 0.6 and position_errors[-1] < 1e-5 and rotation_errors[-1] < 1e-5


def test_an_unreachable_pose_is_approached_and_the_arm_rests():
    chain = arm("ur10")
    controller, target = kc.VelocityController(chain, DT), spatial.pose([2, 0, 0]) @ chain.fk(QA)
    run = simulate(controller, QA, lambda time, q: controller.track(q, target), 15)
    assert chain.fk(run.q[-1])[0, 3] > 1.1 and np.abs(run.rates[-100:]).max() < 0.01
    assert "singularity" in run.steps[-1].status.limited_by and reversals(run.rates) < 15


def test_the_reported_distance_is_the_least_singular_value():
    chain = arm("ur10")  # over a metre long, so its rows are not rescaled
    for q in random_configurations(chain, 20):
        status = kc.VelocityController(chain, DT).step(q, np.zeros(6)).status
        assert status.singularity_distance == pytest.approx(least_singular_value(chain, q), abs=1e-7)
