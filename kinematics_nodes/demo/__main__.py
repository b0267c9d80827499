"""Start the simulated arm and the nodes as separate processes, and run the scenarios against them."""

from __future__ import annotations

import os
import signal
import sys
import tempfile
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_core.remedies import respelt
from kinematics_nodes.base.robots import load_config, load_robot, pick_chain
from kinematics_nodes.demo.arm import drive, is_valid, wait_for_rest
from kinematics_nodes.demo.client import Client
from kinematics_nodes.demo.findings import Error, ScenarioError
from kinematics_nodes.demo.isolation import free_domain, stay_on_this_machine
from kinematics_nodes.demo.lines import can_hold_orientation
from kinematics_nodes.demo.options import parse_options
from kinematics_nodes.demo.scenarios import SCENARIOS, WITH_PHYSICS
from kinematics_nodes.demo.system import NODES, System
from kinematics_nodes.sim_arm.posture import home_posture, load_cell

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def check(client: Client, chain: kc.Chain, cell: kc.Cell | None, physics: str) -> bool:
    passed, start = True, wait_for_rest(client, chain)
    home = home_posture(chain)
    is_singular = can_hold_orientation(chain, home) and not can_hold_orientation(chain, start)
    if (
        cell is None
        and (is_singular or not is_valid(client, chain, start))
        and np.abs(home - start).max() > 0.01
    ):
        print("The arm starts at a singularity or in a collision, so it first goes to a better posture")
        drive(client, chain, home)
    for number, scenario in enumerate(WITH_PHYSICS if physics == "mujoco" else SCENARIOS, start=1):
        print(f"\n{number}. {scenario.__doc__}")
        for finding in scenario(client, chain, cell):
            print(f"   {finding}")
            passed &= not isinstance(finding, Error) or finding.passed
    return passed


def stay_up(system: System, client: Client, options: Namespace) -> None:
    print(f"\nThe nodes stay up. To talk to them: ROS_DOMAIN_ID={system.domain} .venv/bin/python")
    if not options.no_viewer:
        print(f"The viewer is at {system.start_viewer(client, options.hold_timeout)}")
    try:
        print("Ctrl-C stops everything.")
        client.wait_until(lambda: False, timeout=float("inf"))
    except KeyboardInterrupt:
        print()


def demonstrate(options: Namespace) -> bool:
    robot: dict[str, Any] = {
        "urdf": options.urdf or ("" if options.moveit_config else "ur10"),
        "moveit_config": options.moveit_config,
        "xacro_args": options.xacro_args,
        "base_link": options.base,
        "tip_link": options.tip,
        "srdf": options.srdf,
        **({"packages": options.package} if options.package else {}),
    }
    config = load_config(robot)
    if config is not None:
        print(config)
    chain = pick_chain(load_robot(robot["urdf"], robot), robot)
    robot["tip_link"] = chain.tip  # so that no node repeats a doubt about the tip
    cell = load_cell(chain.robot, {**robot, "cell": options.cell})
    print(f"Robot {chain.robot.name}: {chain.dof} joints, from {chain.base} to {chain.tip}")
    stay_on_this_machine()
    with ExitStack() as stack:
        wanted = os.environ.get("ROS_DOMAIN_ID", "")
        domain = stack.enter_context(free_domain(int(wanted) if wanted.isdecimal() else None))
        os.environ["ROS_LOG_DIR"] = folder = stack.enter_context(tempfile.TemporaryDirectory())
        system = System(chain, robot, options.cell, domain, Path(folder))
        stack.callback(system.stop)
        print(f"Starting {', '.join(NODES)} on ROS domain {domain}, which nothing else here uses")
        system.start(options.physics, options.command_type)
        client = Client(domain, watch=system.check_alive)
        stack.callback(client.close)
        try:
            passed = check(client, chain, cell, options.physics)
        except (ScenarioError, TimeoutError) as error:
            print(f"   WRONG: {error}")
            passed = False
        print("\nAll checks passed." if passed else f"\n{system.logs()}\nThe checks FAILED.")
        if passed and not options.check and sys.stdin.isatty() and sys.stdout.isatty():
            stay_up(system, client, options)
        return passed


def _with_our_options(error: Exception) -> str:
    """The demo takes the options of the `kinematics` command, but for its xacro arguments."""
    return respelt(error, "command").replace("`--arg ", "`--xacro-args ")


def interrupt_once(*_: object) -> None:
    """Later signals must not cut the clean-up short."""
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def main() -> int | str:
    options = parse_options()
    for number in _STOP_SIGNALS:
        signal.signal(number, interrupt_once)
    try:
        return 0 if demonstrate(options) else 1
    except (kc.KinematicsError, ScenarioError) as error:
        return f"error: {_with_our_options(error)}"
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as under `| head`
        return 141


if __name__ == "__main__":
    sys.exit(main())
