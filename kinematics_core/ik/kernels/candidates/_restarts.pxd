# Both depend on their arguments alone, and threads may share `problem`.

from kinematics_core.ik.kernels.data.problem cimport Problem


# The length and start of the interval over which joint j is worth sampling.
cdef double sample_span(const Problem* problem, int j, double* start) nogil
# Set q to the start numbered `attempt`, which is within the limits.
cdef void restart_point(const Problem* problem, int attempt, double* q) nogil
