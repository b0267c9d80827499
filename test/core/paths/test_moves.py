"""Lines, arcs and blends, held against their geometry."""

import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, Slerp
from support.trajectories import distance_to_polyline, shifted

import kinematics_core as kc
from kinematics_core.paths.moves import Arc, Line
from kinematics_core.spatial import pose

UR10 = kc.load_urdf("ur10").chain()
SOLVER = kc.IKSolver(UR10)
START = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.5])
T0 = UR10.fk(START)
CENTRE = T0[:3, 3] - (0.1, 0, 0)


def on_circle(angle, share=0.0):
    """The start pose carried about CENTRE, with the tool turned by a share of that angle."""
    position = CENTRE + 0.1 * np.array([np.cos(angle), np.sin(angle), 0])
    return pose(position, rotation=kc.spatial.rot_z(share * angle) @ T0[:3, :3])


def followed(moves, solver=SOLVER, start=START, **options):
    path = kc.follow_path(solver, moves, start, **options)
    assert path, path.message
    return path, solver.chain.fk(path.q)


def largest_kink(values):
    steps = np.diff(values.reshape(len(values), -1), axis=0)
    steps = steps[np.linalg.norm(steps, axis=1) > 1e-9]
    steps /= np.linalg.norm(steps, axis=1)[:, None]
    return np.linalg.norm(np.diff(steps, axis=0), axis=1).max()


@pytest.mark.parametrize(
    ("arc", "sweep"),
    [
        (Arc(on_circle(0.3)[:3, 3], on_circle(1)), 1),
        (Arc(on_circle(-3), on_circle(1)), 1 - 2 * pi),
        (Arc.about(CENTRE, on_circle(5)), 5 - 2 * pi),
        (Arc.about(np.add(CENTRE, (0, 0, 0.3)), on_circle(pi), axis=(0, 0, -2)), -pi),
        (Arc.about(CENTRE, T0, axis=(0, 0, 1)), 2 * pi),
    ],
)
def test_an_arc_runs_evenly_on_its_circle(arc, sweep):
    path, poses = followed(arc)
    assert_allclose(poses, [on_circle(sweep * part) for part in path.progress], atol=1e-5)
    assert largest_kink(poses[:, :3, 3]) < 0.051


def test_on_an_arc_the_tool_turns_steadily():
    end = on_circle(2) @ pose(rpy=(0.3, -0.2, 0.5))
    path, poses = followed([Arc(on_circle(1)[:3, 3], end)])
    slerp = Slerp([0, 1], Rotation.from_matrix([T0[:3, :3], end[:3, :3]]))
    assert_allclose(poses[:, :3, :3], slerp(path.progress).as_matrix(), atol=1e-5)


@pytest.mark.parametrize("task", ["pose", "axis"])
@pytest.mark.parametrize("via", [on_circle(2, 1), on_circle(2)[:3, 3]])
def test_a_tool_that_turns_with_its_arc_does_so_beyond_half_a_turn(task, via):
    tilt = pose(rotation=T0[:3, :3].T @ kc.spatial.rot_y(pi - 0.3))
    solver = kc.IKSolver(UR10, task)
    via = via @ tilt if via.ndim == 2 else via
    path, poses = followed([T0 @ tilt, Arc(via, on_circle(4.5, 1) @ tilt)], solver, None)
    wanted = np.array([on_circle(4.5 * part, 1) @ tilt for part in path.progress])
    assert_allclose(poses[:, :, 2:], wanted[:, :, 2:], atol=1e-5)


def test_an_arc_has_the_orientation_of_its_via_pose():
    via = on_circle(0.5) @ pose(rpy=(0.3, 0, 0))
    _, poses = followed([Arc(via, on_circle(2))], max_step=0.001)
    assert np.abs(poses - via).max(axis=(1, 2)).min() < 1e-3
    assert_allclose(poses[-1], on_circle(2), atol=1e-5)


