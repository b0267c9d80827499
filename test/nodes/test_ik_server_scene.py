"""The planning scene, on a gantry whose tool is a ball: see support/planning.py."""

from concurrent.futures import ThreadPoolExecutor
from math import nan
from random import Random

import numpy as np
import pytest
from moveit_msgs.msg import (
    CollisionObject,
    Constraints,
    ContactInformation,
    JointConstraint,
    LinkPadding,
    LinkScale,
    PlanningScene,
    RobotState,
)
from moveit_msgs.msg import PlanningSceneComponents as Parts
from moveit_msgs.srv import GetStateValidity
from numpy.testing import assert_allclose
from rclpy.serialization import serialize_message
from shape_msgs.msg import Plane
from support import moveit, planning
from support.planning import (
    APPEND,
    MOVE,
    REMOVE,
    apply,
    cube,
    diff,
    gantry_state,
    get,
    held,
    matrix,
    mesh,
    place,
    primitive,
    thing,
    touching,
    validity,
    world,
)

from kinematics_nodes.base.conversions import pose_from_msg
from kinematics_nodes.ik_server.inbox import MAX_BYTES
from kinematics_nodes.scene.topics import KEEP_ALL

BALL = primitive("SPHERE", 0.1)
SHEET = mesh([(-1, -1, 0), (1, -1, 0), (0, 1, 0)], [(0, 1, 2)])


@pytest.fixture(scope="module")
def started(module_ros):
    process = module_ros.start("ik_server", **planning.ON_GANTRY)
    moveit.publish_state(module_ros, {"x": 1.0, "y": 0.0, "z": 0.0, "grip": 0.0}, "finger")
    yield process, get(module_ros)
    assert process.stop() == 0 and "Traceback" not in process.log


@pytest.fixture
def ros(module_ros, started):
    """The server with an empty scene, and the tool at (1, 0, 0)."""
    assert apply(module_ros, scene=started[1])
    return module_ros


def position(message):
    return pose_from_msg(message.pose)[:3, 3]


@pytest.mark.parametrize(
    ("shape", "inside", "outside"),
    [
        ({"primitives": [primitive("BOX", 0.2, 0.4, 0.6)]}, (0, 0.24, 0), (0.16, 0, 0)),
        ({"primitives": [BALL]}, (0.14, 0, 0), (0.11, 0.11, 0)),
        ({"primitives": [primitive("CYLINDER", 1.0, 0.1)]}, (0, 0, 0.54), (0.16, 0, 0)),
        ({"primitives": [primitive("CONE", 1.0, 0.3)]}, (0.3, 0, -0.48), (0.3, 0, 0.48)),
        ({"meshes": [SHEET]}, (0, 0, 0.04), (0, 0, 0.06)),
        ({"planes": [Plane(coef=[0.0, 0.0, 2.0, -1.0])]}, (1.5, 0, 0.54), (1.5, 0, -0.5)),
    ],
)
def test_each_shape_has_moveits_dimensions(ros, shape, inside, outside):
    assert apply(ros, thing("it", **shape))
    assert touching(ros, *inside) == ["it tool"] and not touching(ros, *outside)


def test_add_replaces_append_adds_move_places_and_remove_forgets(ros):
    assert apply(ros, cube("a", x=0.5), cube("a", y=0.5), cube("b", z=0.5))
    assert not touching(ros, 0.5) and touching(ros, 0, 0.5)
    assert apply(ros, thing("a", APPEND, primitives=[BALL], primitive_poses=[place(x=0.5)]))
    assert touching(ros, 0.5, 0) and touching(ros, 0, 0.5) and not touching(ros, 0.5, 0.5)
    assert apply(ros, thing("a", MOVE, pose=place(y=-0.5)))
    assert touching(ros, 0.5, -1.0) and touching(ros, 0, -0.5) and not touching(ros, 0.5, 0)
    assert not apply(ros, thing("a", MOVE, primitive_poses=[place()]))
    assert apply(ros, thing("a", REMOVE, frame="")) and list(world(ros)) == ["b"]
    assert not apply(ros, thing("a", REMOVE), cube("c")) and list(world(ros)) == ["b", "c"]
    assert apply(ros, thing("", REMOVE)) and not world(ros)


def test_a_lone_shapes_pose_becomes_the_objects(ros):
    assert apply(ros, thing("a", primitives=[BALL], primitive_poses=[place(y=1.0)]))
    assert apply(ros, thing("a", MOVE, pose=place(y=-1.0)))
    assert touching(ros, 0, -1) and not touching(ros, 0, 0)


