"""`kinematics inspect` and `kinematics dh`."""

import warnings
from argparse import Namespace
from typing import Any

import numpy as np

from kinematics_core.cli.arguments import (
    Commands,
    add_command,
    header,
    joint_units,
    load_chain,
    load_robot,
    moveit_config,
)
from kinematics_core.cli.output import Report, as_json, table
from kinematics_core.collision.scene import Scene
from kinematics_core.errors import InputError, ModelError, ModelWarning
from kinematics_core.formats.dh.extract import to_dh
from kinematics_core.formats.dh.writing import FORMATS, as_mapping
from kinematics_core.ik.solver import IKSolver
from kinematics_core.model.chain import LIMITS, Chain
from kinematics_core.model.rival_tips import rival_tips
from kinematics_core.model.robot import Robot
from kinematics_core.remedies import respelt
from kinematics_core.statics.masses import missing_inertials

SUFFIXES = {
    ".txt": "text",
    ".md": "markdown",
    ".csv": "csv",
    ".yaml": "yaml",
    ".yml": "yaml",
    ".urdf": "urdf",
}


def add_inspect(commands: Commands) -> None:
    summary = "show the chain, its limits, its IK method, and anything suspicious in the file"
    add_command(commands, "inspect", summary, ["ur10 --degrees", "arm_7r --lock joint_3=0"], inspect)


def inspect(arguments: Namespace) -> Report:
    with warnings.catch_warnings(record=True) as caught:  # the report lists them
        warnings.simplefilter("always")
        robot = load_robot(arguments)
        chain = load_chain(arguments, robot)
        _warn_of_shapes(robot)
    doubts = dict.fromkeys([*robot.warnings, *(str(warning.message) for warning in caught), *_gaps(chain)])
    rivals = rival_tips(chain.robot, chain.tip)
    solver, units = IKSolver(chain), joint_units(chain, arguments)
    limits = {name: getattr(chain, name) / (1 if name == "max_effort" else units) for name in LIMITS}
    joints = [
        {"name": joint.name, "type": joint.kind, **{name: limits[name][i] for name in LIMITS}}
        for i, joint in enumerate(chain.joints)
    ]
    mimics = {j.name: vars(j.mimic) for j, _ in chain.robot.path(chain.base, chain.tip) if j.mimic}
    data: dict[str, Any] = {
        "robot": robot.name,
        **header(chain, arguments),
        "tip_reason": chain.tip_reason,
        "other_tips": rivals,
        "xacro_args": robot.xacro_args,
        "joints": joints,
        "mimics": mimics,
        "groups": list(robot.groups),
        "geometry": solver.geometry,
        "method": solver.method,
        "explanation": solver.explanation,
        "warnings": [respelt(doubt, "command") for doubt in doubts],
    }
    facts = [
        ("robot", f"{robot.name}, with {len(robot.links)} links"),
        ("chain", f"{chain.base} to {chain.tip}, with {chain.dof} joint{'s' * (chain.dof > 1)}"),
        ("tip", f"{chain.tip}, as {chain.tip_reason}"),
        *(("other tip", f"{link}, {gap}; choose it with --tip") for link, gap in rivals.items()),
        *(
            ("mimic", f"{n} = {m['multiplier']:g} * {m['leader']} + {m['offset']:g}")
            for n, m in mimics.items()
        ),
        *([("groups", ", ".join(robot.groups))] if robot.groups else []),
        *(("argument", f"{name}:={value}") for name, value in robot.xacro_args.items()),
        ("geometry", solver.geometry),
        ("IK method", solver.method),
        ("why", solver.explanation),
    ]
    heading = ("joint", "type", "lower", "upper", "velocity", "acceleration", "effort", "jerk")
    sections = [
        table(facts),
        table([list(joint.values()) for joint in joints], heading, 1 + 2 * (units == 1).any())
        + f"\nUnits: {data['angle_unit']}, m, s, N. A dash is no limit.",
        "\n".join(f"warning: {warning}" for warning in data["warnings"]) or "Nothing suspicious was found.",
    ]
    if config := moveit_config(arguments):
        taken = {purpose: str(path) for purpose, path in config.taken.items()}
        data["moveit_config"] = {"taken": taken, "passed_over": config.passed_over}
        sections.insert(0, str(config))
    return Report(data, "\n\n".join(sections))


def _warn_of_shapes(robot: Robot) -> None:
    if any(link.collisions for link in robot.links.values()):
        try:
            Scene(robot, partial=True)
        except ModelError as error:
            warnings.warn(f"collisions cannot be checked: {error}", ModelWarning, stacklevel=2)


def _gaps(chain: Chain) -> list[str]:
    """Return what the description lacks for control and statics."""
    names = np.array(chain.joint_names)
    unfound = [
        v.filename or "" for x in chain.robot.links.values() for v in x.visuals if v.filename and not v.path
    ]
    gaps: dict[str, Any] = {
        "no velocity limit on": names[np.isinf(chain.max_velocity)],
        "no effort limit on": names[np.isinf(chain.max_effort)],
        "0 is outside the limits of": names[(chain.lower > 0) | (chain.upper < 0)],
        "no <inertial>, which gravity torques need, on": missing_inertials(chain),
        f"{len(set(unfound))} mesh files were not found, among them": unfound[:1],
    }
    return [f"{gap} {', '.join(items)}" for gap, items in gaps.items() if len(items)]


def add_dh(commands: Commands) -> None:
    examples = ["ur10 --degrees", "arm_7r --modified --format markdown", "ur10 --output ur10.yaml"]
    parser = add_command(
        commands,
        "dh",
        "print the DH table, or convert between DH and URDF",
        examples,
        dh,
        output="write to a file",
    )
    parser.add_argument("--modified", action="store_true", help="use Craig's convention")
    parser.add_argument("--strict", action="store_true", help="never use Hayati's beta, and state the error")
    parser.add_argument("--format", choices=[*FORMATS, "urdf"], help="default: by --output's suffix, or text")


def dh(arguments: Namespace) -> Report:
    if arguments.json and arguments.format:
        raise InputError("--json and --format both choose the output; give one")
    chain, output = load_chain(arguments), arguments.output
    result = to_dh(chain, modified=arguments.modified, strict=arguments.strict)
    data = as_mapping(result, arguments.degrees)
    data.update(
        position_error=result.position_error, rotation_error=result.rotation_error, notes=result.notes
    )
    form = arguments.format or SUFFIXES.get(output.suffix.lower() if output else "", "text")
    text = chain.to_urdf() if form == "urdf" else result.export(form, degrees=arguments.degrees)
    if output is None:
        return Report(data, text)
    wants_json = arguments.json or (output.suffix.lower() == ".json" and not arguments.format)
    output.write_text(as_json(data) + "\n" if wants_json else text, encoding="utf-8")
    return Report(
        data, "\n".join([f"Wrote {output}", *(result.notes if form != "urdf" else ())]), written=True
    )
