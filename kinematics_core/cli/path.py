"""`kinematics path`: a table of poses to a timed trajectory, with its cycle time, margins and torques."""

import math
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from kinematics_core.cli.arguments import (
    Commands,
    add_command,
    angle_unit,
    header,
    joint_positions,
    joint_units,
    load_chain,
    load_scene,
    numbers,
)
from kinematics_core.cli.collisions import add_avoidance
from kinematics_core.cli.output import Report, as_csv, table
from kinematics_core.cli.plots.command import check_picture, deliver_picture
from kinematics_core.cli.plots.process import draw_trajectory
from kinematics_core.dynamics._newton_euler import inverse_dynamics
from kinematics_core.errors import InputError, ModelError
from kinematics_core.formats.pose_columns import CONVENTIONS
from kinematics_core.formats.pose_tables import PoseTable, read_poses
from kinematics_core.ik.solver import IKSolver
from kinematics_core.model.chain import Chain
from kinematics_core.paths.following import JointPath, follow_path
from kinematics_core.paths.margins import PathMargins, path_margins
from kinematics_core.paths.moves import Line
from kinematics_core.trajectories.limits import PathCollisionError, PathOverloadError
from kinematics_core.trajectories.timing import DEFAULT_TOLERANCE, time_path
from kinematics_core.trajectories.trajectory import Trajectory
from kinematics_core.validation import Array, as_positive

SAMPLES = 4  # in each period of the trajectory, for its torques
MOST_STRETCHES = 12  # that the summary lists
FAST = 10.0  # m/s: a tool speed above this was meant in mm/s


def add_path(commands: Commands) -> None:
    examples = [
        "ur10 seam.csv --speed 0.05 --blend 0.01 --output trajectory.csv",
        "my_arm.urdf seam.csv --speed 0.05 --task axis --optimise --payload 3 --plot seam.png",
    ]
    summary = "time a path through a CSV of poses, with its cycle time, margins and torques"
    output = "write the trajectory to a CSV file, or everything to a file whose name ends in .json"
    parser = add_command(commands, "path", summary, examples, path, output=output)
    add = parser.add_argument
    add("poses", metavar="CSV", help="poses as for `ik --poses`; a column `blend` may give each its own")
    add("--speed", metavar="M/S", help="the tool's speed (default: as fast as the joints allow)")
    add("--blend", metavar="M", help="round each corner within this distance of it")
    add("--task", choices=["pose", "position", "axis"], help="default: pose if the table has orientations")
    add("--orientation", choices=CONVENTIONS, help="how to read orientation columns with other names")
    add("--optimise", action="store_true", help="keep away from limits, singularities and obstacles")
    add("--start", nargs="+", metavar="Q", help="joint positions to begin at (default: the first pose)")
    add("--seed", nargs="+", metavar="Q", help="without --start, joint positions to begin near")
    add("--acceleration", default="1", metavar="N", help="for joints with no limit (default: 1 rad/s^2)")
    add("--payload", default="0", metavar="KG", help="a mass at the tip's origin")
    add("--effort-scale", metavar="N", help="slow down to keep within this share of the effort limits")
    add("--plot", type=Path, metavar="FILE", help="draw the path, the tool's speed and the joints")
    add_avoidance(parser)


def path(arguments: Namespace) -> Report:
    chain = load_chain(arguments)
    speed, payload = _number(arguments, "speed", math.inf), _number(arguments, "payload", 0.0, zero=True)
    if FAST < speed < math.inf:
        raise InputError(f"--speed is in m/s, and {speed:g} looks like mm/s; write {speed / 1000:g}")
    if arguments.plot:
        check_picture(arguments.plot)
    poses = read_poses(
        arguments.poses, chain, arguments.degrees, arguments.orientation, arguments.task == "position"
    )
    task = arguments.task or ("pose" if poses.oriented else "position")
    if task != "position" and not poses.oriented:
        raise InputError(f"--task {task} needs orientations; add their columns to {arguments.poses}")
    avoids = arguments.avoid_collisions or arguments.cell is not None
    scene = load_scene(arguments, chain.robot) if avoids else None
    checker = scene.checker(chain) if scene is not None else None
    start, seed = (
        joint_positions(chain, words, arguments, option) if words else None
        for words, option in ((arguments.start, "--start"), (arguments.seed, "--seed"))
    )
    moves = [Line(place, blend) for place, blend in zip(poses, _blends(poses, arguments), strict=True)]
    found = follow_path(
        IKSolver(chain, task), moves, start, optimise=arguments.optimise, seed=seed, checker=checker
    )
    data = {**header(chain, arguments), "task": task, "reason": found.reason, "fraction": found.fraction}
    if not found:
        return Report(data, "", found.message)
    load: dict[str, Any] = {"payload": payload, "scene": scene}
    try:
        trajectory = time_path(
            chain,
            found.q,
            max_speed=speed,
            default_acceleration=_number(arguments, "acceleration", 1.0),
            effort_scale=_number(arguments, "effort_scale", 0.0) or None,
            tolerance=DEFAULT_TOLERANCE,
            checker=checker,
            **load,
        )
    except (PathCollisionError, PathOverloadError) as error:
        reason = "in collision" if isinstance(error, PathCollisionError) else "overloaded"
        return Report({**data, "reason": reason}, "", str(error))
    margins = path_margins(chain, trajectory.positions, task, checker)
    data.update(_figures(chain, found, trajectory, margins, load, arguments))
    if arguments.plot:
        deliver_picture(draw_trajectory(chain, trajectory, speed), arguments.plot)
    text = _summary(chain, data, margins, arguments)
    over = ", ".join(data["overloaded"])
    failure = over and f"the torque passes the limit of {over}; lower --speed, or add --effort-scale 0.9"
    to_csv = (
        arguments.output is not None and not arguments.json and arguments.output.suffix.lower() != ".json"
    )
    if to_csv:
        arguments.output.write_text(_as_table(chain, data["trajectory"]), encoding="utf-8")
        text += f"\n\nWrote {arguments.output}"
    return Report(data, text, failure, written=to_csv)


