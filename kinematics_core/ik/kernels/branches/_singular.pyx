"""The closed form at the common singularities.

Each shows in one step of the closed form, in one of two ways:

- Two roots meet, as at a stretched elbow. They are listed as one.
- A joint moves a point on its own axis, so any angle serves, and a family of solutions hangs on it. If the
  joint is in the axis group, as in a straight spherical wrist, two axes are in line and only their sum
  counts. If it is a positioning joint, as with the wrist over the base or a UR's straight wrist, the group
  turns with it.
"""

from libc.math cimport INFINITY, M_PI, acos, sqrt

from kinematics_core.compiled.frames cimport copy
from kinematics_core.compiled.trig cimport angle_of
from kinematics_core.ik.kernels.algebra._aligned cimport share_turn
from kinematics_core.ik.kernels.algebra._linear cimport (
    State, aim_of, dot6, evaluate, smallest_gain, within_tolerance,
)
from kinematics_core.ik.kernels.branches._checking cimport candidates, pose_errors
from kinematics_core.ik.kernels.data.loop cimport UNKNOWN, Decomposition, Leniency, Verdict, strict
from kinematics_core.ik.kernels.data.problem cimport (
    Note, Problem, Rows, append, clip, close_rows, has_row_near, move_row, open_rows, reserve, row_at,
    separation,
)
from kinematics_core.ik.kernels.data.thresholds cimport (
    CONVERGED, EXACT, OUTSIDE, SAME_MEMBER, SAME_SOLUTION, SINGULAR,
)
from kinematics_core.ik.kernels.iteration._descent cimport Effort, descend, quick
from kinematics_core.ik.kernels.iteration._limits cimport fit_rows
from kinematics_core.ik.kernels.iteration._polish cimport polish
from kinematics_core.ik.kernels.iteration._self_motion cimport nearest_member, on_family
from kinematics_core.model.forward cimport MAX_JOINTS


cdef enum:
    SAMPLES = 8  # of a free positioning joint; a multiple of 4
    # The closed form's eight branches, and the same again where two axes of the group are in line.
    KINDS = 16

cdef double NOISE = 1e-13  # the most that rounding leaves of a discriminant that should be zero
cdef double SHORTEST_RADIUS = 5e-8  # with a shorter one, rounding decides the angle
cdef double TRUE_JOINTS = 1e-8  # rad: a root that may be further from its solution is polished
cdef double NEARLY_STRETCHED = 0.9  # where the group's demand comes this near to 1, its joints swing fast


cdef void share_aligned(const Decomposition* decomposition, const Problem* problem, double* q) nogil:
    """Give the group's first and last joint, whose axes are in line, the values nearest the seed."""
    cdef int joint[6]
    cdef State state
    cdef int ends[2]
    cdef double signs[2]
    cdef int i, count = 0
    for i in range(decomposition.steps):
        if decomposition.step[i].kind == UNKNOWN:
            joint[count] = decomposition.step[i].joint
            count += 1
    ends[0], ends[1] = joint[decomposition.positioning], joint[count - 1]
    if ends[0] >= 0 and ends[1] >= 0:
        evaluate(problem, q, &state)
        signs[0], signs[1] = 1, 1 if dot6(state.J + 6 * ends[0], state.J + 6 * ends[1]) > 0 else -1
        share_turn(problem, ends, signs, 2, q)


cdef bint make_true(const Problem* problem, double* q, Note* note) nogil:
    """Whether the candidate q is a solution, if need be after a polish. `note.error` is its pose's error."""
    cdef double start[MAX_JOINTS]
    cdef Effort effort = quick(CONVERGED)
    cdef State state
    note.singular, note.family = note.margin == 0 or note.free != 0, note.free != 0
    if note.error < (CONVERGED if note.singular else min(0.4 * EXACT, TRUE_JOINTS * note.margin)):
        if note.singular or note.margin > 100 * SINGULAR:
            return True
    copy(q, start, problem.n)
    if note.singular:
        effort.damping, effort.patience = SINGULAR, 1  # so that it stays on the singularity
        descend(problem, q, NULL, NULL, effort, &state)
    else:
        polish(problem, q, &state)
        note.singular = smallest_gain(problem, &state) < SINGULAR
    note.error = state.residual
    return within_tolerance(problem, &state) and separation(problem, q, start) < 10 * SAME_MEMBER