@pytest.mark.parametrize("field", ["pose", "primitive_poses"])
def test_an_appended_shape_is_where_its_message_says(ros, field):
    def placed(*xyz):
        return {"primitives": [BALL], field: place(*xyz) if field == "pose" else [place(*xyz)]}

    assert apply(ros, thing("a", **placed(0.5, 0, 0.2)), thing("a", APPEND, **placed(0.5, 0.6, 0.2)))
    assert touching(ros, 0.5, 0, 0.2) and touching(ros, 0.5, 0.6, 0.2) and not touching(ros, 1, 0.6, 0.4)


def test_a_lone_shapes_subframe_is_where_its_message_says(ros):
    top = {"subframe_names": ["top"], "subframe_poses": [place(0.2, 0.6, 0.125)]}
    assert apply(ros, thing("a", primitives=[BALL], primitive_poses=[place(0.2, 0.6, 0.1)], **top))
    assert apply(ros, cube("b", frame="a/top"))
    assert_allclose(position(world(ros)["b"]), (0.2, 0.6, 0.125))


def test_what_moveit_lets_a_message_leave_out_may_be_left_out(ros):
    unturned = cube("a", y=0.5)
    unturned.pose.orientation.w = 0.0
    assert apply(ros, unturned, thing("a", MOVE, frame="", pose=place(y=-0.5))) and touching(ros, 0, -0.5)
    assert apply(ros, attached=[held(cube("b", 1.0, 0.5, frame=""))])
    assert touching(ros, 0, -1.0) == ["a b"]


def test_an_append_with_a_pose_places_an_attached_object_anew(ros):
    assert apply(ros, attached=[held(cube("b", z=-0.3, frame="tool"))])
    more = cube("b", y=0.4, frame="tool", operation=APPEND)
    assert apply(ros, attached=[held(more)])
    (carried,) = get(ros).robot_state.attached_collision_objects
    assert len(carried.object.primitives) == 2
    assert_allclose(position(carried.object), (0, 0.4, 0))


def test_detaching_keeps_a_namesake_in_the_world(ros):
    assert apply(ros, attached=[held(cube("a", z=-0.3, frame="tool"))]) and apply(ros, cube("a", y=0.7))
    assert apply(ros, attached=[held(thing("a", REMOVE))])
    assert_allclose(position(world(ros)["a"]), (0, 0.7, 0))


def test_a_world_replaces_the_world(ros):
    assert apply(ros, cube("old"))
    ros.publish("planning_scene_world", diff(cube("new")).world)
    ros.wait_until(lambda: list(world(ros)) == ["new"], "the world to be replaced")


def test_an_object_that_a_topic_failed_to_add_is_named_in_each_reply_until_it_is_removed(ros):
    def reply():
        return line(ros, gantry_state(), (0, 0, 0.2)).error_code.message

    ros.publish("collision_object", thing("wedge", primitives=[primitive("PRISM", 1)]))
    ros.wait_until(lambda: "wedge" in reply(), "the reply to name it")
    ros.publish("collision_object", thing("wedge", REMOVE))
    ros.wait_until(lambda: "wedge" not in reply(), "the reply to drop it")


def test_a_burst_of_objects_is_not_lost(ros):
    publisher = ros.node.create_publisher(CollisionObject, "collision_object", KEEP_ALL)
    ros.wait_until(publisher.get_subscription_count, "the server to listen")
    for each in [serialize_message(cube(f"part {number}", y=1.0)) for number in range(1500)]:
        publisher.publish(each)
    names = Parts.WORLD_OBJECT_NAMES
    ros.wait_until(lambda: len(get(ros, names).world.collision_objects) == 1500, "every object")


def test_a_frame_may_be_a_link_an_object_or_a_subframe(ros):
    first = cube("a", y=0.5, frame="/tool", subframe_names=["lid"], subframe_poses=[place(z=0.3)])
    assert apply(ros, first, cube("b", x=0.1, frame="a"), cube("c", x=0.2, frame="a/lid"))
    assert_allclose(
        [position(each) for each in world(ros).values()], [(1, 0.5, 0), (1.1, 0.5, 0), (1.2, 0.5, 0.3)]
    )


BAD_OBJECTS = [
    cube("a", frame="nowhere"),
    cube("a", frame=""),
    cube("a", x=nan),
    cube("a", x=1e300),
    cube("a", side=-1.0),
    cube("a", side=nan),
    cube("a", primitive_poses=[place(), place()]),
    cube("a", subframe_names=["lid"]),
    cube("a", operation=b"\x09"),
    cube("tool"),
    thing("a"),
    thing("a", primitives=[BALL, primitive("PRISM", 1)]),
    thing("a", APPEND, primitives=[BALL, primitive("BOX", 1)]),
    thing("a", meshes=[mesh([(0, 0, 0)], [(0, 1, 2)])]),
    thing("a", meshes=[mesh([], [])]),
    thing("a", planes=[Plane()]),
]


