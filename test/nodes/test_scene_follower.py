"""Followers of a scene that the test serves, with diffs as move_group sends them."""

from sensor_msgs.msg import JointState
from support.planning import MOVE, REMOVE, cube, diff, place, primitive, serve_scene, thing
from support.scene_probe import start_probe


def test_a_late_starter_fetches_the_scene_and_follows_diffs_and_fingers(ros):
    publish = serve_scene(ros, cube("shelf", z=0.4))
    probe, shows = start_probe(ros)
    assert shows(bodies=["shelf"], pairs=[])
    publish(diff(cube("crate", x=0.14)))
    assert shows(bodies=["crate", "shelf"], pairs=["tool crate"])
    publish(diff(thing("crate", MOVE, pose=place(x=0.16))))
    assert shows(pairs=[])
    states = ros.publisher(JointState, "joint_states")
    ros.node.create_timer(0.05, lambda: states.publish(JointState(name=["grip"], position=[0.25])))
    assert shows(pairs=["finger shelf"])

    publish(diff(thing("wedge", primitives=[primitive("PRISM", 1)])))
    assert shows(problem="wedge")
    publish(diff(thing("wedge", REMOVE)))
    assert shows(problem="", bodies=["crate", "shelf"])
    with_map = diff()
    with_map.world.octomap.octomap.id, with_map.world.octomap.octomap.data = "OcTree", [1]
    publish(with_map)
    assert shows(problem="octomap")
    with_map.world.octomap.octomap.data = []
    publish(with_map)
    assert shows(problem="")
    assert probe.stop() == 0 and "Traceback" not in probe.log
