from kinematics_core.ik.kernels.algebra._linear cimport State
from kinematics_core.ik.kernels.data.plan cimport Plan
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


cdef bint report(const Problem* problem, const State* state, Answer* answer) nogil
cdef bint rank_branches(const Plan* plan, const Problem* problem, bint hasty, Answer* answer,
                        Rows* rows) nogil
cdef int next_solution(const Problem* problem, Rows* rows, double* q, State* state) nogil
cdef void add_inexact_branches(const Plan* plan, const Problem* problem, Rows* rows) nogil
cdef bint solve_directly(const Plan* plan, const Problem* problem, double* q, Answer* answer) nogil
cdef bint solve_locally(const Problem* problem, const double* start, double* q, Answer* answer) nogil
