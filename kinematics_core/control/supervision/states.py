"""The supervisor's states, the ways between them, and the latch that holds a fault."""

from enum import Enum, auto
from math import inf

from kinematics_core.control.supervision.commands import Command


class Phase(Enum):
    """What is being sent to the drive."""

    IDLE = auto()  # nothing
    MOVING = auto()  # the command
    STOPPING = auto()  # braking along the path, which a new command ends
    HALTING = auto()  # braking, during which commands are dropped
    RELIEVING = auto()  # a blocked arm's position command, on its way back to the arm
    HOLDING = auto()  # the stop, until the arm is seen at rest
    GIVING_WAY = auto()  # braking, and then nothing, because something else drives the arm

    @property
    def public_name(self) -> str:
        return self.name.lower() if self in (Phase.IDLE, Phase.MOVING, Phase.HOLDING) else "stopping"


class Event(Enum):
    COMMAND = auto()  # there is a command to follow
    NO_COMMAND = auto()
    HALT = auto()  # a stop was asked for, or a fault was found
    STOPPED = auto()  # the rates are zero
    RELIEVE = auto()  # the position command presses on something
    DRIVEN_AWAY = auto()  # the arm leaves its position command
    LET_GO = auto()  # the arm rests, or something else has taken the drive over


_P, _E = Phase, Event
# An event that a phase does not list leaves it as it is.
TRANSITIONS: dict[Phase, dict[Event, Phase]] = {
    _P.IDLE: {_E.COMMAND: _P.MOVING},
    _P.MOVING: {_E.NO_COMMAND: _P.STOPPING, _E.HALT: _P.HALTING, _E.LET_GO: _P.IDLE},
    _P.STOPPING: {_E.COMMAND: _P.MOVING, _E.HALT: _P.HALTING, _E.STOPPED: _P.HOLDING, _E.LET_GO: _P.IDLE},
    _P.HALTING: {_E.STOPPED: _P.HOLDING, _E.LET_GO: _P.IDLE},
    _P.RELIEVING: {
        _E.COMMAND: _P.MOVING,
        _E.HALT: _P.HALTING,
        _E.STOPPED: _P.HOLDING,
        _E.DRIVEN_AWAY: _P.GIVING_WAY,
        _E.LET_GO: _P.IDLE,
    },
    _P.HOLDING: {
        _E.COMMAND: _P.MOVING,
        _E.RELIEVE: _P.RELIEVING,
        _E.DRIVEN_AWAY: _P.GIVING_WAY,
        _E.LET_GO: _P.IDLE,
    },
    _P.GIVING_WAY: {_E.STOPPED: _P.IDLE, _E.LET_GO: _P.IDLE},
}


class Machine:
    """The present phase, and the time at which it began."""

    def __init__(self) -> None:
        self.phase, self.since = Phase.IDLE, -inf

    def on(self, event: Event, now: float) -> None:
        if (phase := TRANSITIONS[self.phase].get(event)) is not None:
            self.phase, self.since = phase, now


class Latch:
    """A fault, which outlasts the phases: it holds until the operator lets go of the command that met it."""

    def __init__(self) -> None:
        self.fault, self.asked, self.asked_to_feel = "", -inf, -inf
        self._refused = self._last = Command()

    def trip(self, fault: str) -> None:
        self.fault, self._refused = f"{fault}; let go of the controls, or reset", self._last

    def hear(self, now: float, command: Command) -> None:
        if command.feels:  # a zero twist beside it is no letting go
            self.asked_to_feel = now
            return
        if self.fault and (not command.moves or command.opposes(self._refused)):
            self.asked = -inf
        elif command.moves:
            self.asked = now
        if command.moves:
            self._last = command

    def is_let_go(self, now: float, silence: float) -> bool:
        return bool(self.fault) and now - max(self.asked, self.asked_to_feel) > silence
