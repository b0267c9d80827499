"""Each launch file, under the real `ros2 launch`."""

import os
import re
import shlex
import shutil
import signal
from contextlib import closing

import numpy as np
import pytest
from geometry_msgs.msg import Twist, Vector3
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from support.arms import shared_path
from support.ros import REPOSITORY
from support.scenarios import assert_passes

import kinematics_core as kc
from kinematics_nodes.demo.client import Client
from kinematics_nodes.demo.scenarios import SCENARIOS

pytest.importorskip("launch_ros", reason="launch_ros is not installed; it comes with ROS, not from PyPI")
pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not installed")

UP = Twist(linear=Vector3(z=0.05))
SLIDE = """<robot name="slide" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="height" default="1"/>
  <link name="1"/><link name="2"/>
  <joint name="lift" type="prismatic"><parent link="1"/><child link="2"/><origin xyz="0 0 $(arg height)"/>
  <limit lower="-1" upper="1" effort="1" velocity="1"/></joint></robot>"""


def launch(ros, file, *options, **arguments):
    words = [f"{name}:={value}" for name, value in arguments.items()]
    command = [
        "ros2",
        "launch",
        "--noninteractive",
        *options,
        REPOSITORY / "launch" / f"{file}.launch.py",
        *words,
    ]
    return ros.run(file, command, DISPLAY="", WAYLAND_DISPLAY="", TMPDIR=str(ros.folder))


def parameters(ros, node, *names):
    response = ros.call(GetParameters, f"{node}/get_parameters", GetParameters.Request(names=names))
    return [parameter_value_to_python(value) for value in response.values]


def wait_for_nodes(ros, process, count):
    ros.wait_until(lambda: process.log.count("ready, with the robot") == count, f"{count} nodes")


def rises_on(client, topic, chain):
    def height():
        return chain.fk(client.positions(chain.joint_names))[2, 3]

    start = height()
    return client.publish_until(topic, UP, lambda: height() > start + 0.01)


def test_the_simulation_takes_teleop_and_ends_cleanly_on_ctrl_c(ros):
    sim = launch(ros, "sim")
    wait_for_nodes(ros, sim, 4)
    assert rises_on(ros, "/cmd_vel", kc.load_urdf("ur10").chain())
    os.killpg(sim.popen.pid, signal.SIGINT)  # as a terminal does; launch then sends each node a second one
    assert sim.wait() == 0
    assert sim.log.count("process has finished cleanly") >= 4 and "Traceback" not in sim.log


@pytest.mark.parametrize("file", ["sim", "arm"])
def test_the_checklists_commands_work_on_the_set_up_that_it_names(ros, file):
    """All but those for ros2_control's own nodes, and the jog of 20 s."""
    chain, page = kc.load_urdf("ur10").chain(), (REPOSITORY / "docs" / "real-arms.md").read_text()
    if file == "arm":
        ros.start("sim_arm", urdf="ur10")
    wait_for_nodes(ros, launch(ros, file, tip_link="tool0", command_type="position"), 3 + (file == "sim"))
    height = chain.fk(ros.positions(chain.joint_names))[2, 3]
    lines = re.findall(r"^ +(ros2 (?:topic|service) .*)", page, re.M)
    for words in (shlex.split(line, comments=True) for line in lines if "-t 1000" not in line):
        command = ros.run(words[2], [*words, "--no-daemon"] if words[2] == "echo" else words)
        assert command.wait() == 0 and re.search("idle|publishing #50|val=1,|success=True", command.log)
    assert 0.005 < chain.fk(ros.positions(chain.joint_names))[2, 3] - height < 0.015


