# problem.obstacles is working memory, so such a Problem belongs to one thread. Only `is_free` and
# `needs_detour` take one that has none. What they call free has been checked; a search that runs out ends in
# IN_COLLISION or OUT_OF_TIME.

from kinematics_core.collision._cell cimport Cell, Contact
from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows
from kinematics_core.ik.kernels.nearest._nearest cimport Answer


cdef struct Obstacles:
    # What `Problem.obstacles` points to.
    const Cell* cell
    double* poses
    Contact contact  # the last that was found
    bint touched  # `contact` is that of an earlier solution of the same target
    bint hopeless  # that contact is the same at every solution


# If q collides, `answer` says so and names a pair.
cdef bint is_free(const Problem* problem, const double* q, Answer* answer) nogil
# Whether q collides, as `answer` then says, while another solution might not.
cdef bint needs_detour(const Problem* problem, const double* q, Answer* answer) nogil
# After `needs_detour`: replace q by the nearest free solution, or else say what it hits. `branches` are the
# ranked ones of an arm that has finitely many.
cdef void avoid_obstacles(const Method* method, const Problem* problem, double deadline, Rows* branches,
                          double* q, Answer* answer) nogil
# Drop the rows that collide; one that stands for a continuum gives way to its nearest free member.
# With `look_further`, free solutions are sought between the samples of a redundant arm if none is left. If no
# row is left, `answer` names a pair of the nearest.
cdef void keep_free(const Method* method, const Problem* problem, bint look_further, Rows* rows,
                    Answer* answer) nogil
