"""The service check_state_validity."""

from typing import Any

import numpy as np
from moveit_msgs.msg import ConstraintEvalResult, ContactInformation

import kinematics_core as kc
from kinematics_core.validation import check_known
from kinematics_nodes.base.conversions import point_to_msg, vector_to_msg
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.scene.snapshot import Snapshot, held_joints


def check_state_validity(context: Context, request: Any, response: Any) -> Any:
    """Answer a GetStateValidity request. One that raises is answered as not valid, and the log says why."""
    robot, states = context.node.robot, context.states
    group = context.groups.named(request.group_name) if request.group_name else None
    given = states.given(request.robot_state)
    for name in given:
        check_known(name, robot.joints, "joint")
    state = {**states.current(), **given}
    states.values(state, [*given, *(group or context.groups.default).joints])
    snapshot = context.scene_for(request.robot_state, state)
    conditions = context.constraints.read(request.constraints, snapshot)
    response.constraint_result = [
        ConstraintEvalResult(result=each.holds(state), distance=each.distance(state)) for each in conditions
    ]

    context.collision_note(snapshot)
    joints = tuple(
        name for name in held_joints(robot, ()) if name in (group or context.groups.default).joints
    )
    checker = context.checker(snapshot, joints, state)
    if checker is not None:
        q = states.values(state, joints)
        fixed = [
            contact
            for contact in checker.fixed_contacts(q)
            if group is None or any(_is_moved(context, snapshot, name, joints) for name in contact.pair or ())
        ]
        found = {each.pair: each for each in (*fixed, *checker.contacts(q))}
        for pair in checker.enclosed(q):  # no surfaces meet, so there is no point or normal to give
            found.setdefault(pair, kc.Proximity(0.0, pair, np.zeros((2, 3)), np.zeros(3), np.zeros(len(q))))
        response.contacts = [_contact(context, snapshot, each) for each in found.values()]
    response.valid = not response.contacts and all(each.result for each in response.constraint_result)
    return response


def _is_moved(context: Context, snapshot: Snapshot, name: str, joints: tuple[str, ...]) -> bool:
    assert snapshot.scene is not None
    link = snapshot.scene.bodies[name].link if name in snapshot.scene.bodies else name
    return link is not None and not set(joints).isdisjoint(context.frames.carriers(link))


def _contact(context: Context, snapshot: Snapshot, found: kc.Proximity) -> ContactInformation:
    """As in MoveIt, the normal points from the first body into the second."""
    contact = ContactInformation(
        position=point_to_msg(np.mean(found.points, axis=0)),
        normal=vector_to_msg(-found.normal),
        depth=max(0.0, -found.distance),
    )
    contact.header.frame_id = context.frames.name_of_root()
    contact.header.stamp = context.node.get_clock().now().to_msg()
    for number, name in enumerate(found.pair or (), start=1):
        if name in snapshot.contents.world:
            kind = contact.WORLD_OBJECT
        else:
            kind = (
                contact.ROBOT_LINK if snapshot.id_of(name) in snapshot.robot.links else contact.ROBOT_ATTACHED
            )
        setattr(contact, f"contact_body_{number}", snapshot.id_of(name))
        setattr(contact, f"body_type_{number}", kind)
    return contact