def test_two_arms_run_side_by_side(ros):
    arms = {"left": "ur10", "right": "arm_7r"}
    for side, command_type in (("left", "position"), ("right", "velocity")):
        wait_for_nodes(ros, launch(ros, "sim", namespace=side, urdf=arms[side], command_type=command_type), 4)
    chains = {side: kc.load_urdf(arm).chain() for side, arm in arms.items()}
    with closing(Client(ros.domain, "left")) as left, closing(Client(ros.domain, "right")) as right:
        before = left.positions(chains["left"].joint_names)
        for scenario in SCENARIOS:
            assert_passes(scenario, right, chains["right"])
        assert np.array_equal(left.positions(chains["left"].joint_names), before)
        assert rises_on(left, "cmd_vel", chains["left"])
    assert ros.node.count_subscribers("/cmd_vel") == 0


def test_two_included_arms_each_keep_their_own_robot_and_frames(ros, tmp_path):
    pytest.importorskip("launch_xml")
    pytest.importorskip("tf2_ros")
    sim, cell = REPOSITORY / "launch" / "sim.launch.py", tmp_path / "cell.launch.xml"
    cell.write_text(
        f"""<launch>
        <group><push-ros-namespace namespace="left"/>
          <include file="{sim}"><arg name="urdf" value="arm_7r"/></include></group>
        <include file="{sim}"><arg name="namespace" value="right"/></include></launch>"""
    )
    process = ros.run("cell", ["ros2", "launch", "--noninteractive", cell], DISPLAY="", WAYLAND_DISPLAY="")
    wait_for_nodes(ros, process, 8)
    robots = [parameters(ros, f"{side}/ik_server", "urdf") for side in ("left", "right")]
    assert robots == [["arm_7r"], ["ur10"]]
    ros.wait_until(lambda: all(ros.node.count_subscribers(f"/{side}/tf") for side in ("left", "right")))
    assert ros.node.count_subscribers("/tf") == 0


def test_an_arm_is_driven_slowly_and_never_by_cmd_vel(ros):
    arm = launch(ros, "arm")
    arm.wait_for_log("waiting for a robot on /robot_description")
    ros.start("sim_arm", urdf="ur10")
    wait_for_nodes(ros, arm, 3)
    assert parameters(ros, "velocity_controller", "max_linear_speed") == [0.05]
    assert rises_on(ros, "velocity_controller/cmd_vel", kc.load_urdf("ur10").chain())
    assert ros.node.count_subscribers("/cmd_vel") == 0


def test_the_ur_config_drives_a_ur(ros):
    ros.start("sim_arm", urdf=shared_path("ur5e"))
    wait_for_nodes(ros, launch(ros, "arm", params_file="ur,teleop_keyboard", cmd_vel_topic="/jog"), 3)
    assert rises_on(ros, "/jog", kc.load_urdf(shared_path("ur5e")).chain())


def test_the_franka_config_drives_a_franka(ros):
    description = shared_path("panda").read_text().replace("panda_", "fr3_")
    topics = {
        "command_topic": "fr3_arm_controller/joint_trajectory",
        "joint_states_topic": "franka/joint_states",
    }
    remaps = {"joint_trajectory_controller/joint_trajectory": topics["command_topic"]}
    ros.start(
        "sim_arm", robot_description=description, remaps={**remaps, "joint_states": "franka/joint_states"}
    )
    wait_for_nodes(ros, launch(ros, "arm", params_file="franka", **topics), 3)
    with closing(Client(ros.domain, "franka")) as client:
        assert rises_on(client, "/velocity_controller/cmd_vel", kc.load_urdf(description).chain())