@pytest.mark.parametrize("task", ["pose", "axis", "position"])
@pytest.mark.parametrize("repeat", [1, 2])
def test_a_blend_rounds_its_corner_within_its_radius_in_position_and_orientation(task, repeat):
    corner, end = shifted(T0, (0, 0.1, 0), (0, 0.1, 0.1)) @ [pose(rpy=(0.2, 0, 0)), pose(rpy=(0.2, 0.3, 0))]
    _, poses = followed([*[Line(corner, blend=0.02)] * repeat, Line(end, 1.0)], kc.IKSolver(UR10, task))
    points = poses[:, :3, 3]
    near = np.linalg.norm(points - corner[:3, 3], axis=1)
    assert distance_to_polyline(points[near > 0.02], [T0[:3, 3], corner[:3, 3], end[:3, 3]]).max() < 1e-5
    assert 0.004 < near.min() < 0.006 and largest_kink(points) < 0.2
    assert task == "position" or largest_kink(poses[:, :3, 2]) < 0.2
    assert_allclose(points[-1], end[:3, 3], atol=1e-5)


def test_blends_that_would_overlap_shrink():
    corners = shifted(T0, (0, 0.1, 0), (0, 0.1, 0.02), (0, 0, 0.02))
    path, poses = followed([Line(corner[:3, 3], blend=0.05) for corner in corners])
    assert largest_kink(poses[:, :3, 3]) < 0.2 and (np.diff(path.progress) > 0).all()
    assert poses[:, 1, 3].max() == pytest.approx(corners[0, 1, 3], abs=1e-4)
    assert_allclose(poses[-1], corners[-1], atol=1e-5)


def test_random_moves_make_a_path_without_a_kink():
    random = np.random.default_rng(0)
    for _ in range(10):
        places = [T0 @ pose(random.normal(0, 0.04, 3), rpy=random.normal(0, 0.1, 3)) for _ in range(6)]
        moves = [Arc(*places[:2], 0.01), Line(places[2], 0.02), Arc(places[3][:3, 3], places[4], 0.01)]
        _, poses = followed([*moves, places[5]])
        assert_allclose(poses[-1], places[5], atol=1e-5)
        assert largest_kink(poses[:, :3] * (0.2, 0.2, 0.2, 1)) < 0.6


@pytest.mark.parametrize("last", [5.5, -5.5])
def test_a_blended_half_turn_goes_the_way_that_has_room(last):
    start = np.array([*START[:5], last])
    first, second = shifted(UR10.fk(start), (0, 0, 0.05), (0, 0.05, 0.05))
    path, _ = followed([Line(first, 0.01), second @ pose(rpy=(0, 0, pi))], start=start)
    assert abs(path.q[-1, 5]) < 3


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: [Arc(T0[:3, 3] + (0, 0, 0.1), T0[:3, 3] + (0, 0, 0.2))], "segment 1 .* one line"),
        (lambda: [T0, Arc(on_circle(1), T0)], "segment 2 .* whole circle"),
        (lambda: [Arc.about(CENTRE, on_circle(pi))], "give an axis"),
        (lambda: [Arc.about(np.add(CENTRE, (0.02, 0, 0)), on_circle(2))], "make them equal"),
        (lambda: [Arc.about(CENTRE, on_circle(2), axis=(0, 0.2, 1))], "plane"),
        (lambda: [Arc(T0[:3, 3] + (0, 0.01, 50), T0[:3, 3] + (0, 0, 0.2))], "raise max_step"),
        (lambda: [Line(T0, blend=-1)], "blend"),
        (lambda: [Line([1, 2])], "pose .* or a point"),
        (lambda: [Line([1, np.nan, 0])], "NaN"),
        (lambda: [Line(T0), (1, 2, 3)], "waypoint 2"),
    ],
)
def test_a_move_that_makes_no_sense_is_refused(make, words):
    with pytest.raises(kc.InputError, match=words):
        kc.follow_path(SOLVER, make(), START)


def test_an_arc_needs_something_to_start_from():
    with pytest.raises(kc.InputError, match="begins with an arc"):
        kc.follow_path(SOLVER, [Arc(on_circle(1), on_circle(2))])
