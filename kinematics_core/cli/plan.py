"""`kinematics plan`: a free, timed motion between two postures or poses."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from kinematics_core.cli.arguments import (
    Commands,
    add_cell_option,
    add_command,
    angle_unit,
    header,
    joint_positions,
    joint_units,
    load_chain,
    load_scene,
    numbers,
)
from kinematics_core.cli.output import Report, as_csv, table
from kinematics_core.cli.plots.command import check_picture, deliver_picture
from kinematics_core.cli.plots.plans import draw_plan
from kinematics_core.collision.scene import Scene
from kinematics_core.errors import InputError, UnknownNameError
from kinematics_core.formats.unit_doubts import question_angles, question_lengths
from kinematics_core.model.chain import Chain
from kinematics_core.planning.constraints import Upright
from kinematics_core.planning.goals import Goal
from kinematics_core.planning.planner import Planner
from kinematics_core.spatial.transforms import inverse, pose
from kinematics_core.validation import Array, as_positive, check_known

_STATES = ("positions", "velocities", "accelerations")
_FAR = 0.5  # m: a clearance over this was meant in millimetres


def add_plan(commands: Commands) -> None:
    examples = [
        "ur10 --cell examples/cell.yaml --from home --to pick --output move.csv --plot move.png",
        "ur10 --from 0 -90 90 -90 -90 0 --to-pose 0.6 -0.4 0.2 180 0 0 --degrees --upright 5",
    ]
    output = "write the trajectory to a CSV file, or everything to a file whose name ends in .json"
    summary = "find a motion round obstacles, and time it"
    parser = add_command(commands, "plan", summary, examples, plan, output=output)
    add = parser.add_argument
    add(
        "--from",
        dest="start",
        nargs="+",
        metavar="Q",
        required=True,
        help="joint positions, or a posture's name",
    )
    goal = parser.add_mutually_exclusive_group(required=True)
    goal.add_argument("--to", nargs="+", metavar="Q", help="the same, or the name of a pose in the cell")
    goal.add_argument(
        "--to-pose", nargs="+", metavar="N", help="the tip's x y z [roll pitch yaw], in the base"
    )
    add("--upright", metavar="ANGLE", help="keep the tip's z axis this near to its direction at the start")
    add("--clearance", default="0", metavar="M", help="the distance to keep from the cell's objects")
    add("--timeout", default="5", metavar="S", help="how long to search (default: 5 s)")
    add("--scale", default="1", metavar="N", help="the share of the speed and acceleration limits to use")
    add("--acceleration", default="1", metavar="N", help="for joints with no limit (default: 1 rad/s^2)")
    add("--plot", type=Path, metavar="FILE", help="draw the tool's path in the cell, and the joints")
    add_cell_option(parser)


def plan(arguments: Namespace) -> Report:
    if arguments.plot:
        check_picture(arguments.plot)
    chain, clearance = load_chain(arguments), _number(arguments, "clearance", zero=True)
    if clearance > _FAR:
        raise InputError(f"--clearance is in m, and {clearance:g} looks like mm; write {clearance / 1000:g}")
    scale, acceleration, timeout = (_number(arguments, name) for name in ("scale", "acceleration", "timeout"))
    if scale > 1:
        raise InputError(f"--scale is a share of the limits, at most 1, but is {scale:g}")
    has_shapes = any(link.collisions for link in chain.robot.links.values())
    scene = load_scene(arguments, chain.robot) if has_shapes or arguments.cell else None
    start, others = _start(chain, scene, arguments)
    checker = None if scene is None else scene.checker(chain, others)
    keep = None
    if arguments.upright is not None:
        keep = Upright(
            (0, 0, 1), chain.fk(start)[:3, 2], _number(arguments, "upright") * angle_unit(arguments)
        )
    found = Planner(chain, checker, clearance=clearance).plan(
        start, _goal(chain, scene, arguments), keep, timeout
    )
    data: dict[str, Any] = {**header(chain, arguments), "reason": found.reason, "pair": found.pair}
    if not found:
        return Report(data, "", found.message)
    trajectory = found.trajectory(
        velocity_scale=scale, acceleration_scale=scale, default_acceleration=acceleration
    )
    units = joint_units(chain, arguments)
    states = {"times": trajectory.times, **{key: getattr(trajectory, key) / units for key in _STATES}}
    data.update(waypoints=found.q / units, duration=trajectory.duration, trajectory=states)
    lines = [f"The motion takes {trajectory.duration:.3f} s, in {len(trajectory.times)} points."]
    if checker is None:
        lines.append("The robot has no collision shapes, so nothing is avoided.")
    if not (np.isfinite(chain.max_velocity) & np.isfinite(chain.max_acceleration)).all():
        lines.append(
            f"Where the robot gives no limit, a joint may reach 1 rad/s and {acceleration:g} rad/s^2; "
            "--joint-limits gives the true ones."
        )
    sections = [table(data["waypoints"].tolist(), chain.joint_names, 4), "\n".join(lines)]
    if arguments.plot:
        deliver_picture(draw_plan(chain, scene, others, trajectory), arguments.plot)
    to_csv = (
        arguments.output is not None and not arguments.json and arguments.output.suffix.lower() != ".json"
    )
    if to_csv:
        heading = [
            f"{name}{what}" for what in ("", " velocity", " acceleration") for name in chain.joint_names
        ]
        rows = np.column_stack(list(states.values())).tolist()
        arguments.output.write_text(as_csv([["time", *heading], *rows]), encoding="utf-8")
        sections.append(f"Wrote {arguments.output}")
    return Report(data, "\n\n".join(sections), written=to_csv)


def _number(arguments: Namespace, name: str, zero: bool = False) -> float:
    return as_positive(float(numbers([getattr(arguments, name)], f"--{name}", 1)[0]), f"--{name}", zero=zero)


def _postures(chain: Chain, scene: Scene | None) -> dict[str, dict[str, float]]:
    """The SRDF's states and the cell's postures that place any of the chain's joints."""
    named = {name: state for group in chain.robot.groups.values() for name, state in group.states.items()}
    named.update(scene.postures if scene is not None else {})
    return {name: dict(q) for name, q in named.items() if not q.keys().isdisjoint(chain.joint_names)}


