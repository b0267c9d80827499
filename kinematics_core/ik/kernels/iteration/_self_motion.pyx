"""Motion along a continuum of solutions: a redundant arm's, or a singular pose's."""

from libc.math cimport fabs
from libc.string cimport memcmp

from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.algebra._linear cimport (
    State, evaluate, log_manipulability, smallest_gain, within_tolerance,
)
from kinematics_core.ik.kernels.data.problem cimport (
    Note, Problem, clip, clip_to_limits, fit_limits, largest_entry, pseudo_random, separation,
    squared_distance, turned_near,
)
from kinematics_core.ik.kernels.data.thresholds cimport (
    EXACT, NOISE_FLOOR, OPTIMAL, SAME_MEMBER, SAME_SOLUTION, SINGULAR,
)
from kinematics_core.ik.kernels.iteration._descent cimport Effort, descend, null_direction, quick
from kinematics_core.model.forward cimport MAX_JOINTS

cdef double LONGEST_STEP = 0.5  # rad: a longer step along the tangent may be pulled back onto another branch
cdef double PROBE = 0.02  # rad: how far from a singular solution a neighbour is looked for
cdef double DIFFERENCE = 1e-6  # rad: the step of a finite difference
cdef double STILL = 1e-6  # a smaller share of a direction is rounding


cdef double cost_of(const Problem* problem, const double* q) nogil:
    cdef State state
    if not problem.dexterous:
        return squared_distance(problem, q)
    evaluate(problem, q, &state)
    return -log_manipulability(problem, &state)


cdef void downhill(const Problem* problem, double* q, double cost, double* wish) nogil:
    """Minus half the cost's gradient."""
    cdef double value
    cdef int j
    for j in range(problem.n):
        if problem.dexterous:
            value = q[j]
            q[j] = value + DIFFERENCE
            wish[j] = (cost - cost_of(problem, q)) / (2 * DIFFERENCE)
            q[j] = value
        else:
            wish[j] = problem.weight[j] * (problem.favourite[j] - q[j])


cdef void optimise(const Problem* problem, double* q, bint bounded, double aim, double precision,
                   State* state) nogil:
    cdef const double* lower = problem.lower if bounded else NULL
    cdef const double* upper = problem.upper if bounded else NULL
    cdef double wish[MAX_JOINTS]
    cdef double direction[MAX_JOINTS]
    cdef double previous[MAX_JOINTS]
    cdef double trial[MAX_JOINTS]
    cdef double moved[MAX_JOINTS]
    cdef double cost = cost_of(problem, q), rate = 1, step, speed, curvature, travel, trial_cost
    cdef int j, iteration, n = problem.n, setbacks = 0
    cdef Effort effort = quick(aim)
    effort.progress, effort.patience, effort.damping = 0.7, 2, SINGULAR * SINGULAR
    for iteration in range(40):
        downhill(problem, q, cost, wish)
        null_direction(problem, state, q, lower, upper, wish, direction)
        if iteration:
            travel = curvature = 0
            for j in range(n):
                travel += moved[j] * moved[j]
                curvature += moved[j] * (previous[j] - direction[j])
            rate = travel / curvature if curvature > 0 else 4 * rate
        speed = largest_entry(direction, n)
        if not min(rate, 100.0) * speed > precision:
            return
        step = min(rate, LONGEST_STEP / speed)
        if bounded:
            # A little past the first limit, so that the joint lands on it.
            for j in range(n):
                if fabs(direction[j]) > STILL * speed:
                    travel = (upper[j] if direction[j] > 0 else lower[j]) - q[j]
                    step = min(step, 1.05 * travel / direction[j] + 2 * precision / speed)
        while True:
            for j in range(n):
                trial[j] = q[j] + step * direction[j]
                if bounded:
                    trial[j] = clip(trial[j], lower[j], upper[j])
            descend(problem, trial, lower, upper, effort, state)
            trial_cost = cost_of(problem, trial)
            if within_tolerance(problem, state) and trial_cost < cost:
                break
            step *= 0.25
            setbacks += 1
            if step * speed < precision or setbacks > 8:
                evaluate(problem, q, state)
                return
        for j in range(n):
            moved[j], previous[j], q[j] = trial[j] - q[j], direction[j], trial[j]
        cost = trial_cost
        if largest_entry(moved, n) < precision:
            return


cdef bint on_family(const Problem* problem, const double* q) nogil:
    cdef double wish[MAX_JOINTS]
    cdef double direction[MAX_JOINTS]
    cdef double trial[MAX_JOINTS]
    cdef State here, there
    cdef double speed
    cdef int j, attempt, n = problem.n
    cdef Effort effort = quick(10 * NOISE_FLOOR)
    effort.damping = 0.1 * SINGULAR * SINGULAR
    evaluate(problem, q, &here)
    for attempt in range(3):
        for j in range(n):
            wish[j] = pseudo_random(attempt * n + j) - 0.5 if j < problem.active else 0
        null_direction(problem, &here, q, NULL, NULL, wish, direction)
        speed = largest_entry(direction, n)
        if not speed > STILL:
            continue
        for j in range(n):
            trial[j] = q[j] + PROBE * direction[j] / speed
        descend(problem, trial, NULL, NULL, effort, &there)
        if (within_tolerance(problem, &there) and separation(problem, trial, q) > 0.1 * PROBE
                and smallest_gain(problem, &there) < SINGULAR):
            return True
    return False


cdef bint connected(const Problem* problem, const double* a, const double* b) nogil:
    cdef Problem towards = problem[0]
    cdef double q[MAX_JOINTS]
    cdef double goal[MAX_JOINTS]
    cdef double ones[MAX_JOINTS]
    cdef State state
    cdef int j, attempt
    towards.favourite, towards.weight, towards.dexterous = goal, ones, False
    copy(a, q, problem.n)
    evaluate(problem, q, &state)
    for attempt in range(3):
        for j in range(problem.n):
            goal[j], ones[j] = turned_near(b[j], q[j], problem.period[j]), 1
            if attempt == 1:  # a may be on the far side of the family, with no way downhill
                goal[j] += 2 * pseudo_random(j) - 1
        optimise(&towards, q, False, EXACT / 5, OPTIMAL, &state)
        if separation(problem, q, b) < SAME_MEMBER:
            return True
    return False


cdef void nearest_member(const Problem* problem, double* q, Note* note, double aim) nogil:
    cdef double inside[MAX_JOINTS]
    cdef State state
    note.violation = fit_limits(problem, q, EXACT)
    for _ in range(2):  # the best turn of a joint may change on the way
        copy(q, inside, problem.n)
        clip_to_limits(problem, inside)
        descend(problem, inside, problem.lower, problem.upper, quick(aim), &state)
        if within_tolerance(problem, &state) and smallest_gain(problem, &state) < SINGULAR:
            copy(inside, q, problem.n)
            note.violation = 0
        else:
            evaluate(problem, q, &state)
        optimise(problem, q, note.violation == 0, aim, 0.01 * SAME_SOLUTION, &state)
        copy(q, inside, problem.n)
        note.violation = fit_limits(problem, q, EXACT)
        if note.violation == 0 and memcmp(q, inside, problem.n * sizeof(double)) == 0:
            break
    note.cost = cost_of(problem, q)
