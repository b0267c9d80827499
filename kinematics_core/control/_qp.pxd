# A small dense QP. A Program and its scratch belong to one thread at a time.

from kinematics_core.control.state cimport MAX_DOF


cdef struct Program:
    # Minimise |u|^2 over v = start + B^T u, with low <= v <= high and G v <= h.
    int size  # of v
    int freedoms  # of u
    int rows
    int width  # of a row of G, which leaves out any further entries of v
    const double* B  # freedoms x size
    const double* low
    const double* high
    const double* G
    const double* h
    double* scratch  # for three matrices of freedoms x freedoms

    # The constraints that hold the answer: j for high[j], size + j for low[j], 2 size + i for row i.
    int actives
    int active[MAX_DOF + 1]


# Moves v from the start to the answer. Needs size and freedoms of at most MAX_DOF + 1. False if the
# constraints contradict each other or the iterations run out; v must then not be used.
cdef bint solve(Program* program, double* v) nogil
