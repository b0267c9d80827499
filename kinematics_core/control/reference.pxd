# The reference pose: the integral of the twists that the arm was really given, kept on a leash.

from libc.math cimport atan2

from kinematics_core.compiled.frames cimport copy, cross, dot, norm, pose_error, rotate, unrotate
from kinematics_core.compiled.trig cimport sin_cos
from kinematics_core.control.symmetric cimport add, clamp, fill, inner, length, scale
from kinematics_core.control.task cimport Task, to_task


cdef struct Reference:
    bint anchored
    double T[12]
    double twist[6]  # its own velocity, in base axes
    double command[6]  # the last twist that was asked of it
    double error[6]  # as a task vector, at the last q that differed from the one before
    double foresight  # how far ahead the rates aim, in seconds; likewise held
    int readings  # averaged into the anchor so far; 0 once it is settled
    double share  # of the command that the limits have lately let through


cdef inline double slack(const double* error, const double* command, double leash) nogil:
    """1 while the command may run freely, down to 0 where it would drag the reference beyond the leash."""
    cdef double size = length(error, 6)
    if size <= 0.5 * leash:
        return 1
    cdef double outwards = inner(error, command, 6) / (size * length(command, 6) + 1e-300)
    return 1 - min(2 * size / leash - 1, 1.0) * clamp(30 * outwards, 0, 1)


cdef inline void settle(const Task* task, Reference* reference, double* error, double dt) nogil:
    """Average the first readings into the anchor, or the first one's noise would shift the whole line."""
    cdef double along[6]
    cdef double across[6]
    to_task(task, reference.twist, along)
    copy(error, across, 6)
    add(across, -inner(error, along, 6) / (inner(along, along, 6) + 1e-300), along, 6)
    if task.singular or length(across, 6) > 1e-3 or reference.readings * dt > 0.25:
        reference.readings = 0
    else:
        reference.readings += 1
        add(error, -1.0 / reference.readings, across, 6)


cdef inline void displace(const double* T, const double* offset, double* out) nogil:
    """out = T, moved by offset[:3] and turned by the rotation vector offset[3:], both in base axes."""
    cdef double column[3]
    cdef double once[3]
    cdef double twice[3]
    cdef double sine, cosine, angle = norm(offset + 3) + 1e-100
    cdef int i, row
    sin_cos(0.5 * angle, &sine, &cosine)
    sine /= angle
    for i in range(3):
        column[0], column[1], column[2] = T[i], T[4 + i], T[8 + i]
        cross(offset + 3, column, once)
        cross(offset + 3, once, twice)
        for row in range(3):
            out[4 * row + i] = column[row] + 2 * sine * (cosine * once[row] + sine * twice[row])
        out[4 * i + 3] = T[4 * i + 3] + offset[i]


cdef inline void advance(Reference* reference, const double* T, double* error, const double* lever,
                         double dt) nogil:
    """Put the reference one step of its twist beyond T + error. It turns about its origin - lever."""
    cdef double term[3]
    cdef const double* spin = reference.twist + 3
    cross(spin, error + 3, term)
    add(error + 3, 0.5 * dt, term, 3)
    cross(spin, lever, term)
    cross(spin, term, term)
    add(error, 0.5 * dt * dt, term, 3)
    add(error, dt, reference.twist, 6)
    displace(T, error, reference.T)


cdef inline void task_error(const Task* task, const double* target, double* x) nogil:
    """The task vector from the tool to `target`. A turn about a single free axis has no part in it."""
    cdef double start[3]
    cdef double end[3]
    cdef double swing[3]
    cdef double sine
    cdef int i, free = -1, count = 0
    pose_error(target, task.T, x)
    for i in range(3):
        if task.weight[3 + i] == 0:
            free, count = i, count + 1
    if count == 1:
        fill(end, 0, 3)
        end[free] = 1
        if task.tool_axes:
            rotate(task.T, end, start)
            rotate(target, end, end)
        else:
            unrotate(target, end, start)
            rotate(task.T, start, start)
        cross(start, end, swing)
        sine = norm(swing)
        if sine > 1e-9:
            scale(swing, atan2(sine, dot(start, end)) / sine, 3)
        if sine > 1e-9 or dot(start, end) > 0:
            copy(swing, x + 3, 3)
    to_task(task, x, x)
