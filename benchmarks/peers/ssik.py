"""ssik at its fastest: a solver that it ships, or the module that `ssik build` writes for the arm."""

import importlib.util
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
import ssik
from scipy.spatial.transform import Rotation

from benchmarks.reference import BASE, TIP, Arm, Array, Unavailable
from benchmarks.worker import Way

BUILD_SECONDS = 600  # of processor time, so that a busy machine does not count against it
EVERY_BRANCH = {"respect_limits": False, "enumerate_windings": False}


def workshop(arm: Arm) -> Path:
    """Return the folder that keeps this arm's derivations, which take minutes, between runs."""
    arm.refuse(mimic=True, slide=True)
    folder = arm.path.with_name(f"ssik-{ssik.__version__}")
    folder.mkdir(exist_ok=True)
    os.environ["SSIK_DERIVATION_CACHE"] = str(folder / "derivations")
    return folder


def built(arm: Arm) -> Any:
    folder = workshop(arm)
    source, failure = folder / f"arm_{arm.path.parent.name}.py", folder / "failure.txt"
    if not source.exists() and not failure.exists():
        command = [str(Path(sys.executable).with_name("ssik")), "build", str(arm.path), "--no-validate"]
        command += ["--base", BASE, "--ee", TIP, "--out", str(source)]
        limit = partial(resource.setrlimit, resource.RLIMIT_CPU, (BUILD_SECONDS, BUILD_SECONDS + 10))
        status = subprocess.run(command, preexec_fn=limit, check=False).returncode
        if status == -signal.SIGXCPU:
            failure.write_text(f"`ssik build` took over {BUILD_SECONDS} s")
        elif status > 0:
            failure.write_text("`ssik build` refuses the arm")
    if failure.exists():
        raise Unavailable(failure.read_text())
    spec = importlib.util.spec_from_file_location(source.stem, source)
    assert spec and spec.loader
    module = sys.modules[source.stem] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def rows_of(found: Any) -> Array:
    return np.array([solution.q for solution in found])


def branches(arm: Arm) -> Iterator[Way]:
    module = importlib.import_module(f"ssik.prebuilt.{arm.prebuilt}_ik") if arm.prebuilt else built(arm)
    yield Way(
        partial(module.solve, **EVERY_BRANCH), answer=rows_of, label="prebuilt" if arm.prebuilt else "built"
    )


family = branches


def first_answer(arm: Arm, pose: Array, fresh: bool) -> Any:
    """With no derivation on disk. The figure is kept, and is processor time, so that no load inflates it."""
    folder = workshop(arm)
    record = folder / "first-answer.json"
    if fresh or not record.exists():
        shutil.rmtree(folder / "derivations", ignore_errors=True)
        start = process_time()
        found = ssik.Manipulator.from_urdf(arm.path, base=BASE, ee=TIP).solve(pose, **EVERY_BRANCH)
        record.write_text(json.dumps([process_time() - start, rows_of(found).tolist()]))
    return json.loads(record.read_text())


def shipped_urdf(name: str) -> str:
    """Return the geometry of a prebuilt solver, so that all can be timed on that very arm."""
    joints = ssik.Manipulator.from_prebuilt(name).kinbody.joints
    links = [BASE, *(f"link_{i}" for i in range(len(joints))), TIP]
    text, carried = f'<robot name="arm"><link name="{BASE}"/>', np.eye(4)
    for i, joint in enumerate([*joints, None]):
        T = carried if joint is None else carried @ joint.T_left
        xyz, rpy = (
            " ".join(map(str, v)) for v in (T[:3, 3], Rotation.from_matrix(T[:3, :3]).as_euler("xyz"))
        )
        text += f'<link name="{links[i + 1]}"/>'
        text += f'<joint name="joint_{i}" type="{"fixed" if joint is None else "revolute"}">'
        text += f'<parent link="{links[i]}"/><child link="{links[i + 1]}"/><origin xyz="{xyz}" rpy="{rpy}"/>'
        if joint is not None:
            (lower, upper), carried = joint.limits or (-np.pi, np.pi), joint.T_right
            text += f'<axis xyz="{" ".join(map(str, joint.axis))}"/>'
            text += f'<limit lower="{lower}" upper="{upper}" velocity="1" effort="1"/>'
        text += "</joint>"
    return text + "</robot>"
