"""A bent nozzle lays glue round a rectangle at 50 mm/s. Its free spin is chosen over the whole seam."""

import numpy as np

import kinematics_core as kc
from kinematics_core.cli import plots
from kinematics_core.spatial import pose, rot_y, rot_z

arm = kc.load_urdf("ur10").chain().with_tool(pose((0.03, 0, 0.2), rpy=(0, np.pi / 4, 0)), "nozzle")
speed, radius = 0.05, 0.03
corners = np.array([0.7, 0, 0.1]) + np.array([(1, 1, 0), (-1, 1, 0), (-1, -1, 0), (1, -1, 0)]) * (
    0.12,
    0.07,
    0,
)


def on_corner(corner, turned):
    """Return the pose after a share of a corner's quarter turn, leaning 30° along the seam's normal."""
    normal = rot_z((corner + turned) * np.pi / 2)
    return pose(corners[corner % 4] + radius * normal[:, 0], rotation=normal @ rot_y(np.radians(210)))


seam = [on_corner(0, 0)]
for corner in range(4):
    seam.append(kc.Arc(on_corner(corner, 0.5), on_corner(corner, 1), blend=0.01))
    seam.append(kc.Line(on_corner(corner + 1, 0), blend=0.01))

for task, optimise in (("pose", False), ("axis", False), ("axis", True)):
    path = kc.follow_path(kc.IKSolver(arm, task), seam, optimise=optimise)
    assert path, path.message
    margins = kc.path_margins(arm, path.q)
    print(
        f"task {task}, optimise={optimise}: {margins.limit:.2f} rad from the limits, "
        f"{margins.singularity:.3f} from a singularity"
    )

trajectory = kc.time_path(arm, path.q, max_speed=speed, default_acceleration=20.0)
print(f"The seam takes {trajectory.duration:.2f} s. It is slower than {1000 * speed:.0f} mm/s:")
print(*trajectory.slow_stretches, sep="\n")
plots.draw_trajectory(arm, trajectory, speed).savefig("glue_seam.png")
