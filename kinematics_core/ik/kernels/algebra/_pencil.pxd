# The eigenproblem of a loop of six joints. Threads may share the const arguments.

from kinematics_core.ik.kernels.algebra._qr cimport ORDER
from kinematics_core.ik.kernels.data.loop cimport Loop


cdef enum:
    MONOMIALS = 28
    FIXED = 12  # equations without x


cdef struct Pencil:
    # The monomials at `eliminated` are -`rule` times those at `kept`.
    int eliminated[FIXED]
    int kept[ORDER]
    double rule[FIXED][ORDER]
    double matrix[ORDER * ORDER]  # column by column; the kept monomials are an eigenvector of it
    double pivot  # the smallest


# The matrix's eigenvalues are tan(q0 / 2 - shift). False if the equations degenerate.
cdef bint make_pencil(const Loop* loop, bint second_multiplies, double shift, Pencil* pencil) nogil
