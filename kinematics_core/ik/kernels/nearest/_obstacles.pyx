"""The nearest solution that is free of collisions, where the nearest of all is not.

Isolated solutions are tried in order. A continuum is sampled or walked along until a member is free, and
the edge of the obstacle, between that member and the seed, is then found by bisection.
"""

from libc.math cimport INFINITY, M_PI, sqrt

from kinematics_core.collision._cell cimport collides, collides_again
from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.algebra._linear cimport State, aim_of, evaluate, within_tolerance
from kinematics_core.ik.kernels.branches._checking cimport pose_errors
from kinematics_core.ik.kernels.branches._sweep cimport UNCHECKED, sweep
from kinematics_core.ik.kernels.candidates._restarts cimport restart_point
from kinematics_core.ik.kernels.data.method cimport Method, is_finite
from kinematics_core.ik.kernels.data.problem cimport (
    POSE, Note, Problem, Rows, append, cheapest, clip_to_limits, close_rows, fit_limits, has_row_near,
    largest_entry, move_row, open_rows, pseudo_random, row_at, separation,
)
from kinematics_core.ik.kernels.data.thresholds cimport EXACT, FINE, SAME_MEMBER
from kinematics_core.ik.kernels.iteration._descent cimport descend, null_direction, quick
from kinematics_core.ik.kernels.iteration._limits cimport fit_rows
from kinematics_core.ik.kernels.iteration._self_motion cimport cost_of, optimise
from kinematics_core.ik.kernels.nearest._nearest cimport (
    IN_COLLISION, OUT_OF_TIME, SOLVED, Answer, next_solution, report,
)
from kinematics_core.ik.kernels.nearest._search cimport now
from kinematics_core.model.forward cimport MAX_JOINTS

cdef double CLEARANCE = 2e-4  # m, kept from that edge, so that another checker agrees that the answer is free
cdef double EDGE = 8e-3  # rad: the edge is sought for as long as it may be this much nearer to the seed
cdef double STRIDE = 0.06  # rad, of a walk
cdef double SAMPLE_GAP = 0.2  # rad: a sample may be this much further from the seed than its edge is
cdef double REPAIRABLE = 0.15  # rad: a sample further past a limit has no neighbour inside it
cdef int SAMPLES = 40  # of the free parameter, and eight times as many if none is free
cdef int WALKS = 16  # in different directions, on a continuum of more than one dimension
cdef int RESTARTS = 300
cdef double STILL = 1e-4  # a heading that keeps less of its length in the null space leads nowhere


cdef struct FreeBest:
    double cost
    double q[MAX_JOINTS]


cdef bint is_fixed_by_target(const Problem* problem, const Cell* cell, int part) nogil:
    """Whether the part is in the same place at every solution: it never moves, or it moves with the tip."""
    cdef int frame = cell.part[part].frame if part < cell.robot_parts else 0, joint = problem.n
    if frame == 0:
        return True
    if problem.task != POSE or problem.model.coupled or cell.frames != problem.n + 1:
        return False
    while frame and cell.frame[frame].index == joint - 1:
        frame, joint = cell.frame[frame].parent, joint - 1
    return frame == 0 and joint == 0


cdef bint touches(const Problem* problem, const double* q, double margin) nogil:
    """Whether the solution q is within `margin` of a collision."""
    cdef Obstacles* obstacles = <Obstacles*>problem.obstacles
    if obstacles.hopeless:
        return True
    if not (collides_again(obstacles.cell, q, margin, obstacles.poses, &obstacles.contact)
            if obstacles.touched
            else collides(obstacles.cell, q, margin, obstacles.poses, &obstacles.contact)):
        return False
    obstacles.touched = True
    obstacles.hopeless = (margin == 0 and is_fixed_by_target(problem, obstacles.cell, obstacles.contact.a)
                          and is_fixed_by_target(problem, obstacles.cell, obstacles.contact.b))
    return True


cdef inline bint is_hopeless(const Problem* problem) nogil:
    return (<Obstacles*>problem.obstacles).hopeless


cdef bint is_free(const Problem* problem, const double* q, Answer* answer) nogil:
    cdef Obstacles* obstacles = <Obstacles*>problem.obstacles
    if obstacles == NULL:
        return True
    obstacles.hopeless = obstacles.touched = False
    if not touches(problem, q, 0):
        return True
    answer.reason, answer.pair[0], answer.pair[1] = IN_COLLISION, obstacles.contact.a, obstacles.contact.b
    return False


cdef bint needs_detour(const Problem* problem, const double* q, Answer* answer) nogil:
    return not (is_free(problem, q, answer) or is_hopeless(problem))


