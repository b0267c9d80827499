"""`kinematics collisions` and `kinematics srdf`, and the option by which other commands avoid collisions."""

from argparse import ArgumentParser, Namespace

from kinematics_core.cli.arguments import (
    Commands,
    add_cell_option,
    add_command,
    add_joint_positions,
    header,
    joint_positions,
    load_chain,
    load_robot,
    load_scene,
)
from kinematics_core.cli.output import Report, table
from kinematics_core.collision.checker import Checker
from kinematics_core.collision.scene import Scene
from kinematics_core.model.chain import Chain


def add_avoidance(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--avoid-collisions", action="store_true", help="leave out postures in which the robot hits itself"
    )
    add_cell_option(parser)


def checker_for(chain: Chain, arguments: Namespace) -> Checker | None:
    """--cell implies --avoid-collisions."""
    avoids = arguments.avoid_collisions or arguments.cell is not None
    return load_scene(arguments, chain.robot).checker(chain) if avoids else None


def add_collisions(commands: Commands) -> None:
    examples = ["ur10 0 -60 90 0 45 0 --degrees", "my_arm.urdf 0 0 2.9 0 0 0 --srdf my_arm.srdf"]
    summary = "say which links touch at given joint positions, or else which are nearest"
    parser = add_command(commands, "collisions", summary, examples, collisions)
    add_joint_positions(parser)
    add_cell_option(parser)


def collisions(arguments: Namespace) -> Report:
    chain = load_chain(arguments)
    q = joint_positions(chain, arguments.q, arguments)
    checker = load_scene(arguments, chain.robot).checker(chain)
    pairs, nearest = checker.pairs(q), checker.distance(q)
    data = {**header(chain, arguments), "collides": bool(pairs), "pairs": pairs}
    data.update(distance=nearest.distance, nearest_pair=nearest.pair, fixed_pairs=checker.fixed_pairs)
    data["nearest_points"] = nearest.points if nearest.pair else None
    if pairs:
        sections = [table((first, "hits", second) for first, second in pairs)]
    elif nearest.pair:
        first, second = nearest.pair
        sections = [
            f"Nothing touches. Nearest are {first} and {second}, {1000 * nearest.distance:.1f} mm apart."
        ]
    else:
        sections = ["Nothing can touch: every pair of links is skipped."]
    if checker.fixed_pairs:
        listed = "; ".join(" and ".join(pair) for pair in checker.fixed_pairs)
        sections.append(f"These touch whatever the chain does, and do not count: {listed}.")
    count = f"{len(pairs)} pair{'s' * (len(pairs) > 1)} of links"
    return Report(data, "\n\n".join(sections), f"the posture is in collision, at {count}" if pairs else "")


def add_srdf(commands: Commands) -> None:
    examples = ["ur10", "my_arm.urdf --output my_arm.srdf"]
    add_command(
        commands, "srdf", "print the pairs of links that need no checking, as an SRDF", examples, srdf
    )


def srdf(arguments: Namespace) -> Report:
    scene = Scene(load_robot(arguments))
    pairs = [{"link1": a, "link2": b, "reason": why} for (a, b), why in scene.disabled_pairs().items()]
    return Report({"robot": scene.robot.name, "disabled_pairs": pairs}, scene.to_srdf())
