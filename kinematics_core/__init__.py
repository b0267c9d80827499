"""Kinematics and statics of serial robot arms, with no ROS dependency."""

from kinematics_core.errors import InputError as InputError
from kinematics_core.errors import KinematicsError as KinematicsError
from kinematics_core.errors import ModelError as ModelError
from kinematics_core.errors import UnknownNameError as UnknownNameError
from kinematics_core.model.chain import Chain as Chain
from kinematics_core.model.robot import Robot as Robot
from kinematics_core.model.urdf import load_urdf as load_urdf
from kinematics_core.statics._gravity import gravity_torques as gravity_torques
from kinematics_core.statics.masses import MissingInertialWarning as MissingInertialWarning
from kinematics_core.statics.masses import missing_inertials as missing_inertials
from kinematics_core.statics.torques import Load as Load
from kinematics_core.statics.torques import joint_torques as joint_torques
