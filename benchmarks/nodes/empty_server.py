"""Services with empty handlers: on rclpy's executor, or under /threaded on ik_server's thread."""

from moveit_msgs.srv import GetMotionPlan, GetPositionIK
from rclpy.node import Node

from kinematics_nodes.base import ArmNode, run
from kinematics_nodes.ik_server.serving import ThreadedService


class EmptyServer(ArmNode):
    def on_robot(self) -> None:
        self._threaded = self.get_namespace() == "/threaded"
        if self._threaded:
            self._server = ThreadedService(self, GetPositionIK, "compute_ik", lambda _, response: response)
        else:
            Node.create_service(self, GetPositionIK, "compute_ik", lambda _, response: response)
            Node.create_service(self, GetMotionPlan, "plan_kinematic_path", lambda _, response: response)

    def on_shutdown(self) -> None:
        if self._threaded:
            self._server.close()


if __name__ == "__main__":
    run(lambda: EmptyServer("empty_server"))
