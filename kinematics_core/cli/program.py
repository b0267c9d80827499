"""Parse the command line, run one command, and print its report or one line of error."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from kinematics_core import __version__
from kinematics_core.cli import (
    calibrate,
    cells,
    collisions,
    describe,
    forward,
    inverse,
    mounts,
    path,
    plan,
    statics,
    workspace,
)
from kinematics_core.cli.arguments import Parser, mark_xacro_arguments, protect_negatives, reclaim_positionals
from kinematics_core.cli.output import Report, as_json, complain
from kinematics_core.cli.plots.command import add_plot
from kinematics_core.errors import InputError, KinematicsError
from kinematics_core.formats.bundled import bundled_arms

COMMANDS = (
    describe.add_inspect,
    describe.add_dh,
    forward.add_fk,
    forward.add_jacobian,
    inverse.add_ik,
    collisions.add_collisions,
    collisions.add_srdf,
    statics.add_statics,
    workspace.add_workspace,
    cells.add_cell,
    plan.add_plan,
    path.add_path,
    mounts.add_mount,
    calibrate.add_calibrate,
    add_plot,
)
NO_ANSWER, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv` (default: the program's arguments) and return its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
            arguments = reclaim_positionals(_parse(sys.argv[1:] if argv is None else argv))
            _check_output(arguments)
            report = arguments.run(arguments)
        text = _deliver(report, arguments)
        if text:
            encoding = sys.stdout.encoding or "utf-8"
            print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:  # as under `| head`; the interpreter would complain again on leaving
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except (KinematicsError, OSError) as error:
        complain(f"error: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    if report.failure:
        complain(report.failure)
        return NO_ANSWER
    return 0


def _check_output(arguments: argparse.Namespace) -> None:
    """Refuse before the work, which may be long."""
    if (output := arguments.output) is None:
        return
    if not output.parent.is_dir():
        raise InputError(f"No such file or directory: {output.parent}; give --output a folder that exists")
    for source in (vars(arguments).get(name) for name in ("robot", "srdf", "joint_limits", "poses", "cell")):
        if source and output.exists() and os.path.exists(source) and output.samefile(source):
            raise InputError(f"--output would replace the input {source}; choose another file")


def _deliver(report: Report, arguments: argparse.Namespace) -> str:
    """Write the report to --output, if that is given, and return what is left to print."""
    output: Path | None = None if report.written else arguments.output
    wants_json = arguments.json or (output is not None and output.suffix.lower() == ".json")
    text = as_json(report.data) if wants_json else report.text.rstrip("\n")
    if output is None:
        return text
    output.write_text(text and f"{text}\n", encoding="utf-8")  # even if empty, so that no old result stays
    return text and f"Wrote {output}"


def _parse(words: Sequence[str]) -> argparse.Namespace:
    argv = mark_xacro_arguments(protect_negatives(words))
    parser = Parser(
        prog="kinematics",
        description="Kinematics and statics of a serial arm, from its URDF, xacro or DH file.",
        epilog="examples:\n  kinematics inspect ur10\n  kinematics fk my_arm.urdf 0 -90 90 0 45 0 --degrees\n"
        f"  kinematics ik --help\n\nbundled arms:\n  {' '.join(bundled_arms())}",
    )
    parser.add_argument("--version", action="version", version=f"kinematics {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for add in COMMANDS:
        add(commands)
    # Only a command's own parser can take its options and its numbers in any order.
    first = next((i for i, word in enumerate(argv) if word not in ("--json", "--degrees")), None)
    if first is not None and argv[first] in commands.choices:
        return commands.choices[argv[first]].parse_intermixed_args(argv[:first] + argv[first + 1 :])
    return parser.parse_args(argv or ["--help"])
