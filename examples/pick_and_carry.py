"""Pick a part off a table and place it beyond a wall, through move_group's interfaces alone.

It moves the simulated arm with a gripper: ros2 launch arm_kinematics sim.launch.py urdf:=arm_7r_gripper
"""

import sys
import time

import rclpy
from geometry_msgs.msg import Point, Pose, Quaternion
from moveit_msgs.action import MoveGroup
from moveit_msgs.msg import (
    AttachedCollisionObject,
    CollisionObject,
    Constraints,
    JointConstraint,
    MoveItErrorCodes,
    OrientationConstraint,
    PositionConstraint,
)
from moveit_msgs.srv import ApplyPlanningScene, GetPlanningScene
from rclpy.action import ActionClient
from shape_msgs.msg import SolidPrimitive

BASE, TOOL, FINGERS = "base_link", "tool", ["left_finger", "right_finger"]
X, PICK_Y, PLACE_Y = 0.5, -0.25, 0.25  # m
WIDTH, HEIGHT, WALL = 0.04, 0.08, 0.25  # of the part, and the wall's height, in m. The table's top is at 0.
DOWN = Quaternion(x=1.0, w=0.0)


def box(name, size, centre):
    shape = SolidPrimitive(type=SolidPrimitive.BOX, dimensions=size)
    message = CollisionObject(id=name, primitives=[shape], operation=CollisionObject.ADD)
    message.header.frame_id = BASE
    message.pose.position.x, message.pose.position.y, message.pose.position.z = centre
    return message


def pointing_down(tilt, spin):
    """Return the constraint that the tool points down, to within these angles."""
    constraint = OrientationConstraint(link_name=TOOL, orientation=DOWN, absolute_z_axis_tolerance=spin)
    constraint.absolute_x_axis_tolerance = constraint.absolute_y_axis_tolerance = tilt
    constraint.header.frame_id = BASE
    return constraint


def above(y, height):
    """Return the goal at which the tool holds the part `height` above the table."""
    place = PositionConstraint(link_name=TOOL)
    place.header.frame_id = BASE
    place.constraint_region.primitives = [SolidPrimitive(type=SolidPrimitive.SPHERE, dimensions=[1e-4])]
    place.constraint_region.primitive_poses = [Pose(position=Point(x=X, y=y, z=height + HEIGHT - 0.02))]
    return Constraints(position_constraints=[place], orientation_constraints=[pointing_down(1e-3, 1e-3)])


class Robot:
    def __init__(self, node):
        self.node = node
        self.mover = ActionClient(node, MoveGroup, "move_action")

    def wait(self, future, seconds=120.0):
        rclpy.spin_until_future_complete(self.node, future, timeout_sec=seconds)
        return future.result()

    def call(self, service_type, name, request):
        client = self.node.create_client(service_type, name)
        if client.wait_for_service(timeout_sec=30.0):
            for _ in range(3):  # DDS may drop the reply to a client that it has only just met
                if reply := self.wait(client.call_async(request), 10.0):
                    return reply
        sys.exit(f"{name} does not answer; is sim.launch.py running?")

    def change_scene(self, world=(), attached=()):
        request = ApplyPlanningScene.Request()
        request.scene.is_diff = request.scene.robot_state.is_diff = True
        request.scene.world.collision_objects = list(world)
        request.scene.robot_state.attached_collision_objects = list(attached)
        if not self.call(ApplyPlanningScene, "apply_planning_scene", request).success:
            sys.exit("the scene was refused; ik_server's log says why")

    def attempt(self, goal, group="arm", straight=False, keep=None, plan_only=False):
        """Return the verdict on a motion: along a straight line, or by any way that is free."""
        message = MoveGroup.Goal()
        request = message.request
        request.group_name, request.goal_constraints, request.allowed_planning_time = group, [goal], 5.0
        request.max_velocity_scaling_factor = request.max_acceleration_scaling_factor = 0.5
        request.path_constraints = keep or Constraints()
        if straight:
            request.pipeline_id, request.planner_id = "pilz_industrial_motion_planner", "LIN"
        message.planning_options.plan_only, message.planning_options.replan = plan_only, True
        self.mover.wait_for_server()
        handle = self.wait(self.mover.send_goal_async(message))
        return self.wait(handle.get_result_async()).result.error_code

    def move(self, goal, **how):
        if (verdict := self.attempt(goal, **how)).val != MoveItErrorCodes.SUCCESS:
            sys.exit(f"the motion failed: {verdict}")

    def set_fingers(self, gap):
        finger = JointConstraint(joint_name="left_finger_joint", position=gap / 2)
        self.move(Constraints(joint_constraints=[finger]), group="gripper")

    def hold(self, operation):
        """ADD takes the part from the world, and lets the fingers touch it. REMOVE leaves it where it is."""
        part = CollisionObject(id="part", operation=operation)
        self.change_scene(
            attached=[AttachedCollisionObject(link_name=TOOL, object=part, touch_links=FINGERS)]
        )


def main():
    rclpy.init()
    robot = Robot(rclpy.create_node("pick_and_carry"))
    robot.change_scene(
        world=[
            box("table", [0.5, 1.0, 0.1], (X, 0.0, -0.05)),
            box("wall", [0.3, 0.02, WALL], (X + 0.05, 0.0, WALL / 2)),
            box("part", [WIDTH, WIDTH, HEIGHT], (X, PICK_Y, HEIGHT / 2)),
        ]
    )
    for _ in range(100):  # a server that has just started may not have heard the joint states yet
        if robot.attempt(above(PICK_Y, 0.1), plan_only=True).val != MoveItErrorCodes.INVALID_ROBOT_STATE:
            break
        time.sleep(0.2)

    robot.set_fingers(0.08)
    robot.move(above(PICK_Y, 0.1))
    robot.move(above(PICK_Y, 0.0), straight=True)
    robot.hold(CollisionObject.ADD)
    robot.set_fingers(WIDTH)
    robot.move(above(PICK_Y, 0.1), straight=True)

    verdict = robot.attempt(above(PLACE_Y, 0.1), straight=True, plan_only=True)
    print(f"straight across is refused, with code {verdict.val}")
    robot.move(above(PLACE_Y, 0.1), keep=Constraints(orientation_constraints=[pointing_down(0.1, 3.15)]))

    # It is let go a millimetre up, since coming to touch the table would count as a collision.
    robot.move(above(PLACE_Y, 0.001), straight=True)
    robot.set_fingers(0.08)
    robot.hold(CollisionObject.REMOVE)
    robot.move(above(PLACE_Y, 0.1), straight=True)

    world = robot.call(GetPlanningScene, "get_planning_scene", GetPlanningScene.Request()).scene.world
    part = next(each.pose.position for each in world.collision_objects if each.id == "part")
    print(f"carried upright past the wall, the part is now at ({part.x:.2f}, {part.y:.2f}, {part.z:.2f})")
    rclpy.shutdown()


if __name__ == "__main__":
    main()
