# Motion along a continuum of solutions. Each q has problem.n values and is a solution. Threads may share the
# const arguments.

from kinematics_core.ik.kernels.algebra._linear cimport State
from kinematics_core.ik.kernels.data.problem cimport Note, Problem


# The squared distance from the favourite, or else minus the logarithm of the manipulability. Any q will do.
cdef double cost_of(const Problem* problem, const double* q) nogil
# Move the solution q to a local minimum of the cost, with the tool held. `state` describes q.
# Projected gradient steps of secant length (Barzilai and Borwein, 1988), each pulled back onto the solutions.
cdef void optimise(const Problem* problem, double* q, bint bounded, double aim, double precision,
                   State* state) nogil
# Whether the singular solution q has neighbours, unlike the one at which two branches merely meet.
cdef bint on_family(const Problem* problem, const double* q) nogil
# Whether sliding from the solution a towards the solution b gets there.
cdef bint connected(const Problem* problem, const double* a, const double* b) nogil
# Move q along its family to the member nearest the seed, inside the limits if it gets there.
cdef void nearest_member(const Problem* problem, double* q, Note* note, double aim) nogil
