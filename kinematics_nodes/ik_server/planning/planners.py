"""The services that list the planners and their parameters. RViz's panel hangs until they answer."""

from typing import Any

from moveit_msgs.msg import PlannerInterfaceDescription

from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.planning import pilz

_MOST_PARAMETERS = 1000  # bounds the memory that ever new names can take


class PlannerList:
    """The planner has nothing to tune, so parameters are only kept for the clients that read them back."""

    def __init__(self, context: Context) -> None:
        self._groups = [group.name for group in context.groups if group.names]
        self._parameters: dict[tuple[str, str], dict[str, str]] = {}
        self._node = context.node

    def query_planner_interface(self, request: Any, response: Any) -> Any:
        ids = [name for group in self._groups for name in (group, f"{group}[RRTConnect]")]
        response.planner_interfaces = [
            PlannerInterfaceDescription(name="OMPL", pipeline_id="ompl", planner_ids=ids),
            PlannerInterfaceDescription(
                name="Pilz Industrial Motion Planner", pipeline_id=pilz.PIPELINE, planner_ids=pilz.PLANNERS
            ),
        ]
        return response

    def get_planner_params(self, request: Any, response: Any) -> Any:
        """As in MoveIt, a group's own values lie over the planner's."""
        planner = request.planner_config
        known = {"type": "geometric::RRTConnect"} if planner.startswith("RRTConnect") else {}
        for group in ("", request.group):
            known.update(self._parameters.get((planner, group), {}))
        response.params.keys, response.params.values = list(known), list(known.values())
        return response

    def set_planner_params(self, request: Any, response: Any) -> Any:
        key = request.planner_config, request.group
        given = dict(zip(request.params.keys, request.params.values, strict=False))
        values = given if request.replace else {**self._parameters.get(key, {}), **given}
        if len(values) + sum(map(len, self._parameters.copy().values())) <= _MOST_PARAMETERS:
            self._parameters[key] = values
        self._node.inform("set_planner_params: the planner has no parameters, so these change no plan")
        return response
