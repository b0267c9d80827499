"""A node that checks its parameters, throttles its complaints, and outlives its callbacks' exceptions."""

from __future__ import annotations

import difflib
import math
import time
import traceback
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar, cast

from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from kinematics_core import KinematicsError
from kinematics_core.remedies import respelt
from kinematics_nodes.base.listening import Listener
from kinematics_nodes.base.parameters import ParameterRule
from kinematics_nodes.base.private_rclpy import parameter_overrides

Value = TypeVar("Value")

_LOG_PERIOD = 5.0  # s; often enough to be seen, too seldom to bury other lines
_MOST_LOG_KEYS = 256  # bounds the memory that ever new complaints can take
_NEAR_MISS = 0.85  # difflib's ratio for about one wrong letter in seven


class GuardedNode(Node):
    """The part of `ArmNode` that knows nothing of robots.

    `settings` maps each parameter declared with `parameter` to its checked, current value.
    Until the node is `ready`, a change only updates `settings`.
    """

    def __init__(self, name: str) -> None:
        self.ready = False
        self.settings: dict[str, Any] = {}
        self.rules: dict[str, ParameterRule] = {}
        self._quiet_until: dict[str, float] = {}
        self._showing = False
        super().__init__(name)
        self.overrides = parameter_overrides(self)
        self.add_on_set_parameters_callback(self._set_parameters_checked)

    def on_parameters(self, settings: dict[str, Any]) -> None:
        """Apply a change of live parameters, given all values. Raise a KinematicsError to refuse it."""

    def on_error(self, error: Exception) -> None:
        """React to a callback's exception, which has been logged. A node that moves an arm stops it here."""

    def parameter(
        self,
        name: str,
        default: Value,
        description: str,
        *,
        minimum: float = -math.inf,
        maximum: float = math.inf,
        choices: Sequence[str] = (),
        items: type = float,
        length: int | None = None,
        live: bool = False,
        shown: bool = False,
    ) -> Value:
        """Declare a parameter of its default's type, and return its value.

        A list's items are of type `items` where the default is empty. Numbers must be finite.
        Only a `live` parameter can change while the node runs. Only the node changes a `shown` one.
        """
        sample = (default[0] if default else items()) if isinstance(default, list) else default
        rule = ParameterRule(
            name, default, description, type(sample), minimum, maximum, choices, length, live
        )
        # Checked ahead of rclpy, whose own refusals name no remedy.
        value = rule.check(self.overrides.get(name, default))
        self.declare_parameter(name, value, rule.descriptor(writable=shown), ignore_override=True)
        self.rules[name], self.settings[name] = rule, value
        return cast(Value, value)

    def show_parameter(self, name: str, value: Any) -> None:
        """Let clients read back what a `shown` parameter came to, such as the text of a file."""
        self._showing = True
        try:
            self.set_parameters([Parameter(name, value=value)])
        finally:
            self._showing = False

    def seconds(self) -> float:
        """Return the time to measure durations by: simulated time if it is in use, else a steady clock."""
        clock = cast(Any, self.get_clock())
        return float(clock.now().nanoseconds) * 1e-9 if clock.ros_time_is_active else time.monotonic()

    def warn(self, text: str, *, key: str | None = None, period: float = _LOG_PERIOD) -> None:
        """Log a warning at most once a `period` (s; inf: once) for each `key`, by default its words."""
        if self._is_due(text, key, period):
            self.get_logger().warning(respelt(text, "node"))

    def inform(self, text: str, *, key: str | None = None, period: float = _LOG_PERIOD) -> None:
        """As `warn`, for what is no fault."""
        if self._is_due(text, key, period):
            self.get_logger().info(text)

    def report(self, error: Exception) -> None:
        """Log an exception and call `on_error`: bad input as one line, anything else with its traceback."""
        if isinstance(error, KinematicsError):
            self.warn(respelt(error, "node"))
        else:
            trace = "".join(traceback.format_exception(error))
            if self._is_due(trace, None, _LOG_PERIOD):
                self.get_logger().error(f"unexpected error; the node carries on\n{trace}")
        try:
            self.on_error(error)
        except Exception:
            self.warn(f"could not react to an error\n{traceback.format_exc()}")

    def warn_of_misspelt_parameters(self, names: Iterable[str]) -> None:
        """Name the given parameters that nearly match one of ours. Others may be meant for another node."""
        for given in sorted(names):
            if not self.has_parameter(given):
                for match in difflib.get_close_matches(given, self.rules, n=1, cutoff=_NEAR_MISS):
                    self.get_logger().warning(f"there is no parameter {given!r}; did you mean {match!r}?")

    def listen(
        self, kind: Any, topic: str, callback: Callable[[Any], Any], depth: int, best_effort: bool = False
    ) -> Listener:
        """Subscribe so that both reliable and best-effort publishers are heard."""
        return Listener(self, kind, topic, callback, depth, best_effort)

    def create_subscription(self, msg_type: Any, topic: str, callback: Any, *args: Any, **kwargs: Any) -> Any:
        return super().create_subscription(msg_type, topic, self._guarded(callback), *args, **kwargs)

    def create_timer(self, timer_period_sec: float, callback: Any, *args: Any, **kwargs: Any) -> Any:
        return super().create_timer(timer_period_sec, self._guarded(callback), *args, **kwargs)

    def create_service(self, srv_type: Any, srv_name: str, callback: Any, **kwargs: Any) -> Any:
        # After an exception the client gets a blank response, rather than none.
        return super().create_service(
            srv_type, srv_name, self._guarded(callback, srv_type.Response), **kwargs
        )

    def _guarded(
        self, callback: Callable[..., Any], fallback: Callable[[], Any] = lambda: None
    ) -> Callable[..., Any]:
        def guarded(*args: Any) -> Any:
            try:
                return callback(*args)
            except Exception as error:
                self.report(error)
                return fallback()

        return guarded

    def _is_due(self, text: str, key: str | None, period: float) -> bool:
        if key is None:  # the same complaint with other figures is still the same complaint
            key = "".join(filter(str.isalpha, text))
        now = time.monotonic()
        if now < self._quiet_until.get(key, -math.inf):
            return False
        if len(self._quiet_until) >= _MOST_LOG_KEYS:
            self._quiet_until = {old: end for old, end in self._quiet_until.copy().items() if end > now}
            if len(self._quiet_until) >= _MOST_LOG_KEYS:
                return False
        self._quiet_until[key] = now + period
        return True

    def _set_parameters_checked(self, parameters: list[Parameter]) -> SetParametersResult:
        if self._showing:
            return SetParametersResult(successful=True)
        for new in parameters:
            if new.name in self.rules and not self.rules[new.name].live:
                return SetParametersResult(
                    successful=False, reason=f"{new.name} is read-only; restart the node"
                )
        try:
            changes = {
                new.name: self.rules[new.name].check(new.value)
                for new in parameters
                if new.name in self.rules
            }
            if changes and self.ready:
                self.on_parameters({**self.settings, **changes})
        except KinematicsError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.settings.update(changes)
        return SetParametersResult(successful=True)
