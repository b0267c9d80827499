"""What the commands share: the robot's options, and numbers as people type them."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise
from math import pi
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from kinematics_core.cli.output import Report
from kinematics_core.collision.cell_file import read_cell
from kinematics_core.collision.scene import Scene
from kinematics_core.errors import InputError, ModelError
from kinematics_core.formats.bundled import bundled_arms
from kinematics_core.formats.loading import load_urdf
from kinematics_core.formats.moveit_config import MoveItConfig
from kinematics_core.formats.sources import MAX_FILE_BYTES, multiple_of_pi, number
from kinematics_core.formats.unit_doubts import question_angles, question_lengths
from kinematics_core.model.chain import Chain
from kinematics_core.model.robot import Robot
from kinematics_core.spatial import pose
from kinematics_core.validation import LARGEST, Array

Commands = Any  # argparse gives no public name to what add_subparsers returns
_LIST_LENGTHS = {"rpy": 3, "quat": 4, "point": 3, "force": 3, "moment": 3, "gravity": 3}
_DESCRIPTION = re.compile(r"^-$|^/dev/|\.(?:urdf|xacro|xml)$", re.I)
_TAKE_PAIRS = ("--arg", "--package", "--lock")
TYPED_LIMIT_SLACK = 1e-4  # rad or m: a limit typed to four decimals
LIMIT_SLACK = 1e-9  # rad or m: a position computed to lie on a limit


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")

    def parse_intermixed_args(self, args: Any = None, namespace: Any = None) -> Any:
        """With --moveit-config, ROBOT may be left out. The package then stands in its place."""
        words = list(args)
        values = [b for a, b in pairwise(words) if a == "--moveit-config"]
        values += [word.partition("=")[2] for word in words if word.startswith("--moveit-config=")]
        if not values:
            return super().parse_intermixed_args(words, namespace)
        with suppress(InputError):
            parsed = super().parse_intermixed_args(words, namespace)
            if parsed.robot and (parsed.robot in bundled_arms() or _DESCRIPTION.search(parsed.robot)):
                return parsed
        self._actions[:] = [action for action in self._actions if action.dest != "robot"]
        self.set_defaults(robot=values[-1])
        return super().parse_intermixed_args(words, namespace)


def protect_negatives(argv: Sequence[str]) -> list[str]:
    """Put a space before -1e-3, -pi/2 and the like, which argparse would take for options."""
    return [f" {word}" if re.match(r"-(?:[0-9.]|pi|inf|nan)", word) else word for word in argv]


def mark_xacro_arguments(argv: Sequence[str]) -> list[str]:
    """Take a bare NAME:=VALUE for --arg NAME:=VALUE, since xacro and ros2 launch take it so."""
    return [
        f"--arg={word}" if re.match(r"[A-Za-z_][\w.-]*:=", word) and before not in _TAKE_PAIRS else word
        for before, word in zip(["", *argv], argv, strict=False)
    ]


def reclaim_positionals(arguments: argparse.Namespace) -> argparse.Namespace:
    """Take back the joint positions or the target from a list option that came before them."""
    given = vars(arguments)
    for positional in ("q", "position"):
        for option, length in _LIST_LENGTHS.items():
            if given.get(positional) == [] and len(words := given.get(option) or ()) > length:
                given[option], given[positional] = words[:length], words[length:]
    return arguments


def add_command(
    commands: Commands,
    name: str,
    summary: str,
    examples: Sequence[str],
    run: Callable[[argparse.Namespace], Report],
    *,
    robot: bool = True,
    output: str = "write the result to a file; as JSON if its name ends in .json",
) -> argparse.ArgumentParser:
    """Add a command with the shared options; `examples` are what follows `kinematics NAME`."""
    epilog = "examples:\n" + "\n".join(f"  kinematics {name} {example}" for example in examples)
    parser = commands.add_parser(
        name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", epilog=epilog
    )
    parser.set_defaults(run=run)
    parser.add_argument("--degrees", action="store_true", help="read and print angles in degrees")
    parser.add_argument("--json", action="store_true", help="print JSON, at full precision")
    parser.add_argument("--output", "-o", type=Path, metavar="FILE", help=output)
    if robot:
        parser.add_argument(
            "robot", metavar="ROBOT", help="a URDF, xacro or DH file, a bundled name, or - for stdin"
        )
        add_robot_options(parser)
    return parser


def add_robot_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("choosing the chain")
    group.add_argument("--base", metavar="LINK", help="the first link (default: the root)")
    group.add_argument("--tip", metavar="LINK", help="the last link (default: the arm's tool link)")
    group.add_argument(
        "--moveit-config", metavar="PACKAGE", help="a *_moveit_config package or folder, in place of ROBOT"
    )
    group.add_argument("--srdf", metavar="FILE", help="a MoveIt SRDF")
    group.add_argument("--group", metavar="NAME", help="the SRDF group to take")
    group.add_argument("--joint-limits", metavar="FILE", help="a MoveIt joint_limits.yaml")
    group.add_argument("--tool", nargs="+", metavar="N", help="a tool on the tip: x y z [roll pitch yaw]")
    for option, metavar, text in (
        ("--lock", "JOINT=VALUE", "hold a joint still"),
        ("--arg", "NAME:=VALUE", "a xacro argument"),
        ("--package", "NAME=FOLDER", "where a ROS package is"),
    ):
        group.add_argument(
            option, action="append", default=[], metavar=metavar, help=f"{text}; may be repeated"
        )


def add_cell_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cell", metavar="FILE", help="a cell's .yaml or .scene file, with objects to avoid")


def add_joint_positions(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "q", nargs="*", default=[], metavar="Q", help="one position for each joint, base first"
    )


def moveit_config(arguments: argparse.Namespace) -> MoveItConfig | None:
    """Return the package that --moveit-config names."""
    if not arguments.moveit_config:
        return None
    packages, xacro_args = _pairs(arguments.package, "--package"), _pairs(arguments.arg, "--arg")
    return MoveItConfig(arguments.moveit_config, packages, xacro_args=xacro_args)


def load_robot(arguments: argparse.Namespace) -> Robot:
    source = sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if arguments.robot == "-" else arguments.robot
    if config := moveit_config(arguments):
        urdf = None if source == arguments.moveit_config else source
        if not urdf and config.urdf and not config.names_urdf:
            warnings.warn(f"{config.name} names no URDF, so {config.urdf} is taken", stacklevel=2)
        return config.robot(urdf, srdf=arguments.srdf, joint_limits=arguments.joint_limits)
    return load_urdf(
        source,
        xacro_args=_pairs(arguments.arg, "--arg"),
        packages=_pairs(arguments.package, "--package"),
        srdf=arguments.srdf,
        joint_limits=arguments.joint_limits,
    )


def load_chain(arguments: argparse.Namespace, robot: Robot | None = None) -> Chain:
    """Return the chain that the robot's options describe."""
    robot = robot or load_robot(arguments)
    if arguments.group and robot.srdf is None:
        raise InputError("--group names a group of an SRDF; add --srdf FILE")
    chain = robot.chain(arguments.base, arguments.tip, group=arguments.group)
    if arguments.lock:
        held = {}
        for name, text in _pairs(arguments.lock, "--lock").items():
            turns = name in robot.joints and robot.joints[name].kind != "prismatic"
            held[name] = numbers([text], f"--lock {name}", 1)[0] * (angle_unit(arguments) if turns else 1)
        chain = chain.with_locked(held)
    if arguments.tool:
        tool = numbers(arguments.tool, "--tool", 3, 6)
        question_lengths(chain, tool[None, :3], "--tool")
        question_angles(tool[3:], arguments.degrees, "the angles of --tool")
        name = "tool" if "tool" not in robot.links else f"{chain.tip}_tool"
        chain = chain.with_tool(
            pose(tool[:3], rpy=np.r_[tool[3:], 0, 0, 0][:3] * angle_unit(arguments)), name
        )
    if not chain.dof:
        raise ModelError(f"no joint moves between {chain.base!r} and {chain.tip!r}; choose other links")
    return chain


