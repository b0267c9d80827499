# Joint rates at a singularity, where the Jacobian alone cannot tell the way out from the way further in.
#
# Second derivatives can. Among the joint motions that are (nearly) free of the task, take the curvature
# of the tool's path along the lost part of the twist. If it is negative, the twist pushes against the
# edge of the workspace, and the arm settles just short of it. If it is positive, that motion leads out.

from libc.math cimport INFINITY, fabs, sqrt

from kinematics_core.compiled.frames cimport copy
from kinematics_core.control.limits cimport Limits, room
from kinematics_core.control.symmetric cimport add, clamp, eigen, fill, inner, length, scale
from kinematics_core.control.task cimport MAX_DOF, Task, curvature, transposed


cdef struct Escape:
    bint active
    double direction[MAX_DOF]
    # Scratch matrices, too large for a thread's stack.
    double H[MAX_DOF * MAX_DOF]
    double reduced[MAX_DOF * MAX_DOF]
    double motions[MAX_DOF * MAX_DOF]


cdef inline void split_off_lost(const Task* task, double* x, double* lost) nogil:
    """Move the part of x that lies along damped directions into `lost`."""
    cdef int i
    fill(lost, 0, 6)
    for i in range(task.rank):
        if task.values[i] < task.threshold * task.threshold:
            add(lost, inner(task.vectors + 6 * i, x, 6), task.vectors + 6 * i, 6)
    add(x, -1, lost, 6)


cdef inline void free_curvatures(const Task* task, const double* direction, Escape* escape,
                                 double* values) nogil:
    """Eigenpairs of the curvature along `direction`, among motions that leave the undamped rows still."""
    cdef double v[MAX_DOF]
    cdef double Hv[MAX_DOF]
    cdef double* M = escape.reduced
    cdef int i, j, n = task.dof
    curvature(task, direction, escape.H)
    copy(escape.H, M, n * n)
    for i in range(task.rank):
        if task.values[i] >= task.threshold * task.threshold:
            transposed(task, task.vectors + 6 * i, v)
            scale(v, 1 / sqrt(task.values[i]), n)
            for j in range(n):
                Hv[j] = inner(M + j * n, v, n)
            add(Hv, -0.5 * inner(v, Hv, n), v, n)
            for j in range(n):
                add(M + j * n, -v[j], Hv, n)
                add(M + j * n, -Hv[j], v, n)
    eigen(M, n, 1e-5, values, escape.motions)


cdef inline bint realigning_motion(const Task* task, const Escape* escape, double* motion) nogil:
    """Find the free motion that best turns other joints towards the lost direction, as a wrist's does."""
    cdef double candidate[MAX_DOF]
    cdef double v[MAX_DOF]
    cdef double effect, best = 0.1
    cdef bint found = False
    cdef int i, j, n = task.dof
    for j in range(n):
        copy(escape.H + j * n, candidate, n)
        for i in range(task.rank):
            if task.values[i] >= task.threshold * task.threshold:
                transposed(task, task.vectors + 6 * i, v)
                add(candidate, -inner(v, candidate, n) / task.values[i], v, n)
        effect = length(candidate, n)
        if effect > best:
            best, found = effect, True
            copy(candidate, motion, n)
    if found:
        scale(motion, 1 / best, n)
    return found


cdef inline void choose_side(const Task* task, const Limits* limits, const Escape* escape,
                             const double* slope, double* motion) nogil:
    """Both signs of `motion` lead out. Keep to the side that the arm is on, or else has set out for."""
    cdef double rest[MAX_DOF]
    cdef int joint, n = task.dof
    cdef double ahead, behind, side = inner(slope, motion, n) / task.threshold
    fill(rest, 0, n)
    ahead = room(limits, rest, motion, INFINITY, &joint)
    scale(motion, -1, n)
    behind = room(limits, rest, motion, INFINITY, &joint)
    if min(ahead, behind) < 0.05 * max(ahead, behind):
        side = ahead - behind
    elif escape.active and fabs(side) < 0.25:
        side = -inner(escape.direction, motion, n)
    if side >= 0:
        scale(motion, -1, n)


cdef inline double sigma_after(double sigma, double bending, double demand) nogil:
    """The singular value once the tool has followed a twist of size `demand` outwards for 50 ms."""
    return sqrt(sigma * sigma + 0.1 * max(bending, 0.0) * demand)


cdef inline double lost_rates(const Task* task, const Limits* limits, Escape* escape, const double* lost,
                              bint stuck, double* rates) nogil:
    """Fill `rates` for the lost part of a twist. Return how fast, in 1/s, they close on the singularity."""
    cdef double direction[6]
    cdef double values[MAX_DOF]
    cdef double slope[MAX_DOF]
    cdef double motion[MAX_DOF]
    cdef int j, n = task.dof
    cdef double demand = length(lost, 6), threshold = task.threshold, gain = demand / (threshold * threshold)
    cdef double flat = 0.03  # curvatures below this are rounding, noise or too weak to use
    cdef double sigma, ahead = 0, pace = 0, boosted = 0, standoff = 0.1 * threshold
    fill(rates, 0, n)
    if demand < 1e-9:
        escape.active = False
        return 0
    copy(lost, direction, 6)
    scale(direction, 1 / demand, 6)
    transposed(task, direction, slope)
    sigma = length(slope, n)
    free_curvatures(task, direction, escape, values)

    # Along the slope itself: hurry if it leads out. If it leads in, stand off, so that the elbow keeps its
    # side whatever the noise.
    if sigma > 1e-7:
        for j in range(n):
            ahead += slope[j] * inner(escape.H + j * n, slope, n) / (sigma * sigma)
        if ahead > 0:
            pace = min(threshold, sigma_after(sigma, ahead - 1e-3, demand))
        else:
            pace = max(sigma - standoff, 0.0) / (1 - standoff / threshold)
            pace += (sigma - pace) * clamp(2 + 1e3 * ahead, 0, 1)
        add(rates, gain * pace / sigma, slope, n)

    if values[0] > flat:
        boosted = sigma_after(sigma, values[0] - flat, demand)
        copy(escape.motions, motion, n)
    elif stuck and values[n - 1] > -flat and ahead > -1e-3 and realigning_motion(task, escape, motion):
        boosted = 0.25 * threshold
    pace = max(pace, sigma)
    boosted = clamp(boosted, pace, threshold) - pace
    if boosted > 0:
        choose_side(task, limits, escape, slope, motion)
        add(rates, gain * boosted, motion, n)
        copy(motion, escape.direction, n)
    escape.active = boosted > 0
    return gain * max(0.0, -values[n - 1])