def _number(arguments: Namespace, name: str, default: float, zero: bool = False) -> float:
    word, option = getattr(arguments, name), f"--{name.replace('_', '-')}"
    return default if word is None else as_positive(float(numbers([word], option, 1)[0]), option, zero=zero)


def _blends(poses: PoseTable, arguments: Namespace) -> Array:
    if arguments.blend is None and poses.has_column("blend"):
        return poses.column("blend", "length")
    return np.full(len(poses), _number(arguments, "blend", 0.0, zero=True))


def _figures(
    chain: Chain,
    found: JointPath,
    trajectory: Trajectory,
    margins: PathMargins,
    load: dict[str, Any],
    arguments: Namespace,
) -> dict[str, Any]:
    units, states = joint_units(chain, arguments), ("positions", "velocities", "accelerations")
    times = np.linspace(0, trajectory.duration, SAMPLES * (len(trajectory.times) - 1) + 1)
    peak = rms = None
    notes = []
    if not (np.isfinite(chain.max_velocity) & np.isfinite(chain.max_acceleration)).all():
        notes.append(
            f"A joint with no limits of its own may reach 1 rad/s and {arguments.acceleration} rad/s^2; "
            "--joint-limits gives the true ones."
        )
    try:
        torques = inverse_dynamics(chain, *trajectory.at(times), **load)
        peak, rms = np.abs(torques).max(axis=0), np.sqrt((torques**2).mean(axis=0))
    except ModelError as error:
        notes.append(f"Torques are left out: {str(error).partition(';')[0]}.")
    # Without a start, the path's first segment begins at the table's first pose.
    places = found.progress + (not arguments.start)
    slow = [
        {**vars(stretch), "pose": float(np.interp(stretch.start_row, np.arange(len(places)), places))}
        for stretch in trajectory.slow_stretches
    ]
    return {
        "cycle_time": trajectory.duration,
        "slow_stretches": slow,
        "margins": {**vars(margins), "limit": margins.limit / _unit_of(chain, margins.joint, arguments)[0]},
        "peak_torque": peak,
        "rms_torque": rms,
        "max_effort": chain.max_effort,
        "peak_velocity": trajectory.peak("velocity") / units,
        "overloaded": [] if peak is None else np.array(chain.joint_names)[peak > chain.max_effort].tolist(),
        "notes": notes,
        "trajectory": {
            "times": trajectory.times,
            **{key: getattr(trajectory, key) / units for key in states},
        },
    }


def _unit_of(chain: Chain, joint: str | None, arguments: Namespace) -> tuple[float, str]:
    if joint is not None and chain.robot.joints[joint].kind == "prismatic":
        return 1.0, "m"
    return angle_unit(arguments), "deg" if arguments.degrees else "rad"


def _summary(chain: Chain, data: dict[str, Any], margins: PathMargins, arguments: Namespace) -> str:
    lines = [f"Cycle time: {data['cycle_time']:.3f} s"]
    if margins.joint:
        unit = _unit_of(chain, margins.joint, arguments)[1]
        lines.append(f"Nearest to a limit: {margins.joint}, by {data['margins']['limit']:.3f} {unit}")
    lines.append(f"Least distance from a singularity: {margins.singularity:.4f}")
    if margins.pair:
        lines.append(f"Least clearance: {1000 * margins.clearance:.1f} mm, {' to '.join(margins.pair)}")
    else:
        lines.append("No collisions are checked; --avoid-collisions or --cell does that.")
    columns: dict[str, Any] = {"joint": chain.joint_names, "peak speed": data["peak_velocity"]}
    if (peak := data["peak_torque"]) is not None:
        share = np.where(np.isfinite(chain.max_effort), 100 / chain.max_effort, np.nan)
        columns.update({"peak torque": peak, "RMS torque": data["rms_torque"], "limit": chain.max_effort})
        columns.update({"peak %": peak * share, "RMS %": data["rms_torque"] * share})
    sections = ["\n".join(lines), table(zip(*columns.values(), strict=True), list(columns), 2)]
    if slow := data["slow_stretches"]:
        rows = [
            (one["start"], one["end"], one["pose"], one["least_speed"], one["limit"], one["joint"] or "")
            for one in slow[:MOST_STRETCHES]
        ]
        heading = ("from (s)", "to (s)", "at pose", "least (m/s)", "limited by", "of")
        more = f"\nand {len(slow) - len(rows)} more, which --json lists" * (len(slow) > len(rows))
        sections.append(f"The tool is slower than asked:\n{table(rows, heading, 3)}{more}")
    return "\n\n".join([*sections, *data["notes"]])


def _as_table(chain: Chain, trajectory: dict[str, Array]) -> str:
    heading = [
        f"{name}{suffix}" for suffix in ("", " velocity", " acceleration") for name in chain.joint_names
    ]
    return as_csv([["time", *heading], *np.column_stack(list(trajectory.values())).tolist()])
