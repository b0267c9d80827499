"""The parts of `ik_server`. They use only the messages they are handed, so none imports moveit_msgs."""