def _name(words: list[str], known: Any, kind: str) -> str | None:
    """The one word, if it is a name and no number."""
    if len(words) > 1:
        return None
    try:
        check_known(words[0], known, kind)
    except UnknownNameError:
        if words[0][:1].isalpha() and not words[0].startswith("pi/") and words[0] != "pi":
            raise
        return None
    return words[0]


def _start(chain: Chain, scene: Scene | None, arguments: Namespace) -> tuple[Array, dict[str, float]]:
    """The posture, and the positions that a named one gives to other joints."""
    postures = _postures(chain, scene)
    if (name := _name(arguments.start, postures, "posture")) is None:
        return joint_positions(chain, arguments.start, arguments, "--from"), {}
    if missing := [joint for joint in chain.joint_names if joint not in postures[name]]:
        raise InputError(f"the posture {name!r} leaves out {', '.join(missing)}; give --from every position")
    return np.array([postures[name].pop(joint) for joint in chain.joint_names]), postures[name]


def _goal(chain: Chain, scene: Scene | None, arguments: Namespace) -> Any:
    if arguments.to_pose:
        values = numbers(arguments.to_pose, "--to-pose", 3, 6)
        question_lengths(chain, values[None, :3], "--to-pose")
        if len(values) == 3:
            return Goal.position(values)
        question_angles(values[3:], arguments.degrees, "the angles of --to-pose")
        return pose(values[:3], rpy=values[3:] * angle_unit(arguments))
    postures, poses = _postures(chain, scene), scene.poses if scene is not None else {}
    if (name := _name(arguments.to, [*postures, *poses], "posture or pose")) is None:
        return joint_positions(chain, arguments.to, arguments, "--to")
    if name in postures:
        given = {joint: q for joint, q in postures[name].items() if joint in chain.joint_names}
        return given if len(given) < chain.dof else [given[joint] for joint in chain.joint_names]
    return inverse(chain.robot.link_poses({}, [chain.base], missing="rest")[chain.base]) @ poses[name]
