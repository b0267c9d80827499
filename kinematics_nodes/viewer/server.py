"""viser's server, kept to this machine and to its own page."""

from __future__ import annotations

import contextlib
import io
import json
import logging
import socket
from collections import deque
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any

import numpy as np
import viser
from viser._messages import RunJavascriptMessage

from kinematics_nodes.base import ArmNode

_HOST = "127.0.0.1"
_OWN_NAMES = (_HOST, "localhost")


class LocalServer(viser.ViserServer):
    """Serves on loopback, and hands the page's events from viser's thread to the node's."""

    def __init__(self, node: ArmNode) -> None:
        self._node = node
        self._events: deque[Callable[[], None]] = deque(maxlen=1000)
        wanted = node.settings["port"]
        with contextlib.redirect_stdout(io.StringIO()):  # viser's banner
            super().__init__(_HOST, wanted if _is_free(wanted) else 0, verbose=False)
        self.address = f"http://{_HOST}:{self.get_port()}"
        self._websock_server._client_connect_cb.insert(0, self._refuse_other_sites)
        logging.getLogger("websockets.server").addFilter(_is_no_refusal)
        if wanted not in (0, self.get_port()):
            node.warn(
                f"port {wanted} is taken or not allowed, so the page is on port {self.get_port()}; "
                "the parameter port chooses another"
            )

    def deferred(self, action: Callable[[Any], None]) -> Callable[[Any], Coroutine[Any, Any, None]]:
        """Return a callback for viser that leaves `action` to `run_events`."""

        async def callback(event: Any) -> None:  # viser runs coroutines in order, and functions in a pool
            self._events.append(partial(action, event))

        return callback

    def on_edit(self, field: Any, action: Callable[[Any], None]) -> None:
        """Leave to `run_events` each value that a user enters. It is read before we can replace it."""

        @field.on_update
        async def _(event: Any) -> None:
            if event.client is not None and np.isfinite(field.value).all():
                self._events.append(partial(action, field.value))

    def set_title(self, title: str) -> None:
        """viser has no setting for the title of the browser's tab."""
        self.run_script(f"document.title = {json.dumps(title)}")

    def run_script(self, source: str) -> None:
        """Have every page run this, now or when it connects."""
        self._websock_server.queue_message(RunJavascriptMessage(source=source))

    def run_events(self) -> None:
        while self._events:
            self._events.popleft()()

    def stop(self) -> None:
        with contextlib.redirect_stdout(io.StringIO()):  # viser's farewell
            super().stop()

    def request_share_url(self, verbose: bool = True) -> None:
        """Refuse to open viser's tunnel to the internet, which any client can ask for."""

    def _refuse_other_sites(self, client: Any) -> None:
        """A browser lets any site open a websocket to loopback, but names that site in `Origin`.

        This runs before viser reads the client's first message, and the exception ends the connection.
        """
        server: Any = self._websock_server
        headers = server._live_connections[client.client_id].request.headers
        own = [f"http://{host}" for host in headers.get_all("Host") if host.partition(":")[0] in _OWN_NAMES]
        if not set(headers.get_all("Origin")) <= set(own):
            del server._live_connections[client.client_id], server._client_state_from_id[client.client_id]
            self._node.warn(f"refused a connection from another site's page; open {self.address}")
            raise ConnectionRefusedError


def element_id(button: Any) -> str:
    """Return the id of a button's element in the page."""
    return str(button._impl.uuid)


def _is_free(port: int) -> bool:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError:
        return False
    return True


def _is_no_refusal(record: logging.LogRecord) -> bool:
    return not (record.exc_info and record.exc_info[0] is ConnectionRefusedError)
