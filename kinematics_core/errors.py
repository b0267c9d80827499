"""The library's exceptions. Each message names the cause and the remedy."""


class KinematicsError(Exception):
    """Base of every error that the library raises for misuse."""


class InputError(KinematicsError, ValueError):
    """An argument has the wrong shape, type or value."""


class ModelError(KinematicsError, ValueError):
    """A robot description cannot be read, or describes no usable robot."""


class UnknownNameError(KinematicsError, LookupError):
    """The robot has no link, joint or group of that name."""


class SingularityError(KinematicsError, ArithmeticError):
    """An exact inverse was asked for where there is none."""


class ImmutableError(KinematicsError, AttributeError):
    """A robot or a chain was assigned to."""


class NotAChainError(InputError, AttributeError):
    """A whole robot was used where one of its chains is needed."""


class ModelWarning(UserWarning):
    """A robot description is legal, but probably not what its author meant."""


class RepresentationSingularityError(SingularityError):
    """A way of writing orientations, such as Euler angles, is singular here; the arm may be regular."""