def load_scene(arguments: argparse.Namespace, robot: Robot) -> Scene:
    """Return the robot's scene, with the padding of --moveit-config and all that is in --cell."""
    scene = Scene(robot)
    if config := moveit_config(arguments):
        for link in robot.links:
            scene.pad(link, config.link_padding.get(link, config.padding))
            scene.scale(link, config.link_scale.get(link, config.scale))
    if (cell := getattr(arguments, "cell", None)) is not None:
        if (
            arguments.output
            and arguments.output.exists()
            and os.path.exists(cell)
            and arguments.output.samefile(cell)
        ):
            raise InputError(f"--output would replace the input {cell}; choose another file")
        read_cell(cell, robot, _pairs(arguments.package, "--package")).add_to(scene)
    return scene


def _pairs(entries: list[str], option: str) -> dict[str, str]:
    pairs = [re.split(":?=", entry, maxsplit=1) for entry in entries]
    if any(len(pair) < 2 for pair in pairs):
        raise InputError(f"{option} takes a name and a value; write {option} NAME=VALUE")
    return {pair[0]: pair[1] for pair in pairs}


def numbers(words: Sequence[str], what: str, *counts: int) -> Array:
    """Read numbers, apart or as one pasted list; pi, -pi/2 and 3pi/4 count as numbers."""
    text = " ".join(words).strip().strip("[]()").strip()
    if re.search(r"\d,\d", text) and re.search(r"[^,\s]\s+[^,\s]|, ", text):
        raise InputError(f"{what} is {text!r:.100}, which is ambiguous; write decimal points, not commas")
    values = [_number(word, what) for word in re.split(r"\s*,\s*|\s+", text.rstrip(","))] if text else []
    if len(values) not in counts:
        wanted = " or ".join(map(str, counts))
        raise InputError(f"{what} takes {wanted} number{'s' * (wanted != '1')}, but got {len(values)}")
    return np.array(values)


