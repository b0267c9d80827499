"""A twist in a frame that only TF knows."""

import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped
from support.servo import PATIENT, TWIST, stamped

import kinematics_core as kc
from kinematics_nodes.base.conversions import rotation_to_msg

tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is not installed; it comes with ROS, not from PyPI")
CHAIN, START = kc.load_urdf("ur10").chain(), [0.3, -1.3, 1.7, -1.97, -1.57, 0.5]


def test_the_tool_moves_along_that_frames_axis(ros):
    ros.start("sim_arm", wait=False, urdf="ur10", initial_positions=START)
    ros.start("velocity_controller", urdf="ur10", **PATIENT)
    camera = TransformStamped(child_frame_id="camera")
    camera.header.frame_id, camera.transform.rotation = (
        "base_link",
        rotation_to_msg(kc.spatial.rot_z(np.pi / 2)),
    )
    broadcaster = tf2_ros.StaticTransformBroadcaster(ros.node)
    broadcaster.sendTransform(camera)

    def moved():
        return (CHAIN.fk(ros.positions(CHAIN.joint_names)) - CHAIN.fk(START))[:3, 3]

    ros.publish_until(TWIST, stamped([0.05, 0, 0, 0, 0, 0], "camera"), lambda: np.linalg.norm(moved()) > 0.02)
    assert moved() / np.linalg.norm(moved()) == pytest.approx([0, 1, 0], abs=0.05)
