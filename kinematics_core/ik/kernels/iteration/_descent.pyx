"""Levenberg-Marquardt on the real model, inside the limits, with the damping of Sugihara (2011)."""

from libc.math cimport fabs

from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.algebra._linear cimport State, aim_of, damped_step, evaluate, within_tolerance
from kinematics_core.ik.kernels.data.problem cimport Problem, clip
from kinematics_core.ik.kernels.iteration._stack cimport evaluate_stack, hold_joint, stacked_step
from kinematics_core.model.forward cimport MAX_JOINTS

cdef double NEARLY_THERE = 1e-3  # below this residual, a step that does not lower it is kept all the same
cdef double OVERSHOT = 0.1  # unless it ends above this one
cdef double NULL_DAMPING = 1e-11  # directions whose gain is below its root count as self-motion
cdef double MOST_UNEVEN = 1e5  # the most by which position may outweigh rotation, or the reverse


cdef inline int most_blocked(int n, const double* q, const double* dq, const double* lower,
                             const double* upper) nogil:
    """The joint that dq pushes hardest against a limit on which it stands, or -1."""
    cdef double hardest = 0
    cdef int j, blocked = -1
    if lower != NULL:
        for j in range(n):
            if fabs(dq[j]) > hardest and (q[j] >= upper[j] if dq[j] > 0 else q[j] <= lower[j]):
                hardest, blocked = fabs(dq[j]), j
    return blocked


cdef inline void drop_column(double* J, int j) nogil:
    cdef int i
    for i in range(6):
        J[6 * j + i] = 0


cdef inline void look(const Problem* problem, Stack* stack, const double* q, State* state) nogil:
    if stack == NULL:
        evaluate(problem, q, state)
    else:
        evaluate_stack(stack, q, state)


cdef inline void iterate(const Problem* problem, Stack* stack, int n, double* q, const double* lower,
                         const double* upper, Effort effort, State* state) nogil:
    """For one chain's problem, or else for a stack of them.

    The damping is proportional to the squared residual, so it vanishes at a solution and steadies the steps
    far from one.
    """
    cdef double before[MAX_JOINTS]
    cdef double best[MAX_JOINTS]
    cdef double dq[MAX_JOINTS]
    cdef double residual, least, damping, gain = 0.1
    cdef int j, blocked, slow = 0
    look(problem, stack, q, state)
    least = state.residual
    copy(q, best, n)
    for _ in range(effort.iterations):
        residual = state.residual
        if residual <= effort.aim or slow >= effort.patience:
            break
        damping = gain * residual * residual + effort.damping
        while True:
            if stack == NULL:
                damped_step(state.J, n, state.error, damping, dq)
            else:
                stacked_step(stack, NULL, damping, dq)
            blocked = most_blocked(n, q, dq, lower, upper)
            if blocked < 0:
                break
            if stack == NULL:
                drop_column(state.J, blocked)
            else:
                hold_joint(stack, blocked)
        for j in range(n):
            before[j] = q[j]
            q[j] = q[j] + dq[j] if lower == NULL else clip(q[j] + dq[j], lower[j], upper[j])
        look(problem, stack, q, state)
        slow = 0 if state.residual < effort.progress * least else slow + 1
        if state.residual < least:
            least = state.residual
            copy(q, best, n)
            gain = max(0.5 * gain, 0.01)
        elif state.residual < NEARLY_THERE:
            # Near a singularity the residual is ill-conditioned, and a good step may raise it for a moment.
            gain *= 4
        else:
            gain *= 6
            if residual >= NEARLY_THERE or not state.residual < OVERSHOT:
                copy(before, q, n)
                look(problem, stack, q, state)
    if state.residual != least:
        copy(best, q, n)
        look(problem, stack, q, state)


cdef void descend(const Problem* problem, double* q, const double* lower, const double* upper,
                  Effort effort, State* state) nogil:
    iterate(problem, NULL, problem.n, q, lower, upper, effort, state)


cdef void descend_stack(Stack* stack, double* q, const double* lower, const double* upper,
                        Effort effort) nogil:
    cdef State state
    iterate(NULL, stack, stack.n, q, lower, upper, effort, &state)


cdef bint share_error(const Problem* problem, double* q, const double* lower, const double* upper,
                      State* state) nogil:
    cdef Problem weighted
    if (not within_tolerance(problem, state) and state.position_error + state.rotation_error
            < 10 * (problem.position_tolerance + problem.rotation_tolerance)):
        weighted = problem[0]
        weighted.position_weight = clip(problem.rotation_tolerance / problem.position_tolerance,
                                        1 / MOST_UNEVEN, MOST_UNEVEN)
        descend(&weighted, q, lower, upper, patient(0), state)
        evaluate(problem, q, state)
    return within_tolerance(problem, state)


cdef bint finish(const Problem* problem, double* q, State* state) nogil:
    descend(problem, q, problem.lower, problem.upper, patient(aim_of(problem)), state)
    return share_error(problem, q, problem.lower, problem.upper, state)


cdef void null_direction(const Problem* problem, const State* state, const double* q, const double* lower,
                         const double* upper, const double* wish, double* direction) nogil:
    cdef double J[6 * MAX_JOINTS]
    cdef double kept[MAX_JOINTS]
    cdef double twist[6]
    cdef int i, j, blocked, n = problem.n
    copy(state.J, J, 6 * n)
    copy(wish, kept, n)
    while True:
        for i in range(6):
            twist[i] = 0
            for j in range(n):
                twist[i] += J[6 * j + i] * kept[j]
        damped_step(J, n, twist, NULL_DAMPING, direction)
        for j in range(n):
            direction[j] = kept[j] - direction[j]
        blocked = most_blocked(n, q, direction, lower, upper)
        if blocked < 0:
            return
        drop_column(J, blocked)
        kept[blocked] = 0


cdef void stack_null_direction(Stack* stack, const double* q, const double* lower, const double* upper,
                               double* wish, double* direction) nogil:
    cdef State state
    cdef int blocked
    evaluate_stack(stack, q, &state)
    while True:
        stacked_step(stack, wish, NULL_DAMPING, direction)
        blocked = most_blocked(stack.n, q, direction, lower, upper)
        if blocked < 0:
            return
        hold_joint(stack, blocked)
        wish[blocked] = 0
