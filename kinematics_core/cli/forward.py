"""`kinematics fk` and `kinematics jacobian`."""

from argparse import ArgumentParser, Namespace

import numpy as np

from kinematics_core.cli.arguments import (
    Commands,
    add_command,
    add_joint_positions,
    angle_unit,
    header,
    joint_positions,
    load_chain,
    numbers,
)
from kinematics_core.cli.output import Report, fixed, table
from kinematics_core.differential.ellipsoids import manipulability
from kinematics_core.differential.singularities import singularity
from kinematics_core.spatial import position_and_quaternion, rpy_from_rotation
from kinematics_core.validation import Array

TWIST_ROWS = ("vx", "vy", "vz", "wx", "wy", "wz")


def add_place(parser: ArgumentParser) -> None:
    parser.add_argument("--link", help="a link other than the tip")
    parser.add_argument("--point", nargs="+", metavar="N", help="x y z of a point on that link, in its axes")


def point_of(arguments: Namespace) -> Array | None:
    return numbers(arguments.point, "--point", 3) if arguments.point else None


def add_fk(commands: Commands) -> None:
    examples = ["ur10 60 -120 30 0 90 0 --degrees", "planar_2r -pi/4 pi/2 --link link_2 --json"]
    parser = add_command(commands, "fk", "print the tip's pose at given joint positions", examples, fk)
    add_joint_positions(parser)
    add_place(parser)


def fk(arguments: Namespace) -> Report:
    chain = load_chain(arguments)
    T = chain.fk(joint_positions(chain, arguments.q, arguments), arguments.link, point=point_of(arguments))
    position, quaternion = position_and_quaternion(T)
    rpy, link = rpy_from_rotation(T[:3, :3]) / angle_unit(arguments), arguments.link or chain.tip
    data = {**header(chain, arguments), "link": link}
    data.update(position=position, quaternion_xyzw=quaternion, rpy=rpy, matrix=T)
    rows = [
        ("position (m)", *position, ""),
        ("quaternion (xyzw)", *quaternion),
        (f"rpy ({data['angle_unit']})", *rpy, ""),
        ("",) * 5,
        *(("" if i else "matrix", *row) for i, row in enumerate(T)),
    ]
    return Report(data, f"{link} in {chain.base}\n\n{table(rows)}")


def add_jacobian(commands: Commands) -> None:
    examples = ["ur10 0 -60 90 0 45 0 --degrees", "planar_2r 0 0 --axes tool0"]
    summary = "print the geometric Jacobian, and name any singularity"
    parser = add_command(commands, "jacobian", summary, examples, jacobian)
    add_joint_positions(parser)
    add_place(parser)
    parser.add_argument(
        "--axes", metavar="LINK", help="the link whose axes the rows are in (default: the base)"
    )


def jacobian(arguments: Namespace) -> Report:
    chain = load_chain(arguments)
    q, link = joint_positions(chain, arguments.q, arguments), arguments.link or chain.tip
    J = chain.jacobian(q, link, point=point_of(arguments), axes=arguments.axes)
    axes = arguments.axes or chain.base
    values, state, measure = (
        np.linalg.svd(J, compute_uv=False),
        singularity(chain, q),
        manipulability(chain, q),
    )
    data = {**header(chain, arguments), "link": link, "axes": axes, "jacobian": J}
    data.update(
        singular_values=values, manipulability=measure, singular=state.singular, singularity=str(state)
    )
    facts = [
        ("singular values", " ".join(map(fixed, values))),
        ("arm's manipulability", fixed(measure)),
        ("arm's posture", str(state)),
    ]
    sections = [
        f"Jacobian of {link} in the axes of {axes}, in metres and radians",
        table([(name, *row) for name, row in zip(TWIST_ROWS, J, strict=True)], ("", *chain.joint_names)),
        table(facts),
    ]
    return Report(data, "\n\n".join(sections))