@pytest.mark.parametrize("bad", BAD_OBJECTS, ids=range(len(BAD_OBJECTS)))
def test_a_bad_object_is_refused_whole(ros, bad):
    assert apply(ros, cube("a", y=0.5))
    before = get(ros)
    assert not apply(ros, bad)
    assert not apply(ros, cube("b"), bad, is_diff=False)
    assert get(ros) == before


def test_a_huge_message_is_refused_unread(ros, started):
    huge = serialize_message(cube("huge")) + bytes(MAX_BYTES)
    ros.publisher(CollisionObject, "collision_object").publish(huge)
    started[0].wait_for_log("over 64 MB")
    assert not world(ros)


def test_bad_settings_and_a_damaged_octomap_are_refused_aloud(ros, started):
    lopsided = matrix(["tool", "a"])
    lopsided.entry_values.pop()
    assert not apply(ros, cube("a"), allowed_collision_matrix=lopsided)
    assert not apply(ros, cube("a"), link_padding=[LinkPadding(link_name="tool", padding=nan)])
    assert not world(ros)
    message = diff()
    message.world.octomap.octomap.id, message.world.octomap.octomap.data = "OcTree", [1]
    assert not apply(ros, scene=message)
    started[0].wait_for_log("'<octomap>' is refused")


def test_topics_act_in_the_order_sent_and_the_scene_is_published(ros):
    scenes = ros.record(PlanningScene, "monitored_planning_scene")
    assert not scenes.wait_for().is_diff
    # A topic's first message can be overtaken: DDS holds it back until the server has found its publisher.
    for topic, name, message in (
        ("planning_scene_world", "first", diff(cube("first")).world),
        ("planning_scene", "second", diff(cube("second"))),
        ("collision_object", "third", cube("third", y=1.0)),
    ):
        ros.publish(topic, message)
        scenes.wait_for(lambda each, name=name: name in [x.id for x in each.world.collision_objects])
    ros.publish("attached_collision_object", held(thing("third")))
    scenes.wait_for(lambda each: each.robot_state.attached_collision_objects)
    for number in range(20):
        ros.publish("collision_object", cube(f"part {number}", y=1.0))
    ros.publish("attached_collision_object", held(thing("part 19")))
    ros.publish("planning_scene", diff(thing("", REMOVE)))
    ros.publish("planning_scene_world", diff(cube("last")).world)
    scene = scenes.wait_for(lambda each: [x.id for x in each.world.collision_objects] == ["last"])
    assert {each.object.id for each in scene.robot_state.attached_collision_objects} == {"part 19", "third"}


def test_a_heavy_scene_is_published_as_diffs(ros):
    scenes = ros.record(PlanningScene, "monitored_planning_scene")
    assert apply(ros, thing("heavy", meshes=[mesh([(0, 0, 1), (1, 0, 1), (0, 1, 1)], [(0, 1, 2)] * 5001)]))
    scenes.wait_for(lambda each: each.world.collision_objects)
    assert apply(ros, cube("light"))
    scene = scenes.wait_for(lambda each: "light" in [x.id for x in each.world.collision_objects])
    assert scene.is_diff and len(scene.world.collision_objects) == 1


def test_an_attached_object_rides_on_its_link_and_is_left_where_it_is(ros):
    assert apply(ros, cube("part", 1.0, 0, -0.14), cube("post", 0, 0, -0.3))
    assert apply(ros, attached=[held(thing("part"))]) and list(world(ros)) == ["post"]
    assert touching(ros) == ["part post", "part tool"]
    assert apply(ros, attached=[held(thing("part", APPEND), touch_links=["tool", "gone"])])
    assert touching(ros) == ["part post"]
    assert not touching(ros, is_diff=False)  # a plain seed drops the payload

    assert apply(ros, attached=[held(thing("part", REMOVE), "finger")]) and "part" not in world(ros)
    message = diff(attached=[held(thing("", REMOVE), "")])
    message.robot_state.joint_state = gantry_state(0.0, 1.0).joint_state
    assert apply(ros, scene=message)
    assert_allclose(position(world(ros)["part"]), (0, 1, -0.14))