def _number(word: str, what: str) -> float:
    where = f"a value of {what}"
    value = multiple_of_pi(word, where)
    value = number(word, where) if value is None else value
    if not abs(value) <= LARGEST:
        raise InputError(f"{where} is {word!r:.100}; keep it within 1e9")
    return value


def angle_unit(arguments: argparse.Namespace) -> float:
    """Return the size in radians of the user's unit of angle."""
    return pi / 180 if arguments.degrees else 1.0


def joint_units(chain: Chain, arguments: argparse.Namespace) -> Array:
    """Return the size in radians, or metres, of the user's unit for each joint."""
    return np.array([1.0 if joint.kind == "prismatic" else angle_unit(arguments) for joint in chain.joints])


def joint_positions(
    chain: Chain, words: Sequence[str], arguments: argparse.Namespace, what: str = "Q"
) -> Array:
    """Return the typed positions in radians and metres, and warn of any outside its limits."""
    units = joint_units(chain, arguments)
    q = numbers(words, f"{what} ({' '.join(chain.joint_names)})", chain.dof) * units
    if outside := joints_outside(chain, q, slack=TYPED_LIMIT_SLACK):
        hint = "; for degrees, add --degrees" if not arguments.degrees and np.abs(q).max() > 2 * pi else ""
        warnings.warn(f"{what} is outside the limits of {', '.join(outside)}{hint}", stacklevel=2)
    return q


def joints_outside(chain: Chain, q: Array, slack: float = LIMIT_SLACK) -> list[str]:
    outside = (q < chain.lower - slack) | (q > chain.upper + slack)
    return [chain.joint_names[i] for i in np.flatnonzero(outside)]


def header(chain: Chain, arguments: argparse.Namespace) -> dict[str, Any]:
    """Return what every JSON report begins with."""
    unit = "deg" if arguments.degrees else "rad"
    return {"base": chain.base, "tip": chain.tip, "joint_names": chain.joint_names, "angle_unit": unit}
