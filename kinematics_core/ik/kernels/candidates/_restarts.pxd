from kinematics_core.ik.kernels.data.problem cimport Problem


cdef double sample_span(const Problem* problem, int j, double* start) nogil
cdef void restart_point(const Problem* problem, int attempt, double* q) nogil
