"""A leader arm's joints, and a hand behind a clutch."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.control import QA, arm
from support.plants import DT, Rig

import kinematics_core as kc
from kinematics_core.spatial import pose, rot_z

UR10 = arm("ur10")


def leader(time):
    return (
        QA + 0.2 * np.sin(np.array([1, 1.5, 2, 2.5, 3, 3.5]) * time) * np.sin(np.pi / 2 * min(time, 1)) ** 2
    )


@pytest.mark.parametrize("output", ["velocity", "position", "trajectory"])
def test_the_arm_trails_a_smooth_leader_by_little_more_than_its_lag(output):
    rig = Rig(UR10, QA, output, lag=0.03, max_linear_speed=2, max_angular_speed=5)
    start, first = rig.now, len(rig.path)
    rig.run(2.5, send=lambda now: rig.supervisor.posture(now, leader(now - start)))
    path = np.array(rig.path[first:])[300:]
    times = DT * np.arange(301, 301 + len(path))
    errors = {lag: np.abs(path - [leader(t - lag) for t in times]).max() for lag in np.arange(0, 0.1, 0.005)}
    assert min(errors, key=errors.get) < 0.045 and min(errors.values()) < 0.01


def test_a_leader_that_starts_far_away_or_jumps_is_approached_slowly():
    rig = Rig(UR10, QA, "position")
    for target in (QA + 0.25, QA):
        rig.run(0.5, send=lambda now, target=target: rig.supervisor.posture(now, target))
        assert "slowly" in rig.supervisor.warning
        rig.run(1.9, send=lambda now, target=target: rig.supervisor.posture(now, target))
        assert_allclose(rig.q, target, atol=1e-3)
    assert np.abs(np.diff(rig.path, axis=0)).max() / DT < 0.26


def test_a_leader_beyond_a_limit_or_a_wall_is_followed_as_far_as_may_be():
    q = np.r_[QA[:5], UR10.upper[5] - 0.05]
    bottom = UR10.fk(q)[2, 3] - 0.01
    rig = Rig(UR10, q, "position", workspace=[[-3, -3, bottom], [3, 3, 3]])
    rig.run(1.5, send=lambda now: rig.supervisor.posture(now, q + np.array([0.09, 0.09, 0, 0, 0, 0.09])))
    assert_allclose((rig.q - q)[[0, 5]], [0.09, 0.03], atol=3e-3)
    assert rig.tools()[:, 2].min() > bottom and "workspace" in rig.supervisor.step.status.limited_by


class Hand:
    """It is far from the arm, as a tracker's origin is."""

    def __init__(self, **settings):
        self.rig = Rig(UR10, QA, "position")
        self.clutch, self.pose = (
            kc.Clutch(self.rig.supervisor, **settings),
            pose([3, -2, 1], [0.1, 0.5, 0.2, 0.8]),
        )

    def move(self, seconds, velocity=(0, 0, 0), spin=0.0, seen=True):
        def send(now):
            self.pose[:3, 3] += 0.02 * np.array(velocity)
            self.pose[:3, :3] = rot_z(0.02 * spin) @ self.pose[:3, :3]
            if seen:
                self.clutch.move(now, self.pose)

        return self.rig.run(seconds, send=send)


def test_the_tool_moves_as_the_hand_does_while_the_clutch_is_held():
    hand = Hand(scale=0.5, axes=["vx", "vy", "wz"])
    assert not hand.move(0.2, [0.1, 0, 0]).any()
    hand.clutch.hold(True)
    moved = hand.move(0.1) + hand.move(0.5, [0.2, -0.1, 0.3], spin=0.4) + hand.move(0.8)
    assert_allclose(moved, [0.05, -0.025, 0], atol=2e-4)
    assert_allclose(UR10.fk(hand.rig.q)[:3, :3], rot_z(0.2) @ UR10.fk(QA)[:3, :3], atol=1e-3)


@pytest.mark.parametrize("pause", [0.02, 1.0])
def test_letting_go_stops_the_arm_and_taking_hold_again_causes_no_jump(pause):
    hand = Hand()
    hand.clutch.hold(True)
    hand.move(0.6, [0.1, 0, 0])
    hand.clutch.hold(False)
    moved = hand.move(pause, [0.3, 0, 0])
    hand.clutch.hold(True)
    assert 0 < (moved + hand.move(0.8))[0] < 0.006


def test_a_tracker_that_jumps_or_drops_out_is_not_followed():
    hand = Hand()
    hand.clutch.hold(True)
    hand.move(0.1)
    moved = hand.move(0.02, [10, 0, 0])
    assert "jumped" in hand.clutch.problem
    moved += (
        hand.move(0.02, spin=40) + hand.move(0.3) + hand.move(0.5, [0.03, 0, 0], seen=False) + hand.move(0.5)
    )
    assert np.abs(moved).max() < 1e-6 and np.abs(hand.rig.q - QA).max() < 1e-6
    assert (hand.move(0.3, [0.1, 0, 0]) + hand.move(0.6))[0] == pytest.approx(0.03, abs=1e-3)
