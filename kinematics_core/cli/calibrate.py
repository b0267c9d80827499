"""`kinematics calibrate`."""

import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from kinematics_core.calibration.geometry import FITS, UNKNOWN, calibrate, calibrate_camera, calibrate_tool
from kinematics_core.calibration.postures import calibration_postures
from kinematics_core.calibration.result import Calibration
from kinematics_core.cli.arguments import (
    Commands,
    add_cell_option,
    add_command,
    angle_unit,
    header,
    joint_units,
    load_chain,
    load_robot,
    load_scene,
)
from kinematics_core.cli.output import Report, as_csv, fixed, table
from kinematics_core.cli.plots.calibration import draw_calibration
from kinematics_core.cli.plots.canvas import pyplot
from kinematics_core.errors import InputError
from kinematics_core.formats.measurements import read_measurements
from kinematics_core.formats.pose_columns import CONVENTIONS
from kinematics_core.formats.saving import write_whole
from kinematics_core.formats.urdf_origins import with_origins
from kinematics_core.model.chain import Chain
from kinematics_core.model.robot import Robot
from kinematics_core.spatial import rpy_from_rotation
from kinematics_core.validation import Array


def add_calibrate(commands: Commands) -> None:
    examples = [
        "my_arm.urdf --propose 60 --degrees -o postures.csv",
        "my_arm.urdf measured.csv --unknown instrument --unknown tool --urdf fitted.urdf --plot fit.png",
        "my_arm.urdf touches.csv --touches",
    ]
    summary = "fit the arm's geometry, a tool's point or a camera's pose to measurements"
    parser = add_command(commands, "calibrate", summary, examples, run)
    add_cell_option(parser)
    add = parser.add_argument
    add("poses", nargs="?", metavar="TABLE", help="a CSV: a column for each joint, and x y z or a whole pose")
    add("--joints", choices=FITS, help="what to fit of the joints (default: geometry; none for a camera)")
    add("--unknown", action="append", default=[], choices=("instrument", "tool"), help="fit that frame too")
    add("--touches", action="store_true", help="the rows are touches of one spot: find the tool's point")
    add("--camera", choices=("on-hand", "beside"), help="the rows are a target's poses as a camera saw them")
    add("--orientation", choices=CONVENTIONS, help="how to read orientation columns with other names")
    add("--urdf", type=Path, metavar="FILE", help="write the robot's URDF with the fitted joint origins")
    add("--plot", type=Path, metavar="FILE", help="draw the errors before and after")
    add("--propose", type=int, metavar="COUNT", help="print that many good postures to measure, as a CSV")


def run(arguments: Namespace) -> Report:
    robot = load_robot(arguments)
    chain = load_chain(arguments, robot)
    if (arguments.poses is None) == (arguments.propose is None):
        raise InputError("give either a table of measurements, or --propose COUNT")
    if arguments.propose is not None:
        return _propose(chain, arguments)
    _check_files(arguments)
    q, measured, lines = read_measurements(
        arguments.poses, chain, arguments.degrees, arguments.orientation, joints_only=arguments.touches
    )
    fit = _fit(chain, q, measured, arguments)
    if arguments.urdf:
        _write_urdf(robot, fit, arguments)
    if arguments.plot:
        figure = draw_calibration(fit)
        figure.savefig(arguments.plot)
        pyplot().close(figure)
    return _report(fit, lines, arguments)


def _fit(chain: Chain, q: Array, measured: Array, arguments: Namespace) -> Calibration:
    if arguments.touches:
        if arguments.camera or arguments.joints or arguments.urdf:
            raise InputError("--touches fits only the tool's point; drop --camera, --joints and --urdf")
        return calibrate_tool(chain, q)
    if arguments.camera:
        if measured.ndim == 2:
            raise InputError("--camera needs the target's whole poses; add the orientation's columns")
        on_hand = arguments.camera == "on-hand"
        return calibrate_camera(chain, q, measured, on_hand=on_hand, joints=arguments.joints or "none")
    frames = dict.fromkeys(arguments.unknown, UNKNOWN)
    return calibrate(chain, q, measured, joints=arguments.joints or "geometry", **frames)


def _propose(chain: Chain, arguments: Namespace) -> Report:
    has_shapes = any(link.collisions for link in chain.robot.links.values())
    if not has_shapes:
        warnings.warn("the robot has no <collision> shapes, so the postures may collide", stacklevel=2)
    avoid = load_scene(arguments, chain.robot).checker(chain).collides if has_shapes else None
    q = calibration_postures(chain, arguments.propose, avoid=avoid) / joint_units(chain, arguments)
    turn = "deg" if arguments.degrees else "rad"
    names = [f"{joint.name} ({'m' if joint.kind == 'prismatic' else turn})" for joint in chain.joints]
    return Report({**header(chain, arguments), "q": q}, as_csv([names, *q.round(6)]))


