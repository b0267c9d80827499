"""The service compute_fk."""

from typing import Any

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Header

from kinematics_core import UnknownNameError
from kinematics_core.spatial.transforms import inverse
from kinematics_core.validation import check_known
from kinematics_nodes.base.conversions import pose_to_msg
from kinematics_nodes.ik_server.codes import Code, RequestError, conclude
from kinematics_nodes.ik_server.context import Context

MAX_LINKS = 1000


def compute_fk(context: Context, request: Any, response: Any) -> Any:
    """Answer a GetPositionFK request. As in MoveIt, known links are answered even beside unknown ones."""
    names, links = request.fk_link_names, context.node.robot.links
    if not 0 < len(names) <= MAX_LINKS:
        raise RequestError(
            Code.INVALID_LINK_NAME, f"fk_link_names has {len(names)} links; name 1 to {MAX_LINKS}"
        )
    base, T_base_frame = context.frames.anchor(request.header.frame_id)
    state = {**context.states.current(), **context.states.given(request.robot_state)}
    header = Header(
        frame_id=request.header.frame_id or context.frames.model_frame,
        stamp=context.node.get_clock().now().to_msg(),
    )
    for name in names:
        if (link := context.node.link_of(name)) not in links:
            continue
        T = context.frames.pose((link, None), base, state)
        pose = pose_to_msg(T if T_base_frame is None else inverse(T_base_frame) @ T)
        response.pose_stamped.append(PoseStamped(header=header, pose=pose))
        response.fk_link_names.append(name)
    try:
        for name in names:
            check_known(context.node.link_of(name), links, "link")
    except UnknownNameError as error:
        context.node.warn(f"compute_fk: {error}", key="compute_fk link")
        return conclude(response, Code.INVALID_LINK_NAME, str(error))
    return conclude(response, Code.SUCCESS)
