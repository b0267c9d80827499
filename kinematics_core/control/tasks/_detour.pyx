"""Find another posture for an arm that has stalled short of its target: Levenberg-Marquardt with restarts.

Tracking is a local method, so the arm can come to rest against a joint limit although the target is within
reach. The search takes a few iterations at each step while the arm waits, so that no step takes long.
"""

from libc.math cimport INFINITY, M_PI, fabs

from kinematics_core.compiled.frames cimport copy, pose_error
from kinematics_core.control._jacobian cimport task_error
from kinematics_core.control.state cimport MAX_DOF, POSITION, SINGULARITY, TOO_FEW_JOINTS, Detour, Settings
from kinematics_core.control.tasks.command cimport ARRIVED
from kinematics_core.control.vectors cimport length
from kinematics_core.ik.kernels.iteration._descent cimport Effort, descend, quick
from kinematics_core.ik.kernels.algebra._linear cimport State as Iterate
from kinematics_core.ik.kernels.candidates._restarts cimport restart_point
from kinematics_core.ik.kernels.data.problem cimport POSE, POSITION as POSITION_TASK, Problem, fit_limits

# Lengths are those of task vectors: radians, or metres on an arm of 1 m or more.
cdef double SAME_TARGET = 0.02
cdef double STALL_TIME = 0.15  # s
cdef double STALL = 0.1  # an arm that makes less than this share of its usual progress has stalled
cdef double CREEPING = 0.05  # of a joint's velocity limit: faster joints are swinging past a singularity
cdef int ITERATIONS = 4  # at each step; they take as long as the step itself
cdef double PROMISING = 0.6  # a start that keeps more of its error over one step is dropped
cdef int COMPARING_STEPS = 40  # spent on looking for a nearer posture than the first
cdef int MOST_STEPS = 1000


cdef bint has_stalled(State* state, const double* target) nogil:
    cdef const Settings* settings = &state.settings
    cdef Detour* detour = &state.memory.detour
    cdef double way[6]
    cdef double error, usual
    cdef bint stalled
    cdef int j
    task_error(&state.task, target, way)
    error = length(way, 6)
    usual = min(settings.gain * error, settings.max_linear_speed, settings.max_angular_speed)
    stalled = error > ARRIVED and detour.error - error < STALL * usual * detour.clock
    stalled &= (state.report.causes & (POSITION | SINGULARITY | TOO_FEW_JOINTS)) != 0
    for j in range(state.dof):
        stalled &= fabs(state.memory.last.rates[j]) < CREEPING * settings.max_velocity[j]
    detour.clock, detour.error = 0, error
    return stalled


cdef void search(State* state, const double* target) nogil:
    cdef const Settings* settings = &state.settings
    cdef Detour* detour = &state.memory.detour
    cdef double lower[MAX_DOF]
    cdef double upper[MAX_DOF]
    cdef double period[MAX_DOF]
    cdef double distance = 0
    cdef Effort effort = quick(ARRIVED / 2)
    cdef Problem problem
    cdef Iterate iterate
    cdef int j, n = state.dof
    for j in range(n):
        lower[j], upper[j] = settings.lower[j] + settings.margin[j], settings.upper[j] - settings.margin[j]
        period[j] = 0 if state.task.model.coupled or state.task.model.stage[j].prismatic else 2 * M_PI
    problem.model, problem.n, problem.active = state.task.model, n, n
    problem.task = POSE if length(settings.scale + 3, 3) else POSITION_TASK
    problem.position_weight = max(settings.scale[0], settings.scale[1], settings.scale[2], 1.0)
    problem.size, problem.seed = 1 / problem.position_weight, state.q
    problem.lower, problem.upper, problem.period, effort.iterations = lower, upper, period, ITERATIONS
    copy(target, problem.target, 12)
    if detour.residual == INFINITY:
        restart_point(&problem, detour.starts, detour.trial)
        detour.starts += 1
    descend(&problem, detour.trial, lower, upper, effort, &iterate)
    if iterate.residual > effort.aim:
        detour.residual = iterate.residual if iterate.residual < PROMISING * detour.residual else INFINITY
        return
    fit_limits(&problem, detour.trial, 0)
    for j in range(n):
        distance += (detour.trial[j] - state.q[j]) ** 2
    if distance < detour.distance:
        copy(detour.trial, detour.posture, n)
        detour.distance, detour.steps_left = distance, min(detour.steps_left, COMPARING_STEPS)
    detour.residual = INFINITY


cdef bint finds_detour(State* state, const Command* command) nogil:
    """Whether the search has just ended with a posture. A target gets one search while it stays at rest."""
    cdef Detour* detour = &state.memory.detour
    cdef double moved[6]
    pose_error(command.target, detour.T, moved)
    if length(moved, 6) > SAME_TARGET or not state.memory.stream.started:
        copy(command.target, detour.T, 12)
        detour.active, detour.tried, detour.steps_left, detour.clock, detour.error = False, False, 0, 0, 1e300
    detour.clock += command.elapsed
    if detour.steps_left:
        search(state, command.target)
        detour.steps_left -= 1
        if detour.steps_left or detour.distance == INFINITY:
            return False
        detour.tried = has_stalled(state, command.target)  # it may have got free meanwhile
        return detour.tried
    if (not detour.tried and detour.clock >= STALL_TIME + state.bounds.horizon - state.settings.braking_time
            and has_stalled(state, command.target)):
        detour.tried, detour.steps_left, detour.starts = True, MOST_STEPS, 0
        detour.residual = detour.distance = INFINITY
    return False
