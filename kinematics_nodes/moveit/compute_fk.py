"""The service compute_fk."""

from typing import Any

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Header

from kinematics_core import UnknownNameError
from kinematics_core.spatial.transforms import inverse
from kinematics_core.validation import check_known
from kinematics_nodes.base.conversions import pose_to_msg
from kinematics_nodes.moveit.codes import Code, RequestError, conclude
from kinematics_nodes.moveit.scene import Scene

MAX_LINKS = 1000


def compute_fk(scene: Scene, request: Any, response: Any) -> Any:
    """Answer a GetPositionFK request. As in MoveIt, known links are answered even beside unknown ones."""
    names, links = request.fk_link_names, scene.node.robot.links
    if not 0 < len(names) <= MAX_LINKS:
        raise RequestError(
            Code.INVALID_LINK_NAME, f"fk_link_names has {len(names)} links; name 1 to {MAX_LINKS}"
        )
    base, T_base_frame = scene.frames.anchor(request.header.frame_id)
    state = {**scene.states.current(), **scene.states.given(request.robot_state)}
    header = Header(
        frame_id=request.header.frame_id or scene.frames.model_frame,
        stamp=scene.node.get_clock().now().to_msg(),
    )
    for name in filter(links.__contains__, names):
        T = scene.frames.pose((name, None), base, state)
        pose = pose_to_msg(T if T_base_frame is None else inverse(T_base_frame) @ T)
        response.pose_stamped.append(PoseStamped(header=header, pose=pose))
        response.fk_link_names.append(name)
    try:
        for name in names:
            check_known(name, links, "link")
    except UnknownNameError as error:
        scene.node.warn(f"compute_fk: {error}", key="compute_fk link")
        return conclude(response, Code.INVALID_LINK_NAME, str(error))
    return conclude(response, Code.SUCCESS)
