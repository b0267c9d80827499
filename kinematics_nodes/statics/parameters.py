"""The statics node's parameters."""

from __future__ import annotations

from functools import partial

from kinematics_nodes.base import ArmNode
from kinematics_nodes.statics.markers import ELLIPSOIDS


def declare_parameters(node: ArmNode) -> None:
    fixed, live = node.parameter, partial(node.parameter, live=True)
    vector = partial(live, length=3, minimum=-1000.0, maximum=1000.0)

    live("link", "", "The link that the wrench acts on. Empty: the tip.")
    vector("point", [0.0, 0.0, 0.0], "Where the wrench acts, in `point_frame` (m).")
    live("point_frame", "", "A link, or `header` for the message's frame. Empty: `link`.")
    live(
        "exerted",
        "by_tool",
        "Whether a wrench is exerted by the tool, or on it.",
        choices=("by_tool", "on_tool"),
    )

    live("include_gravity", False, "Whether ~/joint_torques also holds up the arm and its payload.")
    vector("gravity", [0.0, 0.0, -9.81], "Gravity in the axes of the robot's root link (m/s^2).")
    live("payload", 0.0, "A mass on the tip link (kg).", minimum=0.0, maximum=1e5)
    vector("payload_centre", [0.0, 0.0, 0.0], "The payload's centre, in the tip's frame (m).")
    fixed("weightless", [], "Links that have no inertial and weigh nothing.", items=str)
    fixed("max_effort", [], "Effort limits, in the chain's order. Empty: the robot's.", minimum=1e-9)

    live("estimate", True, "Whether the joint states' efforts are torques, to estimate the wrench from.")
    live(
        "estimate_threshold",
        0.03,
        "The scaled singular value below which the estimate is marked untrustworthy.",
        minimum=0.01,
        maximum=1.0,
    )
    fixed("include_inertia", False, "Whether the estimate also removes the torques of the arm's motion.")
    live("include_friction", False, "Whether, with include_inertia, it removes damping and friction too.")
    fixed(
        "estimate_time_constant",
        0.02,
        "Of the filter that include_inertia needs (s).",
        minimum=0.0,
        maximum=10.0,
    )
    live("estimate_frame", "", "The link whose axes ~/estimated_wrench is in. Empty: the base.")
    live("ellipsoids", ["velocity", "force"], "Which ellipsoids to draw.", choices=ELLIPSOIDS)
    live("ellipsoid_size", 0.3, "An ellipsoid's length, in arm lengths.", minimum=0.001, maximum=10.0)
    fixed("joint_state_timeout", 0.5, "When a joint state is stale (s).", minimum=0.001, maximum=3600.0)
    fixed("best_effort", False, "Whether ~/wrench is subscribed to as best effort from the start.")

    fixed("command_effort", False, "Whether to drive a forward effort controller.")
    fixed("driver_adds_gravity", False, "Whether the arm holds its own weight, so that commands omit it.")
    fixed("joints", [], "That controller's joints, in its order. Empty: the chain's.", items=str)
    fixed("rate", 250.0, "How often it is commanded (Hz).", minimum=1.0, maximum=2000.0)
    live("wrench_timeout", 0.1, "When a commanded wrench is stale (s).", minimum=0.001, maximum=60.0)
