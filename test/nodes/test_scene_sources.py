"""Octomaps, depth cameras and cell files in the planning scene, on the gantry of support/planning.py."""

import numpy as np
import pytest
from moveit_msgs.msg import PlanningSceneComponents as Parts
from moveit_msgs.srv import LoadGeometryFromFile, SaveGeometryToFile
from numpy.testing import assert_allclose
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState, PointCloud2, PointField
from std_srvs.srv import Empty
from support import planning
from support.planning import apply, cube, diff, get, held, matrix, place, touching, world
from support.scene_probe import start_probe

import kinematics_core as kc
from kinematics_core.spatial import pose
from kinematics_nodes.base import MessageError
from kinematics_nodes.scene.clouds import columns_of

ROBOT = kc.load_urdf(planning.GANTRY, srdf=planning.GANTRY_SRDF)
ONE_CELL = {  # from the origin to (r, r, r), in each encoding
    True: bytes([0, 0xC0, *[3, 0] * 14, 2, 0]),
    False: b"".join(np.float32(2).tobytes() + bytes([mask]) for mask in [0x80, *[1] * 15, 0]),
}
SENSORS = {
    "sensors": ["wrist", "depth"],
    "wrist.sensor_plugin": "occupancy_map_monitor/PointCloudOctomapUpdater",
    "wrist.point_cloud_topic": "wrist/points",
    "depth.sensor_plugin": "occupancy_map_monitor/DepthImageOctomapUpdater",
}


@pytest.fixture(scope="module")
def started(module_ros):
    process = module_ros.start(
        "ik_server", **planning.ON_GANTRY, **SENSORS, cloud_topics=["fixed/points"], cloud_timeout=0.3
    )
    _, shows = start_probe(module_ros)
    yield process, shows, get(module_ros)
    assert process.stop() == 0 and "Traceback" not in process.log


@pytest.fixture
def server(module_ros, started):
    stand(module_ros, 1, x=1.0)
    assert apply(module_ros, scene=started[2])
    module_ros.call(Empty, "clear_octomap", Empty.Request())
    return module_ros


@pytest.fixture
def shows(started):
    return started[1]


def stand(ros, second, x=0.0):
    state = JointState(name=["x", "y", "z", "grip"], position=[x, 0.0, 0.0, 0.0])
    state.header.stamp.sec = second
    ros.publish_until(
        "joint_states", state, lambda: get(ros).robot_state.joint_state.position[:1].tolist() == [x]
    )


def frame_of(points, frame="base", second=0):
    """As a camera sends it: organised, with a colour and padding in each point, and holes."""
    rows = np.zeros((*points.shape[:2], 8), "<f4")
    rows[..., :3], rows[0, 0, :3] = points, np.nan
    message = PointCloud2(
        height=rows.shape[0], width=rows.shape[1], point_step=32, row_step=32 * rows.shape[1]
    )
    message.fields = [
        PointField(name=name, offset=4 * i, datatype=PointField.FLOAT32, count=1)
        for i, name in enumerate("xyz")
    ]
    message.header.frame_id, message.header.stamp.sec = frame, second
    message.data.frombytes(rows.tobytes())
    return message


def repeat(ros, topic, frame):
    """One frame may be lost, or come while the last is still in hand."""
    for _ in range(5):
        ros.publish(topic, frame)
        get(ros)


def patch(x, y, z, half=0.1):
    u, v = np.meshgrid(*[np.linspace(-half, half, 40)] * 2)
    return np.stack([x + u, y + v, np.full_like(u, z)], axis=-1)


def with_octomap(binary, **fields):
    message = diff(**fields)
    placed = message.world.octomap
    placed.header.frame_id, placed.origin = "base", place(y=-0.1)
    placed.octomap.id, placed.octomap.binary, placed.octomap.resolution = "OcTree", binary, 0.2
    placed.octomap.data.frombytes(ONE_CELL[binary])
    return message


@pytest.mark.parametrize("binary", [True, False])
def test_an_octomap_is_solid_for_the_server_and_its_followers_until_it_is_cleared(server, shows, binary):
    ros = server
    assert apply(ros, scene=with_octomap(binary))
    assert touching(ros, 0.24, 0, 0) == ["<octomap> tool"] and not touching(ros, 0.26, 0, 0)
    assert apply(ros, cube("other", y=1.0)) and shows(bodies=["<octomap>", "other"])
    assert get(ros, Parts.OCTOMAP).world.octomap.octomap.data.tobytes() == ONE_CELL[binary]
    assert apply(
        ros, allowed_collision_matrix=matrix(["tool", "finger"], ("tool", "finger"), **{"<octomap>": True})
    )
    assert not touching(ros, 0.1, 0, 0.1)
    ros.call(Empty, "clear_octomap", Empty.Request())
    assert shows(bodies=["other"])


def test_a_damaged_octomap_is_refused_and_the_old_one_stays(server):
    ros = server
    assert apply(ros, scene=with_octomap(True))
    damaged = with_octomap(True)
    damaged.world.octomap.octomap.data.pop()
    assert not apply(ros, scene=damaged) and touching(ros, 0.1, 0, 0.1)


def test_a_camera_that_falls_silent_leaves_its_cloud_and_is_named(server, shows):
    ros = server
    ros.publish_until("fixed/points", frame_of(patch(0, 0, -0.04)), lambda: touching(ros))
    assert touching(ros) == ["<octomap> tool"] and not touching(ros, 0, 0, 0.1)
    seen = shows(
        bodies=["<cloud 1>"], pairs=["tool <cloud 1>"], notes="fixed/points is silent, so its last frame"
    )
    assert "the sensor depth gives no point cloud" in seen.data
    assert apply(ros, is_diff=False) and touching(ros)
    repeat(ros, "fixed/points", frame_of(np.full((4, 4, 3), np.nan)))
    assert shows(notes="no reading") and touching(ros)
    ros.publish_until("fixed/points", frame_of(patch(0, 0.5, 0)), lambda: touching(ros, 0, 0.5))
    assert not touching(ros) and shows(pairs=[])


