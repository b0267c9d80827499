"""Figures of a cell, in the cell's own frame."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from kinematics_core.cli.plots import canvas
from kinematics_core.cli.plots.canvas import BLUE, GREEN, INK, ORANGE, Axes, Figure
from kinematics_core.collision.bodies import Body
from kinematics_core.collision.scene import Scene
from kinematics_core.collision.shapes import Shape
from kinematics_core.model.chain import Chain
from kinematics_core.planning.mounting import MountMap
from kinematics_core.validation import Array

GREY, RED = "#9aa3ad", "#d62728"
_MOST_FACES, _MOST_LABELS, _MOST_ARROWS = 6000, 25, 900
_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 1}
_AROUND = np.linspace(0, 2 * np.pi, 21)
_CUBE = np.array(list(np.ndindex(2, 2, 2)))[
    [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
]
# Each view's title, with the directions that point to the right and up.
_VIEWS = {
    "from above": ((1, 0, 0), (0, 1, 0)),
    "from the front": ((1, 0, 0), (0, 0, 1)),
    "from the side": ((0, 1, 0), (0, 0, 1)),
}


def draw_cell(scene: Scene, positions: Mapping[str, float], title: str, good: Mapping[str, bool]) -> Figure:
    """Draw the cell in three views, with the robot at `positions`. `good` is by named pose."""
    figure = canvas.new_figure(title, 13, 5)
    bodies = list(placed_faces(scene, positions))
    for column, (name, view) in enumerate(_VIEWS.items(), start=1):
        labels = [f"{'xyz'[direction.index(1)]} (m)" for direction in view]
        axes = canvas.add_chart(figure, (1, 3, column), labels[0], labels[1], name)
        draw_view(axes, scene, bodies, np.array(view), good)
    return figure


def draw_mounts(scene: Scene, chain: Chain, ranking: MountMap) -> Figure:
    """Draw, from above, the best mount at each x and y: the poses that it reaches, and its margin."""
    _, best = np.unique(ranking.places[:, :2], axis=0, return_index=True)  # the first is the best
    (x, y, _, heading), reached = ranking.places[best].T, ranking.reached[best]
    xs, ys = np.unique(x), np.unique(y)
    figure = canvas.new_figure(f"Where to mount {chain.robot.name}: the best heading at each place", 12, 5.2)
    objects = [(body, faces) for body, faces in placed_faces(scene, {}) if body.link is None]
    good, count = dict(zip(scene.poses, ranking.reached[0], strict=True)), reached.shape[1]
    panels = (
        (f"poses reached freely, of {count}", reached.sum(axis=1), ranking.blocked[best], "Blues", count),
        ("margin, where every pose is reached", ranking.margin[best], ~reached.all(axis=1), "YlGn", None),
    )
    for column, (title, values, hidden, colours, top) in enumerate(panels, start=1):
        axes = canvas.add_chart(figure, (1, 2, column), "x (m)", "y (m)", title)
        edges = _edges(xs), _edges(ys)
        draw_view(axes, scene, objects, np.eye(3)[:2], good, [[x[i] for x in edges] for i in (0, -1)])
        grid = np.ma.masked_where(hidden, values).reshape(len(xs), len(ys)).T
        top = top or max(float(values[~hidden].max(initial=0)), 0.01)
        shading = axes.pcolormesh(*edges, grid, cmap=colours, vmin=0, vmax=1.15 * top, alpha=0.85, zorder=2)
        ticks = range(0, count + 1, 1 + count // 12) if column == 1 else None
        figure.colorbar(shading, ax=axes, shrink=0.8, ticks=ticks).ax.set_ylim(0, top)
        shown = ~hidden & reached.any(axis=1)
        if shown.any() and len(best) <= _MOST_ARROWS:
            turns = np.cos(heading[shown]), np.sin(heading[shown])
            axes.quiver(
                x[shown], y[shown], *turns, pivot="middle", color=INK, scale=45, width=0.003, zorder=3
            )
        axes.plot(
            x[ranking.blocked[best]], y[ranking.blocked[best]], "x", color=INK, label="base in an object"
        )
        if ranking.reached.any():
            axes.plot(*ranking.places[0, :2], "*", color=ORANGE, ms=16, mec="white", zorder=6, label="best")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncol=2, frameon=False)
    return figure


def _edges(centres: Array) -> Array:
    gaps = np.diff(centres) if len(centres) > 1 else np.array([0.1])
    return np.r_[centres[0] - gaps[0] / 2, centres + np.r_[gaps, gaps[-1]][-len(centres) :] / 2]


def placed_faces(scene: Scene, positions: Mapping[str, float]) -> Iterator[tuple[Body, list[Array]]]:
    """Yield each link and object, with an array of polygons, (N, corners, 3), for each of its shapes."""
    T_root_link = scene.robot.link_poses(positions, missing="rest")
    for body in (*scene.links.values(), *scene.bodies.values()):
        T_cell_body = scene.mount @ (T_root_link[body.link] if body.link else np.eye(4)) @ body.pose
        places = [(shape, T_cell_body @ T) for shape, T in body.shapes]
        yield body, [_faces(shape) @ T[:3, :3].T + T[:3, 3] for shape, T in places]


def draw_view(
    axes: Axes,
    scene: Scene,
    bodies: list[tuple[Body, list[Array]]],
    view: Array,
    good: Mapping[str, bool],
    include: Any = (),
) -> None:
    """Draw bodies and the named poses as seen along one axis. Objects are translucent."""
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import to_rgb

    towards, seen = np.cross(*view), [scene.mount[None, :3, 3] @ view.T, np.reshape(include, (-1, 2))]
    solid: list[tuple[float, Array, Any]] = []
    for body, parts in bodies:
        if body.link is None:
            polygons = [polygon for faces in parts for polygon in faces @ view.T]
            axes.add_collection(PolyCollection(polygons, facecolors=GREY, edgecolors=GREY, alpha=0.3, lw=0.6))
        for faces in parts if body.link else ():
            normals = np.cross(faces[:, 2] - faces[:, 0], faces[:, -1] - faces[:, 1])
            light = 0.55 + 0.45 * np.abs(normals @ towards) / (np.linalg.norm(normals, axis=1) + 1e-300)
            colours = light[:, None] * to_rgb(BLUE if body.name in scene.links else ORANGE)
            solid += zip(faces.mean(axis=1) @ towards, faces @ view.T, colours, strict=True)
        bounded = [
            x.reshape(-1, 3)
            for x, (shape, _) in zip(parts, body.shapes, strict=True)
            if shape.kind != "plane"
        ]
        if bounded:
            seen.append(np.concatenate(bounded) @ view.T)
        if bounded and body.name in scene.bodies and len(scene.bodies) <= _MOST_LABELS:
            corner = seen[-1][:, 0].min(), (seen[-1][:, 1].min() + seen[-1][:, 1].max()) / 2
            _label(axes, body.name, corner, INK, (3, -3))
    if solid:
        _, outlines, shades = zip(*sorted(solid, key=lambda face: face[0]), strict=True)
        axes.add_collection(PolyCollection(outlines, facecolors=shades, edgecolors=shades, lw=0.3))
    for name, T in scene.poses.items():
        T, colour = scene.mount @ T, GREEN if good.get(name, True) else RED
        point = view @ T[:3, 3]
        axes.plot(*np.transpose([point, point - 0.08 * view @ T[:3, 2]]), color=colour, zorder=4)
        axes.plot(*point, "o", color=colour, markeredgecolor="white", zorder=4)
        seen.append(point[None])
        if len(scene.poses) <= _MOST_LABELS:
            _label(axes, name, point, colour, (5, 3))
    points = np.concatenate(seen)
    margin = 0.06 * max(np.ptp(points, axis=0).max(), 0.1)
    (left, bottom), (right, top) = points.min(axis=0) - margin, points.max(axis=0) + margin
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")


def _label(axes: Axes, text: str, point: Any, colour: str, offset: tuple[int, int]) -> None:
    axes.annotate(
        canvas.plain(text),
        point,
        offset,
        textcoords="offset points",
        color=colour,
        fontsize=8,
        zorder=5,
        bbox=_BACKING,
    )


def _faces(shape: Shape) -> Array:
    """Return polygons that draw the shape. Of a large mesh or cloud, only a share is drawn."""
    if shape.kind == "mesh":
        vertices, triangles = shape.arguments
        return vertices[_some(triangles, _MOST_FACES * 10)]
    if shape.kind == "sphere":
        angles = _AROUND[:11] - np.pi / 2
        return _turned(shape.arguments[0] * np.c_[np.cos(angles), np.sin(angles)])
    if shape.kind in ("cylinder", "cone"):
        radius, half = shape.arguments[0], shape.arguments[1] / 2
        top = radius * (shape.kind == "cylinder")
        return _turned(np.array([[0, -half], [radius, -half], [top, half], [0, half]]))
    if shape.kind == "cloud":
        centres = _some(shape.arguments[0], _MOST_FACES // 2)
        boxes = np.stack([centres - shape.arguments[1], centres + shape.arguments[1]], axis=1)
    elif shape.kind == "octomap":
        boxes = _some(vars(shape)["boxes"], _MOST_FACES // 2)
    else:
        boxes = np.array([[-shape._half, shape._half]])
    return (boxes[:, None, None, 0] + _CUBE * np.diff(boxes, axis=1)[:, None]).reshape(-1, 4, 3)


def _some(rows: Any, most: int) -> Any:
    return rows[:: -(-len(rows) // most)]


def _turned(profile: Array) -> Array:
    """Return the quadrilaterals of a profile, (N, 2) as radius and height, turned about z."""
    radius, height = profile.T[:, :, None]
    grid = np.stack([radius * np.cos(_AROUND), radius * np.sin(_AROUND), height + 0 * _AROUND], axis=-1)
    return np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=2).reshape(-1, 4, 3)
