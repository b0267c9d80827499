# Goals at and near singularities. Both functions need the task linearised.

from kinematics_core.control.state cimport State, Task


# Moves the part of x that lies in damped directions into `lost`. Needs `task.singular`.
cdef void split_off_lost(const Task* task, double* x, double* lost) nogil
# Fills the goal's rates and share for `state.goal.x`. If the arm is `stuck`, they may be a way out.
cdef void aim_at_task(State* state, bint stuck) nogil
