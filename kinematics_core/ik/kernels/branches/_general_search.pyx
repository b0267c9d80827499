"""Every branch at a pose that the algebra alone does not settle, by polishing from many starts."""

from libc.math cimport M_PI, sqrt

from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.algebra._linear cimport State, evaluate, smallest_gain, within_tolerance
from kinematics_core.ik.kernels.branches._checking cimport candidates, confirm
from kinematics_core.ik.kernels.branches._singular cimport DELICATE, UNSURE
from kinematics_core.ik.kernels.candidates._restarts cimport restart_point
from kinematics_core.ik.kernels.data.loop cimport Decomposition, Leniency, Verdict, strict
from kinematics_core.ik.kernels.data.method cimport Method, beyond_reach
from kinematics_core.ik.kernels.data.problem cimport (
    Note, Problem, Rows, append, clip_to_limits, close_rows, has_row_near, open_rows, reserve, row_at,
    separation, turned_near,
)
from kinematics_core.ik.kernels.data.thresholds cimport (
    ALMOST, CONVERGED, EXACT, EXACT_GEOMETRY, NOISE_FLOOR, SAME_MEMBER, SAME_SOLUTION, SINGULAR,
)
from kinematics_core.ik.kernels.iteration._descent cimport Effort, descend, patient, quick
from kinematics_core.ik.kernels.iteration._polish cimport polish
from kinematics_core.ik.kernels.iteration._self_motion cimport connected, cost_of, nearest_member, on_family
from kinematics_core.model.forward cimport MAX_JOINTS

cdef int MOST_FOLLOWED = 20  # following a family takes long
cdef int RESTARTS = 24  # beside the starts that the algebra gives
cdef int MOST_FRUITLESS = 400  # starts in a row that find nothing new, after which `many_starts` gives up
# Distances between solutions, in rad.
cdef double IDENTICAL = 1e-9
cdef double ON_FAMILY = 1e-4  # a regular solution this near a family's member is that member
cdef double DISTINCT = 1e-3  # a redundant arm's solutions are listed if they are this far apart
cdef double WIDEST_BLUR = 0.03  # rounding spreads a multiple root over no more than this,
cdef double BLURRED_MARGIN = 1e-3  # and only where the margin is below this
cdef double TIE = 1e-12  # costs that differ by less are equal
cdef double NEARLY_SOLVED = 1e-7  # a start that ends with a smaller residual may stand for a missed solution
# What makes a start.
cdef double NEAR_MISS = 1e-3  # the margin of a closed form's complex root
cdef double NEARLY_REAL = 0.05  # rad: the imaginary part of an eigenvalue
cdef double NEARLY_FREE = 1e-4  # the radius below which a joint is sampled round its circle
cdef double SPLITTING = 2e-5  # in arm sizes and radians: far above rounding, and far below a root's margin
cdef double[3] PERTURBATIONS = [1e-5, 1e-3, 1e-7]  # one for each decomposition; no size suits every pose


cdef bint merge_double_root(const Problem* problem, const double* q, const Note* note, double* other,
                            Note* other_note) nogil:
    """Whether two close solutions are one, blurred by rounding; if so, `other` becomes their middle.

    Between two distinct roots the error rises. The damping lets the middle fall back onto the curve of
    least error, but not travel along it.
    """
    cdef double middle[MAX_JOINTS]
    cdef double noise, distance = separation(problem, q, other)
    cdef Effort effort = quick(NOISE_FLOOR)
    cdef State state
    cdef int j
    if distance < IDENTICAL:
        return True
    if distance > WIDEST_BLUR or min(note.margin, other_note.margin) > BLURRED_MARGIN:
        return distance < SAME_SOLUTION
    for j in range(problem.n):
        middle[j] = (other[j] + turned_near(q[j], other[j], problem.period[j])) / 2
    effort.damping, effort.iterations = SINGULAR, 4
    descend(problem, middle, NULL, NULL, effort, &state)
    # A description's rounded angles split a double root into two that are both singular.
    noise = EXACT / 5 if note.singular and other_note.singular else CONVERGED / 2
    noise += 2 * max(note.error, other_note.error)
    if state.residual > noise or not within_tolerance(problem, &state):
        return distance < SAME_SOLUTION
    if other_note.error > 0 and state.residual < other_note.error + 2 * NOISE_FLOOR:
        copy(middle, other, problem.n)
        other_note.error, other_note.margin = state.residual, smallest_gain(problem, &state)
    other_note.singular = True
    return True


cdef int same_family(const Problem* problem, const double* q, const Rows* rows) nogil:
    cdef int i, tried = 0
    for i in range(rows.count):
        if separation(problem, q, row_at(rows, i)) < (SAME_MEMBER if rows.note[i].singular else ON_FAMILY):
            return i
    for i in range(rows.count):
        if rows.note[i].family and tried < 4:
            tried += 1
            if connected(problem, q, row_at(rows, i)):
                return i
    return -1


cdef bint admit(const Problem* problem, double* q, const State* state, bint as_given, int* families,
                Rows* rows) nogil:
    """Add the solution q unless it is there already; of a family, keep the member nearest the seed.

    Following a family takes long, so `families` counts down how many more may be followed.
    """
    cdef Note note
    cdef Note* other
    cdef int i
    note.margin, note.violation, note.cost, note.branch = smallest_gain(problem, state), 0, 0, 0
    note.error = 0 if as_given else state.residual + 1e-30  # 0 keeps a merge from moving it
    note.singular, note.family = note.margin < SINGULAR, False
    for i in range(rows.count):
        other = rows.note + i
        if (separation(problem, q, row_at(rows, i)) < (SAME_MEMBER if note.singular else ON_FAMILY)
                if other.family else merge_double_root(problem, q, &note, row_at(rows, i), other)):
            return False
    if note.singular and on_family(problem, q):
        if families[0] <= 0:
            return False
        families[0] -= 1
        note.family = True
        nearest_member(problem, q, &note, CONVERGED)
        i = same_family(problem, q, rows)
        if i >= 0:
            other = rows.note + i
            other.family = True
            if other.error > 0 and (note.violation == 0 if (note.violation > 0) != (other.violation > 0)
                                    else note.cost < cost_of(problem, row_at(rows, i)) - TIE):
                copy(q, row_at(rows, i), problem.n)
                other[0] = note
            return False
    if not reserve(rows, 1):
        return False
    append(rows, q, 0, 0)
    rows.note[rows.count - 1] = note
    return True


