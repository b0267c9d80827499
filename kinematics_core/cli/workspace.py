"""`kinematics workspace`."""

from argparse import ArgumentParser, Namespace

import numpy as np

from kinematics_core.cli.arguments import Commands, add_command, header, load_chain, numbers
from kinematics_core.cli.collisions import add_avoidance, checker_for
from kinematics_core.cli.output import Report, as_csv, fixed, progress, table
from kinematics_core.collision.checker import Checker
from kinematics_core.differential.task import slides
from kinematics_core.errors import InputError
from kinematics_core.formats.unit_doubts import question_lengths
from kinematics_core.ik.workspace import WorkspaceMap, dexterity, map_points, reachable
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array

FK_SAMPLES = 200_000
MAX_CELLS = 10_000_000
MAX_ORIENTATIONS = 10_000
FLAT = 1e-6  # m
CELLS_PER_PIECE, FEWEST_PIECES = 500, 10  # the progress bar moves once a piece
BEYOND_LIMITS = 0.05  # of a joint's range: sampling this far past a limit, then clipping, samples the limit


def add_workspace(commands: Commands) -> None:
    examples = ["ur10", "planar_3r --cells 5000 --output map.csv", "ur10 0.6 0.2 0.4"]
    summary = "measure the reachable and dexterous workspace, or test one point"
    parser = add_command(
        commands, "workspace", summary, examples, workspace, output="write a CSV with each cell's result"
    )
    add = parser.add_argument
    add("point", nargs="*", default=[], metavar="X Y Z", help="a point to test, in the base frame")
    add("--cells", type=int, default=2000, metavar="N", help="about how many to test (default: 2000)")
    add("--orientations", type=int, default=32, metavar="N", help="tried at each point (default: 32)")
    add_map_options(parser)


def add_map_options(parser: ArgumentParser) -> None:
    parser.add_argument("--thorough", action="store_true", help="search fully for every orientation of a map")
    add_avoidance(parser)


def workspace(arguments: Namespace) -> Report:
    chain = load_chain(arguments)
    if not (0 < arguments.cells <= MAX_CELLS and 0 < arguments.orientations <= MAX_ORIENTATIONS):
        raise InputError(
            f"--cells must be from 1 to {MAX_CELLS}, and --orientations from 1 to {MAX_ORIENTATIONS}"
        )
    checker = checker_for(chain, arguments)
    if arguments.point:
        return _at_point(chain, checker, numbers(arguments.point, "the point (X Y Z)", 3), arguments)
    tips = sampled_tips(chain)
    low, high, radii = tips.min(axis=0), tips.max(axis=0), np.linalg.norm(tips, axis=1)
    points, cell, dimensions = _grid(low, high, arguments.cells)
    grid = survey(chain, points, arguments.orientations, checker, arguments.thorough)
    within, share = grid.reachable, grid.dexterity
    writes_cells = arguments.output is not None and arguments.output.suffix.lower() != ".json"
    if writes_cells:
        cells = zip(*points.T, within.astype(int), share, grid.settled.astype(int), strict=True)
        arguments.output.write_text(as_csv([("x", "y", "z", "reachable", "dexterity", "settled"), *cells]))
    unit = f"m^{dimensions}" if dimensions > 1 else "m"
    data = {**header(chain, arguments), "lower": low, "upper": high, "distance": (radii.min(), radii.max())}
    data.update(reachable=cell * within.sum(), dexterous=cell * (share == 1).sum(), size_unit=unit)
    data.update(cells=len(points), orientations=arguments.orientations, unsettled=(~grid.settled).sum())
    data["mean_dexterity"] = share[within].mean() if within.any() else 0.0
    spans = [*zip("xyz", low, high, strict=True), ("distance", radii.min(), radii.max())]
    facts = [
        *((name, f"{fixed(start, 3)} to {fixed(end, 3)} m") for name, start, end in spans),
        ("reachable", f"{data['reachable']:.3g} {unit} ({within.sum()} of {len(points)} cells)"),
        ("dexterous", f"{data['dexterous']:.3g} {unit} (all of {arguments.orientations} orientations)"),
    ]
    collisions = "collisions are not checked" if checker is None else "the robot may not collide"
    title = f"Workspace of {chain.tip} in {chain.base}, estimated by sampling; {collisions}"
    sections = [title, table(facts)]
    if data["unsettled"] and writes_cells:
        sections.append(
            f"In {data['unsettled']} cells the dexterity is a lower bound; --thorough settles it."
        )
    return Report(data, "\n\n".join(sections), written=writes_cells)


def survey(
    chain: Chain, grid: Array, orientations: int, checker: Checker | None = None, thorough: bool = False
) -> WorkspaceMap:
    """Map the points, (..., 3), with a progress bar."""
    points = grid.reshape(-1, 3)
    within, share, settled = (np.zeros(len(points), dtype=kind) for kind in (bool, float, bool))
    pieces = min(len(points), max(FEWEST_PIECES, len(points) // CELLS_PER_PIECE))
    for first in progress(range(pieces), "workspace"):
        rows = np.arange(first, len(points), pieces)  # strided, so that each piece takes as long
        piece = map_points(
            chain, points[rows], orientations=orientations, quick=not thorough, checker=checker
        )
        within[rows], share[rows], settled[rows] = piece.reachable, piece.dexterity, piece.settled
    shape = grid.shape[:-1]
    return WorkspaceMap(grid, within.reshape(shape), share.reshape(shape), settled.reshape(shape))


def _at_point(chain: Chain, checker: Checker | None, point: Array, arguments: Namespace) -> Report:
    question_lengths(chain, point[None], "the point")
    within = bool(reachable(chain, point, checker=checker))
    share = (
        float(dexterity(chain, point, orientations=arguments.orientations, checker=checker))
        if within
        else 0.0
    )
    data = {**header(chain, arguments), "point": point, "reachable": within, "dexterity": share}
    if not within:
        clear = "" if checker is None else ", without a collision"
        return Report(data, "", f"{chain.tip} cannot reach that point within the joint limits{clear}")
    return Report(data, f"Reachable, in {share:.0%} of {arguments.orientations} sampled orientations")


def sampled_tips(chain: Chain) -> Array:
    if endless := list(np.array(chain.joint_names)[slides(chain) & np.isinf(chain.upper - chain.lower)]):
        raise InputError(f"the workspace has no edge, as {endless[0]} slides without limit; limit or lock it")
    middle = chain.mid_range
    half = np.where(slides(chain), np.inf, 2 * np.pi)
    lower, upper = np.maximum(chain.lower, middle - half), np.minimum(chain.upper, middle + half)
    shares = (
        np.random.default_rng(0)
        .uniform(-BEYOND_LIMITS, 1 + BEYOND_LIMITS, (FK_SAMPLES, chain.dof))
        .clip(0, 1)
    )
    return chain.fk(lower + shares * (upper - lower))[:, :3, 3]


def _grid(low: Array, high: Array, cells: int) -> tuple[Array, float, int]:
    """Return the centres of cells that fill the box, their size, and how many dimensions they have."""
    spread = high - low > FLAT
    dimensions = int(spread.sum())
    count = max(1, round(cells ** (1 / max(dimensions, 1))))
    axes = [
        start + (end - start) * (np.arange(count) + 0.5) / count if wide else [(start + end) / 2]
        for start, end, wide in zip(low, high, spread, strict=True)
    ]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    return points, float(np.prod((high - low)[spread] / count)) if dimensions else 0.0, dimensions
