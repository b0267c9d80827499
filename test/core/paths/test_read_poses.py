import numpy as np
import pytest
from numpy.testing import assert_allclose

import kinematics_core as kc
from kinematics_core.formats.pose_tables import read_poses


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "poses.csv").write_text(text)
        return tmp_path / "poses.csv"

    return write


def test_a_table_serves_as_the_waypoints_of_a_path(written):
    table = read_poses(
        written("x (mm);y (mm);z (mm);roll;pitch;yaw\n600;200;500;180;0;0\n600;250,5;500;180;0;9"),
        degrees=True,
    )
    solver = kc.IKSolver(kc.load_urdf("ur10").chain())
    assert_allclose(table[1], kc.spatial.pose((0.6, 0.2505, 0.5), rpy=np.radians([180, 0, 9])))
    assert_allclose(solver.chain.fk(kc.follow_path(solver, table).q[[0, -1]]), table, atol=1e-5)


def test_a_table_of_points_makes_up_no_orientation(written):
    table = read_poses(written("x,y,z\n0.6,0.2,0.5\n"))
    assert table.shape == (1, 3) and not table.oriented
    with pytest.raises(kc.InputError, match="shape"):
        kc.follow_path(kc.IKSolver(kc.load_urdf("ur10").chain()), table)


def test_other_columns_come_by_name_in_their_units(written):
    path = written("q1 (deg),q2,Rail [mm],x,y,z\n90,1,250,0,0,1\n")
    table = read_poses(path, others=["q1", "q2", "rail"])
    assert_allclose([table.column("q1", "angle"), table.column("rail", "length")], [[np.pi / 2], [0.25]])
    assert table.column("Q2") == 1 and table.has_column("RAIL") and not table.has_column("q3")
    with pytest.raises(kc.UnknownNameError, match="q3"):
        table.column("q3")
    with pytest.raises(kc.InputError, match="wrong unit"):
        table.column("rail", "angle")
    with pytest.raises(kc.InputError, match="may give an orientation"):
        read_poses(path)


def test_a_named_frame_needs_the_chain(written):
    with pytest.raises(kc.InputError, match="pass the chain"):
        read_poses(written("frame_id,x,y,z\ntable,0,0,1\n"))
