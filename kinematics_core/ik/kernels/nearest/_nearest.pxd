# Each q has room for problem.n values. Threads may share the const arguments.

from kinematics_core.ik.kernels.algebra._linear cimport State
from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


cdef enum:
    SOLVED
    OUT_OF_REACH
    OUTSIDE_LIMITS
    OUT_OF_TIME
    IN_COLLISION
    NO_MEMORY


cdef struct Answer:
    int reason
    double position_error
    double rotation_error
    double violation  # the least by which a solution passes the limits
    bint exhausted  # the direct method saw every solution that there is
    int pair[2]  # the checker's two parts that touch, if that is the reason


# Copy the errors of `state` to `answer`, and return whether they are within the tolerances.
cdef bint report(const Problem* problem, const State* state, Answer* answer) nogil
# Give the branches in `rows`, which were found with this outcome, their turns and their costs for
# `next_solution`. It may add inexact ones.
cdef void rank_branches(const Method* method, const Problem* problem, int outcome, Answer* answer,
                        Rows* rows) nogil
# Strike out the cheapest row that is a solution within the limits, and return it, as q, or else -1.
cdef int next_solution(const Problem* problem, Rows* rows, double* q, State* state) nogil
# For an arm with too few joints: add what each branch comes to, if that is within the tolerances.
cdef void add_inexact_branches(const Method* method, const Problem* problem, Rows* rows) nogil
# Whether the seed is so near a solution that no other can be nearer; if so, that is q.
cdef bint from_seed_alone(const Method* method, const Problem* problem, double* q, Answer* answer) nogil
# Iterate from `start` alone, to a q within the limits, and return whether that is a solution.
cdef bint solve_locally(const Problem* problem, const double* start, double* q, Answer* answer) nogil
