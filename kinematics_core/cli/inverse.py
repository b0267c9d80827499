"""`kinematics ik`: every branch for one pose, or a solution for each pose in a CSV."""

from argparse import Namespace
from typing import Any

from kinematics_core.cli.arguments import (
    Commands,
    add_command,
    angle_unit,
    header,
    joint_positions,
    joint_units,
    joints_outside,
    load_chain,
    numbers,
)
from kinematics_core.cli.collisions import add_avoidance, checker_for
from kinematics_core.cli.output import Report, as_csv, progress, table
from kinematics_core.differential.ellipsoids import manipulability
from kinematics_core.errors import InputError
from kinematics_core.formats.pose_columns import CONVENTIONS
from kinematics_core.formats.pose_tables import PoseTable, read_poses
from kinematics_core.formats.unit_doubts import question_angles, question_lengths
from kinematics_core.ik._results import IKResult
from kinematics_core.ik.solver import IKSolver
from kinematics_core.model.chain import Chain
from kinematics_core.spatial import pose
from kinematics_core.validation import Array

MOST_ROWS = 16


def add_ik(commands: Commands) -> None:
    examples = [
        "ur10 0.2373 0.0832 1.3224 --rpy 0 0 -30 --degrees",
        "planar_2r 1 1 0",
        "my_arm.urdf --poses poses.csv --output joints.csv",
    ]
    parser = add_command(
        commands, "ik", "list every IK branch for a pose, or solve a CSV of poses", examples, ik
    )
    add = parser.add_argument
    add("position", nargs="*", default=[], metavar="X Y Z", help="the target position, in the base frame")
    add("--rpy", nargs="+", metavar="N", help="its orientation as roll pitch yaw")
    add("--quat", nargs="+", metavar="N", help="its orientation as a quaternion: x y z w")
    add(
        "--poses",
        metavar="CSV",
        help="targets in columns x y z, with qx qy qz qw or roll pitch yaw if needed",
    )
    add("--orientation", choices=CONVENTIONS, help="how to read orientation columns with other names")
    add("--task", choices=["pose", "position", "axis"], help="default: pose if an orientation is given")
    add("--seed", nargs="+", metavar="Q", help="joint positions to stay near")
    add("--branch", metavar="LABEL", help="keep only branches with this label, such as elbow_up")
    add("--tolerance", metavar="N", help="in m and rad (default: 1e-6, or wider with too few joints)")
    add("--turns", action="store_true", help="list each whole turn that the limits allow, and no more")
    add("--all", action="store_true", help="list every sample of a family; with --poses, every branch")
    add_avoidance(parser)


def ik(arguments: Namespace) -> Report:
    chain = load_chain(arguments)
    if arguments.poses:
        if arguments.position or arguments.rpy or arguments.quat:
            raise InputError("--poses gives the targets; leave out the position, --rpy and --quat")
        poses = read_poses(
            arguments.poses, chain, arguments.degrees, arguments.orientation, arguments.task == "position"
        )
    elif arguments.orientation:
        raise InputError("--orientation describes the columns of a table; add --poses CSV, or leave it out")
    else:
        poses = PoseTable(_target(chain, arguments)[None], bool(arguments.rpy or arguments.quat), [], [[]])
    oriented = poses.oriented
    task = arguments.task or ("pose" if oriented else "position")
    if task != "position" and not oriented:
        raise InputError(f"--task {task} needs an orientation; give --rpy or --quat, or their columns")
    tolerance = None if arguments.tolerance is None else numbers([arguments.tolerance], "--tolerance", 1)[0]
    checker = checker_for(chain, arguments)
    solver = IKSolver(
        chain, task, position_tolerance=tolerance, rotation_tolerance=tolerance, checker=checker
    )
    seed = joint_positions(chain, arguments.seed, arguments, "--seed") if arguments.seed else None
    if arguments.poses:
        return _many(solver, poses, seed, arguments)
    return _one(solver, poses.poses[0], seed, arguments)


def _target(chain: Chain, arguments: Namespace) -> Array:
    if arguments.rpy and arguments.quat:
        raise InputError("--rpy and --quat both give the orientation; keep one")
    position, rpy = numbers(arguments.position, "the target position (X Y Z)", 3), None
    question_lengths(chain, position[None], "the target")
    if arguments.rpy:
        rpy = numbers(arguments.rpy, "--rpy", 3)
        question_angles(rpy, arguments.degrees, "the angles of --rpy")
        rpy = rpy * angle_unit(arguments)
    return pose(position, numbers(arguments.quat, "--quat", 4) if arguments.quat else None, rpy=rpy)


