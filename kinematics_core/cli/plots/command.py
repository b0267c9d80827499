"""`kinematics plot`."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from kinematics_core.cli.arguments import (
    Commands,
    add_command,
    add_joint_positions,
    add_robot_options,
    header,
    joint_positions,
    joint_units,
    load_chain,
)
from kinematics_core.cli.collisions import checker_for
from kinematics_core.cli.output import Report
from kinematics_core.cli.plots import subjects
from kinematics_core.cli.plots.canvas import Figure, pyplot
from kinematics_core.cli.workspace import add_map_options
from kinematics_core.errors import InputError


class Subject(NamedTuple):
    draw: Callable[..., subjects.Drawn]
    default_robot: str
    takes: tuple[str, ...]


SUBJECTS = {
    "postures": Subject(subjects.postures, "ur10", ("ROBOT", "Q")),
    "ellipsoids": Subject(subjects.ellipsoids, "ur10", ("ROBOT", "Q")),
    "self-motion": Subject(subjects.self_motion, "arm_8r", ("ROBOT", "Q")),
    "workspace": Subject(
        subjects.workspace, "planar_3r", ("ROBOT", "--thorough", "--avoid-collisions", "--cell")
    ),
    "singularity": Subject(subjects.singularity, "planar_2r", ()),
    "newton": Subject(subjects.newton, "polar", ()),
}


def add_plot(commands: Commands) -> None:
    examples = [
        "postures ur10 60 -120 30 0 90 0 --degrees -o postures.png",
        "workspace my_arm.urdf -o reach.pdf",
        "singularity",
    ]
    summary = "draw postures, ellipsoids, a self-motion, the workspace or a textbook comparison"
    parser = add_command(
        commands, "plot", summary, examples, plot, robot=False, output="a PNG, SVG or PDF (default: a window)"
    )
    parser.add_argument("figure", choices=SUBJECTS, metavar="FIGURE", help=", ".join(SUBJECTS))
    parser.add_argument(
        "robot", nargs="?", metavar="ROBOT", help="a file or bundled name (default: one that suits)"
    )
    add_joint_positions(parser)
    add_robot_options(parser)
    add_map_options(parser)


def plot(arguments: Namespace) -> Report:
    subject, output = SUBJECTS[arguments.figure], arguments.output
    chain_options = (arguments.robot, arguments.base, arguments.tip, arguments.lock, arguments.tool)
    map_options = {"--thorough": arguments.thorough, "--avoid-collisions": arguments.avoid_collisions}
    map_options["--cell"] = arguments.cell is not None
    for name, given in {"ROBOT": any(chain_options), "Q": arguments.q, **map_options}.items():
        if given and name not in subject.takes:
            raise InputError(f"the figure {arguments.figure} takes no {name}; leave it out")
    check_picture(output)
    arguments.robot = arguments.robot or subject.default_robot
    chain = load_chain(arguments)
    q = joint_positions(chain, arguments.q, arguments) if arguments.q else None
    options = (checker_for(chain, arguments), arguments.thorough) if any(map_options.values()) else ()
    figure, data = subject.draw(chain, q, *options)
    deliver_picture(figure, output)
    if "q" in data:
        data["q"] = data["q"] / joint_units(chain, arguments)
    data = {**header(chain, arguments), "output": output and str(output), **data}
    return Report(data, f"Wrote {output}" if output else "", written=True)


def check_picture(output: Path | None) -> None:
    """Refuse before the work, which may be long."""
    probe = pyplot().figure()
    formats, has_window = probe.canvas.get_supported_filetypes(), probe.canvas.required_interactive_framework
    pyplot().close(probe)
    if output is None and not has_window:
        raise InputError("there is no display to open a window on; add --output FILE.png")
    if output is not None and output.suffix[1:].lower() not in formats:
        raise InputError(f"--output must end in .png, .svg, .pdf or the like, but is {str(output)!r}")


def deliver_picture(figure: Figure, output: Path | None) -> None:
    try:
        if output is None:
            pyplot().show()
        else:
            figure.savefig(output)
    finally:
        pyplot().close(figure)
