"""How long each node takes from launch to ready, and the memory that it then holds."""

import time
from statistics import median

from benchmarks.markdown import figure, table
from benchmarks.nodes.rig import servers, wait_until_ready
from benchmarks.reference import Arm
from benchmarks.scaling import megabytes

NODES = ("ik_server", "velocity_controller", "statics", "sim_arm")


def section(arms: list[Arm]) -> str:
    arm, rows = arms[-1], []
    with servers(arm.path) as start:
        for name in NODES:
            runs = []
            for _ in range(3):
                began, process = time.perf_counter(), start(name, "")
                wait_until_ready(process)
                runs.append((time.perf_counter() - began, megabytes("VmRSS", process.popen.pid)))
                process.stop()
            rows.append(
                [arm.name, f"`{name}`", *(figure(median(column)) for column in zip(*runs, strict=True))]
            )
    return table(["Arm", "Node", "Launch to ready (s)", "Resident memory (MB)"], rows)
