"""How the arm yields and presses."""

from dataclasses import dataclass

from kinematics_core.differential.task import Rows, row_indices
from kinematics_core.errors import InputError
from kinematics_core.validation import as_array, as_positive, check_choice


@dataclass(frozen=True)
class Compliance:
    """The settings of `Supervisor.guide` and `Supervisor.press`. A pair is (linear, angular).

    Attributes:
        axes: The components along which a guided arm yields, named as a controller's `rows` are.
        axes_in: "base" or "tool": the axes that those refer to.
        stiffness: Of the spring that brings a guided tool back, in N/m and N m/rad. 0 is no spring.
        damping: The push that moves a guided tool at unit speed, in N s/m and N m s/rad.
        dead_band: A smaller push moves nothing, in N and N m. From twice this, the whole push counts.
        approach_speed: How fast a press looks for its surface, in m/s.
        press_distance: How far it looks, in m.
        timeout: When a wrench is stale, in s.
    """

    axes: Rows = "pose"
    axes_in: str = "base"
    stiffness: tuple[float, float] = (0.0, 0.0)
    damping: tuple[float, float] = (150.0, 6.0)
    dead_band: tuple[float, float] = (3.2, 0.3)
    approach_speed: float = 0.0045
    press_distance: float = 0.05
    timeout: float = 0.1

    def __post_init__(self) -> None:
        row_indices(self.axes)
        check_choice(self.axes_in, ("base", "tool"), "axes_in")
        for name in ("stiffness", "damping", "dead_band"):
            pair = as_array(getattr(self, name), (2,), name).tolist()
            object.__setattr__(self, name, tuple(as_positive(x, name, zero=name != "damping") for x in pair))
        for name in ("approach_speed", "press_distance", "timeout"):
            object.__setattr__(self, name, as_positive(getattr(self, name), name))


def check_compliance(value: object) -> Compliance:
    if not isinstance(value, Compliance):
        raise InputError(f"compliance must be a Compliance, but is {value!r:.80}")
    return value
