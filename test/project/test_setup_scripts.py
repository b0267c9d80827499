"""The set-up that scripts/demo and scripts/test share, as far as it can be tested without downloading."""

import importlib
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
JAZZY_HASHES = {
    "GetPositionIK": "RIHS01_054ed6f6f71a09b01b5246c5d80beb4dacc6f444f58df039849c76292933e9e3",
    "GetPositionFK": "RIHS01_2f16ec361a135d84b85a29385abeb9eeb025e39c09038bd6b2826645edc7edad",
    "GetCartesianPath": "RIHS01_b19f501df5d378141d918199894c3ad24533e76021a880b15dc5d62fec8d7b1a",
}


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts" / "lib")
    return importlib.import_module


@pytest.mark.parametrize("service", JAZZY_HASHES)
def test_generated_services_have_the_type_hashes_of_the_real_moveit_msgs(service):
    description = Path(sys.prefix, "share", "moveit_msgs", "srv", f"{service}.json")
    if not description.exists():
        pytest.skip("this environment has no generated moveit_msgs; scripts/test makes it")
    hashes = {
        row["type_name"]: row["hash_string"] for row in json.loads(description.read_text())["type_hashes"]
    }
    assert hashes[f"moveit_msgs/srv/{service}"] == JAZZY_HASHES[service]


def test_a_sourced_ros_is_shut_out():
    sourced = {
        "PATH": "/opt/ros/humble/bin:/home/my ws/install/a/bin:/usr/bin:/bin",
        "LD_LIBRARY_PATH": "/opt/ros/humble/lib:/opt/python/lib",
        "PYTHONPATH": "/opt/ros/humble/lib/python3.10/site-packages",
        "AMENT_PREFIX_PATH": "/home/my ws/install/a:/opt/ros/humble",
        "RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp",
        "ROS_DISTRO": "humble",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
    }
    command = ["bash", "-euc", "source scripts/lib/environment.sh; env"]
    output = subprocess.run(command, cwd=ROOT, env=sourced, capture_output=True, text=True, check=True).stdout
    left = dict(line.split("=", 1) for line in output.splitlines())
    assert {name: left[name] for name in sourced if name in left} == {
        "PATH": "/usr/bin:/bin",
        "LD_LIBRARY_PATH": "/opt/python/lib",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    }


@pytest.mark.parametrize(
    "platform",
    [
        ("Darwin", "arm64", ("", "")),
        ("Linux", "aarch64", ("glibc", "2.36")),
        ("Linux", "x86_64", ("glibc", "2.17")),
    ],
)
def test_an_unsupported_platform_is_named_with_the_remedy(script, platform):
    system = script("system")
    with pytest.raises(system.SetupError, match=rf"(?s)not {platform[0]} {platform[1]}.*colcon"):
        system.check_platform(*platform)


def test_apt_is_run_by_root_and_shown_to_anyone_else(script, monkeypatch):
    system = script("system")
    monkeypatch.setattr(system.shutil, "which", lambda name: name)
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    assert system.install_commands(["python3.12-dev"])[-1] == ["apt-get", "install", "-y", "python3.12-dev"]
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    with pytest.raises(system.SetupError, match=r"sudo apt-get install -y python3\.12-dev"):
        system.install_commands(["python3.12-dev"])


def test_a_step_is_redone_after_a_failure_or_a_change_and_else_skipped(script, monkeypatch, tmp_path):
    prepare = script("prepare")
    monkeypatch.setattr(prepare, "VENV", tmp_path)
    source, runs = tmp_path / "source", tmp_path / "runs"
    command = ["sh", "-c", f'echo "run $1" >> {runs}; grep -q good {source}', "sh"]
    step = prepare.Step("step", "A step", command, source.read_text, redo=["--force"])
    source.write_text("bad")
    with pytest.raises(prepare.SetupError, match="finished steps are kept"):
        step.update()
    for text in ("good", "good", "good, and changed"):
        source.write_text(text)
        step.update()
    assert runs.read_text().splitlines() == ["run ", "run --force", "run "]
