import numpy as np
import pytest

import kinematics_core as kc

pytest.importorskip("rclpy")

from kinematics_nodes.base import MessageError
from kinematics_nodes.base.trajectories import trajectory_from_msg, trajectory_to_msg


def example(rows):
    return kc.Trajectory.from_points([0, 0.5, 2], *np.random.default_rng(0).normal(size=(rows, 3, 2)))


@pytest.mark.parametrize("rows", [1, 2, 3])
def test_a_message_holds_the_very_spline(rows):
    assert trajectory_from_msg(trajectory_to_msg(example(rows), ["a", "b"])) == example(rows)


def test_accelerations_without_velocities_are_neither_checked_nor_sent_on():
    message = trajectory_to_msg(example(1), ["a", "b"])
    for point in message.points:
        point.accelerations = [1.0, 1.0]
    assert trajectory_to_msg(trajectory_from_msg(message), "ab") == trajectory_to_msg(example(1), "ab")


def test_a_point_that_lacks_its_velocities_is_refused():
    message = trajectory_to_msg(example(2), ["a", "b"])
    message.points[1].velocities = []
    with pytest.raises(MessageError, match="for all or for none"):
        trajectory_from_msg(message)
