"""Position, velocity, acceleration and tool speed limits, and the tool's direction when one binds."""

from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support.arms import random_configurations, shared_chain
from support.control import DT, QA, arm, arm_names, course, regular_configurations, simulate, tool_twists
from support.descriptions import Z, planar

import kinematics_core as kc

ROUNDING = 1 + 1e-9


@pytest.mark.parametrize("name", arm_names())
@settings(max_examples=20)
@given(
    seed=st.integers(0, 2**32),
    dt=st.sampled_from([0.001, 0.004, 0.02, 0.1]),
    acceleration=st.sampled_from([None, 1.0, inf]),
    cap=st.sampled_from([inf, 0.3]),
    hold=st.sampled_from([1, 30, 200]),
    rows=st.sampled_from(["pose", "pose", "position"]),
    poses=st.booleans(),
)
def test_no_sequence_of_commands_breaks_a_limit(name, seed, dt, acceleration, cap, hold, rows, poses):
    chain, rng = arm(name), np.random.default_rng(seed)
    controller = kc.VelocityController(
        chain,
        dt,
        rows=rows if name != "spherical_wrist" else "pose",
        max_acceleration=acceleration,
        max_linear_speed=cap,
        max_angular_speed=3 * cap,
    )
    start, *goals = random_configurations(chain, 601, seed)
    # Quarter turns are singular, and the clip puts some joints on their limits.
    special = np.clip(np.round(start / (np.pi / 2)) * np.pi / 2, chain.lower, chain.upper)
    start = np.where(rng.random(chain.dof) < 0.3, special, start)
    twists = rng.normal(size=(600, 6)) * 10 ** rng.uniform(-2, 2, (600, 1)) * (rng.random((600, 6)) < 0.7)

    def command(time, q):
        k = round(time / dt) // hold
        return controller.track(q, chain.fk(goals[k])) if poses and k % 2 else controller.step(q, twists[k])

    run = simulate(controller, start, command, 600 * dt)
    assert (run.q >= chain.lower - 1e-12).all() and (run.q <= chain.upper + 1e-12).all()
    assert (np.abs(run.rates) <= np.minimum(chain.max_velocity, controller.max_velocity)).all()
    assert (
        np.abs(np.diff(run.rates, axis=0, prepend=0)) <= ROUNDING * dt * controller.max_acceleration
    ).all()
    speeds = np.linalg.norm(tool_twists(chain, run).reshape(-1, 2, 3), axis=2)
    # Where the two conflict, an acceleration limit outranks a cap.
    assert (speeds <= (ROUNDING if acceleration == inf else 1.005) * np.array([cap, 3 * cap])).all()


@pytest.mark.parametrize("name", arm_names())
def test_a_lagging_noisy_arm_brakes_in_time(name):
    chain = arm(name)
    controller, start = kc.VelocityController(chain, DT), regular_configurations(chain, 1)[0]
    for joint in range(chain.dof):

        def push(time, q, joint=joint):
            return controller.step(q, 5 * chain.jacobian(q)[:, joint])

        controller.reset()
        run = simulate(controller, start, push, 3, delay=0.02, noise=1e-4)
        assert (run.q > chain.lower).all() and (run.q < chain.upper).all()


def test_a_joint_does_not_creep_through_its_limit_and_the_others_stop_with_it():
    chain = kc.load_urdf(planar()).chain()
    controller = kc.VelocityController(chain, 0.01)
    run = simulate(controller, [2.99, 1], lambda _, q: controller.step(q, chain.jacobian(q) @ [0.5, 0.2]), 5)
    assert run.q[:, 0].max() <= 3 and np.abs(run.rates[-100:]).max() < 1e-9
    assert run.q[-1, 1] - 1 == pytest.approx(0.4 * (run.q[-1, 0] - 2.99), abs=1e-5)
    status = run.steps[-1].status
    assert "position limit" in status.limited_by and status.joints == ("shoulder",) and status.fraction < 1e-6
    away = controller.step(run.q[-1], chain.jacobian(run.q[-1]) @ [-0.5, -0.2])
    assert_allclose(away.velocity, [-0.1, -0.04], atol=1e-4)  # one step's acceleration