def _branches(solver: IKSolver, T: Array, seed: Array | None, arguments: Namespace) -> dict[str, Any]:
    """Return every branch, those within the limits first; with --turns, those alone."""
    chain, units = solver.chain, joint_units(solver.chain, arguments)
    options = {"branch": arguments.branch, "turns": arguments.turns, "limits": arguments.turns}
    found = solver.solve_all(T, seed, **options)
    if not found.complete and not found.within_limits.any():  # samples can miss a narrow part of a family
        answer = solver.solve(T, seed, branch=arguments.branch)
        found = solver.solve_all(T, answer.q, **options) if answer.success else found
    solutions = [
        {
            "q": q / units,
            "label": label,
            "within_limits": bool(within),
            "outside_limits": [] if within else joints_outside(chain, q),
            "singular": bool(singular),
            "manipulability": manipulability(chain, q, "position" if solver.task == "position" else "pose"),
        }
        for q, label, within, singular in zip(
            found.q, found.labels, found.within_limits, found.singular_rows, strict=True
        )
    ]
    solutions.sort(key=lambda solution: not solution["within_limits"])
    reason = "solved" if found.within_limits.any() else "outside limits" if solutions else found.reason
    return {"reason": reason, "complete": found.complete, "singular": found.singular, "solutions": solutions}


def _pair_of(result: IKResult) -> dict[str, Any]:
    return {"pair": result.pair} if result.pair else {}


def _one(solver: IKSolver, T: Array, seed: Array | None, arguments: Namespace) -> Report:
    chain, found = solver.chain, _branches(solver, T, seed, arguments)
    data = {**header(chain, arguments), "task": solver.task, "method": solver.method, **found}
    solutions = found["solutions"]
    if not solutions:
        nearest = solver.solve(T, seed, branch=arguments.branch, approximate=True)
        data.update(position_error=nearest.position_error, rotation_error=nearest.rotation_error)
        data.update(_pair_of(nearest))
        return Report(data, "", f"no solution: {nearest.message}")
    shown, symbols = solutions, {name: f"q{i + 1}" for i, name in enumerate(chain.joint_names)}
    if len(solutions) > MOST_ROWS and not (found["complete"] or arguments.all or arguments.turns):
        first = {solution["label"]: solution for solution in reversed(solutions)}
        shown = [solution for solution in solutions if solution is first[solution["label"]]]
    rows = [
        (
            i + 1,
            *solution["q"],
            solution["label"] + " (singular)" * solution["singular"],
            "ok"
            if solution["within_limits"]
            else " ".join(["outside:", *map(symbols.__getitem__, solution["outside_limits"])]),
            f"{solution['manipulability']:.4g}",
        )
        for i, solution in enumerate(shown)
    ]
    heading = ("#", *symbols.values(), "branch", "limits", "manipulability")
    within = sum(solution["within_limits"] for solution in solutions)
    title = f"{len(solutions)} solution{'s' * (len(solutions) > 1)} for the {solver.task} of {chain.tip}"
    notes = [
        f"Joints, in {data['angle_unit']} and m: {' '.join(chain.joint_names)}",
        f"Method: {solver.method}. "
        + ("The list is complete." if found["complete"] else "There may be others."),
    ]
    if solver.checker is not None:
        notes.append("Postures that collide are left out.")
    if shown is not solutions:
        notes.append("These sample a family; the nearest of each branch is shown, and --all lists the rest.")
    if found["singular"]:
        notes.append("A singular row may stand for a whole family of solutions.")
    digits = 2 if (joint_units(chain, arguments) < 1).all() else 4
    text = "\n\n".join(
        [f"{title}; {within} within the limits", table(rows, heading, digits), "\n".join(notes)]
    )
    return Report(data, text, "" if within else "no solution lies within the joint limits")


def _many(solver: IKSolver, poses: PoseTable, seed: Array | None, arguments: Namespace) -> Report:
    """Each pose is seeded by the last solution, so that a path stays on its branch."""
    chain, units = solver.chain, joint_units(solver.chain, arguments)
    every = arguments.all or arguments.turns
    results = []
    rows: list[list[Any]] = []
    for number, T in enumerate(progress(list(poses.poses), "ik"), start=1):
        if every:
            result = _branches(solver, T, seed, arguments)
            for solution in result["solutions"]:
                status = "solved" if solution["within_limits"] else "outside limits"
                rows.append([number, status, *solution["q"], solution["label"], solution["manipulability"]])
            q = result["solutions"][0]["q"] if result["reason"] == "solved" else None
        else:
            answer = solver.solve(T, seed, branch=arguments.branch)
            q = answer.q / units if answer.success else None
            result = {"reason": answer.reason, "q": q, **_pair_of(answer)}
            result.update(position_error=answer.position_error, rotation_error=answer.rotation_error)
            if q is not None:
                rows.append([number, answer.reason, *q])
        if not rows or rows[-1][0] != number:
            rows.append([number, result["reason"], *[""] * (chain.dof + 2 * every)])
        seed = seed if q is None else q * units
        if poses.other_headings:
            result["columns"] = dict(zip(poses.other_headings, poses.other_cells[number - 1], strict=True))
        results.append(result)
    failed = [i + 1 for i, result in enumerate(results) if result["reason"] != "solved"]
    heading = ["pose", "status", *chain.joint_names, *(["branch", "manipulability"] if every else [])]
    heading += [f"input {name}" if name in heading else name for name in poses.other_headings]
    rows = [[*row, *poses.other_cells[row[0] - 1]] for row in rows]
    return Report(
        {**header(chain, arguments), "task": solver.task, "method": solver.method, "poses": results},
        as_csv([heading, *rows]),
        f"no solution for {len(failed)} of {len(results)} poses; the first is pose {failed[0]}"
        if failed
        else "",
    )
