"""The stage, and the live arm on it. Scene nodes are numbered, since a link's name could be anything."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import groupby
from typing import Any

import numpy as np
import trimesh
import viser

import kinematics_core as kc
from kinematics_core import spatial
from kinematics_core.collision.bodies import Body
from kinematics_core.differential.task import arm_length
from kinematics_core.validation import Array
from kinematics_nodes.viewer.shapes import Part

BASE = "/base"  # its children are placed in the chain's base frame
HIT = (0.95, 0.16, 0.16)  # the colour of whatever collides
_FIELD_OF_VIEW = 0.7  # rad, across the shorter side
_BACKGROUND, _GRID = (5, 5, 5), (30, 37, 56)  # in linear light, as lines take them


def wxyz(R: Array) -> Array:
    return np.roll(spatial.quaternion_from_rotation(R), 1)


def place(handle: Any, T: Array) -> None:
    handle.position, handle.wxyz = T[:3, 3], wxyz(T[:3, :3])


def pose_of(handle: Any) -> Array:
    return spatial.pose(handle.position, quat_xyzw=np.roll(handle.wxyz, -1))


def merged(parts: list[Part]) -> tuple[Any, Any]:
    """Return the vertices and faces of several parts as one mesh."""
    return trimesh.util.append_faces([p.mesh.vertices for p in parts], [p.mesh.faces for p in parts])


class ArmScene:
    """Shows the whole robot in its root's frame."""

    def __init__(self, server: viser.ViserServer, chain: kc.Chain, parts: Mapping[str, list[Part]]) -> None:
        self._server, self._chain, self._size = server, chain, arm_length(chain)
        scene = server.scene
        self._frames = {chain.base: [scene.add_frame(BASE, show_axes=False)]}
        scene.add_frame(f"{BASE}/axes", axes_length=0.22 * self._size, axes_radius=0.003 * self._size)
        self._parts, self._hit = parts, set[str]()
        self._looks: dict[str, Any] = {}
        self._red: dict[str, Any] = {}
        for number, (link, pieces) in enumerate(parts.items()):
            frame = scene.add_frame(f"/link{number}", show_axes=False)
            self._frames.setdefault(link, []).append(frame)
            self._looks[link] = scene.add_frame(f"{frame.name}/look", show_axes=False)
            self._add_parts(self._looks[link].name, pieces)
        tool = scene.add_frame("/tool", axes_length=0.05 * self._size, axes_radius=0.002 * self._size)
        self._frames.setdefault(chain.tip, []).append(tool)
        self._shown: dict[str, float] | None = None
        self._faced: set[int] = set()
        self.show({})
        self._set_stage()

    def show(self, positions: dict[str, float], hit: Collection[str] = ()) -> None:
        """Place the links, and turn those in `hit` red."""
        self._mark(self._looks.keys() & hit)
        if positions != self._shown:
            self._shown = positions
            for link, T in self._chain.robot.link_poses(positions, self._frames, missing="rest").items():
                for frame in self._frames[link]:
                    place(frame, T)

    def lay_grid_on(self, floor: Body | None) -> None:
        """The grid stands for the simulator's floor, which as a box would hide whatever is below it."""
        height = 0.0
        if floor is not None and floor.shapes[0][0].kind == "box":
            shape, T = floor.shapes[0]
            height = float((floor.pose @ T)[2, 3] + shape.arguments[0][2] / 2)
        self._grid.position = (0.0, 0.0, height)

    def face_new_pages(self) -> None:
        """Turn each page's camera to where the arm is, once."""
        clients = self._server.get_clients()
        for number in clients.keys() - self._faced:
            self._aim(clients[number].camera, self._shown or {})
        self._faced = set(clients)

    def fit_cameras(self) -> None:
        """Widen the view of a page that is narrow, so that it shows as much across as a square one."""
        for client in self._server.get_clients().values():
            aspect = min(max(client.camera.aspect, 0.3), 1.0)
            fov = float(2 * np.arctan(np.tan(_FIELD_OF_VIEW / 2) / aspect))
            if abs(client.camera.fov - fov) > 0.01:
                client.camera.fov = fov

    def screen_axes(self) -> Array:
        """Return the directions of right and down, (2, 3), in base axes, for the first page's camera."""
        for client in self._server.get_clients().values():
            R_base_camera = (
                pose_of(self._frames[self._chain.base][0])[:3, :3].T @ pose_of(client.camera)[:3, :3]
            )
            return R_base_camera.T[:2]
        return np.eye(3)[:2]

    def _mark(self, hit: set[str]) -> None:
        """A mesh with colours of its own can't be repainted, so a red copy stands in for the link."""
        for link in hit ^ self._hit:
            look = self._looks[link]
            if link not in self._red:
                self._red[link] = self._server.scene.add_mesh_simple(
                    f"{look.name}_hit", *merged(self._parts[link]), color=HIT
                )
            self._red[link].visible, look.visible = link in hit, link not in hit
        self._hit = hit

    def _add_parts(self, parent: str, parts: list[Part]) -> None:
        scene = self._server.scene
        by_colour = groupby(sorted(parts, key=lambda part: part.rgba or ()), lambda part: part.rgba)
        for number, (rgba, group) in enumerate(by_colour):
            name = f"{parent}/part{number}"
            if rgba is None:
                for index, part in enumerate(group):
                    scene.add_mesh_trimesh(f"{name}_{index}", part.mesh)
                continue
            red, green, blue, alpha = np.clip(rgba, 0.0, 1.0).tolist()
            vertices, faces = merged(list(group))
            opacity = None if alpha == 1.0 else alpha
            scene.add_mesh_simple(name, vertices, faces, color=(red, green, blue), opacity=opacity)

    def _set_stage(self) -> None:
        scene, size, chain = self._server.scene, self._size, self._chain
        rest = chain.robot.link_poses({}, missing="rest")
        shoulder = rest[chain.joints[0].child][:3, 3]
        self._grid = scene.add_line_segments(
            "/floor", *_floor(shoulder, size), thickness=1.2, thickness_units="screen"
        )
        # Plain lights: an environment map and shadows are slow where WebGL has no GPU.
        scene.configure_environment_map(None)
        scene.configure_default_lights(False)
        scene.add_light_hemisphere("/sky", ground_color=(110, 110, 120), intensity=2.0, position=(0, 0, 1))
        scene.add_light_directional("/key", color=(255, 248, 238), intensity=2.2, position=(0.5, -0.7, 1.0))
        scene.add_light_directional("/rim", color=(170, 200, 255), intensity=1.2, position=(-0.8, 0.6, 0.3))
        self._server.initial_camera.fov = _FIELD_OF_VIEW
        self._aim(self._server.initial_camera, {})

    def _aim(self, camera: Any, positions: dict[str, float]) -> None:
        """Look at the arm from its side."""
        chain = self._chain
        links = [*(joint.child for joint in chain.joints), chain.tip]
        points = np.array(
            [T[:3, 3] for T in chain.robot.link_poses(positions, links, missing="rest").values()]
        )
        x, y, _ = points[-1] - points[0]
        away = spatial.rot_z(np.arctan2(y, x)) @ (0.55, -1.45, 0.62)
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        camera.position = centre + self._size * away
        camera.look_at = centre


def _floor(centre: Array, size: float) -> tuple[Array, Any]:
    """Return the segments and colours of a grid at z = 0, in round units, that fades with distance."""
    cell = 10.0 ** np.round(np.log10(size / 12))
    steps = cell * np.arange(-np.ceil(size / cell), np.ceil(size / cell) + 1)
    nodes = np.stack(np.meshgrid(steps, steps, [0.0]), axis=-1)[:, :, 0]
    lines = (np.stack([grid[:-1], grid[1:]], axis=2) for grid in (nodes, nodes.swapaxes(0, 1)))
    segments = np.concatenate([line.reshape(-1, 2, 3) for line in lines])
    light = np.clip(1.0 - np.linalg.norm(segments, axis=2, keepdims=True) / size, 0.0, 1.0)
    shown = light.max(axis=(1, 2)) > 0
    colours = _BACKGROUND + light**1.7 * (np.array(_GRID) - _BACKGROUND)
    return segments[shown] + cell * np.round(centre * (1, 1, 0) / cell), colours[shown].astype(np.uint8)
