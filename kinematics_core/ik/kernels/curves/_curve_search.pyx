"""The nearest member of a self-motion of one dimension, by branch and bound.

Both searches return its distance, or infinity, and leave it in q, exact but for a last correction. Places
that may be nearer still, but are singular, are added to `unsettled`.
"""

from libc.math cimport INFINITY

from kinematics_core.compiled.quads cimport elements
from kinematics_core.ik.kernels.curves._chords cimport add_chord
from kinematics_core.ik.kernels.curves._minima cimport refine_minima
from kinematics_core.ik.kernels.curves._pieces cimport cut_into_pieces
from kinematics_core.ik.kernels.curves._samples cimport STEPS, Sample, sample_curve
from kinematics_core.ik.kernels.curves._tracing cimport trace_pieces
from kinematics_core.ik.kernels.data.curve cimport Curve, Joint, Point, add_piece, distance_of, rate_point
from kinematics_core.ik.kernels.data.method cimport Method, starting_decomposition
from kinematics_core.ik.kernels.data.problem cimport (
    TABLE_JOINTS, Problem, Rows, clip, close_rows, open_rows, row_at,
)
from kinematics_core.ik.kernels.data.thresholds cimport SINGULAR

cdef double AS_NEAR = 0.01  # rad


cdef void open_curve(const Method* method, const Problem* problem, Rows* minima, Curve* curve) nogil:
    cdef Joint* joints
    cdef bint real
    cdef int j
    open_rows(minima, problem.n)
    curve.method, curve.problem, curve.minima = method, problem, minima
    curve.pieces, curve.singular = 0, False
    curve.furthest, curve.blur, curve.swept, curve.families = INFINITY, 0, 0, 0
    for j in range(TABLE_JOINTS):
        joints, real = curve.joints + j // 4, j < problem.n
        elements(&joints.lower)[j % 4] = problem.lower[j] if real else 0
        elements(&joints.upper)[j % 4] = problem.upper[j] if real else 0
        elements(&joints.favourite)[j % 4] = problem.favourite[j] if real else 0
        elements(&joints.weight)[j % 4] = problem.weight[j] if real else 0
        elements(&joints.period)[j % 4] = problem.period[j] if real else 0
        elements(&joints.anchor)[j % 4] = (
            clip(problem.seed[j], problem.lower[j], problem.upper[j]) if real else 0)


cdef double search_samples(const Method* method, const Problem* problem, double known, double* q, bint* sure,
                           Rows* unsettled) nogil:
    cdef Sample samples[STEPS + 1]
    cdef Curve curve
    cdef Rows minima
    cdef double distance
    open_curve(method, problem, &minima, &curve)
    if not method.by_arm_angle:
        curve.swept = starting_decomposition(method).locked[0]
    curve.furthest = sample_curve(&curve, samples)
    if known < INFINITY:
        curve.furthest = known
    cut_into_pieces(&curve, samples)
    trace_pieces(&curve)
    distance = refine_minima(&curve, q, unsettled)
    close_rows(&minima)
    sure[0] = min(distance, known) < curve.furthest + AS_NEAR and not (curve.singular or minima.failed)
    return distance


cdef double search_through(const Method* method, const Problem* problem, Rows* solutions, double* q) nogil:
    cdef double padded[TABLE_JOINTS]
    cdef Curve curve
    cdef Rows minima
    cdef Point point
    cdef double distance
    cdef int i, j
    open_curve(method, problem, &minima, &curve)
    for i in range(solutions.count):
        for j in range(TABLE_JOINTS):
            padded[j] = row_at(solutions, i)[j] if j < problem.n else 0
        rate_point(&curve, padded, &point)
        curve.furthest = min(curve.furthest, distance_of(&curve, point.q) + SINGULAR)
        add_chord(&curve, &point, &point, 0)
        add_piece(&curve, &point, NULL, 0, INFINITY, 0, 0)
    trace_pieces(&curve)
    solutions.count = 0
    distance = refine_minima(&curve, q, solutions)
    close_rows(&minima)
    return distance
