"""The compiled half of VelocityController: one control step."""

cimport cython
cimport numpy as cnp
from libc.math cimport fabs, sqrt

from kinematics_core.compiled.arrays cimport all_sane, data, is_plain, is_vector, vector_of
from kinematics_core.compiled.dispatch cimport LANES  # no-cython-lint (it brings KC_DISPATCHED)
from kinematics_core.compiled.frames cimport copy, cross, dot
from kinematics_core.control.follow cimport Command, State, follow_pose, follow_twist
from kinematics_core.control.limits cimport Limits, approach, open_box
from kinematics_core.control.symmetric cimport add, eigen, fill, length
from kinematics_core.control.task cimport MAX_DOF, Task, combine, linearise
from kinematics_core.model._chain cimport ChainKernel
from kinematics_core.model.forward cimport forward

from kinematics_core.control.status import describe
from kinematics_core.errors import InputError
from kinematics_core.validation import as_array, as_pose, as_positive

cnp.import_array()

MAX_CONTROLLED_JOINTS = MAX_DOF


# Only this half is built for each instruction set: the whole step would take a minute to compile.
cdef extern from *:
    "KC_DISPATCHED void kc_linearise(void*, const double*);"


cdef void dispatched_linearise "kc_linearise"(void* task, const double* q) nogil:
    linearise(<Task*>task, q)


cdef void control(State* state, const Command* command) nogil:
    dispatched_linearise(&state.task, command.q)
    open_box(&state.limits, command.q, state.last.rates)
    if command.target == NULL:
        follow_twist(state, command)
    else:
        follow_pose(state, command)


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
    """The outcome of a step: `velocity`, the joint rates to command, and `status`, worked out when read."""

    cdef readonly object velocity
    cdef tuple names
    cdef unsigned int causes
    cdef unsigned long long joints
    cdef double fraction
    cdef double gram[36]
    cdef int rank

    @property
    def status(self):
        cdef double gram[36]
        cdef double vectors[36]
        cdef double values[6]
        copy(self.gram, gram, 36)
        eigen(gram, 6, 1e-14, values, vectors)
        distance = sqrt(max(values[max(self.rank, 1) - 1], 0.0))
        return describe(self.causes, self.joints, self.names, self.fraction, distance)

    def __repr__(self):
        return f"ControlStep(velocity={self.velocity!r}, status={self.status!r})"


