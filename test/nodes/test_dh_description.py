from sensor_msgs.msg import JointState

import kinematics_core as kc


def test_a_node_takes_a_dh_file_for_its_urdf(ros, tmp_path):
    scara = kc.from_dh([0.4, 0.3, 0], [0, 0, 0], [0.5, 0, 0], joints="RRP", joint_names=["a", "b", "quill"])
    (tmp_path / "scara.csv").write_text(kc.to_dh(scara).export("csv"))
    ros.start("sim_arm", urdf=str(tmp_path / "scara.csv"))
    assert ros.record(JointState, "joint_states").next(lambda state: state.name).name == ["a", "b", "quill"]
