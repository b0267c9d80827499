"""A slider for each joint, which follows the arm and can drag it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_core.differential.task import arm_length, slides
from kinematics_core.validation import Array
from kinematics_nodes.viewer import markup
from kinematics_nodes.viewer.server import LocalServer

_LEFT_ALONE = 1.0  # s after a drag, before a slider follows the arm again
_DEGREE_STEP, _METRE_STEP = 0.1, 0.001


class JointSliders:
    """`on_drag` gets a joint's index and the position asked for. With None, the sliders only show."""

    def __init__(
        self, server: LocalServer, chain: kc.Chain, on_drag: Callable[[int, float], None] | None
    ) -> None:
        self._chain, self._on_drag = chain, on_drag
        self._per_unit = np.where(slides(chain), 1.0, math.degrees(1.0))
        self._steps = np.where(slides(chain), _METRE_STEP, _DEGREE_STEP)
        self._reach = np.where(slides(chain), arm_length(chain), math.pi)  # shown of an endless joint
        self._dragged, self._touched = -1, -math.inf
        self._captions: list[Any] = []
        self._sliders: list[Any] = []
        server.gui.add_html(markup.SLIDERS)
        for index, joint in enumerate(chain.joints):
            low, high = self._range(index, joint.rest)
            self._captions.append(server.gui.add_html(""))
            slider = server.gui.add_slider(
                f"Drag {joint.name}",
                low,
                high,
                float(self._steps[index]),
                low,
                marks=(),
                disabled=on_drag is None,
            )
            server.on_edit(slider, partial(self._on_update, index))
            self._sliders.append(slider)

    def update(self, q: Array | None, following_drag: bool) -> None:
        if following_drag:
            self._touched = time.monotonic()
        held = self._dragged if time.monotonic() - self._touched < _LEFT_ALONE else -1
        for index, (joint, slider) in enumerate(zip(self._chain.joints, self._sliders, strict=True)):
            self._captions[index].content = markup.position(joint, None if q is None else float(q[index]))
            if q is not None and index != held:
                slider.min, slider.max = self._range(index, float(q[index]))
                shown = round(q[index] * self._per_unit[index], 3)
                slider.value = float(min(max(shown, slider.min), slider.max))

    def _range(self, index: int, position: float) -> tuple[float, float]:
        """Return the slider's ends. Those of an endless joint move with it, a turn at a time."""
        joint, reach = self._chain.joints[index], float(self._reach[index])
        middle = 2 * reach * round(position / (2 * reach))
        low = joint.lower if math.isfinite(joint.lower) else min(middle, joint.upper) - reach
        high = joint.upper if math.isfinite(joint.upper) else max(middle, joint.lower) + reach
        step, per_unit = float(self._steps[index]), float(self._per_unit[index])
        return round(low * per_unit / step) * step, max(
            round(high * per_unit / step), round(low * per_unit / step) + 1
        ) * step

    def _on_update(self, index: int, value: float) -> None:
        if self._on_drag is not None:
            self._dragged, self._touched = index, time.monotonic()
            self._on_drag(index, value / self._per_unit[index])
