"""The compiled half of VelocityController: one control step."""

cimport cython
cimport numpy as cnp
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy, memset

from kinematics_core.collision._checker cimport CheckerKernel
from kinematics_core.compiled.arrays cimport all_sane, data, is_plain, is_vector, vector_of
from kinematics_core.compiled.frames cimport copy, cross, dot
from kinematics_core.control._jacobian cimport linearise
from kinematics_core.control._matrices cimport eigen
from kinematics_core.control._resolve cimport Outcome, brake, open_bounds, resolve
from kinematics_core.control.state cimport (COLLISION, MAX_DOF, SLIDE, Command, Memory, Report, Settings,
                                            State, Surroundings, Task)
from kinematics_core.control.tasks._detour cimport finds_detour
from kinematics_core.control.tasks._pose cimport follow_pose
from kinematics_core.control.tasks._posture cimport aim_at_rates
from kinematics_core.control.tasks._twist cimport follow_twist
from kinematics_core.control.vectors cimport add, clamp, combine, fill, inner, length
from kinematics_core.model._chain cimport ChainKernel
from kinematics_core.model.forward cimport forward

import numpy as np

from kinematics_core.control.status import describe
from kinematics_core.errors import InputError
from kinematics_core.validation import as_array, as_pose, as_positive

cnp.import_array()

MAX_CONTROLLED_JOINTS = MAX_DOF
cdef double LONGEST_STEP = 0.25  # of the braking time: a longer gap does not earn a jump in the rates


cdef object checked_vector(object value, Py_ssize_t count, str name):
    if not (is_vector(value, count) and all_sane(data(value), count)):
        value = as_array(value, (count,), name)
        if not all_sane(data(value), count):
            raise InputError(f"{name} holds a value beyond 1e9; pass SI units and radians")
    return value


cdef bint is_rigid(object pose):
    """Whether `pose` is a plain 4x4 rigid transform that needs no mending."""
    cdef double z[3]
    if not (is_plain(pose) and cnp.PyArray_NDIM(pose) == 2 and cnp.PyArray_DIM(pose, 0) == 4
            and cnp.PyArray_DIM(pose, 1) == 4):
        return False
    cdef const double* T = data(pose)
    cross(T, T + 4, z)
    add(z, -1, T + 8, 3)
    return (fabs(dot(T, T) - 1) + fabs(dot(T + 4, T + 4) - 1) + fabs(dot(T, T + 4)) + length(z, 3)
            + length(T + 12, 3) + fabs(T[15] - 1) < 1e-9 and all_sane(T, 12))


@cython.final
@cython.no_gc
@cython.freelist(4)
cdef class ControlStep:
    """ControlStep(velocity, status)
--

    The outcome of a step.

    Attributes:
        velocity: The joint rates to command, (n,), in rad/s or m/s.
        status: A ControlStatus, worked out when it is first read.
    """

    cdef readonly object velocity
    cdef object known_status
    cdef tuple names
    cdef tuple pair
    cdef Report report
    cdef double gram[36]
    cdef int rank

    def __init__(self, velocity, status):
        self.velocity, self.known_status = velocity, status

    @property
    def status(self):
        """How far the step met its command, and why no further."""
        cdef double vectors[36]
        cdef double values[6]
        if self.known_status is None:
            eigen(self.gram, 6, 1e-14, values, vectors)
            self.known_status = describe(self.report.causes, self.report.joints, self.names,
                                         self.report.fraction, sqrt(max(values[self.rank - 1], 0.0)),
                                         self.pair)
        return self.known_status

    def __eq__(self, other):
        return (isinstance(other, ControlStep) and np.array_equal(self.velocity, other.velocity)
                and self.status == other.status)

    def __hash__(self):
        return hash(self.status)

    def __reduce__(self):
        return ControlStep, (self.velocity, self.status)

    def __repr__(self):
        return f"ControlStep(velocity={self.velocity!r}, status={self.status!r})"


