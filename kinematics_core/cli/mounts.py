"""`kinematics mount`."""

from argparse import Namespace
from functools import partial
from pathlib import Path

import numpy as np

from kinematics_core.cli.arguments import (
    Commands,
    add_command,
    angle_unit,
    header,
    load_chain,
    load_scene,
    numbers,
)
from kinematics_core.cli.cells import add_cell_argument, take_cell_argument
from kinematics_core.cli.output import Report, as_csv, progress, table
from kinematics_core.cli.plots.cells import draw_mounts
from kinematics_core.cli.plots.command import check_picture, deliver_picture
from kinematics_core.collision.scene import Scene
from kinematics_core.differential.task import arm_length
from kinematics_core.errors import InputError
from kinematics_core.formats.pose_tables import read_poses
from kinematics_core.formats.unit_doubts import question_lengths
from kinematics_core.ik.solver import IKSolver
from kinematics_core.model.chain import Chain
from kinematics_core.planning.mounting import MountMap, rank_mounts
from kinematics_core.spatial.euler import rpy_from_rotation
from kinematics_core.validation import Array

STEPS, MOST_STEPS, SHOWN = 11, 1000, 10


def add_mount(commands: Commands) -> None:
    examples = [
        "ur10 examples/cell.yaml --x -0.8 0.8 --y -0.6 0.6 --output map.png",
        "my_arm.urdf cell.yaml --poses poses.csv --x 0 1 21 --y 0.2 --z 0.7 0.9 3",
    ]
    summary = "rank places and headings for the arm by the poses that it reaches freely"
    output = "draw the map as a .png, .svg or .pdf; or write every mount to a .csv"
    parser = add_command(commands, "mount", summary, examples, mount, output=output)
    add_cell_argument(parser)
    add = parser.add_argument
    add("--poses", metavar="CSV", help="a table of poses in the cell's frame (default: the cell's own)")
    for axis, default in zip("xyz", ("around the poses", "around the poses", "as it is"), strict=True):
        text = f"one value, or LOW HIGH [COUNT], in m (default: {default})"
        add(f"--{axis}", nargs="+", metavar="N", help=text)
    add("--headings", type=int, default=8, metavar="N", help="how many, over a whole turn (default: 8)")
    add("--heading", nargs="+", metavar="ANGLE", help="try only these headings")
    add(
        "--task",
        choices=("pose", "axis", "position"),
        help="what each pose fixes (default: all that it gives)",
    )


def mount(arguments: Namespace) -> Report:
    take_cell_argument(arguments)
    output: Path | None = arguments.output
    suffix = output.suffix.lower() if output else ""
    draws = output is not None and suffix not in (".csv", ".json", ".txt")
    if draws:
        check_picture(output)
    chain = load_chain(arguments)
    scene, task = load_scene(arguments, chain.robot), arguments.task
    if arguments.poses:
        found = read_poses(arguments.poses, None, arguments.degrees, position_only=task == "position")
        if not found.oriented and task not in (None, "position"):
            raise InputError(f"{arguments.poses} has no orientations; add them, or use --task position")
        task = task or ("pose" if found.oriented else "position")
        scene.poses = {str(i): np.linalg.inv(scene.mount) @ T for i, T in enumerate(found.poses, start=1)}
        question_lengths(
            chain, np.asarray(found.poses)[:, :3, 3], "a pose", "head the columns `x (mm)` and so on"
        )
    if not scene.poses:
        raise InputError(
            "there are no poses to reach; add --poses CSV, or name some under `poses` in the cell"
        )
    headings = arguments.headings
    if arguments.heading:
        headings = numbers(arguments.heading, "--heading", len(arguments.heading)) * angle_unit(arguments)
    x, y, z = (_axis(arguments, index, chain, scene) for index in range(3))
    solver, bar = IKSolver(chain, task or "pose"), partial(progress, label="mount")
    ranking = rank_mounts(solver, scene, x=x, y=y, z=z, headings=headings, progress=bar)
    rows = _rows(ranking, angle_unit(arguments))
    heading = ("x", "y", "z", "heading", "reached", "limit_margin", "singularity_margin", "blocked")
    if output and draws:
        deliver_picture(draw_mounts(scene, chain, ranking), output)
    elif output and suffix == ".csv":
        output.write_text(as_csv([heading, *rows]), encoding="utf-8")
    missed = [name for name, hit in zip(scene.poses, ranking.reached[0], strict=True) if not hit]
    data = {**header(chain, arguments), "poses": list(scene.poses), "mount": ranking.mounts[0]}
    data.update(missed=missed, mounts=[dict(zip(heading, row, strict=True)) for row in rows])
    written = draws or suffix == ".csv"
    firsts = np.sort(np.unique(ranking.places[:, :3], axis=0, return_index=True)[1])  # each place's best
    shown = table(
        [rows[i][:-1] for i in firsts[:SHOWN]], [name.replace("_", " ") for name in heading[:-1]], 3
    )
    sections = [_summary(ranking), *([shown, _mount_line(ranking.mounts[0])] * bool(ranking.reached.any()))]
    failure = f"no mount reaches every pose; the best misses {', '.join(missed):.300}" if missed else ""
    return Report(data, "\n\n".join(sections + [f"Wrote {output}"] * written), failure, written)


def _axis(arguments: Namespace, index: int, chain: Chain, scene: Scene) -> Array | None:
    name = f"--{'xyz'[index]}"
    if not (words := vars(arguments)[name[2:]]):
        if index == 2:
            return None
        along = np.array([(scene.mount @ T)[index, 3] for T in scene.poses.values()])
        # A root that reaches every pose is within the arm's length of the furthest one each way.
        half = max(arm_length(chain) - np.ptp(along) / 2, arm_length(chain) / 4)
        return np.linspace(-half, half, STEPS) + (along.min() + along.max()) / 2
    values = numbers(words, name, 1, 2, 3)
    question_lengths(chain, values[:2, None], name)
    count = values[2] if len(values) == 3 else STEPS
    if not 1 <= count <= MOST_STEPS or count != int(count):
        raise InputError(f"{name} takes LOW HIGH COUNT, with a whole count from 1 to {MOST_STEPS}")
    return values if len(values) == 1 else np.unique(np.linspace(values[0], values[1], int(count)))


def _rows(ranking: MountMap, unit: float) -> list[tuple]:
    places = (ranking.places / [1, 1, 1, unit]).round(12).T
    scores = (ranking.reached.sum(axis=1), ranking.limit_margin, ranking.singularity_margin, ranking.blocked)
    return list(zip(*(column.tolist() for column in (*places, *scores)), strict=True))


def _summary(ranking: MountMap) -> str:
    mounts, poses = ranking.reached.shape
    text = (
        f"Of {mounts} mounts, {ranking.reached.all(axis=1).sum()} reach every pose ({poses} in all) freely."
    )
    if blocked := ranking.blocked.sum():
        text += f" In {blocked}, the base is in an object."
    return text


def _mount_line(T: Array) -> str:
    xyz = ", ".join(f"{round(x, 4) + 0.0:g} m" for x in T[:3, 3])
    rpy = ", ".join(f"{round(x, 3) + 0.0:g} deg" for x in np.degrees(rpy_from_rotation(T[:3, :3])))
    return f"For the best one, write in the cell file:\nmount: {{xyz: [{xyz}], rpy: [{rpy}]}}"