cdef void sample_free_joint(const Decomposition* decomposition, const Problem* problem, const double* given,
                            Leniency leniency, int lanes, Rows* samples) nogil:
    """The branches round the circle of a free positioning joint, starting at the seed.

    The group's demand is a sinusoid of that joint, and can be met from -1 to 1. So the arcs on which a branch
    exists are known, however short: their middles and their ends are sampled too.
    """
    cdef double demand[SAMPLES][4]
    cdef double mean, x, y, peak, swing, low, high, level
    cdef Verdict verdict
    cdef int i, lane
    leniency.only_free = True
    for i in range(SAMPLES):
        leniency.free_offset = 2 * M_PI * i / SAMPLES
        verdict = candidates(decomposition, problem, given, leniency, samples)
        copy(verdict.demand, demand[i], 4)
    for lane in range(4 if decomposition.group == 3 else 0):
        if not lanes >> lane & 1:
            continue
        mean = (demand[0][lane] + demand[SAMPLES // 2][lane]) / 2
        x, y = demand[0][lane] - mean, demand[SAMPLES // 4][lane] - mean
        peak, swing = angle_of(x, y), sqrt(x * x + y * y)
        low, high = max(mean - swing, -1.0), min(mean + swing, 1.0)
        for i in range(2 if swing > SHORTEST_RADIUS and max(-low, high) > NEARLY_STRETCHED else 0):
            leniency.free_offset = peak + i * M_PI
            candidates(decomposition, problem, given, leniency, samples)
        for i in range(6 if NOISE < high - low < 2 * swing - NOISE else 0):
            level = (low + high) / 2 + 0.49 * (i // 2 - 1) * (high - low)
            leniency.free_offset = peak + (2 * (i % 2) - 1) * acos((level - mean) / swing)
            candidates(decomposition, problem, given, leniency, samples)


cdef int nearest_true_sample(const Problem* problem, Rows* samples, int kind, double* miss) nogil:
    """The cheapest sample of this kind that is a solution, or -1; `miss` is then the least error of any."""
    cdef int i, best
    miss[0] = INFINITY
    while True:
        best = -1
        for i in range(samples.count):
            if (samples.note[i].branch == kind
                    and (best < 0 or samples.note[i].cost < samples.note[best].cost)):
                best = i
        if best < 0:
            return -1
        samples.note[best].branch, samples.note[best].error = -1, INFINITY
        if make_true(problem, row_at(samples, best), samples.note + best):
            return best
        miss[0] = min(miss[0], samples.note[best].error)


cdef bint add_families(const Decomposition* decomposition, const Problem* problem, const double* given,
                       Leniency leniency, int lanes, Rows* rows) nogil:
    """Add, for each branch along a free positioning joint, its member nearest the seed."""
    cdef int count[KINDS]
    cdef Rows samples
    cdef Note* note
    cdef double* q
    cdef double miss = 0
    cdef int i, kind, free, positioning = (1 << decomposition.positioning) - 1
    cdef bint known = True
    open_rows(&samples, problem.n)
    sample_free_joint(decomposition, problem, given, leniency, lanes, &samples)
    for i in range(samples.count):
        if samples.note[i].free > positioning:
            share_aligned(decomposition, problem, row_at(&samples, i))
    fit_rows(problem, &samples)
    for kind in range(KINDS):
        count[kind] = 0
    for i in range(samples.count):
        note = samples.note + i
        free = note.free & positioning
        known &= not free & (free - 1)  # one free positioning joint, not two
        note.branch = note.branch + 8 * (note.free > positioning) if free else -1
        note.cost += OUTSIDE * note.violation
        if free:
            count[note.branch] += 1
    for kind in range(KINDS):
        if not (known and count[kind]):
            continue
        i = nearest_true_sample(problem, &samples, kind, &miss)
        if i < 0:  # a file's rounded angles can carry a whole short arc just out of the tolerance
            known = miss < 4 * EXACT
            continue
        q, note = row_at(&samples, i), samples.note + i
        note.family = count[kind] > 2 or on_family(problem, q)
        if note.family:
            nearest_member(problem, q, note, clip(4 * note.error, CONVERGED, 70 * aim_of(problem)))
        if not has_row_near(problem, rows, q, SAME_MEMBER) and reserve(rows, 1):
            append(rows, q, 0, 0)
            rows.note[rows.count - 1] = note[0]
    rows.failed |= samples.failed
    close_rows(&samples)
    return known and rows.count


cdef int solve_merging(const Decomposition* decomposition, const Problem* problem, const double* given,
                       double merge, Rows* rows) nogil:
    """Take roots whose discriminant is below `merge` for double ones, and radii below its root for 0."""
    cdef Leniency leniency = strict()
    cdef Verdict verdict
    cdef int i, count, outcome = DELICATE, positioning = (1 << decomposition.positioning) - 1
    cdef Note* note
    leniency.merge, leniency.free_radius = merge, sqrt(merge)
    leniency.graze = graze_of(problem) + 10 * decomposition.defect
    rows.count = 0
    verdict = candidates(decomposition, problem, given, leniency, rows)
    if verdict.unusual or (not merge and verdict.radius < SHORTEST_RADIUS):
        return UNSOLVED
    for i in range(rows.count):
        if rows.note[i].free > positioning:
            share_aligned(decomposition, problem, row_at(rows, i))
    pose_errors(problem, rows, 0)
    count, rows.count = rows.count, 0
    for i in range(count):
        note = rows.note + i
        if note.free & positioning:
            continue
        if not make_true(problem, row_at(rows, i), note):
            if merge or note.margin:
                return UNSOLVED
        elif not has_row_near(problem, rows, row_at(rows, i), SAME_SOLUTION):  # else it was only a near miss
            move_row(rows, i, rows.count)
            rows.count += 1
    if verdict.free_lanes and not add_families(decomposition, problem, given, leniency, verdict.free_lanes,
                                               rows):
        return UNSOLVED
    for i in range(rows.count):
        if rows.note[i].family:
            outcome = FAMILIES
    return outcome


cdef bint has_hidden_family(const Decomposition* decomposition, const Problem* problem, const double* given,
                            Rows* rows) nogil:
    """Whether a family of exact solutions hides behind a double root; if so, `rows` are found again with it.

    A file's rounded angles part such a root by their own square root, and so move a point off its axis.
    """
    cdef Problem exact = problem[0]
    cdef Rows merged
    cdef double margin = 1
    cdef bint found
    cdef int i
    exact.position_tolerance = exact.rotation_tolerance = EXACT
    for i in range(rows.count):
        margin = min(margin, rows.note[i].margin)
    if margin > SINGULAR:
        return False
    open_rows(&merged, problem.n)
    found = solve_merging(decomposition, &exact, given, graze_of(&exact), &merged) == FAMILIES
    if found and reserve(rows, merged.count):
        rows.count = 0
        for i in range(merged.count):
            append(rows, row_at(&merged, i), 0, 0)
            rows.note[i] = merged.note[i]
    close_rows(&merged)
    return found


cdef int singular_branches(const Decomposition* decomposition, const Problem* problem, const double* given,
                           Rows* rows) nogil:
    cdef double merge = max(NOISE, problem.rotation_tolerance ** 2) + 10 * decomposition.defect
    cdef int outcome = solve_merging(decomposition, problem, given, merge, rows)
    if outcome == UNSOLVED:
        outcome = solve_merging(decomposition, problem, given, 0, rows)
    # A list of all branches keeps the isolated solutions that such a pose has, strictly speaking.
    if (outcome == DELICATE and problem.rotation_tolerance > 2 * EXACT
            and has_hidden_family(decomposition, problem, given, rows)):
        return FAMILIES
    return outcome
