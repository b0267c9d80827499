"""ik_server's parameters for what its planning scene holds."""

from kinematics_nodes.base import ArmNode


def declare_scene_parameters(node: ArmNode) -> None:
    add = node.parameter
    add("cell", "", "A cell file, or MoveIt's .scene text, that the scene starts from.")
    add("scene_journal", "", "A file in which the scene is kept across restarts.")
    add("cloud_topics", [], "PointCloud2 topics of depth cameras.", items=str)
    add(
        "cloud_resolution", 0.02, "The size (m) to which their points are thinned.", minimum=1e-3, maximum=1.0
    )
    add("cloud_padding", 0.01, "Points this near (m) to a known body are dropped.", minimum=0.0, maximum=1.0)
    add("cloud_max_range", 0.0, "Points further (m) from the camera are dropped. 0: none.", minimum=0.0)
    add("cloud_timeout", 1.0, "How long (s) a camera may be silent before that is said.", minimum=0.01)
