"""Where a buffer fills or a count runs out, the answer is to brake, or "not known"."""

import numpy as np
from support.control import DT, QA, arm

import kinematics_core as kc
from kinematics_core.control.supervision.history import History
from kinematics_core.control.supervision.readings import Readings

UR10 = arm("ur10")
SPIN = np.array([1.0, 0, 0, 0, 0, 0])


def test_a_stop_that_is_too_long_to_check_is_not_taken_to_stay_inside():
    controller = kc.VelocityController(UR10, DT, max_acceleration=1e-3, workspace=[[-9] * 3, [9] * 3])
    spin = np.roll(SPIN, -1)
    controller.reset(spin)
    step = controller.jog(QA, spin)
    assert "workspace" in step.status.limited_by and step.velocity[5] < 1


def test_a_long_stop_is_checked_all_along_its_arc():
    start = np.r_[-1.0, QA[1:]]
    widest = UR10.fk(start + np.linspace(0, 2, 200)[:, None] * SPIN)[:, 0, 3].max()
    controller = kc.VelocityController(
        UR10, DT, max_acceleration=0.25, workspace=[[-9] * 3, [widest - 0.002, 9, 9]]
    )
    controller.reset(SPIN)
    assert controller.jog(start, SPIN).velocity[0] < 1


def test_a_search_for_a_detour_that_runs_out_leaves_the_arm_where_it_stalled():
    controller, q, goal = kc.VelocityController(UR10, DT), QA, kc.spatial.pose([3, 0, 0]) @ UR10.fk(QA)
    for _ in range(2500):
        step = controller.track(q, goal)
        q = q + DT * step.velocity
    assert "singularity" in step.status.limited_by and "detour" not in step.status.limited_by


def test_a_full_history_keeps_its_latest_samples():
    history = History(1)
    for k in range(10_000):
        history.add(k, np.array([k]))
    assert history.at(9998.5) == 9998.5 and len(history.since(0)[0]) >= 2048


def test_readings_that_overflow_their_history_are_not_taken_for_rest():
    readings = Readings(UR10)
    for k in range(4200):
        readings.take(5e-5 * k, QA, 0.1, 0 * QA)
    assert not readings.at_rest(5e-5 * 4200)
