"""Motion along a continuum of solutions: a redundant arm's, or a singular pose's."""

from libc.math cimport fabs

from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels._descent cimport (Effort, descend, evaluate, log_manipulability,
                                                  null_direction, quick, smallest_gain)
from kinematics_core.ik.kernels.linear cimport State, within_tolerance
from kinematics_core.ik.kernels.problem cimport (Problem, clip, pseudo_random, separation, squared_distance,
                                                 turned_near)
from kinematics_core.model.forward cimport MAX_JOINTS

cdef double LONGEST_STEP = 0.5
cdef double PROBE = 0.02


cdef double largest_entry(const double* values, int n) nogil:
    cdef double largest = 0
    cdef int j
    for j in range(n):
        largest = max(largest, fabs(values[j]))
    return largest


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
            q[j] = value + 1e-6
            wish[j] = (cost - cost_of(problem, q)) / 2e-6
            q[j] = value
        else:
            wish[j] = problem.weight[j] * (problem.favourite[j] - q[j])


cdef void slide(const Problem* problem, double* q, bint bounded, double aim, double precision,
                State* state) nogil:
    """Move the solution q to a local minimum of the cost, with the tool held. `state` describes q.

    Projected gradient steps of secant length, each pulled back onto the solutions.
    """
    cdef const double* lower = problem.lower if bounded else NULL
    cdef const double* upper = problem.upper if bounded else NULL
    cdef double wish[MAX_JOINTS]
    cdef double direction[MAX_JOINTS]
    cdef double previous[MAX_JOINTS]
    cdef double trial[MAX_JOINTS]
    cdef double moved[MAX_JOINTS]
    cdef double cost = cost_of(problem, q), rate = 1, step, speed, bend, travel, trial_cost
    cdef int j, iteration, n = problem.n, setbacks = 0
    cdef Effort effort = quick(aim)
    effort.progress, effort.patience, effort.damping = 0.7, 2, 1e-12
    for iteration in range(40):
        downhill(problem, q, cost, wish)
        null_direction(problem, state, q, lower, upper, wish, direction)
        if iteration:
            travel = bend = 0
            for j in range(n):
                travel += moved[j] * moved[j]
                bend += moved[j] * (previous[j] - direction[j])
            rate = travel / bend if bend > 0 else 4 * rate
        speed = largest_entry(direction, n)
        if not min(rate, 100.0) * speed > precision:
            return
        step = min(rate, LONGEST_STEP / speed)
        if bounded:
            # A little past the first limit, so that the joint lands on it.
            for j in range(n):
                if fabs(direction[j]) > 1e-6 * speed:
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
    """Whether the singular solution q has neighbours, unlike the one at which two branches merely meet."""
    cdef double wish[MAX_JOINTS]
    cdef double direction[MAX_JOINTS]
    cdef double trial[MAX_JOINTS]
    cdef State here, there
    cdef double speed
    cdef int j, attempt, n = problem.n
    cdef Effort effort = quick(1e-14)
    effort.damping = 1e-13
    evaluate(problem, q, &here)
    for attempt in range(3):
        for j in range(n):
            wish[j] = pseudo_random(attempt * n + j) - 0.5 if j < problem.active else 0
        null_direction(problem, &here, q, NULL, NULL, wish, direction)
        speed = largest_entry(direction, n)
        if not speed > 1e-6:
            continue
        for j in range(n):
            trial[j] = q[j] + PROBE * direction[j] / speed
        descend(problem, trial, NULL, NULL, effort, &there)
        if (within_tolerance(problem, &there) and separation(problem, trial, q) > 0.1 * PROBE
                and smallest_gain(problem, &there) < 1e-6):
            return True
    return False


cdef bint connected(const Problem* problem, const double* a, const double* b) nogil:
    """Whether sliding from the solution a towards the solution b gets there."""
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
        slide(&towards, q, False, 1e-10, 1e-3, &state)
        if separation(problem, q, b) < 0.02:
            return True
    return False
