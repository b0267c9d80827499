"""The viewer with the other nodes, driven over its websocket. test_viewer_browser.py drives the real page."""

import re
import socket
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

pytest.importorskip("rclpy", reason="rclpy is not installed; scripts/test installs it")
pytest.importorskip("viser", reason="viser is not installed; scripts/test installs it")

pytest.importorskip("moveit_msgs", reason="moveit_msgs is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist, TwistStamped, Vector3
from sensor_msgs.msg import JointState
from support.page import Page, address_of

import kinematics_core as kc
from kinematics_nodes.base.conversions import twist_from_msg
from kinematics_nodes.sim_arm.posture import home_posture

CHAIN = kc.load_urdf("ur10").chain()
SOLVER = kc.IKSolver(CHAIN)
START = [0.3, -1.2, 1.4, -1.0, 1.2, 0.2]


class System:
    def __init__(self, ros):
        self.ros = ros
        ros.start("sim_arm", urdf="ur10", initial_positions=START, rate=100.0, wait=False)
        ros.start("ik_server", urdf="ur10", wait=False)
        ros.start("velocity_controller", urdf="ur10", rate=100.0, joint_state_timeout=5.0, wait=False)
        self.viewer = ros.start("viewer", urdf="ur10", port=0, view_only=False, rate=15.0)
        self.twists = ros.record(TwistStamped, "velocity_controller/twist")
        self.status = ros.record(DiagnosticStatus, "velocity_controller/status", keep=5)
        self.states = ros.record(JointState, "joint_states", qos=100)

    def q(self):
        return np.array(self.states.next().position)

    def tool(self):
        return CHAIN.fk(self.q())

    def last_twist(self):
        messages = self.twists.messages
        return twist_from_msg(messages[-1].twist) if messages else np.zeros(6)

    def wait_for_rest(self):
        self.status.next(lambda status: status.message == "idle")
        self.states.next(lambda state: not any(state.velocity))

    def way(self):
        """The postures since the test began."""
        return np.array([state.position for state in self.states.messages])

    def has_moved(self):
        return np.ptp(self.way(), axis=0).max() > 1e-6

    def other_branch(self):
        """Return the label, and the row's text, of the branch that differs from the arm's in the wrist."""
        flip = {"wrist_up": "wrist_down", "wrist_down": "wrist_up"}
        words = [flip.get(word, word) for word in SOLVER.label(self.q()).split()]
        return " ".join(words), ", ".join(words).replace("_", " ")


@pytest.fixture(scope="module")
def system(module_ros):
    return System(module_ros)


@pytest.fixture
def page(system):
    system.wait_for_rest()
    system.ros.set_parameter("viewer", "hold_timeout", 5.0)
    system.ros.set_parameter("viewer", "move_speed", 0.5)
    system.twists.clear()
    system.states.clear()
    with Page(system.ros, system.viewer) as page:
        page.set("Axes", "base")
        page.wait_for_text("simulated")
        tool = system.tool()[:3, 3]
        page.set("Target to tool")
        target = page.scene["/base/target"]
        system.ros.wait_until(lambda: np.allclose(target.get("position", 0), tool, atol=1e-6))
        page.wait_for_text("8 branches")
        yield page
    assert "Traceback" not in system.viewer.log


def test_every_branch_is_a_labelled_ghost_until_the_target_is_dragged_out_of_reach(system, page):
    expected = SOLVER.solve_all(system.tool()).labels
    for label in expected:
        page.find(", ".join(label.split()).replace("_", " "))
    system.ros.wait_until(lambda: len(set(page.ghost_labels())) == 8)
    page.find(", ".join(SOLVER.label(system.q()).split()).replace("_", " ") + "\N{EN SPACE}\N{BLACK CIRCLE}")
    page.wait_for_text(f"elbow_joint {np.degrees(system.q()[2]):.1f}°")

    def drag():  # a stream, as from a page: the fixture's click may yet move the target back
        page.send(
            "TransformControlsUpdateMessage", name="/base/target", wxyz=(1, 0, 0, 0), position=(3, 0, 0)
        )
        return "out of reach" in page.text

    system.ros.wait_until(drag)
    system.ros.wait_until(lambda: not page.ghost_labels())


def test_a_push_on_the_tool_shows_the_torques_that_resist_it(system, page):
    q = system.q()
    page.set("Z (N)", -400.0)
    expected = kc.gravity_torques(CHAIN, q) + CHAIN.jacobian(q)[2] * 400.0

    def shown():
        return [float(number) for number in re.findall(r"(\S+) of \d+ N m", page.text)]

    system.ros.wait_until(lambda: len(shown()) == 6 and np.allclose(shown(), expected, atol=0.06))
    assert page.html.count('"ak-load error"') == (np.abs(expected) > CHAIN.max_effort).sum() > 0
    system.ros.wait_until(lambda: page.status()[0] == "error" and "effort limit" in page.status()[1])
    assert page.scene["/base/ellipsoid"]["visible"]
    assert system.ros.node.count_publishers("/statics/wrench") == 0
    page.set("Z (N)", 0.0)


@pytest.mark.parametrize("ending", ["release", "close", "silence"])
def test_a_jog_moves_the_tool_until_the_hold_ends(system, page, ending):
    if ending == "silence":
        system.ros.set_parameter("viewer", "hold_timeout", 0.25)
    before = system.tool()
    page.hold_until("+Z", lambda: system.tool()[2, 3] > before[2, 3] + 0.01)
    ended = time.monotonic()
    if ending == "release":
        page.set("+Z")
    elif ending == "close":
        page.socket.close()
    system.ros.wait_until(lambda: not system.last_twist().any())
    system.wait_for_rest()
    assert system.twists.times[-1] < ended + 4.0  # so it was not the long timeout
    assert_allclose(twist_from_msg(system.twists.messages[0].twist), [0, 0, 0.1, 0, 0, 0])
    assert_allclose(system.tool()[:2, 3], before[:2, 3], atol=2e-3)


def test_a_second_page_can_neither_take_over_a_jog_nor_end_it(system, page):
    page.set("Axes", "tool")
    page.hold_until("+X", lambda: system.last_twist().any())
    with Page(system.ros, system.viewer) as second:
        second.hold_until("+Y", lambda: True)
        second.set("+Y")
    count = len(system.twists.messages)
    page.hold_until("+X", lambda: len(system.twists.messages) > count + 10)
    assert {(m.header.frame_id, m.twist.linear.x) for m in system.twists.messages} == {(CHAIN.tip, 0.1)}


def test_the_tool_approaches_a_typed_target_while_held(system, page):
    goal = system.tool()[:3, 3] - (0.0, 0.02, 0.02)
    page.set("Position (m)", goal.tolist())
    page.hold_until("approach", lambda: np.linalg.norm(system.tool()[:3, 3] - goal) < 1e-3)


def test_a_picked_branch_is_reached_within_the_speed_limits_and_said_to_be_until_the_arm_leaves(system, page):
    pose, (label, row) = system.tool(), system.other_branch()
    page.set(row)
    system.ros.wait_until(lambda: "/base/way" in page.scene)
    page.wait_for_text("At branch")
    system.wait_for_rest()
    assert SOLVER.label(system.q()) == label and "/base/way" not in page.scene
    assert_allclose(system.tool(), pose, atol=2e-3)  # the rows may be those of a target a moment ago
    rates = np.abs([state.velocity for state in system.states.messages]).max(axis=0)
    assert 0.3 < (rates / (0.5 * CHAIN.max_velocity)).max() <= 1.02
    near = re.compile(r"; [01]\.\d mm and 0.\d° from the target")
    assert near.search(page.text)
    page.hold_until("+Y", lambda: "At branch" not in page.text)
    page.set("+Y")
    page.set("Home")  # this wrist is folded against the forearm, which would hold other tests' jogs back
    page.wait_for_text("At home")
    assert not near.search(page.text)


def start_a_slow_move(system, page):
    system.ros.set_parameter("viewer", "move_speed", 0.05)
    label, row = system.other_branch()
    page.set(row)
    system.states.next(lambda state: any(state.velocity))
    return label


def test_stop_brakes_a_move_short_of_its_goal(system, page):
    start_a_slow_move(system, page)
    page.set("Stop")
    page.wait_for_text("Stopped")
    system.wait_for_rest()
    assert np.ptp(system.way(), axis=0).max() < 1.0


def test_stop_ends_a_jog_though_its_button_is_still_held(system, page):
    page.hold_until("+Z", lambda: system.last_twist().any())
    page.set("Stop")
    page.hold_until("+Z", lambda: not system.last_twist().any())
    count = len(system.states.messages)
    page.hold_until("+Z", lambda: len(system.states.messages) > count + 30)
    assert not system.last_twist().any()
    page.set("+Z")


def test_a_jog_brakes_a_move_before_it_takes_over(system, page):
    start_a_slow_move(system, page)
    page.hold_until("+Z", lambda: system.last_twist().any())
    page.set("+Z")
    system.wait_for_rest()
    assert np.ptp(system.way(), axis=0).max() < 1.0


def add_a_box(system, page, centre, side=0.1):
    page.set("Size (m)", [side] * 3)
    page.set("Add a box")
    system.ros.wait_until(lambda: page.objects() and page.scene["/box_handle"]["visible"])
    page.set("Centre (m)", list(centre))
    system.ros.wait_until(lambda: np.allclose(page.objects(), [centre], atol=1e-6))


def remove_the_box(system, page):
    page.set("Remove the box")
    system.ros.wait_until(lambda: not page.objects())


def aim_at(page, q):
    T = CHAIN.fk(q)
    page.set("RPY (°)", np.degrees(kc.spatial.rpy_from_rotation(T[:3, :3])).tolist())
    page.set("Position (m)", T[:3, 3].tolist())
    return T


def test_a_plan_goes_round_a_box_and_waits_to_be_run(system, page):
    swing = np.array([1.0, 0, 0, 0, 0, 0]) * -np.sign(system.q()[0])
    centre = CHAIN.fk(system.q() + swing / 2)[:3, 3]
    add_a_box(system, page, centre.tolist())
    target = aim_at(page, system.q() + swing)
    page.set("Plan")
    page.wait_for_text("This is the way to the target")
    assert "/base/way" in page.scene and not system.has_moved()
    page.set("Plan and go")
    page.wait_for_text("At the target")
    assert_allclose(system.tool(), target, atol=1e-4)
    scene = kc.Scene(CHAIN.robot)
    scene.add_box("box", [0.1] * 3, kc.spatial.pose(centre))
    assert not scene.checker(CHAIN).collides(system.way()).any()
    remove_the_box(system, page)


def test_a_box_that_is_put_in_the_way_stops_the_move(system, page):
    goal = system.q() + np.array([1.0, 0, 0, 0, 0, 0]) * -np.sign(system.q()[0])
    system.ros.set_parameter("viewer", "move_speed", 0.04)
    add_a_box(system, page, [3.0, 0.0, 0.0], side=0.05)
    target = aim_at(page, goal)
    page.set("Plan and go")
    system.states.next(lambda state: any(state.velocity))
    page.set("Centre (m)", target[:3, 3].tolist())
    page.wait_for_text("Stopped short of the target")
    assert "box_1" in page.text and page.status()[0] == "warn" and not page.red_links()
    remove_the_box(system, page)


def test_the_pair_that_holds_a_jog_back_is_still_named_after_it(system, page):
    add_a_box(system, page, (system.tool()[:3, 3] - [0, 0, 0.3]).tolist(), side=0.2)
    page.hold_until("\N{MINUS SIGN}Z", lambda: "is near box_1" in page.text)
    page.set("\N{MINUS SIGN}Z")
    system.wait_for_rest()
    page.wait_for_text("controller idle")
    assert "is near box_1" in page.text
    remove_the_box(system, page)


def test_the_cell_is_saved_and_loaded(system, page, tmp_path):
    add_a_box(system, page, [2.0, 0.5, 0.25])
    page.set("File", str(tmp_path / "cell.yaml"))
    page.set("Save the cell")
    page.wait_for_text("Saved")
    assert list(kc.Scene.load(tmp_path / "cell.yaml", CHAIN.robot).bodies) == ["box_1"]
    remove_the_box(system, page)
    page.set("Save the cell")
    page.wait_for_text("Press Save again")
    page.set("Load the cell")
    system.ros.wait_until(lambda: page.objects() and page.value("Centre (m)") == [2.0, 0.5, 0.25])
    (tmp_path / "cell.yaml").write_text("format: arm_kinematics_cell\nversion: 1\nobjcts: {}\n")
    page.set("Load the cell")
    page.wait_for_text("line 3")
    remove_the_box(system, page)


def test_a_pick_is_dropped_while_another_client_drives_the_controller(system, page):
    ros, creep = system.ros, Twist(linear=Vector3(z=0.001))
    ros.set_parameter("velocity_controller", "command_timeout", 2.0)
    ros.publish_until("velocity_controller/cmd_vel", creep, lambda: "moving" in page.text)
    page.send("SceneNodeClickMessage", **click_on_ghost(page, 2))
    ros.publish_until("velocity_controller/cmd_vel", creep, lambda: "Not moved: the velo" in page.text)
    assert page.status()[0] != "ok" and np.ptp(system.way(), axis=0).max() < 0.1


def click_on_ghost(page, number):
    name = next(name for name in page.scene.copy() if "ghost" in name)
    ray = {"ray_origin": (0, 0, 0), "ray_direction": (1, 0, 0), "screen_pos": (0, 0), "modifier": None}
    return {"name": name, "instance_index": number, **ray}


def test_a_click_on_a_number_picks_its_ghost_though_another_is_in_front(system, page):
    number = next(int(text[0]) for text in page.controls() if system.other_branch()[1] in text)
    time.sleep(0.5)  # the beads settle once the camera is known
    ray = {"ray_origin": np.add(page.scene[f"/base/bead{number - 1}"]["position"], (0, 0, 2)).tolist()}
    page.send(
        "SceneNodeClickMessage", **{**click_on_ghost(page, number % 8), **ray, "ray_direction": (0, 0, -1)}
    )
    page.wait_for_text(f"At branch {number}")


def test_a_dragged_joint_moves_alone_and_home_brings_it_back(system, page):
    before = system.q()
    for degrees in (20, -10):
        page.set("Drag wrist_3_joint", float(np.degrees(before[5])) + degrees)
        system.states.next(lambda state: any(state.velocity))
    goal = before + np.radians([0, 0, 0, 0, 0, -10])
    system.ros.wait_until(lambda: np.allclose(system.q(), goal, atol=1e-3))
    page.set("Home")
    page.wait_for_text("At home")
    assert_allclose(system.q(), home_posture(CHAIN), atol=0.02)


def test_a_box_is_added_dragged_into_the_arm_and_removed(system, page):
    ros = system.ros
    page.set("Add a box")
    ros.wait_until(lambda: page.objects() and page.scene["/box_handle"]["visible"])
    assert np.linalg.norm(page.objects()[0] - system.tool()[:3, 3]) > 0.15 and not page.red_links()
    elbow = CHAIN.fk(system.q(), "forearm_link")[:3, 3].tolist()
    page.send("TransformControlsUpdateMessage", name="/box_handle", wxyz=(1, 0, 0, 0), position=elbow)
    ros.wait_until(lambda: page.red_links() and "hits box_1" in page.status()[1])
    assert page.status()[0] == "error"
    assert_allclose(page.objects(), [elbow], atol=1e-6)
    page.set("(hits box_1)")
    page.wait_for_text("would hit box_1")
    page.set("Home")
    ros.wait_until(lambda: "home" in page.text.partition("Not moved")[2][:40])
    page.set("Remove the box")
    ros.wait_until(lambda: not page.objects() and not page.red_links() and page.status()[0] != "error")
    ros.wait_until(lambda: not any("box_1" in text for text in page.controls()))
    assert not system.has_moved()


def test_the_page_of_another_site_is_refused(system):
    with Page(system.ros, system.viewer, origin="http://127.0.0.1:1") as page:
        system.ros.wait_until(lambda: not page.reader.is_alive())
    assert page.gui == {}
    system.viewer.wait_for_log("refused a connection")
    assert "Traceback" not in system.viewer.log


def test_a_real_arm_goes_only_on_plan_and_go_and_a_dead_one_is_not_called_live(ros):
    driver = ros.start("sim_arm", urdf="ur10", rate=50.0, remaps={"__node": "driver"}, wait=False)
    ros.start("ik_server", urdf="ur10", wait=False)
    viewer = ros.start("viewer", urdf="ur10", port=0, view_only=False, rate=10.0)
    with Page(ros, viewer) as page:
        page.wait_for_text("A live arm")
        start = ros.positions(CHAIN.joint_names)
        page.set("Drag wrist_3_joint", float(np.degrees(start[5])) + 10.0)
        page.wait_for_text('"Plan and go" runs it')
        states = ros.record(JointState, "joint_states")
        ros.wait_until(lambda: len(states.messages) > 50)
        assert_allclose(states.messages[-1].position, start)
        page.set("Plan and go")
        page.wait_for_text("At the slider")
        assert ros.positions(CHAIN.joint_names)[5] == pytest.approx(start[5] + np.radians(10.0), abs=1e-4)
        driver.kill()
        page.wait_for_text("No arm is heard")
        assert "stale" in page.status()[1]


def test_on_mujoco_the_floor_rules_out_branches_the_sag_is_shown_and_a_push_guides_the_arm(ros):
    pytest.importorskip("mujoco")
    ros.start("sim_arm", urdf="ur10", physics="mujoco", rate=100.0, wait=False)
    ros.start("ik_server", urdf="ur10", wait=False)
    patient = {"rate": 100.0, "joint_state_timeout": 5.0, "wrench_timeout": 1.0}
    ros.start(
        "velocity_controller", urdf="ur10", remaps={"~/wrench": "sim_arm/wrench"}, wait=False, **patient
    )
    viewer = ros.start("viewer", urdf="ur10", port=0, view_only=False, rate=10.0, hold_timeout=5.0)
    with Page(ros, viewer) as page:
        page.wait_for_text("branches reach")
        page.set("RPY (°)", [180.0, 0.0, 0.0])
        page.set("Position (m)", [0.8, -0.107, 0.2])
        page.wait_for_text("4 would collide")
        page.set("(hits simulator_floor)")
        page.wait_for_text("would hit simulator_floor")
        page.set("Plan and go")
        page.wait_for_text("Near the target: the tool is")
        page.set("Z (N)", 15.0)
        page.hold_until("guide", lambda: CHAIN.fk(ros.positions(CHAIN.joint_names))[2, 3] > 0.22)
        page.set("guide")
        ros.record(DiagnosticStatus, "velocity_controller/status").next(
            lambda status: status.message == "idle"
        )


def test_a_fault_is_shown_with_its_cause_and_can_be_reset(ros):
    timeouts = {"command_timeout": 5.0, "joint_state_timeout": 5.0}
    ros.start("velocity_controller", urdf="ur10", rate=50.0, wait=False, **timeouts)
    viewer = ros.start("viewer", urdf="ur10", port=0, view_only=False, rate=10.0)
    status = ros.record(DiagnosticStatus, "velocity_controller/status", keep=500)
    twists = ros.node.create_publisher(Twist, "velocity_controller/cmd_vel", 1)

    def jog_a_frozen_arm_until(condition):
        def jog():
            twists.publish(Twist(linear=Vector3(z=0.05)))
            return condition()

        ros.publish_until("joint_states", JointState(name=CHAIN.joint_names, position=START), jog)

    with Page(ros, viewer) as page:
        jog_a_frozen_arm_until(lambda: "Reset the fault" in page.controls() and "frozen" in page.status()[1])
        assert page.status()[0] == "error"
        status.clear()
        page.set("Reset the fault")  # the twists never pause, so nothing else can end the fault
        jog_a_frozen_arm_until(lambda: any(each.message.startswith("moving") for each in status.messages))


def test_by_default_it_commands_nothing_and_listens_on_loopback_on_a_port_that_is_free(ros):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        wanted = taken.getsockname()[1]
        viewer = ros.start("viewer", urdf="arm_7r", port=wanted)
    assert f"port {wanted} is taken" in viewer.log
    port = int(address_of(viewer).rpartition(":")[2])
    rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()]
    assert [row[1] for row in rows if row[1].endswith(f":{port:04X}") and row[3] == "0A"] == [
        f"0100007F:{port:04X}"
    ]

    ros.start("sim_arm", urdf="arm_7r", rate=20.0, wait=False)
    with Page(ros, viewer) as page:
        page.wait_for_text("is ik_server running?")
        ros.start("ik_server", urdf="arm_7r", wait=False)
        page.wait_for_text("endless postures")
        assert "+X" not in page.controls()
    published = {topic for topic, _ in ros.node.get_publisher_names_and_types_by_node("viewer", "/")}
    assert published - {"/rosout", "/parameter_events"} == {"/ik_server/target"}
    assert viewer.stop() == 0


def test_without_viser_it_says_how_to_get_it(ros):
    program = "import sys; sys.modules['viser'] = None; from kinematics_nodes.viewer import main; main()"
    viewer = ros.run("viewer", [sys.executable, "-c", program])
    assert viewer.wait() == 1
    assert "pip install" in viewer.log and "Traceback" not in viewer.log