def test_arguments_beat_the_users_file_which_beats_the_shipped_ones(ros, tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text(
        "/**:\n  ros__parameters: {max_linear_speed: 0.01, gain: 1.0}\n"
        "/**/velocity_controller:\n  ros__parameters: {gain: 2.0, command_type: trajectory}\n"
    )
    launch(
        ros,
        "arm",
        params_file=file,
        command_type="position",
        use_sim_time="true",
        trajectory_controller="other",
    )
    assert parameters(ros, "velocity_controller", "trajectory_controller") == ["other"]
    names = ("max_linear_speed", "gain", "command_type", "use_sim_time")
    assert parameters(ros, "velocity_controller", *names) == [0.01, 2.0, "position", True]


def test_the_services_run_alone_on_a_xacro_file(ros, tmp_path):
    from moveit_msgs.srv import GetPositionFK

    (tmp_path / "slide.xacro").write_text(SLIDE)
    launch(ros, "ik", urdf=tmp_path / "slide.xacro", xacro_args="height:=0.25", base_link=1, tip_link=2)
    request = GetPositionFK.Request(fk_link_names=["2"])
    request.robot_state.joint_state.name, request.robot_state.joint_state.position = ["lift"], [0.0]
    assert ros.call(GetPositionFK, "compute_fk", request).pose_stamped[0].pose.position.z == 0.25


def test_the_server_keeps_its_topics_and_its_parameters_under_another_name(ros, tmp_path):
    (tmp_path / "mine.yaml").write_text("/**/ik_server:\n  ros__parameters: {group_name: mine}\n")
    given = {"trajectory_controller": "other", "frame_prefix": "left/"}
    launch(ros, "ik", urdf="ur10", ik_node_name="move_group", params_file=tmp_path / "mine.yaml", **given)
    assert parameters(ros, "move_group", "group_name", *given) == ["mine", *given.values()]
    ros.wait_until(lambda: ros.node.count_subscribers("/ik_server/target"))


def test_a_missing_package_is_mended_by_the_argument_that_the_error_names(ros, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "slide.xacro").write_text(SLIDE)
    arm, srdf = tmp_path / "arm.xacro", tmp_path / "arm.srdf"
    arm.write_text('<robot name="arm"><xacro:include filename="$(find parts)/slide.xacro"/></robot>')
    srdf.write_text('<robot><group name="lift"><joint name="lift"/></group></robot>')
    refused = launch(ros, "sim", urdf=arm)
    assert refused.wait() == 1 and "the argument `packages:=[parts=FOLDER]`" in refused.log
    wait_for_nodes(ros, launch(ros, "sim", urdf=arm, srdf=srdf, packages=f"[parts={tmp_path}/elsewhere]"), 4)
    for node in ("sim_arm", "velocity_controller", "statics"):
        assert parameters(ros, node, "packages", "srdf") == [[f"parts={tmp_path}/elsewhere"], str(srdf)]


def test_the_simulation_can_have_mass(ros):
    pytest.importorskip("mujoco")
    launch(ros, "sim", physics="mujoco")
    assert parameters(ros, "sim_arm", "physics") == ["mujoco"]


@pytest.mark.parametrize(
    ("argument", "complaint"),
    [({"tip_link": "tol0"}, "tool0"), ({"params_file": "absent.yaml"}, "absent.yaml")],
)
def test_a_mistake_ends_the_launch(ros, argument, complaint):
    process = launch(ros, "sim", **argument)
    assert process.wait() == 1
    assert complaint in process.log


@pytest.mark.parametrize("file", ["sim", "arm", "ik"])
def test_a_missing_urdf_is_one_line(ros, file):
    process = launch(ros, file, urdf="folder/absent.urdf")
    assert process.wait() == 1
    [complaint] = [line for line in process.log.splitlines() if not line.startswith("[INFO] [launch]")]
    assert "absent.urdf" in complaint


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("comand_type", "command_type"),
        ("command-type", "command_type"),
        ("tip", "tip_link"),
        ("tip_lnik", "tip_link"),
        ("param_file", "params_file"),
        ("udrf", "urdf"),
        ("urdf_file", "urdf"),
    ],
)
def test_a_near_miss_of_an_argument_that_decides_a_real_arms_motion_starts_nothing(ros, given, meant):
    process = launch(ros, "arm", **{given: "position"})
    assert process.wait() == 1
    assert f"did you mean {meant!r}" in process.log and "process started" not in process.log


