"""Time this library against its peers, check every answer, and write tables and a chart."""

import argparse
import importlib
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from pathlib import Path

import kinematics_core as kc
from benchmarks import arms as arm_files
from benchmarks.contest import Contest, first_answer, hold
from benchmarks.environments import PEERS
from benchmarks.jobs import JOBS
from benchmarks.libraries import ONE_THREAD, OURS, ROOT, Library
from benchmarks.reference import Arm, Unavailable
from benchmarks.results import Results

# What has no peer, and the module whose `section` measures it.
SOLO = {
    "scaling": "benchmarks.scaling",
    "nearest": "benchmarks.nearest",
    "round_trip": "benchmarks.nodes.round_trip",
    "scene_round_trip": "benchmarks.nodes.scene_round_trip",
    "plan_round_trip": "benchmarks.nodes.plan_round_trip",
    "control_rate": "benchmarks.nodes.control_rate",
    "start_up": "benchmarks.nodes.start_up",
}
# What is measured on the robots of --scenes, and the module and function that do it.
IN_SCENES = {
    "clouds": ("benchmarks.clouds", "section"),
    "collisions": ("benchmarks.collisions", "queries"),
    "free_ik": ("benchmarks.collisions", "free_ik"),
    "near_pairs": ("benchmarks.collisions", "near_pairs"),
    "scene_scaling": ("benchmarks.scene_scaling", "section"),
}
ON_EVERY_ARM = {"nearest"}
EVERY_JOB = [*(job.name for job in JOBS), "first_answer", *IN_SCENES, *SOLO]


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benchmarks/run", description=__doc__)
    add, here = parser.add_argument, ROOT / "benchmarks"
    add("arms", nargs="*", help="bundled names (default: all), FILE, FILE:BASE:TIP, or folders of URDFs")
    add("--only", nargs="+", metavar="NAME", help="of those arms, the ones with these names")
    add("--jobs", nargs="+", choices=EVERY_JOB, default=EVERY_JOB, metavar="JOB", help=", ".join(EVERY_JOB))
    add("--peers", nargs="*", choices=PEERS, default=list(PEERS), metavar="PEER", help=", ".join(PEERS))
    add(
        "--prebuilt",
        nargs="*",
        default=["fanuc_crx10ial", "jaco2"],
        help="arms of ssik's own, for `branches`",
    )
    add("--scenes", type=Path, help="a folder of robots with meshes and problems, for the collision jobs")
    add("--cache", type=Path, default=here / ".cache", help="for the peers' environments and ssik's solvers")
    add("--output", type=Path, default=here / "results", help="for the tables and the chart")
    add("--fresh", action="store_true", help="time ssik's first answer again, which takes minutes an arm")
    add("--update", action="store_true", help="keep the figures in the output that this run does not repeat")
    add("--brief", action="store_true", help="print a line for each contest, and write nothing")
    add("--publish", action="store_true", help="also write the figures into docs/performance.md")
    return parser.parse_args()


def load_arms(names: list[str], only: list[str] | None, cache: Path) -> list[Arm]:
    arms: dict[str, Arm] = {}
    for source, base, tip in arm_files.described(names):
        if only and Path(source).stem not in only:
            continue
        try:
            arm = arm_files.load_arm(source, base, tip, cache)
        except (kc.KinematicsError, Unavailable) as error:
            sys.exit(f"{source}: {error}")
        if arm.name in arms:
            arm.name += f" ({len(arms) + 1})"
        arms[arm.name] = arm
    return list(arms.values()) or sys.exit("no arm is left; name the .urdf files, or check --only")


def contests(
    arms: list[Arm], libraries: Mapping[str, Library], options: argparse.Namespace
) -> Iterator[Contest]:
    jobs = {job.name: job for job in JOBS}
    for arm in arms:
        for job in jobs.values():
            wanted = job.name in options.jobs and arm.dof in job.joints
            if wanted and (not job.closed_form or libraries[OURS].ask("has_closed_form", arm)):
                yield hold(job, arm, libraries)
        # ssik loads an arm that has a closed form quickly; it is the others that take long.
        if (
            "first_answer" in options.jobs
            and arm.dof == 6
            and not libraries[OURS].ask("has_closed_form", arm)
        ):
            yield first_answer(arm, libraries, options.fresh)
    for name in options.prebuilt if "branches" in options.jobs and "ssik" in libraries else ():
        try:
            text = libraries["ssik"].ask("shipped_urdf", name)
        except Unavailable as reason:
            yield Contest("branches", f"ssik's {name}", 6, absent={"ssik": str(reason)})
            continue
        arm = arm_files.stored(f"ssik's {name}", text, options.cache, name)
        yield hold(jobs["branches" if arm.dof == 6 else "family"], arm, libraries)


def solo(name: str, arms: list[Arm], options: argparse.Namespace) -> str:
    """Measure on every arm, or on the first with six joints and the first with seven."""
    firsts = [next((arm for arm in arms if arm.dof == dof), None) for dof in (6, 7)]
    chosen = arms if name in ON_EVERY_ARM else [arm for arm in firsts if arm] or arms[:1]
    try:
        if name in IN_SCENES:
            module, function = IN_SCENES[name]
            return str(getattr(importlib.import_module(module), function)(options))
        more = [options.scenes and options.scenes.resolve()] if name.endswith("_round_trip") else []
        return str(importlib.import_module(SOLO[name]).section(chosen, *more))
    except (Unavailable, ImportError, kc.KinematicsError) as reason:
        return f"Not measured: {reason}."


def main() -> None:
    options = parse()
    options.cache = options.cache.resolve()
    os.environ.update(ONE_THREAD)
    arms = load_arms(options.arms, options.only, options.cache)
    resumed = options.update and (options.output / "results.json").exists()
    results = Results.read(options.output) if resumed else Results()
    save = (lambda _: None) if options.brief else results.save
    with ExitStack() as stack:
        names = [*options.peers, OURS]
        libraries = {name: stack.enter_context(closing(Library(name, options.cache))) for name in names}
        for contest in contests(arms, libraries, options):
            results.add(contest)
            print(contest.line(), flush=True)
            save(options.output)
    for name in (*IN_SCENES, *SOLO):
        if name in options.jobs:
            print(name, flush=True)
            results.tables[name.replace("_", " ")] = solo(name, arms, options)
            save(options.output)
    if options.brief:
        print(*results.tables.values(), sep="\n\n")
        return
    results.write(options.output)
    if options.publish:
        results.publish(options.output)
    print("", *results.sections().values(), f"Every figure, and the chart: {options.output}", sep="\n\n")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