cdef class VelocityKernel:
    """The state and the step; VelocityController checks and supplies the settings."""

    cdef State state
    cdef ChainKernel kernel
    cdef tuple names
    cdef object tip
    cdef dict links
    cdef public object _objective

    def _configure(self, chain, double dt, weights, bint tool_axes, int rank, double threshold,
                   double braking_time, margin, max_velocity, max_acceleration):
        cdef Task* task = &self.state.task
        cdef Limits* limits = &self.state.limits
        cdef int j
        self.kernel, self.names, self.tip, self.links = chain, tuple(chain.joint_names), chain.tip, {}
        task.model, task.dof = &self.kernel.model, self.kernel.model.dof
        task.tool_axes, task.rank, task.threshold, task.rows = tool_axes, rank, threshold, 0
        for j in range(6):
            task.weight[j] = weights[j]
            task.rows += task.weight[j] != 0
        limits.dof, limits.dt, limits.braking_time, limits.ramped = task.dof, dt, braking_time, False
        for j in range(task.dof):
            limits.lower[j], limits.upper[j], limits.margin[j] = chain.lower[j], chain.upper[j], margin[j]
            limits.max_velocity[j], limits.inertia[j] = max_velocity[j], 1 / max_acceleration[j]
            limits.ramped |= limits.inertia[j] != 0

    def _tune(self, double gain, double max_linear_speed, double max_angular_speed):
        self.state.gain = gain
        self.state.limits.max_linear_speed = max_linear_speed
        self.state.limits.max_angular_speed = max_angular_speed

    def step(self, q, twist, frame=None, *, about=None, elapsed=None):
        """Return the joint rates for the next `dt` that move the tool at `twist`, given measured `q`.

        `twist` is (v, w) in the axes of the link `frame` (default: the base), and v is the velocity at
        the origin of the link `about` (default: the tip). A zero twist brakes, then gives exact zeros.
        In a loop that keeps poor time, give the seconds `elapsed` since the last step.
        """
        cdef Command command
        twist = checked_vector(twist, 6, "twist")
        copy(data(twist), command.twist, 6)
        command.target = NULL
        return self.run(&command, q, frame, about, elapsed)

    def track(self, q, pose, twist=None, frame=None, *, elapsed=None):
        """Return the joint rates for the next `dt` that take the tool straight to `pose`, in the base frame.

        `twist` is the pose's own velocity, fed forward, in the axes of `frame` as for `step`.
        """
        cdef Command command
        if not is_rigid(pose):
            pose = as_pose(pose, "pose")
            checked_vector(pose[:3, 3], 3, "pose")
        command.target = data(pose)
        fill(command.twist, 0, 6)
        if twist is not None:
            twist = checked_vector(twist, 6, "twist")
            copy(data(twist), command.twist, 6)
        return self.run(&command, q, frame, None, elapsed)

    def brake(self, *, elapsed=None):
        """Return the next step of the quickest stop that slows all joints together. It needs no `q`."""
        cdef State* state = &self.state
        cdef double rates[MAX_DOF]
        self.clock(elapsed)
        fill(rates, 0, state.task.dof)
        state.limits.causes = state.limits.joints = 0
        approach(&state.limits, state.last.rates, state.last.rates, rates)
        copy(rates, state.last.rates, state.task.dof)
        combine(state.task.J, rates, state.task.dof, state.last.twist)
        state.reference.anchored, state.escape.active, state.fraction = False, False, 0
        return self.outcome()

    def reset(self, velocity=None):
        """Forget the reference pose, and take the arm to be at rest, or moving at the rates `velocity`."""
        cdef State* state = &self.state
        if velocity is None:
            fill(state.last.rates, 0, state.task.dof)
        else:
            velocity = checked_vector(velocity, state.task.dof, "velocity")
            copy(data(velocity), state.last.rates, state.task.dof)
        combine(state.task.J, state.last.rates, state.task.dof, state.last.twist)
        state.reference.anchored = state.escape.active = state.task.warm = False

    cdef double clock(self, object elapsed) except -1:
        """Return the time since the last step. A long gap does not earn a jump in the rates."""
        cdef Limits* limits = &self.state.limits
        cdef double seconds = limits.dt
        if type(elapsed) is float and 0 <= <double>elapsed <= 1e9:
            seconds = elapsed
        elif elapsed is not None:
            seconds = min(as_positive(elapsed, "elapsed", zero=True), 1e9)
        limits.elapsed = min(seconds, 0.25 * limits.braking_time)
        return seconds

    cdef int locate(self, object link, const double* q, double* T) except -1:
        kernel = self.links.get(link) if isinstance(link, str) else None
        if kernel is None:
            kernel = self.links[link] = self.kernel.kernel_for(link)
        forward(&(<ChainKernel?>kernel).model, q, T)
        return 0

    cdef ControlStep run(self, Command* command, object q, object frame, object about, object elapsed):
        cdef double axes[12]
        cdef double pivot[12]
        cdef double preference[MAX_DOF]
        cdef int n = self.state.task.dof
        if self.kernel is None:
            raise InputError("the controller has no chain; call VelocityController.__init__ first")
        q = checked_vector(q, n, "q")
        command.q, command.elapsed = data(q), self.clock(elapsed)
        command.axes = command.pivot = command.preference = NULL
        command.tool_axes = isinstance(frame, str) and frame == self.tip
        if frame is not None and not command.tool_axes:
            self.locate(frame, command.q, axes)
            command.axes = axes
        if about is not None and not (isinstance(about, str) and about == self.tip):
            self.locate(about, command.q, pivot)
            command.pivot = pivot
        if self._objective is not None and n > self.state.task.rank:
            rates = checked_vector(self._objective(vector_of(command.q, n)), n, "the objective's result")
            copy(data(rates), preference, n)
            command.preference = preference
        control(&self.state, command)
        return self.outcome()

    cdef ControlStep outcome(self):
        cdef ControlStep step = ControlStep.__new__(ControlStep)
        step.velocity = vector_of(self.state.last.rates, self.state.task.dof)
        step.names, step.rank, step.fraction = self.names, self.state.task.rank, self.state.fraction
        step.causes, step.joints = self.state.limits.causes, self.state.limits.joints
        copy(self.state.task.gram, step.gram, 36)
        return step
