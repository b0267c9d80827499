# Tracking a pose.

from kinematics_core.control.state cimport Command, State


# Needs open bounds and a command with a target. Leaves the output in `state.memory.last`, and the report.
cdef void follow_pose(State* state, const Command* command) nogil