@pytest.mark.parametrize(("given", "advice"), [("group_name", "srdf:="), ("robot_description", "urdf:=")])
def test_a_name_from_moveit_gets_advice_of_its_own(ros, given, advice):
    process = launch(ros, "arm", **{given: "arm"})
    assert process.wait() == 1 and advice in process.log and "process started" not in process.log


def test_a_doubt_about_the_tip_is_said_once(ros, tmp_path):
    srdf = tmp_path / "arm.srdf"
    srdf.write_text(
        '<robot><group name="arm"><chain base_link="base_link" tip_link="link_7"/></group></robot>'
    )
    process = launch(ros, "sim", urdf="arm_7r_gripper", srdf=srdf)
    wait_for_nodes(ros, process, 4)
    assert process.log.count("the SRDF's group") == 1


@pytest.mark.parametrize(
    ("file", "nodes", "server"), [("move_group", 1, "move_group"), ("sim", 4, "ik_server")]
)
def test_a_moveit_config_and_a_cell_are_all_that_is_needed(ros, tmp_path, file, nodes, server):
    from support.planning import world

    config = tmp_path / "arm_7r_gripper_moveit_config" / "config"
    config.mkdir(parents=True)
    for kind in ("urdf", "srdf"):
        shutil.copy(REPOSITORY / "urdf" / f"arm_7r_gripper.{kind}", config)
    scene = kc.Scene(kc.load_urdf("arm_7r_gripper"))
    scene.add_box("shelf", [0.2, 0.2, 0.02], kc.spatial.pose([0, 0.8, 0.5]))
    scene.save(tmp_path / "cell.yaml")
    wait_for_nodes(ros, launch(ros, file, moveit_config=config.parent, cell=tmp_path / "cell.yaml"), nodes)
    assert "left_finger" in parameters(ros, server, "robot_description_semantic")[0]
    assert list(world(ros)) == ["shelf"]


def test_other_unknown_arguments_get_a_warning_with_the_nearest_name(ros):
    process = launch(ros, "arm", veiwer="true", colour="red")
    process.wait_for_log("waiting for a robot")
    assert "'veiwer', so it is ignored; the nearest is 'viewer'" in process.log
    assert "'colour', so it is ignored" in process.log


@pytest.mark.parametrize("included_with", ["tip_link", "tip_lnk"])
def test_an_including_files_own_arguments_pass_but_its_typos_do_not(ros, tmp_path, included_with):
    pytest.importorskip("launch_xml")
    cell = tmp_path / "cell.launch.xml"
    cell.write_text(
        f"""<launch><arg name="urdf_file"/><arg name="tip_links" default="2"/>
        <include file="{REPOSITORY / "launch" / "ik.launch.py"}">
          <arg name="urdf" value="$(var urdf_file)"/><arg name="{included_with}" value="tool0"/>
        </include></launch>"""
    )
    process = ros.run("cell", ["ros2", "launch", "--noninteractive", cell, "urdf_file:=ur10", "camera:=on"])
    if included_with == "tip_link":
        wait_for_nodes(ros, process, 1)
        assert "no launch argument" not in process.log
    else:
        assert process.wait() == 1 and "did you mean 'tip_link'" in process.log


@pytest.mark.parametrize("file", ["sim", "arm", "ik", "move_group"])
def test_the_manual_lists_each_files_arguments(ros, file):
    shown = launch(ros, file, "--show-args")
    assert shown.wait() == 0
    manual = (REPOSITORY / "docs" / "nodes.md").read_text().partition("## Launch files")[2]
    rows = re.findall(r"^\| `(\w+)` \| ([a-z_, ]+) \|", manual, re.M)
    documented = {name for name, files in rows if files == "all" or file in files.split(", ")}
    assert set(re.findall(r"^ +'(\w+)':$", shown.log, re.M)) == documented
