# The searches need `has_curve`, and open rows. Each returns the distance of the nearest member, which it
# leaves in q, or infinity. Threads may share the const arguments.

from kinematics_core.ik.kernels.data.method cimport Method
from kinematics_core.ik.kernels.data.problem cimport TABLE_JOINTS, Problem, Rows


cdef inline bint has_curve(const Method* method, const Problem* problem) nogil:
    """Whether the request is for the nearest member of a self-motion of one dimension."""
    return (method.redundant and method.spare == 1 + problem.n - problem.active and problem.n <= TABLE_JOINTS
            and not (problem.dexterous or problem.model.coupled))


# From the samples of a closed form, and no further from the seed than a `known` solution, if any.
# `sure` is false by a singularity, or if the samples promised a nearer solution than there is.
cdef double search_samples(const Method* method, const Problem* problem, double known, double* q, bint* sure,
                           Rows* unsettled) nogil
# Along the curves through some solutions within the limits. Their rows then hold the unsettled.
cdef double search_through(const Method* method, const Problem* problem, Rows* solutions, double* q) nogil
