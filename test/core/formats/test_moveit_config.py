"""A *_moveit_config package, in the layouts that the Setup Assistant and the makers give it."""

import json

import pytest

import kinematics_core as kc
from kinematics_core.cli import main
from kinematics_core.formats.bundled import bundled_path
from kinematics_core.formats.moveit_config import MoveItConfig, load_moveit_config

URDF = bundled_path("arm_7r_gripper").read_text()
SRDF = bundled_path("arm_7r_gripper").with_suffix(".srdf").read_text()
ASSISTANT = """
moveit_setup_assistant_config:
  urdf: {package: acme_description, relative_path: urdf/whole.urdf}
  srdf: {relative_path: config/acme.srdf}
  control_xacro: {command: [position]}
  control_xacro: {command: [position]}  # the Setup Assistant does write it twice
"""
ARM = """
trajectory_execution: {allowed_start_tolerance: 0.01, execution_duration_monitoring: false}
moveit_simple_controller_manager:
  controller_names: [arm%s]
  arm: {type: FollowJointTrajectory, action_ns: follow_joint_trajectory, default: true, joints: [joint_1]}
  hand: {type: GripperCommand, action_ns: gripper_cmd, joints: [left_finger_joint], max_effort: 20}
"""
FILES = {
    ".setup_assistant": ASSISTANT,
    "config/acme.srdf": SRDF,
    "config/joint_limits.yaml": "default_robot_padding: 0.02\njoint_limits: {joint_1: {max_velocity: 0.5}}",
    "config/pilz_cartesian_limits.yaml": "cartesian_limits:\n  max_trans_vel: 1\n",
    "config/moveit_controllers.yaml": ARM % "",
    "config/initial_positions.yaml": "initial_positions:\n  joint_4: -2.0\n",
    "config/kinematics.yaml": "arm:\n  position_only_ik: true\n",
    "config/ompl_planning.yaml": "arm: {}\n",
    "config/sensors_3d.yaml": """
sensors: [cloud, depth]
octomap_resolution: 0.02
cloud: {sensor_plugin: occupancy_map_monitor/PointCloudOctomapUpdater, point_cloud_topic: /points}
depth: {sensor_plugin: occupancy_map_monitor/DepthImageOctomapUpdater}
""",
}


@pytest.fixture
def package(tmp_path):
    """Write a package, beside its description, with some files changed; None leaves one out."""

    def write(changes=None):
        files = {f"acme_moveit_config/{name}": text for name, text in (FILES | (changes or {})).items()}
        files["acme_description/urdf/whole.urdf"] = URDF
        for name in ("acme_moveit_config", "acme_description"):
            manifest = f"<package><name>{name}</name><exec_depend>acme_description</exec_depend></package>"
            files[f"{name}/package.xml"] = manifest
        for name, text in files.items():
            if text is not None:
                (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / name).write_text(text)
        return tmp_path / "acme_moveit_config"

    return write


def test_the_robot_has_the_packages_groups_and_limits(package):
    robot = load_moveit_config(package())
    assert robot.chain(group="arm").max_velocity[0] == 0.5
    assert (
        robot.groups["gripper"].joints == ("left_finger_joint",) and "open" in robot.groups["gripper"].states
    )


def test_the_settings_are_read_and_the_rest_is_named(package):
    config = MoveItConfig(package())
    assert config.initial_positions == {"joint_4": -2.0} and config.padding == 0.02
    assert config.controllers[0].action == "arm/follow_joint_trajectory"
    expected = {
        "moveit_simple_controller_manager.controller_names": ["arm"],
        "moveit_simple_controller_manager.arm.action_ns": "follow_joint_trajectory",
        "trajectory_execution.execution_duration_monitoring": False,
        "robot_description_planning.cartesian_limits.max_trans_vel": 1.0,
        "robot_description_kinematics.arm.position_only_ik": True,
        "sensors": ["cloud"],
        "cloud.point_cloud_topic": "/points",
        "octomap_resolution": 0.02,
    }
    assert {name: config.parameters[name] for name in expected} == expected
    taken, passed_over = str(config).split("Passed over")
    assert "whole.urdf" in taken and "ompl_planning.yaml" in passed_over and "'depth'" in passed_over


@pytest.mark.parametrize("name", ["acme", "acme_moveit_config"])
def test_a_package_is_found_by_name(package, monkeypatch, name):
    folder = package()
    assert MoveItConfig(name, {"acme_moveit_config": folder.parent}).folder == folder
    monkeypatch.setenv("ROS_PACKAGE_PATH", str(folder.parent))
    assert MoveItConfig(name).folder == folder


def test_the_packages_own_xacro_outranks_the_description(package):
    assert MoveItConfig(package({"config/acme.urdf.xacro": URDF})).urdf.name == "acme.urdf.xacro"


def test_the_recorded_xacro_arguments_yield_to_those_given(package):
    folder = package({".setup_assistant": ASSISTANT.replace(".urdf}", ".urdf, xacro_args: a:=1  b:=2}")})
    assert MoveItConfig(folder, xacro_args={"b": "3"}).xacro_args == {"a": "1", "b": "3"}