def test_a_requests_objects_hold_for_that_request_alone(ros):
    assert apply(ros, cube("post", 0, 0, -0.4))
    rod = held(cube("rod", z=-0.25, frame="tool"))
    assert touching(ros, attached=[rod]) == touching(ros, attached=[rod], is_diff=False) == ["post rod"]
    assert not touching(ros)
    assert apply(ros, attached=[rod]) and not touching(ros, attached=[held(thing("rod", REMOVE))])
    assert validity(ros, RobotState(attached_collision_objects=[held(cube("huge", side=9.0))])).valid


def test_the_matrix_lists_pairs_and_defaults_and_starts_from_the_srdf(ros):
    assert apply(ros, cube("a", side=0.4))
    assert touching(ros, grip=-0.1) == ["a finger", "a tool"]
    assert apply(ros, allowed_collision_matrix=matrix(["tool", "a"], a=True))
    assert touching(ros, grip=-0.1) == ["a tool", "finger tool"]
    assert apply(ros, allowed_collision_matrix=matrix(["tool", "a"], ("a", "tool"), a=True, finger=False))
    assert touching(ros) == ["a finger"]
    assert apply(ros, thing("a", REMOVE), cube("a")) and "a tool" in touching(ros)


def test_padding_and_scale_count_against_the_world_only(ros):
    assert apply(ros, cube("a", x=0.19), allowed_collision_matrix=matrix(["tool", "finger"]))
    assert not touching(ros)
    assert apply(ros, link_padding=[LinkPadding(link_name="tool", padding=0.045)])
    assert touching(ros) == ["a tool"]
    assert apply(
        ros, link_padding=[LinkPadding(link_name="tool")], link_scale=[LinkScale(link_name="tool", scale=1.9)]
    )
    assert touching(ros) == ["a tool"] and not touching(ros, -0.01)


def test_a_whole_reply_sent_back_changes_nothing_and_parts_come_alone(ros):
    two = thing("two", pose=place(y=1.0), primitives=[BALL], meshes=[SHEET], mesh_poses=[place(z=0.5)])
    assert apply(ros, two, attached=[held(cube("part", z=-0.2, frame="tool"), touch_links=["tool"])])
    whole = get(ros)
    assert not whole.is_diff and apply(ros, scene=whole) and get(ros) == whole
    assert not get(ros, Parts.WORLD_OBJECT_NAMES).world.collision_objects[0].primitives
    state = get(ros, Parts.ROBOT_STATE).robot_state
    assert state.joint_state.name and not state.attached_collision_objects


def test_a_group_limits_the_pairs_and_contacts_have_types(ros):
    assert apply(ros, cube("table", z=-1.15), cube("a", x=0.14))
    assert touching(ros, 0, 1) == [] and touching(ros, 0, 1, group="") == ["base table"]
    assert validity(ros, gantry_state(y=1.0), "").contacts[0].depth == pytest.approx(0.05, abs=1e-4)
    (contact,) = validity(ros, gantry_state()).contacts
    types = {contact.contact_body_1: contact.body_type_1, contact.contact_body_2: contact.body_type_2}
    assert types == {"tool": ContactInformation.ROBOT_LINK, "a": ContactInformation.WORLD_OBJECT}
    assert contact.header.frame_id == "base" and contact.depth == pytest.approx(0.01, abs=1e-4)
    assert contact.position.x == pytest.approx(0.045, abs=0.006) and contact.normal.x == pytest.approx(1.0)


def test_validity_judges_constraints_but_not_limits_and_refuses_nonsense(ros):
    assert validity(ros, gantry_state(5.0)).valid
    near = [JointConstraint(joint_name=name, tolerance_above=0.1, weight=1.0) for name in "xy"]
    reply = validity(ros, gantry_state(0.5), constraints=Constraints(joint_constraints=near))
    assert not reply.valid and [(x.result, x.distance) for x in reply.constraint_result] == [
        (False, 0.5),
        (True, 0),
    ]
    for state, group in (gantry_state(nan), "arm"), (gantry_state(w=0.0), "arm"), (gantry_state(), "leg"):
        assert not validity(ros, state, group).valid


def test_no_answer_comes_from_half_a_scene(ros):
    def swap():
        for turn in range(30):
            filler = [cube(f"filler {number}", y=1.0 + turn) for number in range(20)]
            assert apply(ros, thing("", REMOVE), *filler, cube("wall"))

    assert apply(ros, cube("wall"))
    with ThreadPoolExecutor(1) as pool:
        swapping, answers = pool.submit(swap), []
        while not swapping.done():
            answers.append(validity(ros, gantry_state()).valid)
    swapping.result()
    assert answers and not np.any(answers)


