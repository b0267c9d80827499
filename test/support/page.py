"""A client of the viewer that speaks viser's websocket protocol as the page does, and draws nothing."""

import html
import re
import threading
from contextlib import suppress

import msgspec
import viser
import zstandard
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

CAMERA = {
    "wxyz": (1, 0, 0, 0),
    "position": (1, 1, 1),
    "look_at": (0, 0, 0),
    "up_direction": (0, 0, 1),
    "fov": 1.0,
    "near": 0.1,
    "far": 10.0,
    "image_height": 100,
    "image_width": 100,
}


def address_of(viewer):
    return re.search(r"the page is at (\S+)", viewer.log)[1]


class Page:
    """`gui` maps ids, and `scene` names, to the current properties."""

    def __init__(self, ros, viewer, origin=None):
        self._ros, self.gui, self.scene = ros, {}, {}
        address = address_of(viewer)
        self.socket = connect(
            address.replace("http", "ws"),
            origin=origin or address,
            subprotocols=[f"viser-v{viser.__version__}"],
            max_size=None,
            open_timeout=60,
        )
        self.reader = threading.Thread(target=self._read, daemon=True)
        self.reader.start()
        with suppress(ConnectionClosed):
            self.send("ViewerCameraMessage", **CAMERA)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()

    def send(self, kind, **fields):
        self.socket.send(msgspec.msgpack.encode({"type": kind, **fields}))

    @property
    def html(self):
        return "".join(props.get("content", "") for props in self.gui.copy().values())

    @property
    def text(self):
        return html.unescape(re.sub(r"(<style>.*?</style>|<[^>]*>)+", " ", self.html, flags=re.S))

    def wait_for_text(self, text):
        self._wait(lambda: text in self.text, f"the page to say {text!r}")

    def _wait(self, condition, what):
        try:
            return self._ros.wait_until(condition, what)
        except TimeoutError as error:
            raise TimeoutError(f"{error}; it says {self.text[:600]!r}") from None

    def controls(self):
        """{label: id} of those that are visible."""
        shown = [(key, props) for key, props in self.gui.copy().items() if props.get("visible")]
        return {props["label"]: key for key, props in shown if props.get("label")}

    def find(self, label):
        def search():
            controls = self.controls()
            return controls.get(label) or next((key for text, key in controls.items() if label in text), None)

        return self._ros.wait_until(search, f"the control {label!r}")

    def set(self, label, value=True):
        """Give a control a value; a button's is a click."""
        key = self.find(label)
        self.gui[key]["value"] = value  # the server does not echo it
        self.send("GuiUpdateMessage", uuid=key, updates={"value": value})

    def value(self, label):
        return self.gui[self.find(label)]["value"]

    def hold_until(self, label, condition):
        """Say that the button is held until `condition` holds, and never that it is released."""
        key = self.find(label)

        def hold():
            self.send("GuiButtonHoldMessage", uuid=key, frequency=self.gui[key]["_hold_callback_freqs"][0])
            return condition()

        return self._wait(hold, f"holding {label!r} to take effect")

    def status(self):
        """The status line's level and its text."""
        found = re.search(r'class="ak-state (\w+).*?<b>(.*?)</b>', self.html)
        return (found[1], html.unescape(found[2])) if found else ("", "")

    def red_links(self):
        return sum(props["visible"] for name, props in self.scene.copy().items() if name.endswith("_hit"))

    def objects(self):
        """The positions of the scene's objects."""
        frames = [props for name, props in self.scene.copy().items() if re.fullmatch(r"/object\d+", name)]
        return [props.get("position") for props in frames]

    def ghost_labels(self):
        return [props["text"] for props in self.scene.copy().values() if "text" in props and props["visible"]]

    def _read(self):
        with suppress(ConnectionClosed):
            for frame in self.socket:
                size, packed = (int.from_bytes(frame[start : start + 8], "little") for start in (0, 8))
                batch = msgspec.msgpack.decode(zstandard.decompress(frame[16 : 16 + packed], size))
                for message in batch["messages"]:
                    if message["type"] == "RemoveSceneNodeMessage":
                        for name in [x for x in self.scene if f"{x}/".startswith(message["name"] + "/")]:
                            del self.scene[name]
                        continue
                    table, key = (self.gui, "uuid") if "uuid" in message else (self.scene, "name")
                    if key in message:
                        props = table.setdefault(message[key], {"visible": table is self.scene})
                        props.update({**message, **message.get("props", {}), **message.get("updates", {})})
