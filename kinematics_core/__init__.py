"""Kinematics, motion planning, dynamics and control of serial robot arms, with no ROS dependency."""

from kinematics_core import compiled as compiled  # first, since it explains missing kernels
from kinematics_core import moved, spatial
from kinematics_core.calibration.geometry import calibrate, calibrate_camera, calibrate_tool
from kinematics_core.calibration.postures import calibration_postures
from kinematics_core.calibration.result import Calibration
from kinematics_core.calibration.tool_mass import ToolIdentification, identify_tool
from kinematics_core.collision.bodies import Body
from kinematics_core.collision.cell_file import read_cell, write_cell
from kinematics_core.collision.cell_model import Cell
from kinematics_core.collision.checker import Checker, Proximity
from kinematics_core.collision.scene import Scene
from kinematics_core.collision.shapes import Shape
from kinematics_core.control._velocity import ControlStep
from kinematics_core.control.closed_loop import ClosedLoopIK
from kinematics_core.control.clutch import Clutch
from kinematics_core.control.compliance.sensor import ForceSensor
from kinematics_core.control.compliance.settings import Compliance
from kinematics_core.control.preferences import redundancy_objective
from kinematics_core.control.status import ControlStatus
from kinematics_core.control.supervision.setpoint import Setpoint
from kinematics_core.control.supervision.supervisor import Supervisor
from kinematics_core.control.velocity import VelocityController
from kinematics_core.differential.analytical import analytical_jacobian, euler_rate_matrix
from kinematics_core.differential.derivatives import jacobian_derivative
from kinematics_core.differential.ellipsoids import Ellipsoid, ellipsoid, manipulability
from kinematics_core.differential.inverses import Subspaces, invert_jacobian, null_space_projector, subspaces
from kinematics_core.differential.motion import (
    joint_accelerations,
    joint_jerks,
    joint_velocities,
    link_velocities,
)
from kinematics_core.differential.objectives import (
    Objective,
    joint_limit_objective,
    manipulability_objective,
    obstacle_objective,
)
from kinematics_core.differential.singularities import Singularity, singularity
from kinematics_core.dynamics._newton_euler import forward_dynamics, inverse_dynamics, mass_matrix
from kinematics_core.dynamics.observer import TorqueObserver
from kinematics_core.errors import (
    ImmutableError,
    InputError,
    KinematicsError,
    ModelError,
    ModelWarning,
    NotAChainError,
    RepresentationSingularityError,
    SingularityError,
    UnknownNameError,
)
from kinematics_core.formats.bundled import bundled_arms
from kinematics_core.formats.dh.extract import to_dh
from kinematics_core.formats.dh.table import DHTable, from_dh
from kinematics_core.formats.loading import load_urdf
from kinematics_core.formats.moveit_config import MoveItConfig, load_moveit_config
from kinematics_core.formats.pose_tables import PoseTable, read_poses
from kinematics_core.ik._results import IKResult, IKSolutions
from kinematics_core.ik.batch import IKBatch
from kinematics_core.ik.multi_chain import MultiChainSolver
from kinematics_core.ik.solver import IKSolver
from kinematics_core.ik.textbook import IterationHistory, iterate_ik, joint_distance
from kinematics_core.ik.workspace import WorkspaceMap, dexterity, reachable, workspace_map
from kinematics_core.model.chain import Chain
from kinematics_core.model.elements import Group, Joint, Link
from kinematics_core.model.joint_set import JointSet
from kinematics_core.model.robot import Robot
from kinematics_core.paths.following import JointPath, follow_path
from kinematics_core.paths.margins import PathMargins, path_margins
from kinematics_core.paths.moves import Arc, Line
from kinematics_core.planning.constraints import JointRange, OrientationRegion, PositionRegion, Upright
from kinematics_core.planning.goals import Goal
from kinematics_core.planning.mounting import MountMap, rank_mounts
from kinematics_core.planning.plan import MotionPlan
from kinematics_core.planning.planner import Planner
from kinematics_core.statics._gravity import gravity_torques
from kinematics_core.statics.capacity import Capacity, max_force, max_payload
from kinematics_core.statics.estimation import WrenchEstimate, estimate_wrench, free_wrenches
from kinematics_core.statics.gearing import Gearing
from kinematics_core.statics.masses import MissingInertialWarning, missing_inertials
from kinematics_core.statics.sensor import contact_wrench
from kinematics_core.statics.torques import Load, joint_torques
from kinematics_core.trajectories.limits import PathCollisionError, PathOverloadError
from kinematics_core.trajectories.report import Stretch
from kinematics_core.trajectories.timing import Trajectory, time_path
from kinematics_core.trajectories.trajectory import LimitViolation

__version__ = "0.3.0"
__all__ = [
    "Arc",
    "Body",
    "Calibration",
    "Capacity",
    "Cell",
    "Chain",
    "Checker",
    "ClosedLoopIK",
    "Clutch",
    "Compliance",
    "ControlStatus",
    "ControlStep",
    "DHTable",
    "Ellipsoid",
    "ForceSensor",
    "Gearing",
    "Goal",
    "Group",
    "IKBatch",
    "IKResult",
    "IKSolutions",
    "IKSolver",
    "ImmutableError",
    "InputError",
    "IterationHistory",
    "Joint",
    "JointPath",
    "JointRange",
    "JointSet",
    "KinematicsError",
    "LimitViolation",
    "Line",
    "Link",
    "Load",
    "MissingInertialWarning",
    "ModelError",
    "ModelWarning",
    "MotionPlan",
    "MountMap",
    "MoveItConfig",
    "MultiChainSolver",
    "NotAChainError",
    "Objective",
    "OrientationRegion",
    "PathCollisionError",
    "PathMargins",
    "PathOverloadError",
    "Planner",
    "PoseTable",
    "PositionRegion",
    "Proximity",
    "RepresentationSingularityError",
    "Robot",
    "Scene",
    "Setpoint",
    "Shape",
    "Singularity",
    "SingularityError",
    "Stretch",
    "Subspaces",
    "Supervisor",
    "ToolIdentification",
    "TorqueObserver",
    "Trajectory",
    "UnknownNameError",
    "Upright",
    "VelocityController",
    "WorkspaceMap",
    "WrenchEstimate",
    "analytical_jacobian",
    "bundled_arms",
    "calibrate",
    "calibrate_camera",
    "calibrate_tool",
    "calibration_postures",
    "contact_wrench",
    "dexterity",
    "ellipsoid",
    "estimate_wrench",
    "euler_rate_matrix",
    "follow_path",
    "forward_dynamics",
    "free_wrenches",
    "from_dh",
    "gravity_torques",
    "identify_tool",
    "inverse_dynamics",
    "invert_jacobian",
    "iterate_ik",
    "jacobian_derivative",
    "joint_accelerations",
    "joint_distance",
    "joint_jerks",
    "joint_limit_objective",
    "joint_torques",
    "joint_velocities",
    "link_velocities",
    "load_moveit_config",
    "load_urdf",
    "manipulability",
    "manipulability_objective",
    "mass_matrix",
    "max_force",
    "max_payload",
    "missing_inertials",
    "null_space_projector",
    "obstacle_objective",
    "path_margins",
    "rank_mounts",
    "reachable",
    "read_cell",
    "read_poses",
    "redundancy_objective",
    "singularity",
    "spatial",
    "subspaces",
    "time_path",
    "to_dh",
    "workspace_map",
    "write_cell",
]

moved.keep_importable(__name__, moved.MOVED)
