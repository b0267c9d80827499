# The search for another posture.

from kinematics_core.control.state cimport Command, State


# Needs a command with a target. Does a few iterations, and is true once, when `memory.detour.posture` reaches
# the target within the limits. The way there is not checked. A search that runs out is false.
cdef bint finds_detour(State* state, const Command* command) nogil