def _check_files(arguments: Namespace) -> None:
    for option, output in (("--urdf", arguments.urdf), ("--plot", arguments.plot)):
        if output is None:
            continue
        if not output.parent.is_dir():
            raise InputError(
                f"No such file or directory: {output.parent}; give {option} a folder that exists"
            )
        for source in map(Path, (arguments.robot, arguments.poses)):
            if output.exists() and source.exists() and output.samefile(source):
                raise InputError(f"{option} would replace the input {source}; choose another file")
    if arguments.plot and arguments.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot must end in .png, .svg or .pdf, but is {str(arguments.plot)!r}")


def _write_urdf(robot: Robot, fit: Calibration, arguments: Namespace) -> None:
    """Write into the robot as it was loaded, which --tool and --lock have not edited."""
    names = {label.rpartition(".")[0] for label in fit.changes}
    if edited := [
        name for name in names if fit.robot.joints[name].kind != getattr(robot.joints.get(name), "kind", "")
    ]:
        raise InputError(
            f"the fit changed {edited[0]!r}, which --tool or --lock has made, so the URDF can't hold it; "
            "add --unknown tool"
        )
    text = with_origins(robot.source_text, {name: fit.robot.joints[name].origin for name in names})
    write_whole(arguments.urdf, text.encode())
    meshes = [shape.filename or "" for link in robot.links.values() for shape in link.visuals]
    relative = any(name and "://" not in name and not Path(name).is_absolute() for name in meshes)
    if relative and arguments.urdf.resolve().parent != Path(arguments.robot).resolve().parent:
        warnings.warn(
            f"{arguments.urdf} names meshes by relative paths; keep it beside the original", stacklevel=2
        )


def _words(values: Array) -> str:
    return " ".join(map(fixed, values))


def _report(fit: Calibration, lines: list[int], arguments: Namespace) -> Report:
    unit, turn = angle_unit(arguments), "deg" if arguments.degrees else "rad"
    data: dict[str, Any] = {**header(fit.chain, arguments), "rms_before": fit.rms_before, "rms": fit.rms}
    data.update(errors_before=fit.errors_before, errors=fit.errors, instrument=fit.instrument, tool=fit.tool)
    data.update(changes=fit.changes, nominal=fit.nominal, notes=fit.notes)
    data["outlier_lines"] = [lines[row] for row in fit.outliers]

    def summary(name: str, values: Array, scale: float) -> list[Any]:
        return [
            name,
            scale * fit.root_mean_square(values),
            scale * np.delete(values, list(fit.outliers)).max(),
        ]

    rows = [
        summary("position before (mm)", fit.errors_before, 1e3),
        summary("position after (mm)", fit.errors, 1e3),
    ]
    if fit.angles is not None and fit.angles_before is not None:
        rows += [
            summary("angle before (mrad)", fit.angles_before, 1e3),
            summary("angle after (mrad)", fit.angles, 1e3),
        ]
    sections = [
        f"Errors at {len(lines) - len(fit.outliers)} points; each one after is from a fit without it",
        table(rows, ["", "RMS", "largest"], 3),
    ]
    if fit.outliers:
        named = ", ".join(f"line {lines[row]} ({1e3 * fit.errors[row]:.3g} mm)" for row in fit.outliers)
        sections.append(f"Left out as outliers: {named}")
    titles = {
        "on-hand": ("target in the base", "camera on the tip"),
        "beside": ("camera in the base", "target on the tip"),
    }
    default = ("spot" if arguments.touches else "instrument") + " in the base", "tool on the tip"
    frames = [
        f"{title}: xyz {_words(T[:3, 3])} m, rpy {_words(rpy_from_rotation(T[:3, :3]) / unit)} {turn}"
        for title, T in zip(titles.get(arguments.camera, default), (fit.instrument, fit.tool), strict=True)
        if not np.array_equal(T, np.eye(4))
    ]
    changes = [[name, 1e3 * change, 1e3 * doubt] for name, (change, doubt) in fit.changes.items()]
    sections += [
        "\n".join(frames),
        table(changes, ["fitted (mm or mrad)", "change", "± (1 sd)"], 3) if changes else "",
    ]
    if fit.nominal:
        sections.append(
            f"Left nominal, as the data can't tell them from the others: {', '.join(fit.nominal)}"
        )
    if arguments.urdf:
        sections.append(f"Wrote {arguments.urdf}")
    return Report(data, "\n\n".join(filter(None, sections)))
