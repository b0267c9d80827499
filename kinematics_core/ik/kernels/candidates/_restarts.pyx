"""Where in the joints' ranges a search samples and starts again. The sequence is always the same."""

from libc.math cimport M_PI, fabs

from kinematics_core.ik.kernels.data.problem cimport Problem, clip, clip_to_limits, pseudo_random

cdef int PLAIN_RESTARTS = 100  # after these, every other start has about two joints in three on a limit


cdef double sample_span(const Problem* problem, int j, double* start) nogil:
    cdef const double* T = &problem.target[0]
    cdef double span = problem.period[j]
    if not span:  # a slide need not go much further than the target is, whatever its limits
        span = 2 * (fabs(T[3]) + fabs(T[7]) + fabs(T[11]) + fabs(problem.seed[j]))
        span += max(2 * M_PI, 8 * problem.size)
    span = min(span, problem.upper[j] - problem.lower[j])
    start[0] = clip(problem.seed[j] - span / 2, problem.lower[j], problem.upper[j] - span)
    return span


cdef void restart_point(const Problem* problem, int attempt, double* q) nogil:
    # A target that few starts reach is often one whose solutions have many joints on their limits.
    cdef double start = 0, span, share, width = 3 if attempt > PLAIN_RESTARTS and attempt % 2 else 1
    cdef int j
    for j in range(problem.n):
        span = sample_span(problem, j, &start)
        share = pseudo_random(<unsigned long long>attempt * problem.n + j)
        q[j] = start + span * (0.5 + width * (share - 0.5))
    clip_to_limits(problem, q)
