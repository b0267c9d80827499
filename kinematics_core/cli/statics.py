"""`kinematics statics`."""

from argparse import Namespace
from typing import Any

import numpy as np

from kinematics_core.cli.arguments import (
    Commands,
    add_command,
    add_joint_positions,
    header,
    joint_positions,
    load_chain,
    numbers,
)
from kinematics_core.cli.forward import add_place, point_of
from kinematics_core.cli.output import Report, table
from kinematics_core.errors import InputError, ModelError
from kinematics_core.statics._gravity import gravity_torques
from kinematics_core.statics.capacity import max_payload
from kinematics_core.statics.torques import joint_torques


def add_statics(commands: Commands) -> None:
    examples = ["ur10 0 -45 60 0 90 0 --degrees --payload 5", "planar_2r 0 pi/2 --force 10 0 0 --no-gravity"]
    summary = "print the joint torques for gravity, a payload and a wrench, against their limits"
    parser = add_command(commands, "statics", summary, examples, statics)
    add_joint_positions(parser)
    add = parser.add_argument
    add("--force", nargs="+", metavar="N", help="x y z of the force that the tool exerts, in N")
    add("--moment", nargs="+", metavar="N", help="x y z of the moment that it exerts, in N m")
    add("--on-tool", action="store_true", help="they are exerted on the tool instead")
    add("--axes", metavar="LINK", help="the link whose axes they are in (default: the base)")
    add_place(parser)
    add("--payload", default="0", metavar="KG", help="a mass at the tip's origin")
    add("--gravity", nargs="+", metavar="N", help="x y z in m/s^2 (default: along -z of the root)")
    add(
        "--weightless",
        action="append",
        default=[],
        metavar="LINK",
        help="a link that weighs nothing",
    )
    add("--no-gravity", action="store_true", help="leave out all weight")


def statics(arguments: Namespace) -> Report:
    chain = load_chain(arguments)
    q = joint_positions(chain, arguments.q, arguments)
    wrench = np.concatenate(
        [numbers(vars(arguments)[part] or ["0 0 0"], f"--{part}", 3) for part in ("force", "moment")]
    )
    exerted = "on_tool" if arguments.on_tool else "by_tool"
    push = joint_torques(
        chain, q, wrench, link=arguments.link, axes=arguments.axes, point=point_of(arguments), exerted=exerted
    )
    weight: dict[str, Any] = {"payload": numbers([arguments.payload], "--payload", 1)[0]}
    weight["weightless"] = arguments.weightless
    if arguments.gravity:
        weight["gravity"] = numbers(arguments.gravity, "--gravity", 3)
    weighs = bool(weight["payload"] or arguments.gravity)
    if arguments.no_gravity and weighs:
        raise InputError("--no-gravity leaves out all weight; drop it, or drop --payload and --gravity")
    held, notes = None, []
    if not arguments.no_gravity:
        try:
            held = gravity_torques(chain, q, **weight)
        except ModelError as error:
            if weighs or not wrench.any():
                raise ModelError(str(error).replace("`weightless`", "--weightless options")) from None
            notes.append(f"Gravity is left out: {str(error).partition(';')[0].partition(': ')[2] or error}.")
    total = push if held is None else push + held
    share = np.where(np.isfinite(chain.max_effort), np.abs(total) / chain.max_effort, np.nan)
    data = {**header(chain, arguments), "wrench": wrench, "exerted": exerted, "wrench_torques": push}
    data.update(gravity_torques=held, torques=total, max_effort=chain.max_effort, share_of_limit=share)
    data["overloaded"] = [chain.joint_names[i] for i in np.flatnonzero(share > 1)]
    if data["overloaded"]:
        notes.append(f"Over the effort limit: {', '.join(data['overloaded'])}.")
    if held is not None and np.isfinite(chain.max_effort).all() and not wrench.any():
        spare = max_payload(chain, q, **weight)
        data["spare_payload"] = spare.value
        if spare.joint and not spare.overloaded:
            notes.append(f"Another {spare.value:.1f} kg would bring {spare.joint} to its effort limit.")
    columns = {"joint": chain.joint_names, "wrench": push, "gravity": held, "total": total}
    columns.update({"limit": chain.max_effort, "% of limit": 100 * share})
    shown: dict[str, Any] = {name: column for name, column in columns.items() if column is not None}
    title = (
        f"Torques that the motors give, in N m (N for a slide); the wrench is exerted {exerted[:2]} the tool"
    )
    sections = [title, table(zip(*shown.values(), strict=True), list(shown), 3), "\n".join(notes)]
    return Report({**data, "notes": notes}, "\n\n".join(sections))
