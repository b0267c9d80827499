"""`kinematics cell`."""

import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from kinematics_core.cli.arguments import (
    Commands,
    add_cell_option,
    add_command,
    header,
    joint_positions,
    load_chain,
    load_scene,
)
from kinematics_core.cli.output import Report, table
from kinematics_core.cli.plots.cells import draw_cell
from kinematics_core.cli.plots.command import check_picture, deliver_picture
from kinematics_core.collision.cell_doubts import FEW_FREE, free_share, touching_shares
from kinematics_core.collision.checker import Checker
from kinematics_core.collision.scene import Scene
from kinematics_core.errors import InputError
from kinematics_core.ik.solver import IKSolver
from kinematics_core.model.chain import Chain
from kinematics_core.remedies import respelt
from kinematics_core.validation import check_known

CELL_SUFFIXES = (".yaml", ".yml", ".scene")


def add_cell(commands: Commands) -> None:
    examples = [
        "ur10 examples/cell.yaml",
        "ur10 examples/cell.yaml --at home --output cell.png",
        "my_arm.urdf from_rviz.scene --output cell.yaml",
    ]
    output = "draw the cell as a .png, .svg or .pdf; or write it again as .yaml or .scene"
    parser = add_command(
        commands, "cell", "check a cell file, and draw or convert it", examples, cell, output=output
    )
    add_cell_argument(parser)
    parser.add_argument(
        "--at", nargs="+", metavar="Q", help="draw the arm at a named posture, or at these positions"
    )


def add_cell_argument(parser: Any) -> None:
    """For a command that is about the cell: it may follow ROBOT, or come with --cell."""
    parser.add_argument("file", nargs="?", metavar="CELL", help="a cell's .yaml or .scene file")
    add_cell_option(parser)


def take_cell_argument(arguments: Namespace) -> None:
    if arguments.file and arguments.cell:
        raise InputError("the cell is given twice; leave out --cell")
    arguments.cell = arguments.cell or arguments.file


def cell(arguments: Namespace) -> Report:
    take_cell_argument(arguments)
    output: Path | None = arguments.output
    suffix = output.suffix.lower() if output else ""
    draws = output is not None and suffix not in (*CELL_SUFFIXES, ".json", ".txt")
    if draws:
        check_picture(output)
    with warnings.catch_warnings(record=True) as caught:  # the report lists them
        warnings.simplefilter("always")
        chain = load_chain(arguments)
        scene = load_scene(arguments, chain.robot)
        checker = scene.checker(chain)
        postures = {name: _posture_verdict(scene, chain, q) for name, q in scene.postures.items()}
    free, poses = free_share(checker), _pose_verdicts(scene, chain, checker)
    doubts = [str(warning.message) for warning in caught] + _crowding(scene, checker, free)
    data: dict[str, Any] = {
        **header(chain, arguments),
        "objects": [_described(scene, name) for name in scene.bodies],
        "free_share": free,
        "fixed_pairs": checker.fixed_pairs,
        "poses": poses,
        "postures": postures,
        "warnings": [respelt(doubt, "command") for doubt in dict.fromkeys(doubts)],
    }
    sections = _sections(data)
    if output and draws:
        title = f"{chain.robot.name} in {Path(arguments.cell).name}" if arguments.cell else chain.robot.name
        good = {name: verdict == "reached" for name, verdict in poses.items()}
        deliver_picture(draw_cell(scene, _drawn_posture(scene, chain, arguments), title, good), output)
    elif output and suffix in CELL_SUFFIXES:
        scene.save(output)
    written = draws or suffix in CELL_SUFFIXES
    failed = [name for name, x in (*poses.items(), *postures.items()) if x not in ("reached", "free")]
    failure = f"the arm cannot take {', '.join(failed)}" if failed else ""
    return Report(data, "\n\n".join(sections + [f"Wrote {output}"] * written), failure, written)


def _sections(data: dict[str, Any]) -> list[str]:
    rows = [
        (x["name"], x["shapes"], x["carried_by"] or "-", *x["position"], x["mass"]) for x in data["objects"]
    ]
    heading = ("object", "shapes", "carried by", "x (m)", "y (m)", "z (m)", "mass (kg)")
    sections = [table(rows, heading, 3) if rows else "There are no objects."]
    verdicts = [(kind, name, x) for kind in ("pose", "posture") for name, x in data[f"{kind}s"].items()]
    sections += [table(verdicts)] * bool(verdicts)
    lines = [f"{data['free_share']:.0%} of the arm's postures are free."]
    if data["fixed_pairs"]:
        listed = "; ".join(" and ".join(pair) for pair in data["fixed_pairs"])
        lines.append(f"These touch whatever the arm does: {listed}.")
    return [*sections, "\n".join([*lines, *(f"warning: {warning}" for warning in data["warnings"])])]


def _described(scene: Scene, name: str) -> dict[str, Any]:
    body = scene.bodies[name]
    kinds = ", ".join(dict.fromkeys(shape.kind for shape, _ in body.shapes))
    position = (body.pose if body.link else scene.mount @ body.pose)[:3, 3].tolist()
    return {
        "name": name,
        "shapes": kinds,
        "carried_by": body.link,
        "position": position,
        "mass": float(body.mass),
    }


def _pose_verdicts(scene: Scene, chain: Chain, checker: Checker) -> dict[str, str]:
    if not scene.poses:
        return {}
    solver = IKSolver(chain, checker=checker)
    T_base_root = np.linalg.inv(chain.robot.link_poses({}, [chain.base], missing="rest")[chain.base])
    results = {name: solver.solve(T_base_root @ T) for name, T in scene.poses.items()}
    return {name: "reached" if result else result.message for name, result in results.items()}


def _posture_verdict(scene: Scene, chain: Chain, positions: dict[str, float]) -> str:
    joints = chain.robot.joints
    if outside := [
        name
        for name, x in positions.items()
        if not joints[name].lower - 1e-4 <= x <= joints[name].upper + 1e-4
    ]:
        return f"outside the limits of {', '.join(outside)}"
    held = {name: x for name, x in positions.items() if name not in chain.joint_names}
    checker, q = scene.checker(chain, held), [positions.get(joint.name, joint.rest) for joint in chain.joints]
    faults = [f"{a} hits {b}" for a, b in checker.pairs(q)] + [
        f"{b} is inside {a}" for a, b in checker.enclosed(q)
    ]
    return "; ".join(faults) or "free"


def _crowding(scene: Scene, checker: Checker, free: float) -> list[str]:
    """Name what blocks an arm that can hardly move, such as a table that is a little too high."""
    shares = touching_shares(checker).items() if free < FEW_FREE / 3 else ()
    return [
        f"{a} hits {b} in {share:.0%} of the postures; move one, or list the pair under `allow`"
        for (a, b), share in shares
        if share > 0.9 and (a in scene.bodies or b in scene.bodies)
    ]


def _drawn_posture(scene: Scene, chain: Chain, arguments: Namespace) -> dict[str, float]:
    states = {name: dict(q) for group in chain.robot.groups.values() for name, q in group.states.items()}
    named = states | dict(scene.postures)
    if not arguments.at:
        return next(iter(scene.postures.values()), {})
    if len(arguments.at) == 1 and arguments.at[0][:1].isalpha() and chain.dof > 1:
        check_known(arguments.at[0], named, "posture")
        return named[arguments.at[0]]
    return dict(zip(chain.joint_names, joint_positions(chain, arguments.at, arguments, "--at"), strict=True))
