import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import Twist, Vector3
from moveit_msgs.srv import GetPlanningScene
from support.arms import shared_chain, shared_names, shared_path
from support.ros import REPOSITORY
from support.scenarios import assert_passes

import kinematics_core as kc
from kinematics_core.differential.posture import ready_posture
from kinematics_nodes.demo.findings import Error
from kinematics_nodes.demo.isolation import free_domain
from kinematics_nodes.demo.lines import find_line
from kinematics_nodes.demo.scenarios import SCENARIOS, exert_a_wrench, jog_along_a_line
from kinematics_nodes.demo.system import NODES, System
from kinematics_nodes.sim_arm.posture import home_posture

DEMO = [sys.executable, "-u", "-m", "kinematics_nodes.demo"]


@pytest.fixture(scope="module")
def running(module_ros):
    for node in NODES:
        module_ros.start(node, wait=False, files=[REPOSITORY / "config" / f"{node}.yaml"], urdf="ur10")
    return module_ros


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_scenario(running, scenario):
    assert_passes(scenario, running, kc.load_urdf("ur10").chain())


def test_a_scenario_notices_a_wrong_answer(running):
    longer = kc.load_urdf(kc.load_urdf("ur10").urdf.replace("0.612", "0.613")).chain()
    assert not all(found.passed for found in exert_a_wrench(running, longer) if isinstance(found, Error))


@pytest.mark.parametrize("arm", ["planar_2r", "panda"])
def test_the_demo_passes_on_other_arms(ros, arm):
    demo = ros.run("demo", [*DEMO, "--urdf", arm if arm in kc.bundled_arms() else shared_path(arm)])
    assert demo.wait(timeout=180) == 0, demo.log
    assert "distance from the line" in demo.log and "All checks passed" in demo.log


@pytest.mark.parametrize("output", ["position", "trajectory"])
def test_the_other_outputs_jog_an_arm_that_sags(ros, tmp_path, output):
    pytest.importorskip("mujoco")
    chain = kc.load_urdf("ur10").chain()
    system = System(chain, {"urdf": "ur10"}, "", ros.domain, tmp_path)
    try:
        system.start("mujoco", output)
        assert_passes(jog_along_a_line, ros, chain)
    finally:
        system.stop()


def test_the_demo_passes_with_physics(ros):
    pytest.importorskip("mujoco")
    demo = ros.run("demo", [*DEMO, "--physics", "mujoco"])
    assert demo.wait(timeout=180) == 0 and "the servos sag" in demo.log, demo.log
    assert "clearance from the wall" in demo.log and "least force, sliding" in demo.log


def test_the_demo_takes_a_moveit_config_and_a_cell_and_obeys_both_twist_topics(ros, tmp_path):
    folder = tmp_path / "toy_moveit_config"
    (folder / "config").mkdir(parents=True)
    robot = kc.load_urdf("arm_7r_gripper")
    (folder / "package.xml").write_text("<package><name>toy_moveit_config</name></package>")
    (folder / "config" / "toy.urdf").write_text(robot.urdf)
    (folder / "config" / "toy.srdf").write_text((REPOSITORY / "urdf" / "arm_7r_gripper.srdf").read_text())
    chain, scene = robot.chain(), kc.Scene(robot)
    scene.add_box("crate", [0.1, 0.1, 0.1], chain.fk(home_posture(chain)))  # where it would have started
    scene.save(tmp_path / "cell.yaml")
    options = {"urdf": "", "moveit_config": str(folder)}
    system = System(chain, options, str(tmp_path / "cell.yaml"), ros.domain, tmp_path)
    try:
        system.start("ideal", "velocity")
        assert not scene.checker(chain).collides(ros.positions(chain.joint_names))
        held = ros.call(GetPlanningScene, "get_planning_scene", GetPlanningScene.Request()).scene
        assert [each.id for each in held.world.collision_objects] == ["crate"]
        for topic, turn in (("cmd_vel", 0.1), ("velocity_controller/cmd_vel", -0.1)):
            start = ros.positions(chain.joint_names)
            ros.publish_until(
                topic,
                Twist(angular=Vector3(z=turn)),
                lambda start=start: np.abs(ros.positions(chain.joint_names) - start).max() > 0.05,
            )
    finally:
        system.stop()


def test_the_demo_names_a_bad_robot_in_one_line(ros):
    demo = ros.run("demo", [*DEMO, "--urdf", "absent.urdf"])
    assert demo.wait() == 1
    assert demo.log.startswith("error: ") and "absent.urdf" in demo.log and "Traceback" not in demo.log


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 0), (signal.SIGKILL, -signal.SIGKILL)])
def test_at_a_terminal_the_demo_stays_up_and_leaves_nothing_behind(ros, tmp_path, number, status):
    screen, terminal = pty.openpty()
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    quick = [*DEMO, "--no-viewer", "--urdf", "spherical_wrist"]  # it has no line to jog along
    demo = subprocess.Popen(quick, stdin=terminal, stdout=terminal, env=environment)
    os.close(terminal)
    try:
        with open(screen) as lines:
            assert any("Ctrl-C stops everything" in line for line in lines)
            children = Path(f"/proc/{demo.pid}/task/{demo.pid}/children").read_text().split()
            assert len(children) == len(NODES)
            demo.send_signal(number)
            assert demo.wait(60) == status
    finally:
        demo.kill()
    ros.wait_until(lambda: not any(map(is_running, children)), "the nodes to end")


def is_running(pid):
    try:
        return bool(Path(f"/proc/{pid}/cmdline").read_bytes())  # empty for a zombie
    except OSError:
        return False


def test_a_domain_in_use_is_never_taken(ros):
    with free_domain(wanted=ros.domain) as domain:
        assert domain != ros.domain


@pytest.mark.parametrize("name", shared_names())
def test_every_makers_arm_has_a_line_to_jog_along(name):
    chain = shared_chain(name)
    line = find_line(chain, ready_posture(chain))
    assert line.length >= 0.05 and np.linalg.norm(line.direction) == pytest.approx(1.0)
