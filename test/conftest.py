import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# For `support`. Ubuntu 22.04's pytest has no `pythonpath` option.
sys.path.insert(0, str(Path(__file__).parent))

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def _ros(tmp_path_factory):
    pytest.importorskip("rclpy", reason="rclpy is not installed; scripts/test installs it")
    from support.ros import ros_session

    with ros_session(tmp_path_factory.mktemp("ros")) as session:
        yield session
        for process in session.processes:  # pytest shows this if the test failed
            print(f"--- {process.name}\n{process.log}")


@pytest.fixture
def ros(tmp_path_factory):
    """A ROS domain for one test; see support/ros.py."""
    yield from _ros(tmp_path_factory)


@pytest.fixture(scope="module")
def module_ros(tmp_path_factory):
    """A second domain, for nodes that a file's tests share."""
    yield from _ros(tmp_path_factory)
