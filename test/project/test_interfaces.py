"""The generated interfaces are the real ones on the wire: their type hashes are those of Jazzy's."""

import json
import sys
from pathlib import Path

import pytest

HASH_STARTS = {
    "moveit_msgs/srv/ApplyPlanningScene": "8e6134783db0987c",
    "moveit_msgs/srv/GetPlanningScene": "7ed7e96238b90217",
    "moveit_msgs/srv/GetStateValidity": "e9fcd24ae0fd8c2f",
    "moveit_msgs/srv/ServoCommandType": "2065f4daf2712493",
    "moveit_msgs/srv/GetMotionPlan": "0e118e1d8d53d5fe",
    "moveit_msgs/action/ExecuteTrajectory": "e1ed3386f275fc8c",
    "moveit_msgs/action/MoveGroup": "8c41d70908a2d26b",
    "moveit_msgs/srv/QueryPlannerInterfaces": "c7550fca36d2ac8b",
    "moveit_msgs/srv/GetPlannerParams": "770299091d17ec6f",
    "moveit_msgs/srv/SetPlannerParams": "ad1d0693c449aaa7",
    "moveit_msgs/srv/GetMotionSequence": "bd6447e20442ac64",
    "moveit_msgs/action/MoveGroupSequence": "4ef5aa8c64409410",
    "moveit_msgs/msg/DisplayTrajectory": "dd351cbd6d9986eb",
    "moveit_msgs/msg/ServoStatus": "882a75f7648d6f8a",
    "control_msgs/msg/JointJog": "ba249455a20f7016",
    "control_msgs/action/FollowJointTrajectory": "738ebcb7a2d7cfa4",
    "control_msgs/action/GripperCommand": "e17c0e644eccf14b",
}


@pytest.mark.parametrize("name", HASH_STARTS)
def test_a_generated_interface_has_the_real_type_hash(name):
    if not Path(sys.prefix, "interfaces").exists():
        pytest.skip("this environment has no generated interfaces; scripts/test makes them")
    rows = json.loads(Path(sys.prefix, "share", f"{name}.json").read_text())["type_hashes"]
    hashes = {row["type_name"]: row["hash_string"] for row in rows}
    assert hashes[name].startswith(f"RIHS01_{HASH_STARTS[name]}")
