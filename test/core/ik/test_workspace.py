import numpy as np
import pytest
from numpy import pi
from support.arms import random_configurations

import kinematics_core as kc


def planar(*lengths, **limits):
    return kc.from_dh(a=lengths, alpha=[0] * len(lengths), d=[0] * len(lengths), **limits)


def at_radii(radii):
    return np.outer(radii, (np.cos(0.7), np.sin(0.7), 0))


@pytest.mark.parametrize(
    ("lengths", "inner", "outer"),
    [
        ((1, 0.6), 0.4, 1.6),
        ((1, 1), 0, 2),
        ((1, 0.4, 0.3), 0.3, 1.7),
        ((0.5, 0.7, 0.5), 0, 1.7),
        ((1, 1, 1), 0, 3),
    ],
)
def test_a_planar_arm_reaches_a_ring_with_its_edges(lengths, inner, outer):
    chain = planar(*lengths)
    assert kc.reachable(chain, at_radii(np.linspace(inner, outer, 30))).all()
    assert not kc.reachable(chain, at_radii(outer + 1e-4)[0])
    assert not kc.reachable(chain, (outer / 2, 0, 1e-3))
    if inner:
        assert not kc.reachable(chain, at_radii([0, inner - 1e-4])).any()


def test_three_equal_links_are_dexterous_within_one_length():
    chain = planar(0.5, 0.5, 0.5)
    assert (kc.dexterity(chain, at_radii([0, 0.2, 0.499])) == 1).all()
    assert (kc.dexterity(chain, at_radii([0.51, 1.0, 1.4])) < 1).all()


@pytest.mark.parametrize("radius", [1.2, 2.0, 2.8])
def test_dexterity_is_the_share_of_directions_that_keep_the_wrist_in_reach(radius):
    expected = np.arccos((radius**2 + 1 - 4) / (2 * radius)) / pi
    assert kc.dexterity(planar(1, 1, 1), (0, radius, 0), orientations=360) == pytest.approx(
        expected, abs=0.01
    )


def test_spatial_dexterity_is_the_share_of_the_sphere_that_keeps_the_wrist_in_reach():
    # Two unit links, a spherical wrist and a tool of 0.5: the tool's directions form a cap.
    chain = kc.from_dh(
        a=[0, 1, 0, 0, 0, 0], alpha=np.radians([90, 0, 90, -90, 90, 0]), d=[0, 0, 0, 1, 0, 0.5]
    )
    for radius in (1.0, 1.8, 2.2):
        expected = min(1.0, (1 - (radius**2 + 0.25 - 4) / radius) / 2)
        point = radius * np.array([0.6, 0.48, 0.64])
        assert kc.dexterity(chain, point, orientations=300) == pytest.approx(expected, abs=0.04)


def test_joint_limits_cut_the_workspace():
    chain = planar(1, 1, lower=[0, 0], upper=[pi / 2, pi / 2])
    assert list(kc.reachable(chain, [(1, 1.2, 0), (1, -1.2, 0), (0.5, 0.5, 0)])) == [True, False, False]


def test_every_point_that_the_arm_visits_is_reachable():
    chain = kc.load_urdf("ur10").chain()
    assert kc.reachable(chain, chain.fk(random_configurations(chain, 200))[:, :3, 3]).all()


@pytest.mark.parametrize("name", ["arm_7r", "arm_8r"])
def test_the_quick_search_finds_nearly_all_that_the_full_one_does(name):
    chain = kc.load_urdf(name).chain()
    points = chain.fk(random_configurations(chain, 20))[:, :3, 3]
    full, quick = (kc.dexterity(chain, points, orientations=12, quick=quick) for quick in (False, True))
    assert 0.1 < full.mean() < 1 and np.abs(full - quick).mean() < 0.01
    assert kc.reachable(chain, points, quick=True).all()


def test_a_map_has_an_axis_for_each_list_of_coordinates():
    found = kc.workspace_map(planar(1, 1, 1), np.linspace(-3.3, 3.3, 12), np.linspace(-0.1, 3.1, 7), 0.0)
    radius = np.linalg.norm(found.points, axis=-1)
    assert found.points.shape == (12, 7, 3)
    assert (found.reachable == (radius <= 3)).all()
    assert (found.dexterous == (radius <= 1)).all()
    assert not found.dexterity[~found.reachable].any()


def test_a_map_out_of_reach_is_empty():
    assert not kc.workspace_map(planar(1, 1), [5, 6], 0, 0).dexterity.any()


@pytest.mark.parametrize("x", [[np.nan], [[1, 2]], "wide"])
def test_a_bad_grid_is_refused(x):
    with pytest.raises(kc.InputError):
        kc.workspace_map(planar(1, 1), x, 0, 0)