cdef class VelocityKernel:
    """The state and the step; VelocityController checks and supplies the settings."""

    cdef State state
    cdef ChainKernel kernel
    cdef CheckerKernel in_use
    cdef tuple names
    cdef object tip
    cdef dict links
    cdef object preferred_rates
    cdef object scratch
    cdef object buffers

    def _configure(self, chain, values):
        """`values` is a settings.Resolved."""
        cdef Task* task = &self.state.task
        cdef Settings* settings = &self.state.settings
        cdef int j, n = chain.dof
        if self.kernel is not chain:
            self.kernel, self.names, self.tip, self.links = chain, tuple(chain.joint_names), chain.tip, {}
            self.scratch = np.zeros(6 * (n + 1) ** 2 + 36)
            self.state.factor = data(self.scratch) + 5 * (n + 1) * (n + 1)
            task.model, self.state.dof, self.state.scratch = &self.kernel.model, n, data(self.scratch)
        self.preferred_rates = values.objective
        task.tool_axes, task.rank, settings.rank = values.tool_axes, values.rank, values.rank
        settings.singular_below, settings.pace = values.singular_below, 1
        task.least_priority, task.warm = 1, False
        for j in range(6):
            settings.scale[j], task.priority[j] = values.scale[j], values.priority[j]
            task.least_priority = min(task.least_priority, task.priority[j] if settings.scale[j] else 1)
            settings.corner[j // 3][j % 3] = values.workspace[j // 3, j % 3]
        task.weighted, settings.walled = task.least_priority < 1, np.isfinite(values.workspace).any()
        settings.dt, settings.gain, settings.braking_time = values.dt, values.gain, values.braking_time
        settings.max_linear_speed = values.max_linear_speed
        settings.max_angular_speed = values.max_angular_speed
        settings.slides, settings.feeds_forward = values.slides, values.feed_forward
        settings.detours, settings.smooth = values.detour, np.isfinite(values.max_jerk).any()
        settings.ramped = settings.smooth or np.isfinite(values.max_acceleration).any()
        for j in range(n):
            settings.lower[j], settings.upper[j] = chain.lower[j], chain.upper[j]
            settings.margin[j], settings.max_velocity[j] = values.margin[j], values.max_velocity[j]
            settings.per_acceleration[j] = 1 / values.max_acceleration[j]
            settings.per_jerk[j] = 1 / values.max_jerk[j]
            if not settings.smooth:
                self.state.memory.last.accelerations[j] = 0

    def _use_checker(self, CheckerKernel checker, clearances):
        cdef Surroundings* near = &self.state.surroundings
        self.in_use, near.cell, near.known, near.planes = checker, NULL, False, 0
        if checker is not None:
            poses = 12 * (checker.cell.robot_parts + checker.cell.frames)
            tests = checker.cell.tests
            self.buffers = [np.array(clearances), *map(np.zeros, [tests, 2 * tests, poses, poses, 2 * tests])]
            near.quiet, near.tight = data(self.buffers[5]), data(self.buffers[5]) + checker.cell.tests
            near.clearance, near.lower_bound = data(self.buffers[0]), data(self.buffers[1])
            near.travel, near.poses = data(self.buffers[2]), data(self.buffers[3])
            near.poses_ahead, near.cell = data(self.buffers[4]), &checker.cell

    def _govern(self, double pace, max_acceleration):
        """Let `pace` of each command through, under these limits on acceleration, until the next change."""
        cdef Settings* settings = &self.state.settings
        cdef int j
        max_acceleration = np.ascontiguousarray(max_acceleration, dtype=np.float64).reshape(self.state.dof)
        settings.pace, settings.ramped = pace, settings.smooth
        for j in range(self.state.dof):
            settings.per_acceleration[j] = 1 / data(max_acceleration)[j]
            settings.ramped |= settings.per_acceleration[j] > 0

    def _slide(self, q, rates, elapsed):
        """A jog that goes along the bounds."""
        cdef Command command
        rates = checked_vector(rates, self.state.dof, "rates")
        command.target, command.rates, command.slides = NULL, data(rates), True
        return self.run(&command, q, None, None, elapsed)

    def _forget_reference(self):
        self.state.memory.reference.anchored = False

    def _memory(self):
        return (<char*>&self.state.memory)[:sizeof(Memory)]

    def _remember(self, bytes memory):
        if len(memory) == sizeof(Memory):  # another release's memory is dropped, as by reset()
            memcpy(&self.state.memory, <char*>memory, sizeof(Memory))

    def step(self, q, twist, frame=None, *, about=None, elapsed=None):
        """step($self, q, twist, frame=None, *, about=None, elapsed=None)
--

        Return the ControlStep for the next `dt` that moves the tool at `twist`.

        Args:
            q: The measured joint positions, (n,), in rad or m.
            twist: (v, w), in m/s and rad/s. A zero twist brakes, and then gives exact zeros.
            frame: The link in whose axes the twist is given, if not the base.
            about: The link at whose origin v is the velocity, if not the tip.
            elapsed: The seconds since the last step, in a loop that keeps poor time.
        """
        cdef Command command
        twist = checked_vector(twist, 6, "twist")
        copy(data(twist), command.twist, 6)
        command.target = command.rates = NULL
        return self.run(&command, q, frame, about, elapsed)

    def track(self, q, pose, twist=None, frame=None, *, elapsed=None):
        """track($self, q, pose, twist=None, frame=None, *, elapsed=None)
--

        Return the ControlStep for the next `dt` that takes the tool to `pose`, or as near as it may go.

        Args:
            q: The measured joint positions, (n,), in rad or m.
            pose: The target, 4x4, in the base frame.
            twist: The target's own velocity (v, w), which is fed forward.
            frame: The link in whose axes the twist is given, if not the base.
            elapsed: The seconds since the last step, in a loop that keeps poor time.
        """
        cdef Command command
        if not is_rigid(pose):
            pose = as_pose(pose, "pose")
            checked_vector(pose[:3, 3], 3, "pose")
        command.target, command.rates, command.has_twist = data(pose), NULL, twist is not None
        fill(command.twist, 0, 6)
        if twist is not None:
            twist = checked_vector(twist, 6, "twist")
            copy(data(twist), command.twist, 6)
        return self.run(&command, q, frame, None, elapsed)

    def jog(self, q, rates, *, elapsed=None):
        """jog($self, q, rates, *, elapsed=None)
--

        Return the ControlStep for the next `dt` that moves the joints at `rates`, under the same limits.

        Args:
            q: The measured joint positions, (n,), in rad or m.
            rates: (n,), in rad/s or m/s.
            elapsed: The seconds since the last step, in a loop that keeps poor time.
        """
        cdef Command command
        rates = checked_vector(rates, self.state.dof, "rates")
        command.target, command.rates, command.slides = NULL, data(rates), False
        return self.run(&command, q, None, None, elapsed)

    def brake(self, *, elapsed=None):
        """brake($self, *, elapsed=None)
--

        Return the next step of the quickest stop that slows all joints together. It needs no `q`.
        """
        self.clock(elapsed)
        memset(&self.state.report, 0, sizeof(Report))
        add(self.state.memory.reckoned, self.state.elapsed, self.state.memory.last.rates, self.state.dof)
        self.state.q = &self.state.memory.reckoned[0] if self.state.memory.has_home else NULL
        brake(&self.state)
        self.state.memory.reference.anchored = self.state.memory.escape.active = False
        self.state.memory.stream.started = False
        return self.outcome()

    def reset(self, velocity=None):
        """reset($self, velocity=None)
--

        Forget the past, and take the arm to be at rest, or moving at the joint rates `velocity`, (n,).
        """
        cdef State* state = &self.state
        if velocity is not None:
            velocity = checked_vector(velocity, state.dof, "velocity")
        memset(&state.memory, 0, sizeof(Memory))
        if velocity is not None:
            copy(data(velocity), state.memory.last.rates, state.dof)
        combine(state.task.J, state.memory.last.rates, state.dof, state.memory.last.twist)
        state.task.warm, state.surroundings.planes = False, 0

    cdef double clock(self, object elapsed) except -1:
        """Return the time since the last step."""
        cdef double seconds = self.state.settings.dt
        if self.kernel is None:
            raise InputError("the controller has no chain; call VelocityController.__init__ first")
        if type(elapsed) is float and 0 <= <double>elapsed <= 1e9:
            seconds = elapsed
        elif elapsed is not None:
            seconds = min(as_positive(elapsed, "elapsed", zero=True), 1e9)
        self.state.elapsed = min(seconds, LONGEST_STEP * self.state.settings.braking_time)
        return seconds

    cdef int locate(self, object link, const double* q, double* T) except -1:
        kernel = self.links.get(link) if isinstance(link, str) else None
        if kernel is None:
            kernel = self.links[link] = self.kernel.kernel_for(link)
        forward(&(<ChainKernel?>kernel).model, q, T)
        return 0

    cdef ControlStep run(self, Command* command, object q, object frame, object about, object elapsed):
        cdef State* state = &self.state
        cdef double axes[12]
        cdef double pivot[12]
        cdef int n = state.dof
        command.elapsed = self.clock(elapsed)
        q = checked_vector(q, n, "q")
        command.axes = command.pivot = command.preference = NULL
        command.tool_axes = isinstance(frame, str) and frame == self.tip
        if frame is not None and not command.tool_axes:
            self.locate(frame, data(q), axes)
            command.axes = axes
        if about is not None and not (isinstance(about, str) and about == self.tip):
            self.locate(about, data(q), pivot)
            command.pivot = pivot
        if self.preferred_rates is not None and n > state.task.rank and command.rates == NULL:
            preference = checked_vector(self.preferred_rates(vector_of(data(q), n)), n,
                                        "the objective's result")
            command.preference = data(preference)
        state.q = data(q)
        choose_rows(state, command)
        copy(state.q, state.memory.reckoned, n)
        linearise(&state.task, state.q)
        if command.target != NULL and state.settings.detours and finds_detour(state, command):
            state.memory.detour.active = (not state.settings.walled and self.in_use is None) or self._is_free(
                q, vector_of(state.memory.detour.posture, n))
        control(state, command)
        return self.outcome()

    cdef ControlStep outcome(self):
        cdef ControlStep step = ControlStep.__new__(ControlStep)
        step.velocity = vector_of(self.state.memory.last.rates, self.state.dof)
        step.names, step.rank, step.report = self.names, self.state.task.rank, self.state.report
        if step.report.causes & COLLISION:
            step.pair = self.in_use.pair_names(step.report.a, step.report.b)
        copy(self.state.task.gram, step.gram, 36)
        return step


cdef void choose_rows(State* state, const Command* command) nogil:
    cdef Task* task = &state.task
    cdef int i
    if command.target != NULL or command.rates != NULL:
        state.memory.escape.unfolding = 0
    cdef bint position_alone = state.memory.escape.unfolding > 0
    task.threshold, task.rows = state.settings.singular_below, 0
    task.rank = 3 if position_alone else state.settings.rank
    for i in range(6):
        task.scale[i] = 0 if position_alone and i >= 3 else state.settings.scale[i]
        task.rows += task.scale[i] != 0


cdef void control(State* state, const Command* command) nogil:
    cdef Outcome outcome
    cdef double asked
    if not state.memory.has_home or command.rates != NULL:  # a jog chooses the posture
        copy(state.q, state.memory.home, state.dof)
        state.memory.has_home = True
    state.report.causes = state.report.joints = state.factored = 0
    open_bounds(state)
    if command.target != NULL:
        follow_pose(state, command)
    elif command.rates == NULL:
        follow_twist(state, command)
    else:
        aim_at_rates(state, command.rates)
        if command.slides:
            state.goal.at_bound = SLIDE
        resolve(state, False, &outcome)
        asked = inner(command.rates, command.rates, state.dof)
        state.report.fraction = clamp(inner(state.memory.last.rates, command.rates, state.dof) / asked, 0,
                                      1) if asked else 1
    state.memory.stream.started &= command.target != NULL
    state.memory.reference.anchored &= command.target == NULL and command.rates == NULL
