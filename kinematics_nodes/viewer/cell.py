"""Load and save the cell, by the services of the node that keeps the planning scene."""

from __future__ import annotations

import warnings
from functools import partial
from pathlib import Path
from typing import Any

from moveit_msgs.srv import LoadGeometryFromFile, SaveGeometryToFile

import kinematics_core as kc
from kinematics_nodes.base import ArmNode
from kinematics_nodes.base.robots import parse_packages
from kinematics_nodes.viewer import markup
from kinematics_nodes.viewer.outcome import Outcome
from kinematics_nodes.viewer.server import LocalServer

_SUFFIXES = (".yaml", ".yml", ".scene")


class CellFile:
    def __init__(self, node: ArmNode, server: LocalServer, outcome: Outcome) -> None:
        self._node, self._outcome = node, outcome
        self._loader = node.create_client(LoadGeometryFromFile, "load_geometry_from_file")
        self._saver = node.create_client(SaveGeometryToFile, "save_geometry_to_file")
        self._may_replace: Path | None = None
        gui = server.gui
        with gui.add_folder("Cell"):
            gui.add_html(markup.PAIR)
            for label, action in (("Load the cell", self._load), ("Save the cell", self._save)):
                gui.add_button(label, color=markup.BUTTON).on_click(
                    server.deferred(partial(self._try, action))
                )
            self._name = gui.add_text("File", node.settings["cell"] or "cell.yaml")

    def _try(self, action: Any, _: Any) -> None:
        try:
            path = Path(self._name.value.strip()).expanduser().absolute()
            if path.suffix.lower() not in _SUFFIXES:
                raise kc.InputError(
                    f"a cell's file must end in {', '.join(_SUFFIXES[:-1])} or {_SUFFIXES[-1]}"
                )
            action(path)
        except (kc.KinematicsError, OSError, ValueError, RuntimeError) as error:
            self._outcome.say(f"The cell is as it was: {error}", markup.WARN)

    def _load(self, path: Path) -> None:
        with warnings.catch_warnings():  # the service says only yes or no, so the reason is found here
            warnings.simplefilter("ignore", kc.ModelWarning)
            kc.read_cell(path, self._node.robot, parse_packages(self._node.settings["packages"]))
        self._ask(self._loader, path, "Loaded")

    def _save(self, path: Path) -> None:
        if path.exists() and path != self._may_replace:
            self._may_replace = path
            self._outcome.say(f"{path} exists. Press Save again to replace it.", markup.WARN)
        else:
            self._may_replace = None
            self._ask(self._saver, path, "Saved")

    def _ask(self, client: Any, path: Path, done: str) -> None:
        def on_reply(future: Any) -> None:
            if future.result() is not None and future.result().success:
                self._outcome.say(f"{done} {path}.")
            else:
                self._outcome.say(f"Not {done.lower()}: {path}; the log of ik_server says why.", markup.WARN)

        if not client.service_is_ready():
            raise kc.KinematicsError(f"nothing serves {client.srv_name}; is ik_server running?")
        client.call_async(client.srv_type.Request(file_path_and_name=str(path))).add_done_callback(on_reply)
