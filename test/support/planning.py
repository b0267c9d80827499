"""Scene messages as MoveIt's clients make them, and a gantry whose collisions can be worked out by hand."""

import numpy as np
from geometry_msgs.msg import Point
from moveit_msgs.msg import (
    AllowedCollisionEntry,
    AllowedCollisionMatrix,
    AttachedCollisionObject,
    CollisionObject,
    PlanningScene,
    PlanningSceneComponents,
    RobotState,
)
from moveit_msgs.srv import ApplyPlanningScene, GetPlanningScene, GetStateValidity
from shape_msgs.msg import Mesh, MeshTriangle, SolidPrimitive

from kinematics_nodes.base.conversions import pose_to_msg
from support import moveit

ADD, REMOVE, APPEND, MOVE = (getattr(CollisionObject, name) for name in ("ADD", "REMOVE", "APPEND", "MOVE"))


def _slide(name, parent, child, axis, shape="", xyz="0 0 0"):
    collision = f"<collision><geometry>{shape}</geometry></collision>" if shape else ""
    return (
        f'<link name="{child}">{collision}</link><joint name="{name}" type="prismatic"><origin xyz="{xyz}"/>'
        f'<parent link="{parent}"/><child link="{child}"/><axis xyz="{axis}"/>'
        '<limit lower="-2" upper="2" velocity="1" effort="9"/></joint>'
    )


# The tool is a ball of radius 0.05 at (x, y, z). A finger of radius 0.01 is 0.1 above it, plus `grip`.
# The base is a cube of side 0.2 at (0, 0, -1).
GANTRY = (
    '<robot name="gantry"><link name="base"><collision><origin xyz="0 0 -1"/>'
    '<geometry><box size="0.2 0.2 0.2"/></geometry></collision></link>'
    + _slide("x", "base", "bridge", "1 0 0")
    + _slide("y", "bridge", "carriage", "0 1 0")
    + _slide("z", "carriage", "tool", "0 0 1", '<sphere radius="0.05"/>')
    + _slide("grip", "tool", "finger", "0 0 1", '<sphere radius="0.01"/>', "0 0 0.1")
    + "</robot>"
)
GANTRY_SRDF = """<robot name="gantry"><group name="arm"><chain base_link="base" tip_link="tool"/></group>
  <disable_collisions link1="tool" link2="finger" reason="Adjacent"/></robot>"""
ON_GANTRY = {"robot_description": GANTRY, "srdf": GANTRY_SRDF, "tip_link": "tool"}


def at(x=0.0, y=0.0, z=0.0):
    T = np.eye(4)
    T[:3, 3] = x, y, z
    return T


def place(x=0.0, y=0.0, z=0.0):
    return pose_to_msg(at(x, y, z))


def primitive(kind, *dimensions):
    return SolidPrimitive(type=getattr(SolidPrimitive, kind), dimensions=list(map(float, dimensions)))


def mesh(vertices, triangles):
    return Mesh(
        vertices=[Point(x=x, y=y, z=z) for x, y, z in np.array(vertices, dtype=float).tolist()],
        triangles=[MeshTriangle(vertex_indices=list(each)) for each in triangles],
    )


def thing(name, operation=ADD, frame="base", **fields):
    message = CollisionObject(id=name, operation=operation, **fields)
    message.header.frame_id = frame
    return message


def cube(name, x=0.0, y=0.0, z=0.0, side=0.2, **fields):
    return thing(name, pose=place(x, y, z), primitives=[primitive("BOX", side, side, side)], **fields)


def held(each, link="tool", touch_links=()):
    return AttachedCollisionObject(link_name=link, object=each, touch_links=list(touch_links))


def matrix(names, *allowed, **defaults):
    rows = [[(a, b) in allowed or (b, a) in allowed for b in names] for a in names]
    return AllowedCollisionMatrix(
        entry_names=names,
        entry_values=[AllowedCollisionEntry(enabled=row) for row in rows],
        default_entry_names=list(defaults),
        default_entry_values=list(defaults.values()),
    )


def diff(*objects, attached=(), is_diff=True, **fields):
    state = RobotState(is_diff=True, attached_collision_objects=list(attached))
    message = PlanningScene(is_diff=is_diff, robot_state=state, **fields)
    message.world.collision_objects = list(objects)
    return message


def apply(ros, *objects, scene=None, **fields):
    request = ApplyPlanningScene.Request(scene=scene or diff(*objects, **fields))
    return ros.call(ApplyPlanningScene, "apply_planning_scene", request).success


def clear(ros):
    """Remove every object, even from a robot whose state is unknown: a whole state drops the payload."""
    scene = diff(thing("", REMOVE))
    scene.robot_state = moveit.state({"no joint": 0.0})
    assert apply(ros, scene=scene)
    return ros


def get(ros, components=0):
    request = GetPlanningScene.Request(components=PlanningSceneComponents(components=components))
    return ros.call(GetPlanningScene, "get_planning_scene", request).scene


def world(ros):
    return {each.id: each for each in get(ros).world.collision_objects}


def gantry_state(x=0.0, y=0.0, z=0.0, is_diff=True, attached=(), **others):
    state = moveit.state({"x": float(x), "y": float(y), "z": float(z), **others})
    state.is_diff, state.attached_collision_objects = is_diff, list(attached)
    return state


def validity(ros, state, group="arm", **fields):
    request = GetStateValidity.Request(robot_state=state, group_name=group, **fields)
    return ros.call(GetStateValidity, "check_state_validity", request)


def touching(ros, *xyz, group="arm", **fields):
    """The pairs that collide with the gantry's tool at `xyz`, as sorted words."""
    reply = validity(ros, gantry_state(*xyz, **fields), group)
    assert reply.valid == (not reply.contacts)
    return sorted(" ".join(sorted([each.contact_body_1, each.contact_body_2])) for each in reply.contacts)


def serve_scene(ros, *objects):
    """Stand where move_group does, and return the function that publishes a diff."""

    def answer(request, response):
        response.scene = diff(*objects, is_diff=False)
        return response

    ros.node.create_service(GetPlanningScene, "get_planning_scene", answer)
    ros.publisher(PlanningScene, "monitored_planning_scene", subscribers=0)
    return lambda message: ros.publish("monitored_planning_scene", message)
