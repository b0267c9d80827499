"""Samples of a redundant arm's self-motion: every branch at each value of the free parameters."""

from libc.math cimport INFINITY, M_PI, floor, sqrt

from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.algebra._linear cimport State, evaluate, smallest_gain, within_tolerance
from kinematics_core.ik.kernels.branches._checking cimport candidates, confirm
from kinematics_core.ik.kernels.branches._general_search cimport many_starts
from kinematics_core.ik.kernels.candidates._arm_angle cimport ANGLES, arm_angle_of, at_arm_angles
from kinematics_core.ik.kernels.candidates._restarts cimport sample_span
from kinematics_core.ik.kernels.data.loop cimport Decomposition, Leniency, strict
from kinematics_core.ik.kernels.data.method cimport Method, beyond_reach, starting_decomposition
from kinematics_core.ik.kernels.data.problem cimport (
    Problem, Rows, append, clip_to_limits, has_row_near, move_row, reserve, row_at, separation,
)
from kinematics_core.ik.kernels.data.thresholds cimport (
    ALMOST, CONVERGED, DOUBLE_ROOT_SPLIT, FINE, SAME_SOLUTION, SINGULAR,
)
from kinematics_core.ik.kernels.iteration._descent cimport descend, patient, quick
from kinematics_core.ik.kernels.iteration._limits cimport fit_rows
from kinematics_core.model.forward cimport MAX_JOINTS

# A branch turns back between two samples, and a root that misses by less than this stands for that end of it.
cdef double NEAR_MISS = 0.2
cdef double DOUBLE_ROOT_MISS = 1e-3  # for a sample that falls on a singularity
cdef double SAME_AS_SEED = 1e-4  # rad: a sample this near a seed that is a solution gives way to it


cdef int sweep_arm_angle(const Method* method, const Problem* problem, int samples, const double* values,
                         int kind, Rows* rows) nogil:
    cdef double angles[ANGLES]
    cdef double anchor = arm_angle_of(&method.triangle, problem.model, problem.seed) if values == NULL else 0
    cdef int i, done = 0, count, first = rows.count
    while done < samples:
        count = min(<int>ANGLES, samples - done)
        for i in range(ANGLES):
            angles[i] = anchor + (done + i) * (2 * M_PI / samples)
            if values != NULL and i < count:
                angles[i] = values[done + i]
        at_arm_angles(&method.triangle, problem, angles, count, done, rows)
        done += count
    if kind == CHECKED:
        confirm(problem, True, NULL, NULL, first, rows)
    return (rows.count - first + 7) // 8


cdef void place_locked_joints(const Decomposition* decomposition, int count, const Problem* problem,
                              const double* anchor, int sample, int samples, double* given) nogil:
    """Even steps for the first locked joint and irrational ones for the others, starting at the anchor."""
    cdef double start = 0, span, turns
    cdef int j, k
    for k in range(count if sample else 0):
        j = decomposition.locked[k]
        span = sample_span(problem, j, &start)
        if span > 0:
            turns = (anchor[j] - start) / span + sample * (sqrt(k * k + 1.0) if k else 1.0 / samples)
            given[j] = start + span * (turns - floor(turns))


cdef int sweep(const Method* method, const Problem* problem, int samples, const double* values, int kind,
               Rows* rows) nogil:
    cdef const Decomposition* decomposition = &method.decomposition[0]
    cdef double anchor[MAX_JOINTS]
    cdef double given[MAX_JOINTS]
    cdef double lower[MAX_JOINTS]
    cdef double upper[MAX_JOINTS]
    cdef Leniency lenient = strict(), generous = strict()
    cdef int sample, k, j, first, fruitful = 0
    if method.by_arm_angle:
        return sweep_arm_angle(method, problem, samples, values, kind, rows)
    if kind != CHECKED and not decomposition.closed_form:
        decomposition = starting_decomposition(method)
    copy(problem.seed, anchor, problem.n)
    clip_to_limits(problem, anchor)
    copy(anchor, given, problem.n)
    for j in range(problem.n):
        lower[j], upper[j] = -INFINITY, INFINITY
    lenient.miss, lenient.split, lenient.perturbation = DOUBLE_ROOT_MISS, DOUBLE_ROOT_SPLIT, SINGULAR
    generous.miss = generous.split = NEAR_MISS
    for sample in range(samples):
        if values == NULL:
            place_locked_joints(decomposition, method.free_joints, problem, anchor, sample, samples, given)
        for k in range(method.free_joints):
            j = decomposition.locked[k]
            if values != NULL:
                given[j] = values[sample * method.free_joints + k]
            lower[j] = upper[j] = given[j]
        first = rows.count
        if kind != CHECKED:
            candidates(decomposition, problem, given, generous, rows)
        elif candidates(decomposition, problem, given, strict(), rows).doubtful:
            rows.count = first
            candidates(decomposition, problem, given, lenient, rows)
        if kind == CHECKED:
            confirm(problem, decomposition.square, lower, upper, first, rows)
        for k in range(first, rows.count):
            rows.note[k].sample = sample
        fruitful += rows.count > first
    return fruitful


cdef void add_from(const Problem* problem, const double* start, int branch, Rows* rows) nogil:
    """Add the in-limit solution that `start` leads to, if any and if new."""
    cdef double q[MAX_JOINTS]
    cdef State state
    copy(start, q, problem.n)
    clip_to_limits(problem, q)
    descend(problem, q, problem.lower, problem.upper, quick(CONVERGED), &state)
    if CONVERGED < state.residual < ALMOST:
        descend(problem, q, problem.lower, problem.upper, patient(CONVERGED), &state)
    if (within_tolerance(problem, &state) and not has_row_near(problem, rows, q, 10 * SAME_SOLUTION)
            and reserve(rows, 1)):
        append(rows, q, 0, branch)
        rows.note[rows.count - 1].singular = smallest_gain(problem, &state) < SINGULAR


cdef void drop_rows_near(const Problem* problem, const double* q, Rows* rows) nogil:
    cdef int i, kept = 0
    for i in range(rows.count):
        if separation(problem, q, row_at(rows, i)) > SAME_AS_SEED:
            move_row(rows, i, kept)
            kept += 1
    rows.count = kept


cdef void sample_self_motion(const Method* method, const Problem* problem, int samples, Rows* rows) nogil:
    cdef int nearest[16]
    cdef State state
    cdef int i, branch
    cdef bint inside = False
    if beyond_reach(method, problem):
        return
    if 8 * sweep(method, problem, samples, NULL, CHECKED, rows) < samples:
        rows.count = 0
        sweep(method, problem, 8 * samples, NULL, CHECKED, rows)
    for branch in range(16):
        nearest[branch] = -1
    fit_rows(problem, rows)
    for i in range(rows.count):
        branch = rows.note[i].branch
        inside |= rows.note[i].violation == 0
        if nearest[branch] < 0 or rows.note[i].violation < rows.note[nearest[branch]].violation:
            nearest[branch] = i
    # A branch may be inside the limits only between two samples.
    for branch in range(16):
        if nearest[branch] >= 0 and 0 < rows.note[nearest[branch]].violation < 1:
            i = rows.count
            add_from(problem, row_at(rows, nearest[branch]), branch, rows)
            inside |= rows.count > i
    # Where the free parameter itself is singular, the samples miss a seed that is a solution.
    evaluate(problem, problem.seed, &state)
    if state.residual < FINE:
        drop_rows_near(problem, problem.seed, rows)
        add_from(problem, problem.seed, 0, rows)
    if not inside:
        many_starts(method, problem, rows.count + 8, rows)
