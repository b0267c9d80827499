# From a goal to the output.

from kinematics_core.control.state cimport State


cdef struct Outcome:
    double share  # of the goal that the QP took
    double deviation[6]  # the task velocity by which its answer differs from that share of the goal
    double progress  # how far the ramp got towards that answer, 0 to 1
    bint braked  # no answer left room to stop


# Fills `state.bounds` with every limit's rows. Needs `state.task` linearised at `state.q`.
cdef void open_bounds(State* state) nogil
# Needs `state.goal` and the bounds. Leaves in `state.memory.last` an output whose stop was found clear, or
# else a step of braking.
cdef void resolve(State* state, bint towards_pose, Outcome* outcome) nogil
# Leaves there a step of the quickest stop that slows all joints together. `state.q` may be NULL.
cdef void brake(State* state) nogil
