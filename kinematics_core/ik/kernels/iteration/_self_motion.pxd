from kinematics_core.ik.kernels.algebra._linear cimport State
from kinematics_core.ik.kernels.data.problem cimport Note, Problem


cdef double cost_of(const Problem* problem, const double* q) nogil
cdef void optimise(const Problem* problem, double* q, bint bounded, double aim, double precision,
                   State* state) nogil
cdef bint on_family(const Problem* problem, const double* q) nogil
cdef bint connected(const Problem* problem, const double* a, const double* b) nogil
cdef void nearest_member(const Problem* problem, double* q, Note* note, double aim) nogil