def test_a_wrist_camera_is_placed_where_the_arm_was_at_the_frames_stamp(server, shows):
    ros = server
    stand(ros, 10, x=0.0)
    stand(ros, 12, x=1.0)
    ros.publisher(PointCloud2, "wrist/points", qos_profile_sensor_data)  # best effort, unlike the other
    own_finger = patch(0, 0, 0.1, half=0.005)
    frame = frame_of(np.concatenate([patch(0, 0, -0.3), own_finger]), "tool", 11)
    ros.publish_until("wrist/points", frame, lambda: touching(ros, 0.5, 0, -0.3))
    assert not touching(ros, 1.0, 0, -0.3) and not touching(ros, 0.5, 0, 0)
    late = frame_of(patch(0, 0, -0.3), "tool", 99)
    repeat(ros, "wrist/points", late)
    assert shows(notes="one clock") and touching(ros, 0.5, 0, -0.3)


@pytest.mark.parametrize(
    "spoil", [lambda m: m.fields.pop(), lambda m: m.data.pop(), lambda m: setattr(m, "point_step", 8)]
)
def test_a_cloud_that_is_not_as_its_header_says_is_refused(spoil):
    spoil(message := frame_of(patch(0, 0, 0)))
    with pytest.raises(MessageError):
        columns_of(message)


def test_a_cloud_may_be_big_endian_with_its_fields_in_any_order():
    message = PointCloud2(height=1, width=2, point_step=24, is_bigendian=True)
    message.fields = [
        PointField(name=name, offset=8 * i, datatype=PointField.FLOAT64, count=1)
        for i, name in enumerate("zxy")
    ]
    message.data.frombytes(np.arange(6, dtype=">f8").tobytes())
    assert columns_of(message).tolist() == [[[1, 2, 0], [4, 5, 3]]]


def use_file(ros, kind, path):
    name = "save_geometry_to_file" if kind is SaveGeometryToFile else "load_geometry_from_file"
    return ros.call(kind, name, kind.Request(file_path_and_name=str(path))).success


def a_cell(path):
    scene = kc.Scene(ROBOT)
    scene.add_cylinder("post", 0.05, 0.6, pose([0, 0.5, 0]))
    scene.add("pill", kc.Shape.cone(0.05, 0.3), pose([0, -0.5, 0]))
    scene.add_points("scan", patch(-1, 0, 0).reshape(-1, 3), 0.01)
    scene.add_box("part", [0.02, 0.02, 0.02])
    scene.attach("part", "tool", pose([0, 0, -0.1]))
    scene.set_mass("part", 1.5)
    scene.allow("post", "finger")
    scene.pad("finger", 0.002)
    scene.poses["pick"], scene.mount = pose([0.1, 0.2, 0.3]), pose([0, 0, 0.8])
    scene.save(path)
    return scene


def test_a_cell_is_loaded_at_the_start_and_the_live_scene_is_saved_whole(ros, tmp_path):
    scene = a_cell(tmp_path / "cell.yaml")
    ros.start("ik_server", **planning.ON_GANTRY, cell=str(tmp_path / "cell.yaml"))
    assert touching(ros, 0, 0.5, 0, grip=0.0) == ["part post", "post tool"]
    assert touching(ros, 0, -0.5, 0.25, grip=0.0) == ["part pill"] and touching(ros, -1, 0, 0, grip=0.0)
    assert get(ros).robot_state.attached_collision_objects[0].weight == 1.5

    assert apply(ros, cube("crate", x=0.7)) and use_file(ros, SaveGeometryToFile, tmp_path / "live.yaml")
    saved = kc.Scene.load(tmp_path / "live.yaml", ROBOT)
    assert saved.bodies["part"].mass == 1.5 and dict(saved.padding) == dict(scene.padding)
    assert_allclose([saved.poses["pick"], saved.mount], [scene.poses["pick"], scene.mount], atol=1e-9)
    scene.add_box("crate", [0.2] * 3, pose([0.7, 0, 0]))
    q = np.random.default_rng(0).uniform([-1.2, -0.7, -0.3], [1.2, 0.7, 0.3], (2000, 3))
    hits = [each.checker(["x", "y", "z"]).collides(q) for each in (scene, saved)]
    assert np.array_equal(*hits) and hits[0].any()


def test_moveits_text_is_saved_and_loaded_and_a_bad_file_changes_nothing(server, started, tmp_path):
    ros = server
    assert apply(ros, cube("a", y=0.5), attached=[held(cube("part", z=-0.2, frame="tool"))])
    assert use_file(ros, SaveGeometryToFile, tmp_path / "a.scene")
    assert apply(ros, scene=started[2]) and use_file(ros, LoadGeometryFromFile, tmp_path / "a.scene")
    assert list(world(ros)) == ["a"] and touching(ros, 0, 0.5)
    (tmp_path / "cut.scene").write_text((tmp_path / "a.scene").read_text().replace("* a", "* b")[:-20])
    for path in (tmp_path / "cut.scene", tmp_path / "absent.yaml", ""):
        assert not use_file(ros, LoadGeometryFromFile, path)
    assert not use_file(ros, SaveGeometryToFile, tmp_path / "absent" / "a.yaml")
    assert not use_file(ros, SaveGeometryToFile, tmp_path / "notes.txt") and list(world(ros)) == ["a"]
