"""From an algebraic method's candidates to solutions that are true on the real model."""

from libc.math cimport sqrt

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.algebra._linear cimport State, smallest_gain, within_tolerance
from kinematics_core.ik.kernels.candidates._closed_form cimport closed_form
from kinematics_core.ik.kernels.candidates._general cimport general
from kinematics_core.ik.kernels.data.loop cimport Decomposition, Leniency, Verdict
from kinematics_core.ik.kernels.data.problem cimport (
    AXIS, POSE, Note, Problem, Rows, move_row, row_at, separation,
)
from kinematics_core.ik.kernels.data.thresholds cimport CONVERGED, SAME_SOLUTION, SINGULAR
from kinematics_core.ik.kernels.iteration._descent cimport descend, quick, share_error
from kinematics_core.model.batch cimport block_frames
from kinematics_core.model.forward cimport MAX_JOINTS

cdef extern from *:
    "KC_DISPATCHED void kc_errors(const void*, const double*, int, double*);"

cdef enum:
    BLOCK = 8

cdef double TRUE_POSE = 2e-10  # a candidate needs no polish if its pose is this near the target,
cdef double TRUE_JOINTS = 1e-7  # and its joints are this near the solution
cdef double NEARLY_TRUE = 1e-6  # a candidate with a smaller error is ranked as it stands
cdef double FALSE_ROOT = 0.05  # with more equations than joints, a root that misses by this much is none
cdef double SAME_ROOT = 1e-2  # a polish that moves a joint further may have left for another root
cdef double UNSURE_MARGIN = 1e-2  # below this, the algebra's margin gives way to the Jacobian's


cdef void block_errors "kc_errors"(const void* any_problem, const double* q, int used, double* errors) nogil:
    """The norm of the difference between each pose and the target, over the entries that the task fixes."""
    cdef const Problem* problem = <const Problem*>any_problem
    cdef double T[12 * BLOCK]
    cdef double total[BLOCK]
    cdef double difference
    cdef int k, lane, first = 0 if problem.task == POSE else 2 if problem.task == AXIS else 3
    block_frames(problem.model, q, used, T, NULL, BLOCK, NULL, 0)
    for lane in range(BLOCK):
        total[lane] = 0
    for k in range(12):
        if k % 4 >= first:
            for lane in range(BLOCK):
                difference = T[k * BLOCK + lane] - problem.target[k]
                total[lane] += difference * difference
    for lane in range(BLOCK):
        errors[lane] = sqrt(total[lane])


cdef void pose_errors(const Problem* problem, Rows* rows, int first) nogil:
    cdef double errors[BLOCK]
    cdef int i
    for i in range(first, rows.count):
        if (i - first) % BLOCK == 0:
            block_errors(problem, row_at(rows, i), min(<int>BLOCK, rows.count - i), errors)
        rows.note[i].error = errors[(i - first) % BLOCK]


cdef bint all_nearly_true(const Problem* problem, Rows* rows) nogil:
    cdef int i
    pose_errors(problem, rows, 0)
    for i in range(rows.count):
        if not rows.note[i].error < NEARLY_TRUE:
            return False
    return True


cdef bint needs_no_check(const Problem* problem, const Verdict* verdict) nogil:
    return verdict.error * max(problem.size, 1.0) < min(TRUE_POSE, TRUE_JOINTS * verdict.margin)


cdef Verdict candidates(const Decomposition* decomposition, const Problem* problem, const double* given,
                        Leniency leniency, Rows* rows) nogil:
    if decomposition.closed_form:
        return closed_form(decomposition, problem, given, leniency, rows)
    return general(decomposition, problem, given, leniency, rows)


cdef bint confirm(const Problem* problem, bint square, const double* lower, const double* upper, int first,
                  Rows* rows) nogil:
    cdef double start[MAX_JOINTS]
    cdef double error
    cdef double* q
    cdef Note* note
    cdef State state
    cdef bint clean = True, polished = False, true
    cdef int i, other, kept = first
    pose_errors(problem, rows, first)
    for i in range(first, rows.count):
        q, note = row_at(rows, i), rows.note + i
        error, true = note.error, True
        # The error in the joints is about the pose's error over the margin.
        if not error < min(TRUE_POSE, TRUE_JOINTS * note.margin) or note.margin < 10 * SINGULAR:
            if not square and not error < FALSE_ROOT * max(1.0, problem.size):
                continue
            copy(q, start, problem.n)
            descend(problem, q, lower, upper, quick(CONVERGED), &state)
            true = (within_tolerance(problem, &state) if square
                    else share_error(problem, q, lower, upper, &state))
            note.error = state.residual
            if true and note.margin < UNSURE_MARGIN:
                note.margin = smallest_gain(problem, &state)
                note.singular = note.margin < SINGULAR
                clean &= note.margin > 10 * SINGULAR
                clean &= not square or separation(problem, q, start) < SAME_ROOT
            polished = True
        for other in range(max(first, kept - 16), kept if true and polished else 0):
            true &= separation(problem, q, row_at(rows, other)) > SAME_SOLUTION
        clean &= true or not square
        if true:
            move_row(rows, i, kept)
            kept += 1
    rows.count = kept
    return clean
