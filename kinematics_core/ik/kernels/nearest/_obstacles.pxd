from kinematics_core.collision._cell cimport Cell, Contact
from kinematics_core.ik.kernels.nearest._nearest cimport Answer
from kinematics_core.ik.kernels.data.plan cimport Plan
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


cdef struct Obstacles:
    # What `Problem.obstacles` points to.
    const Cell* cell
    double* poses
    Contact contact  # the last that was found
    bint touched  # `contact` is that of an earlier solution of the same target
    bint hopeless  # that contact is the same at every solution


cdef bint is_free(const Problem* problem, const double* q, Answer* answer) nogil
cdef void avoid_obstacles(const Plan* plan, const Problem* problem, double deadline, double* q,
                          Answer* answer) nogil
cdef void keep_free(const Plan* plan, const Problem* problem, bint look_further, Rows* rows,
                    Answer* answer) nogil