def test_a_twist_beyond_the_velocity_limits_is_scaled_as_a_whole():
    chain, twist = shared_chain("ur5e"), [0, 3, 0, 0, 0, 0]
    scaled = np.array([2.683652, 2.137981, -3.141593, 1.883544, 2.052571, -1.939904])
    step = kc.VelocityController(chain, 0.01, max_acceleration=inf).step(QA, twist)
    assert_allclose(step.velocity, scaled, atol=1e-6)
    assert step.status.limited_by == ("velocity limit",) and step.status.joints == ("elbow_joint",)
    assert step.status.fraction == pytest.approx(1.692810 / 3, abs=1e-6)

    ramped = kc.VelocityController(chain, 0.01).step(QA, twist)
    assert_allclose(ramped.velocity, scaled * 0.1 / np.pi, atol=1e-6)
    assert "acceleration limit" in ramped.status.limited_by


@pytest.mark.parametrize("name", arm_names(6))
def test_the_tool_keeps_its_direction_while_limits_slow_it(name):
    chain = arm(name)
    for q, twist in zip(regular_configurations(chain, 3), 10 * np.eye(6), strict=False):
        run = simulate(kc.VelocityController(chain, DT), q, twist, 0.15)
        progress, position_errors, rotation_errors = course(chain, run.q, twist)
        assert (
            progress > 0.002
            and position_errors.max() < 0.01 * progress
            and rotation_errors.max() < 0.03 * progress
        )


def test_a_speed_cap_slows_the_whole_twist():
    chain, twist = arm("ur10"), np.array([0.2, 0, 0, 0, 0, 0.4])
    run = simulate(kc.VelocityController(chain, DT, max_linear_speed=0.05), QA, twist, 0.5)
    assert_allclose(tool_twists(chain, run)[-1], twist / 4, atol=1e-4)
    assert run.steps[-1].status.limited_by == ("tool speed",)
    assert run.steps[-1].status.fraction == pytest.approx(0.25, abs=1e-3)


@pytest.mark.parametrize("name", arm_names())
def test_an_arm_outside_a_limit_only_moves_back_in(name):
    chain = arm(name)
    twists = np.random.default_rng(0).normal(0, 0.2, (10, 6))
    for joint in np.flatnonzero(np.isfinite(chain.upper)):
        controller, start = kc.VelocityController(chain, 0.01), regular_configurations(chain, 1)[0]
        start[joint] = chain.upper[joint] + 0.05
        inwards = simulate(controller, start, -0.1 * chain.jacobian(start)[:, joint], 0.5)
        assert inwards.q[-1, joint] < start[joint] - 0.002
        controller.reset()
        run = simulate(controller, start, lambda time, q, c=controller: c.step(q, twists[int(5 * time)]), 2)
        assert (run.rates[run.q[1:] > chain.upper] <= 0).all()


def test_a_joint_on_its_limit_does_not_stop_a_twist_that_leaves_it_alone():
    chain, twist = shared_chain("irb2400"), [0, 0, 0.05, 0, 0, 0]
    q = np.array([chain.upper[0], 0.2, 0.1, 0, 0.8, 0])
    run = simulate(kc.VelocityController(chain, DT), q, twist, 2, noise=2e-5)
    assert course(chain, run.q, twist).progress == pytest.approx(0.1, rel=0.01)


def test_defaults_stand_in_only_for_limits_that_the_model_lacks():
    chain = kc.load_urdf(planar(first=Z, kind="continuous")).chain()
    controller = kc.VelocityController(chain, DT)
    assert controller.max_velocity.tolist() == [1, 2] and controller.max_acceleration.tolist() == [10, 10]
    assert kc.VelocityController(chain, DT, max_velocity=3).max_velocity.tolist() == [3, 2]
    sliding = kc.VelocityController(kc.from_dh(a=[0], alpha=[0], d=[0], joints="P"), DT)
    assert (sliding.max_velocity, sliding.max_acceleration) == (0.25, 2.5)
