# The task's Jacobian A and its inverses. `linearise` comes first; the others read what it left in the Task.
# Vectors named x and y are task vectors, and `rates` have one entry for each joint.

from kinematics_core.compiled.frames cimport rotate, unrotate
from kinematics_core.control.state cimport State, Task
from kinematics_core.control.vectors cimport inner


cdef inline void to_task(const Task* task, const double* twist, double* x) nogil:
    cdef int i
    if task.tool_axes:
        unrotate(task.T, twist, x)
        unrotate(task.T, twist + 3, x + 3)
        twist = x
    for i in range(6):
        x[i] = task.scale[i] * twist[i]


cdef inline void to_base_axes(const Task* task, double* x) nogil:
    if task.tool_axes:
        rotate(task.T, x, x)
        rotate(task.T, x + 3, x + 3)


cdef inline void to_twist(const Task* task, const double* x, double* twist) nogil:
    cdef int i
    for i in range(6):
        twist[i] = x[i] / task.scale[i] if task.scale[i] else 0
    to_base_axes(task, twist)


cdef inline void transposed(const Task* task, const double* y, double* out) nogil:
    """out = A^T y."""
    cdef int j
    for j in range(task.model.dof):
        out[j] = inner(task.A + 6 * j, y, 6)


# Fills the pose, the Jacobians and the inverse or the eigenpairs at q.
cdef void linearise(Task* task, const double* q) nogil
# rates = A^T y, for the y that gives x, with singular values under `threshold` damped.
cdef void damped_rates(const Task* task, const double* x, double threshold, double* rates, double* y) nogil
# The least rates that give x, damped by the task's own threshold.
cdef void least_rates(const Task* task, const double* x, double* rates) nogil
# Fills B, dof x dof, with the inverse root of the weighted, damped A^T A. `scratch` is as large.
cdef void factor_weighted(const Task* task, double damping, double* scratch, double* B) nogil
# Solves that weighted problem for x, with `pull` added to its right side.
cdef void weighted_rates(const Task* task, const double* B, const double* x, const double* pull,
                         double* rates) nogil
# Reduces x to what the arm has the joints for.
cdef void keep_possible(State* state, double* x) nogil
# Reduces `rates` to the part that leaves the task still.
cdef void keep_self_motion(const Task* task, double* rates) nogil
# Fills `basis` with orthonormal self-motions, `stride` apart, and returns their number.
cdef int self_motions(const Task* task, int stride, double* basis) nogil
# The tool's acceleration at constant `rates`, in base axes.
cdef void bias_acceleration(const Task* task, const double* rates, double* out) nogil
# The second derivatives of the task along `direction`, dof x dof.
cdef void curvature(const Task* task, const double* direction, double* H) nogil
# The way from the tool to the 3x4 pose `target`, as a task vector.
cdef void task_error(const Task* task, const double* target, double* x) nogil