cdef bint project(const Problem* problem, double* q, State* state) nogil:
    """Take q onto the solutions within the limits."""
    clip_to_limits(problem, q)
    descend(problem, q, problem.lower, problem.upper, quick(aim_of(problem)), state)
    return within_tolerance(problem, state) and (state.residual < FINE or problem.widened)


cdef void offer(const Problem* problem, const double* q, FreeBest* best) nogil:
    cdef double cost = cost_of(problem, q)
    if cost < best.cost:
        best.cost = cost
        copy(q, best.q, problem.n)


cdef void approach(const Problem* problem, double* q, FreeBest* best) nogil:
    """Move the free solution q along its continuum towards the seed, for as long as it stays free."""
    cdef double blocked[MAX_JOINTS]
    cdef double middle[MAX_JOINTS]
    cdef State state
    cdef double gain
    cdef int j, n = problem.n
    copy(q, blocked, n)
    evaluate(problem, blocked, &state)
    optimise(problem, blocked, True, aim_of(problem), EDGE, &state)
    if cost_of(problem, blocked) < best.cost and not touches(problem, blocked, CLEARANCE):
        copy(blocked, q, n)
    for _ in range(12):
        gain = min(cost_of(problem, q), best.cost) - cost_of(problem, blocked)
        if gain <= EDGE * (1 if problem.dexterous else 2 * sqrt(cost_of(problem, blocked))):
            break
        for j in range(n):
            middle[j] = (q[j] + blocked[j]) / 2
        if (project(problem, middle, &state) and cost_of(problem, middle) < cost_of(problem, q)
                and not touches(problem, middle, CLEARANCE)):
            copy(middle, q, n)
        else:
            copy(middle, blocked, n)
    offer(problem, q, best)


cdef inline double worth_trying(const Problem* problem, const FreeBest* best) nogil:
    """The cost above which a sample is unlikely to lead to a better answer."""
    if problem.dexterous or best.cost == INFINITY:
        return best.cost
    return (sqrt(best.cost) + SAMPLE_GAP) ** 2


