"""Calibration beside pybotics: `python -m benchmarks.calibration PYTHON [URDF ...]`.

PYTHON is an interpreter that has pybotics, which needs an older numpy than the other peers.
"""

import argparse
import json
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import kinematics_core as kc
from benchmarks.markdown import figure, table

POINTS, OTHERS, NOISE, BUILT_OFF, TRIALS = 80, 300, 5e-5, 1e-3, 3


def trial(chain: kc.Chain, seed: int, peer: str) -> list[float]:
    """Return the RMS and the largest error at other postures (mm) and the time (s): ours, then the peer's."""
    random = np.random.default_rng(seed)
    joints = [
        replace(joint, origin=joint.origin @ kc.spatial.pose(off[:3], rpy=off[3:]))
        for joint, _ in chain.robot.path(chain.base, chain.tip)
        for off in [random.normal(0, BUILT_OFF, 6)]
    ]
    true = chain.robot.edited(joints=joints).chain(chain.base, chain.tip)
    lower, upper = np.maximum(chain.lower, -np.pi), np.minimum(chain.upper, np.pi)
    q, others = np.split(random.uniform(lower, upper, (POINTS + OTHERS, chain.dof)), [POINTS])
    measured = true.fk(q)[:, :3, 3] + random.normal(0, NOISE, (POINTS, 3))

    start = time.process_time()
    fit = kc.calibrate(chain, q, measured)
    answers = [(fit.chain.fk(others)[:, :3, 3], time.process_time() - start)]
    dh = kc.to_dh(chain, modified=True, strict=True)
    task = {"rows": np.c_[dh.alpha, dh.a, dh.theta, dh.d], "base": dh.base, "tool": dh.tool}
    task.update(q=q, measured=measured, others=others)
    script = Path(__file__).parent / "peers" / "pybotics_fit.py"
    text = json.dumps({key: np.asarray(value).tolist() for key, value in task.items()})
    answers.append(json.loads(subprocess.check_output([peer, "-I", str(script)], input=text, text=True)))
    figures = []
    for points, seconds in answers:
        errors = 1e3 * np.linalg.norm(points - true.fk(others)[:, :3, 3], axis=1)
        figures += [np.sqrt(np.mean(errors**2)), errors.max(), seconds]
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python")
    parser.add_argument("arms", nargs="*", default=["ur10", "abb_6r", "arm_7r_gripper"])
    arguments, rows = parser.parse_args(), []
    for arm in arguments.arms:
        chain = kc.load_urdf(arm).chain()
        medians = np.median([trial(chain, seed, arguments.python) for seed in range(TRIALS)], axis=0)
        rows.append([Path(arm).stem, *(figure(float(value)) for value in medians)])
    columns = ["RMS (mm)", "Largest (mm)", "Time (s)"]
    print(table(["Arm", f"Ours: {columns[0]}", *columns[1:], f"pybotics: {columns[0]}", *columns[1:]], rows))


if __name__ == "__main__":
    main()
