"""Every branch of an arm that has finitely many, at regular and at singular poses."""

from libc.math cimport M_PI, sqrt
from libc.string cimport memcmp

from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels._checking cimport candidates, confirm
from kinematics_core.ik.kernels._descent cimport Effort, descend, evaluate, patient, quick, smallest_gain
from kinematics_core.ik.kernels._self_motion cimport connected, cost_of, on_family, slide
from kinematics_core.ik.kernels._valley cimport polish
from kinematics_core.ik.kernels.linear cimport State, within_tolerance
from kinematics_core.ik.kernels.loop cimport Cut, Leniency, Verdict, strict
from kinematics_core.ik.kernels.plan cimport Plan, beyond_reach
from kinematics_core.ik.kernels.problem cimport (Note, Problem, Rows, append, clip_to_limits, close_rows,
                                                 fit_limits, has_row_near, open_rows, reserve, restart_point,
                                                 row_at, separation, turned_near)
from kinematics_core.model.forward cimport MAX_JOINTS

cdef double SINGULAR = 1e-6  # the Jacobian's smallest singular value, with lengths in arm sizes
cdef double SAME_FAMILY = 0.02
cdef int MOST_FOLLOWED = 20


cdef bint merge_double_root(const Problem* problem, const double* q, const Note* note, double* other,
                            Note* other_note) nogil:
    """Whether two close solutions are one, blurred by rounding; if so, `other` becomes their middle.

    Between two distinct roots the error rises. The damping lets the middle fall back onto the valley
    floor, but not travel along it.
    """
    cdef double middle[MAX_JOINTS]
    cdef double noise, distance = separation(problem, q, other)
    cdef Effort effort = quick(1e-15)
    cdef State state
    cdef int j
    if distance < 1e-9:
        return True
    if distance > 0.03 or min(note.margin, other_note.margin) > 1e-3:
        return distance < 1e-6
    for j in range(problem.n):
        middle[j] = (other[j] + turned_near(q[j], other[j], problem.period[j])) / 2
    effort.damping, effort.iterations = 1e-6, 4
    descend(problem, middle, NULL, NULL, effort, &state)
    # A description's rounded angles split a double root into two that are both singular.
    noise = 1e-10 if note.singular and other_note.singular else 5e-14
    noise += 2 * max(note.error, other_note.error)
    if state.residual > noise or not within_tolerance(problem, &state):
        return distance < 1e-6
    if other_note.error > 0 and state.residual < other_note.error + 2e-15:
        copy(middle, other, problem.n)
        other_note.error, other_note.margin = state.residual, smallest_gain(problem, &state)
    other_note.singular = True
    return True


cdef void nearest_member(const Problem* problem, double* q, Note* note) nogil:
    """Move q along its family to the member nearest the seed, inside the limits if it gets there."""
    cdef double inside[MAX_JOINTS]
    cdef State state
    note.violation = fit_limits(problem, q)
    for _ in range(2):  # the best turn of a joint may change on the way
        copy(q, inside, problem.n)
        clip_to_limits(problem, inside)
        descend(problem, inside, problem.lower, problem.upper, quick(1e-13), &state)
        if within_tolerance(problem, &state) and smallest_gain(problem, &state) < SINGULAR:
            copy(inside, q, problem.n)
            note.violation = 0
        else:
            evaluate(problem, q, &state)
        slide(problem, q, note.violation == 0, 1e-13, 1e-8, &state)
        copy(q, inside, problem.n)
        note.violation = fit_limits(problem, q)
        if note.violation == 0 and memcmp(q, inside, problem.n * sizeof(double)) == 0:
            break
    note.cost = cost_of(problem, q)


cdef int same_family(const Problem* problem, const double* q, const Rows* rows) nogil:
    cdef int i, tried = 0
    for i in range(rows.count):
        if separation(problem, q, row_at(rows, i)) < (SAME_FAMILY if rows.note[i].singular else 1e-4):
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
        if (separation(problem, q, row_at(rows, i)) < (SAME_FAMILY if note.singular else 1e-4) if other.family
                else merge_double_root(problem, q, &note, row_at(rows, i), other)):
            return False
    if note.singular and on_family(problem, q):
        if families[0] <= 0:
            return False
        families[0] -= 1
        note.family = True
        nearest_member(problem, q, &note)
        i = same_family(problem, q, rows)
        if i >= 0:
            other = rows.note + i
            other.family = True
            if other.error > 0 and (note.violation == 0 if (note.violation > 0) != (other.violation > 0)
                                    else note.cost < cost_of(problem, row_at(rows, i)) - 1e-12):
                copy(q, row_at(rows, i), problem.n)
                other[0] = note
            return False
    if not reserve(rows, 1):
        return False
    append(rows, q, 0, 0)
    rows.note[rows.count - 1] = note
    return True


