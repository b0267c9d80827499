"""The demo's scenarios against sim.launch.py, under launch_pytest."""

import pytest

import kinematics_core as kc

# Not "launch": from the repository's root, the folder of that name would pass for it.
pytest.importorskip("launch_ros", reason="launch_ros is not installed; it comes with ROS, not from PyPI")
launch_pytest = pytest.importorskip("launch_pytest", reason="launch_pytest is not installed")

from launch import LaunchDescription  # noqa: E402
from launch.actions import IncludeLaunchDescription, SetEnvironmentVariable  # noqa: E402
from support.ros import REPOSITORY  # noqa: E402
from support.scenarios import assert_passes  # noqa: E402

from kinematics_nodes.demo.scenarios import SCENARIOS  # noqa: E402


@launch_pytest.fixture(scope="module")
def simulation(module_ros):
    environment = [SetEnvironmentVariable(name, value) for name, value in module_ros.environment.items()]
    sim = IncludeLaunchDescription(
        str(REPOSITORY / "launch" / "sim.launch.py"), launch_arguments=[("rviz", "false")]
    )
    return LaunchDescription([*environment, sim, launch_pytest.actions.ReadyToTest()])


@pytest.mark.launch(fixture=simulation)
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_scenario(module_ros, scenario):
    assert_passes(scenario, module_ros, kc.load_urdf("ur10").chain())
