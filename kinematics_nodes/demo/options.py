"""The demo's command line. It imports nothing of ours, so that `--help` needs no set-up."""

import argparse


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/demo",
        description="Start a simulated arm and the three nodes, then check IK, jogging, statics "
        "and planning as a ROS client, and with MuJoCo pressing too. At a terminal it stays up, with the "
        "viewer, until Ctrl-C. All traffic stays on this machine.",
        epilog="example: scripts/demo --check --urdf my_arm.urdf --tip tool0",
    )
    parser.add_argument(
        "--check", action="store_true", help="exit after the checks, with status 1 if any fails"
    )
    parser.add_argument(
        "--urdf",
        default="",
        metavar="FILE",
        help="a URDF, xacro or DH file, or a bundled arm (default: ur10)",
    )
    parser.add_argument(
        "--moveit-config", default="", metavar="PACKAGE", help="a *_moveit_config package, by name or folder"
    )
    parser.add_argument(
        "--cell", default="", metavar="FILE", help="a cell file, with the objects round the arm"
    )
    parser.add_argument(
        "--base", default="", metavar="LINK", help="the chain's first link (default: the root)"
    )
    parser.add_argument("--tip", default="", metavar="LINK", help="the chain's last link (default: the tool)")
    parser.add_argument("--xacro-args", default="", metavar="ARGS", help="as in 'ur_type:=ur5e name:=ur'")
    parser.add_argument("--srdf", default="", metavar="FILE", help="an SRDF, for the links that may touch")
    parser.add_argument(
        "--package", action="append", metavar="NAME=FOLDER", help="where package://NAME is; may be repeated"
    )
    parser.add_argument(
        "--physics",
        choices=("ideal", "mujoco"),
        default="ideal",
        help="massless joints (default), or servos that carry the arm's weight among solid objects",
    )
    parser.add_argument(
        "--command-type",
        choices=("velocity", "position", "trajectory"),
        default="velocity",
        help="what the twist controller sends to the arm (default: velocity)",
    )
    parser.add_argument("--no-viewer", action="store_true", help="stay up without the browser view")
    parser.add_argument(
        "--hold-timeout",
        type=float,
        default=0.25,
        metavar="SECONDS",
        help="how long the view's held button counts without a word from the page; raise it if jogs stutter",
    )
    options = parser.parse_args()
    if not 0.1 <= options.hold_timeout <= 5.0:
        parser.error("--hold-timeout must be from 0.1 to 5 seconds")
    return options


if __name__ == "__main__":
    parse_options()