cdef void closed_form_starts(const Cut* cut, const Problem* problem, const double* given, Rows* starts) nogil:
    """Roots, near misses, and samples round the circle of any angle that is nearly free."""
    cdef Leniency leniency = strict()
    cdef Verdict verdict
    cdef int sample, samples = 4 if cut.defect < 1e-8 else 8
    leniency.miss = max(1e-3, 10 * sqrt(cut.defect), 10 * sqrt(problem.rotation_tolerance))
    leniency.split = max(1e-6, sqrt(cut.defect))
    verdict = candidates(cut, problem, given, leniency, starts)
    leniency.free_radius = max(1e-4, 3 * sqrt(cut.defect))
    for sample in range(samples if verdict.lever < leniency.free_radius else 0):
        leniency.free_offset = 2 * M_PI * sample / samples
        candidates(cut, problem, given, leniency, starts)


cdef void general_starts(const Cut* cut, int index, const Problem* problem, const double* given,
                         Rows* starts) nogil:
    """Solutions of slightly bent arms, on which nothing degenerates.

    Each isolated solution has one of those beside it. Where two are about to meet, bending one way
    makes them complex and the other way keeps them real.
    """
    cdef Leniency leniency = strict()
    cdef int sign
    leniency.miss = 0.05
    for sign in range(-1, 2):
        leniency.nudge = sign * (1e-5 if index == 0 else 1e-3 if index == 1 else 1e-7)
        candidates(cut, problem, given, leniency, starts)


cdef int with_care(const Plan* plan, const Problem* problem, const double* given, Rows* rows) nogil:
    cdef Rows starts
    cdef State state
    cdef double* q
    cdef int i, general_cuts = 0, families = MOST_FOLLOWED, outcome = DELICATE
    cdef bint as_given
    open_rows(&starts, problem.n)
    if reserve(&starts, 1):
        append(&starts, given, 0, 0)
    for i in range(plan.cuts):
        if plan.cut[i].closed_form:
            closed_form_starts(&plan.cut[i], problem, given, &starts)
        elif general_cuts < 3:
            general_starts(&plan.cut[i], general_cuts, problem, given, &starts)
            general_cuts += 1
    # An arm with too few joints can be regular where its closed form is not; and the one real point of
    # a complex family has no neighbour on a bent arm.
    for i in range(24 if (general_cuts or not plan.cut[0].square) and reserve(&starts, 24) else 0):
        restart_point(problem, i, append(&starts, given, 0, 0))
    for i in range(starts.count):
        q = row_at(&starts, i)
        evaluate(problem, q, &state)
        as_given = i == 0 and state.residual < 1e-14
        if not as_given:
            polish(problem, q, &state)
        if within_tolerance(problem, &state):
            admit(problem, q, &state, as_given, &families, rows)
        elif i and state.residual < 1e-7:
            outcome = UNSURE
    rows.failed |= starts.failed
    close_rows(&starts)
    for i in range(rows.count):
        if rows.note[i].family:
            outcome = UNSURE
    return outcome


cdef int all_branches(const Plan* plan, const Problem* problem, Rows* rows) nogil:
    """Fill the empty `rows`, with no regard to the limits except along a family."""
    cdef double given[MAX_JOINTS]
    cdef int i
    if beyond_reach(plan, problem):
        return REGULAR
    copy(problem.favourite, given, problem.n)
    clip_to_limits(problem, given)
    # A loose tolerance admits poses that no root of the equations meets.
    for i in range(plan.trusted if problem.position_tolerance <= 1e-9 else 0):
        if (not candidates(&plan.cut[i], problem, given, strict(), rows).doubtful
                and confirm(problem, plan.cut[i].square, NULL, NULL, 0, rows)):
            return REGULAR
        rows.count = 0
    return with_care(plan, problem, given, rows)


cdef void many_starts(const Plan* plan, const Problem* problem, int wanted, Rows* rows) nogil:
    """Solve from fixed starting points until `wanted` solutions are found, or new ones stop coming."""
    cdef double q[MAX_JOINTS]
    cdef State state
    cdef int attempt, fruitless = 0, families = MOST_FOLLOWED
    copy(problem.seed, q, problem.n)
    clip_to_limits(problem, q)
    for attempt in range(0 if beyond_reach(plan, problem) else 100000):
        descend(problem, q, problem.lower, problem.upper, quick(1e-15), &state)
        if state.residual < 1e-4 and state.residual > 1e-15:
            descend(problem, q, problem.lower, problem.upper, patient(5e-16), &state)
        fruitless += 1
        if within_tolerance(problem, &state):
            if not plan.redundant:
                fruitless *= not admit(problem, q, &state, False, &families, rows)
            elif not has_row_near(problem, rows, q, 1e-3) and reserve(rows, 1):
                append(rows, q, 0, 0)
                rows.note[rows.count - 1].singular = smallest_gain(problem, &state) < SINGULAR
                fruitless = 0
        if fruitless >= 400 or rows.count >= wanted:
            return
        restart_point(problem, attempt, q)
