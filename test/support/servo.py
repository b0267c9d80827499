"""What the velocity_controller node's tests share."""

from geometry_msgs.msg import TwistStamped

from kinematics_nodes.base.conversions import twist_to_msg

TWIST, POSE, STATUS = (f"velocity_controller/{name}" for name in ("twist", "pose", "status"))
VELOCITIES = "forward_velocity_controller/commands"
# A busy machine must not trip a timeout that a test is not about.
PATIENT = {"joint_state_timeout": 1.0, "command_timeout": 0.3}


def stamped(twist, frame="", stamp=0):
    message = TwistStamped(twist=twist_to_msg(twist))
    message.header.frame_id, message.header.stamp.sec = frame, stamp
    return message


def state_of(status):
    return next(pair.value for pair in status.values if pair.key == "state")


def wait_for_silence(status):
    """Wait for two idle reports, since the first may be older than the last command."""
    for _ in range(2):
        status.next(lambda message: state_of(message) in ("idle", "paused"))
