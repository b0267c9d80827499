"""Newton's method and the gradient method solve the polar arm for one point."""

import kinematics_core as kc
from kinematics_core.cli import plots

arm = kc.load_urdf("polar").chain()
target, start = (1, 1, 1), (0, 0, 1)
runs = {
    "Newton": kc.iterate_ik(arm, target, start, "newton"),
    "gradient, step 0.7": kc.iterate_ik(arm, target, start, "gradient", step=0.7),
    "gradient, step 1": kc.iterate_ik(arm, target, start, "gradient", step=1.0, max_iterations=20),
}
for name, run in runs.items():
    print(f"{name}: {run.reason} after {run.iterations}, at {run.q.round(4)}")
plots.draw_convergence(runs, "Newton against gradient").savefig("newton_against_gradient.png")