cdef void walk(const Problem* problem, const double* start, int walks, FreeBest* best) nogil:
    """Follow the continuum through the colliding solution `start`, in pairs of opposite directions."""
    cdef double q[MAX_JOINTS]
    cdef double before[MAX_JOINTS]
    cdef double heading[MAX_JOINTS]
    cdef double direction[MAX_JOINTS]
    cdef double speed
    cdef State state
    cdef int j, attempt, n = problem.n
    for attempt in range(walks):
        if is_hopeless(problem):
            return
        copy(start, q, n)
        evaluate(problem, q, &state)
        for j in range(n):
            heading[j] = (pseudo_random(attempt // 2 * n + j) - 0.5) * (1 - 2 * (attempt % 2))
        for _ in range(<int>(2 * M_PI / STRIDE)):
            null_direction(problem, &state, q, problem.lower, problem.upper, heading, direction)
            speed = largest_entry(direction, n)
            if not speed > STILL:
                break
            for j in range(n):
                before[j], heading[j] = q[j], direction[j] / speed
                q[j] += STRIDE * heading[j]
            if (not project(problem, q, &state) or separation(problem, q, before) < 0.1 * STRIDE
                    or cost_of(problem, q) > worth_trying(problem, best)):
                break
            if not touches(problem, q, 0):
                approach(problem, q, best)
                break


cdef inline int walks_from(const Method* method, const Problem* problem, const Note* note) nogil:
    """How many walks the continuum through a branch calls for; none if the branch is isolated."""
    cdef int dimensions = method.spare + note.family
    return WALKS if dimensions > 1 else 2 * dimensions


cdef void try_branches(const Method* method, const Problem* problem, Rows* rows, FreeBest* best) nogil:
    cdef double q[MAX_JOINTS]
    cdef State state
    cdef int i
    while True:
        i = next_solution(problem, rows, q, &state)
        if i < 0 or cost_of(problem, q) >= best.cost:
            break
        if touches(problem, q, 0):
            walk(problem, q, walks_from(method, problem, rows.note + i), best)
        else:
            offer(problem, q, best)


cdef bint follows_free_sample(const Rows* rows, int i) nogil:
    """Whether a neighbour on the same branch is of a family that was followed, so that it leads there too."""
    cdef const Note* note = rows.note + i
    cdef int k
    for k in range(max(i - 16, 0), min(i + 17, rows.count)):
        if (rows.note[k].family and rows.note[k].branch == note.branch
                and -1 <= rows.note[k].sample - note.sample <= 1):
            return True
    return False


cdef bint settles_free(const Problem* problem, double* q, bint exact) nogil:
    """Whether the sample q is free once it has been moved onto the solutions within the limits."""
    cdef double sample[MAX_JOINTS]
    cdef State state
    if exact and touches(problem, q, 0):  # most do, and moving one inside the limits seldom frees it
        return False
    copy(q, sample, problem.n)
    return project(problem, q, &state) and (exact and separation(problem, q, sample) == 0
                                            or not touches(problem, q, 0))


cdef void try_samples(const Method* method, const Problem* problem, int samples, FreeBest* best) nogil:
    cdef double q[MAX_JOINTS]
    cdef Rows rows
    cdef int i, count
    open_rows(&rows, problem.n)
    sweep(method, problem, samples, NULL, UNCHECKED, &rows)
    fit_rows(problem, &rows)
    count, rows.count = rows.count, 0
    for i in range(count):
        if rows.note[i].violation < REPAIRABLE:
            rows.note[i].cost = cost_of(problem, row_at(&rows, i))
            move_row(&rows, i, rows.count)
            rows.count += 1
    pose_errors(problem, &rows, 0)
    while True:
        i = cheapest(&rows)
        if i < 0 or rows.note[i].cost > worth_trying(problem, best) or is_hopeless(problem):
            break
        rows.note[i].cost = INFINITY
        copy(row_at(&rows, i), q, problem.n)
        if best.cost < INFINITY and (separation(problem, q, best.q) < 2 * SAMPLE_GAP
                                     or method.free_joints <= 1 and follows_free_sample(&rows, i)):
            rows.note[i].family = True
        elif settles_free(problem, q, rows.note[i].error < FINE):
            rows.note[i].family = True
            approach(problem, q, best)
    close_rows(&rows)


cdef bint try_restarts(const Method* method, const Problem* problem, double deadline, FreeBest* best) nogil:
    """Returns false if the time ran out with nothing found."""
    cdef double q[MAX_JOINTS]
    cdef State state
    cdef int attempt, found = 0
    for attempt in range(RESTARTS):
        if is_hopeless(problem):
            break
        if deadline < INFINITY and now() > deadline:
            return best.cost < INFINITY
        restart_point(problem, attempt, q)
        if project(problem, q, &state):
            fit_limits(problem, q, EXACT)
            clip_to_limits(problem, q)
            if not touches(problem, q, 0):
                approach(problem, q, best)
                found += 1
                if found == 8:
                    break
    return True


cdef void avoid_obstacles(const Method* method, const Problem* problem, double deadline, Rows* branches,
                          double* q, Answer* answer) nogil:
    cdef FreeBest best
    cdef State state
    cdef const Obstacles* obstacles = <Obstacles*>problem.obstacles
    cdef bint swept = method.redundant and (method.decompositions > 0 or method.by_arm_angle)
    best.cost = INFINITY
    if is_finite(method):
        try_branches(method, problem, branches, &best)
    if swept:
        try_samples(method, problem, SAMPLES, &best)
    if not is_finite(method) and (method.spare != 1 or best.cost == INFINITY):
        walk(problem, q, WALKS if method.spare > 1 else 2, &best)
    if swept and best.cost == INFINITY and now() < deadline and not is_hopeless(problem):
        try_samples(method, problem, 8 * SAMPLES, &best)
    if (not (swept or is_finite(method))
            or best.cost == INFINITY and not (is_finite(method) and answer.exhausted and not method.spare)):
        if not try_restarts(method, problem, deadline, &best):
            answer.reason = OUT_OF_TIME
    if best.cost < INFINITY:
        copy(best.q, q, problem.n)
        evaluate(problem, q, &state)
        report(problem, &state, answer)
    elif is_hopeless(problem):  # that pair is the one to mend
        answer.pair[0], answer.pair[1] = obstacles.contact.a, obstacles.contact.b


cdef void keep_free(const Method* method, const Problem* problem, bint look_further, Rows* rows,
                    Answer* answer) nogil:
    cdef double nearest[MAX_JOINTS]
    cdef FreeBest best
    cdef double* q
    cdef int i, count = rows.count
    if not count:
        return
    copy(row_at(rows, max(cheapest(rows), 0)), nearest, problem.n)
    rows.count = 0
    for i in range(count):
        q = row_at(rows, i)
        if touches(problem, q, 0):
            best.cost = INFINITY
            walk(problem, q, 0 if method.redundant else walks_from(method, problem, rows.note + i), &best)
            if best.cost == INFINITY or has_row_near(problem, rows, best.q, SAME_MEMBER):
                continue
            copy(best.q, q, problem.n)
            rows.note[i].cost = best.cost
        move_row(rows, i, rows.count)
        rows.count += 1
    if not rows.count and look_further and method.redundant:
        if needs_detour(problem, nearest, answer):
            avoid_obstacles(method, problem, INFINITY, NULL, nearest, answer)
        if answer.reason == SOLVED:
            append(rows, nearest, 0, 0)
    elif not rows.count:
        is_free(problem, nearest, answer)