cdef void closed_form_starts(const Decomposition* decomposition, const Problem* problem, const double* given,
                             Rows* starts) nogil:
    """Roots, near misses, and samples round the circle of any angle that is nearly free."""
    cdef Leniency leniency = strict()
    cdef Verdict verdict
    cdef int sample, samples = 4 if decomposition.defect < EXACT_GEOMETRY else 8
    leniency.miss = max(NEAR_MISS, 10 * sqrt(decomposition.defect), 10 * sqrt(problem.rotation_tolerance))
    leniency.split = max(SAME_SOLUTION, sqrt(decomposition.defect))
    verdict = candidates(decomposition, problem, given, leniency, starts)
    leniency.free_radius = max(NEARLY_FREE, 3 * sqrt(decomposition.defect))
    leniency.only_free = True
    for sample in range(samples if verdict.radius < leniency.free_radius else 0):
        leniency.free_offset = 2 * M_PI * sample / samples
        candidates(decomposition, problem, given, leniency, starts)


cdef bint perturbed_starts(const Decomposition* decomposition, const Problem* problem, const double* given,
                           double amount, int kind, Rows* starts) nogil:
    """Each isolated solution has one of these beside it, and nothing degenerates on a perturbed arm.

    Where two are about to meet, perturbing one way makes them complex and the other way keeps them real.
    """
    cdef Leniency leniency = strict()
    leniency.perturbation, leniency.skip_repeated = amount, kind == DISTINCT_ROOTS
    leniency.miss = 0 if kind == REAL_ROOTS else NEARLY_REAL
    return not candidates(decomposition, problem, given, leniency, starts).doubtful


cdef bint split_roots(const Decomposition* decomposition, const Problem* problem, const double* given,
                      int roots, Rows* rows) nogil:
    if (roots > 0 and perturbed_starts(decomposition, problem, given, SPLITTING, REAL_ROOTS, rows)
            and rows.count == roots and confirm(problem, True, NULL, NULL, 0, rows)):
        return True
    rows.count = 0
    return False


cdef int general_search(const Method* method, const Problem* problem, const double* given, Rows* rows) nogil:
    cdef Rows starts
    cdef State state
    cdef double* q
    cdef int i, sign, by_eigenvalues = 0, families = MOST_FOLLOWED, outcome = DELICATE
    cdef bint as_given
    open_rows(&starts, problem.n)
    if reserve(&starts, 1):
        append(&starts, given, 0, 0)
    for i in range(method.decompositions):
        if method.decomposition[i].closed_form:
            closed_form_starts(&method.decomposition[i], problem, given, &starts)
        elif by_eigenvalues < 3:
            for sign in range(-1, 2):
                perturbed_starts(&method.decomposition[i], problem, given,
                                 sign * PERTURBATIONS[by_eigenvalues], ALL_ROOTS, &starts)
            by_eigenvalues += 1
    # An arm with too few joints can be regular where its closed form is not; and the one real point of
    # a complex family has no neighbour on a perturbed arm.
    if (by_eigenvalues or not method.decomposition[0].square) and reserve(&starts, RESTARTS):
        for i in range(RESTARTS):
            restart_point(problem, i, append(&starts, given, 0, 0))
    for i in range(starts.count):
        q = row_at(&starts, i)
        evaluate(problem, q, &state)
        as_given = i == 0 and state.residual < 10 * NOISE_FLOOR
        if not as_given:
            polish(problem, q, &state)
        if within_tolerance(problem, &state):
            admit(problem, q, &state, as_given, &families, rows)
        elif i and state.residual < NEARLY_SOLVED:
            outcome = UNSURE
    rows.failed |= starts.failed
    close_rows(&starts)
    for i in range(rows.count):
        if rows.note[i].family:
            outcome = UNSURE
    return outcome


cdef void many_starts(const Method* method, const Problem* problem, int wanted, Rows* rows) nogil:
    cdef double q[MAX_JOINTS]
    cdef State state
    cdef int attempt, fruitless = 0, families = MOST_FOLLOWED
    copy(problem.seed, q, problem.n)
    clip_to_limits(problem, q)
    for attempt in range(0 if beyond_reach(method, problem) else 100000):
        descend(problem, q, problem.lower, problem.upper, quick(NOISE_FLOOR), &state)
        if NOISE_FLOOR < state.residual < ALMOST:
            descend(problem, q, problem.lower, problem.upper, patient(NOISE_FLOOR / 2), &state)
        fruitless += 1
        if within_tolerance(problem, &state):
            if not method.redundant:
                fruitless *= not admit(problem, q, &state, False, &families, rows)
            elif not has_row_near(problem, rows, q, DISTINCT) and reserve(rows, 1):
                append(rows, q, 0, 0)
                rows.note[rows.count - 1].singular = smallest_gain(problem, &state) < SINGULAR
                fruitless = 0
        if fruitless >= MOST_FRUITLESS or rows.count >= wanted:
            return
        restart_point(problem, attempt, q)