def test_a_fuller_file_of_controllers_is_preferred(package):
    config = MoveItConfig(package({"config/gripper_moveit_controllers.yaml": ARM % ", hand"}))
    assert [(x.kind, x.options) for x in config.controllers][1] == ("GripperCommand", {"max_effort": 20.0})


def test_controllers_come_from_ros2_control_where_moveit_lists_none(package):
    changes = {
        "config/moveit_controllers.yaml": "moveit_controller_manager: a/Ros2ControlManager\n",
        "config/ros2_controllers.yaml": """
controller_manager: {ros__parameters: {rate: 100, left: {type: a/JointTrajectoryController}}}
left: {ros__parameters: {joints: [joint_1]}}""",
    }
    (controller,) = MoveItConfig(package(changes)).controllers
    assert (controller.action, controller.joints) == ("left/follow_joint_trajectory", ("joint_1",))


def test_one_of_several_robots_is_named_after_a_colon(package):
    changes = {".setup_assistant": None, "config/acme.srdf": None, "config/other/other.srdf": SRDF}
    own = {
        "config/whole/whole.srdf": SRDF,
        "config/whole/initial_positions.yaml": "initial_positions: {a: 1}",
    }
    folder = package(changes | own)
    with pytest.raises(kc.ModelError, match="several robots: other, whole"):
        MoveItConfig(folder)
    config = MoveItConfig(f"{folder}:whole")
    assert config.urdf.name == "whole.urdf" and not config.names_urdf and config.initial_positions == {"a": 1}
    with pytest.raises(kc.ModelError, match="no URDF is found"):
        load_moveit_config(f"{folder}:other")
    assert load_moveit_config(f"{folder}:other", urdf=URDF).groups


def test_the_description_package_may_hold_the_srdf_too(package):
    factors = "default_velocity_scaling_factor: 0.1"
    folder = package({"config/acme.srdf": None, "config/joint_limits.yaml": factors})
    (folder.parent / "acme_description/urdf/acme.srdf").write_text(SRDF)
    assert "arm" in load_moveit_config(folder).groups


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"config/acme.srdf": None}, "has no SRDF"),
        (
            {".setup_assistant": ASSISTANT.replace("acme_description", "gone")},
            "cannot find the package 'gone'",
        ),
        ({"config/moveit_controllers.yaml": ARM % ", foot"}, "lists 'foot'"),
        ({"config/initial_positions.yaml": "initial_positions: {joint_1: x}"}, "joint_1 in .*initial_pos"),
        ({"config/joint_limits.yaml": "default_robot_padding: -1"}, "negative padding"),
    ],
)
def test_a_faulty_package_is_refused_by_name(package, changes, message):
    with pytest.raises(kc.ModelError, match=message):
        load_moveit_config(package(changes))


@pytest.mark.parametrize("robot", [[], ["arm_7r_gripper"]])
def test_the_command_line_takes_a_package_with_or_without_a_robot(package, capsys, robot):
    q = ["-0.5", "0", "0", "-1", "0", "1", "0"]
    assert main(["fk", *robot, "--moveit-config", str(package()), "--group", "arm", *q, "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["joint_names"]) == 7
    assert main(["inspect", *robot, f"--moveit-config={package()}"]) == 0
    assert "config/acme.srdf" in capsys.readouterr().out


def test_a_commands_other_file_is_not_taken_for_the_robot(package, tmp_path, capsys):
    (tmp_path / "cell.yaml").write_text("format: arm_kinematics_cell\nversion: 1\n")
    config = ["--moveit-config", str(package())]
    assert main(["cell", *config, str(tmp_path / "cell.yaml")]) == 0
    assert main(["plot", "newton", *config, "1"]) == 2 and "takes no ROBOT" in capsys.readouterr().err


def test_a_package_that_is_given_as_a_file_is_named(package):
    with pytest.raises(kc.ModelError, match="load_moveit_config"):
        kc.load_urdf(package())


def test_a_bundled_arm_takes_the_srdf_beside_it():
    robot = kc.load_urdf("arm_7r_gripper")
    assert "ready" in robot.groups["arm"].states and "left_finger" in robot.groups["gripper"].links
    assert not kc.load_urdf("arm_7r_gripper", srdf="<robot/>").groups


def test_a_folder_that_is_given_wrongly_is_named(tmp_path):
    with pytest.raises(kc.ModelError, match="typo, given for the package 'acme', does not exist"):
        kc.load_urdf("package://acme/arm.urdf", packages={"acme": tmp_path / "typo"})


def test_an_srdf_whose_macro_is_never_called_is_warned_of():
    text = '<robot xmlns:xacro="x"><xacro:macro name="acme"><group name="a"/></xacro:macro></robot>'
    with pytest.warns(kc.ModelWarning, match="defines the macro 'acme' and never calls it"):
        kc.load_urdf("ur10", srdf=text)