def line(ros, start, goal, code=moveit.SUCCESS, **fields):
    request = moveit.path_request([planning.at(*goal)], frame="base", **{"avoid_collisions": True, **fields})
    request.start_state = start
    return moveit.ask(ros, request, code)


def test_a_path_ends_at_rest_before_a_sheet_between_its_steps(ros):
    assert apply(ros, thing("sheet", meshes=[SHEET]))
    reply = line(ros, gantry_state(z=1.1), (0, 0, -0.4), max_step=0.51)
    last = reply.solution.joint_trajectory.points[-1]
    assert 0.6 < reply.fraction < 0.7 and not any(last.velocities)
    assert last.positions[2] == pytest.approx(1.1 - 1.5 * reply.fraction, abs=1e-5)
    assert line(ros, gantry_state(z=1.1), (0, 0, -0.4), avoid_collisions=False).fraction == 1.0


def test_a_path_may_leave_a_touch_but_not_a_deep_collision(ros):
    assert apply(ros, cube("table", z=-0.15))
    assert line(ros, gantry_state(), (0, 0, 0.2)).fraction == 1.0
    assert line(ros, gantry_state(), (0, 0, -0.2)).fraction == 0.0
    assert line(ros, gantry_state(z=-0.02), (0, 0, 0.2)).fraction == 0.0


def test_ik_and_paths_carry_the_requests_objects(ros):
    assert apply(ros, cube("post", z=-0.4))
    tip = {"subframe_names": ["tip"], "subframe_poses": [place(z=-0.1)]}
    loaded = gantry_state(z=0.5, attached=[held(cube("rod", z=-0.25, frame="tool", **tip))])
    reply = line(ros, loaded, (0, 0, 0))
    assert 0.85 < reply.fraction < 0.9 and reply.start_state.attached_collision_objects[0].object.id == "rod"

    request = moveit.ik_request(np.eye(4), frame="base", robot_state=loaded, avoid_collisions=True)
    moveit.ask(ros, request, moveit.NO_SOLUTION, "rod")
    request.ik_request.ik_link_name = "rod/tip"
    reply = moveit.ask(ros, request)
    assert reply.solution.joint_state.position[2] == pytest.approx(0.35, abs=1e-3)
    assert not reply.solution.attached_collision_objects
    line(ros, gantry_state(attached=[held(cube("rod"), "gone")]), (0, 0, 0), moveit.BAD_STATE)


def random_edit(random):
    """A diff of any kind, which may well fail."""
    name, frame = random.choice(["a", "b", "c"]), random.choice(["base", "tool", "a", "b/top"])
    link, xyz = random.choice(["tool", "finger"]), [random.uniform(-0.3, 0.3) for _ in range(3)]
    operation = random.choice([planning.ADD, planning.ADD, APPEND, MOVE, REMOVE])
    top = {"subframe_names": ["top"], "subframe_poses": [place(z=0.1)]}
    shaped = cube(name, *xyz, operation=operation, frame=frame, **top)
    return random.choice(
        [
            diff(shaped),
            diff(shaped),
            diff(attached=[held(shaped, link)]),
            diff(attached=[held(thing(name, operation), link, ["tool"])]),
            diff(allowed_collision_matrix=matrix(["tool", name], ("tool", name), b=True)),
            diff(link_padding=[LinkPadding(link_name=link, padding=random.choice([0.0, 0.1]))]),
            diff(link_scale=[LinkScale(link_name=link, scale=random.choice([1.0, 3.0]))]),
        ]
    )


def test_a_mirror_agrees_with_the_server_after_any_edits(ros):
    shared = {name: f"/{name}" for name in ("monitored_planning_scene", "get_planning_scene")}
    mirror = ros.start(
        "ik_server", namespace="mirror", remaps=shared, scene_source="move_group", **planning.ON_GANTRY
    )
    requests = [
        GetStateValidity.Request(robot_state=gantry_state(x, grip=0.0)) for x in (-0.2, 0.1, 0.9, 1.2)
    ]

    def verdicts(namespace):
        replies = [ros.call(GetStateValidity, f"{namespace}check_state_validity", each) for each in requests]
        return [
            (x.valid, sorted(sorted([c.contact_body_1, c.contact_body_2]) for c in x.contacts))
            for x in replies
        ]

    random, seen = Random(0), set()
    for _ in range(80):
        apply(ros, scene=random_edit(random))
        truth = verdicts("")
        ros.wait_until(lambda truth=truth: verdicts("mirror/") == truth, "the mirror to agree")
        seen.add(str(truth))
    assert len(seen) > 10 and mirror.stop() == 0 and "is missing here" not in mirror.log
