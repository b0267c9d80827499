# Saturation in the null space (Flacco, De Luca and Khatib): spare joints stand in for those at a bound.

from libc.math cimport INFINITY

from kinematics_core.compiled.frames cimport copy
from kinematics_core.control.limits cimport POSITION, VELOCITY, Limits, blame, near_end, room
from kinematics_core.control.symmetric cimport add, clamp, fill, inner, length
from kinematics_core.control.task cimport MAX_DOF, Task, bend, combine, solve


cdef struct Detour:
    double rates[MAX_DOF]  # they move the task as the wanted ones do, with the held joints still
    double trust  # how much of them to use, from 0 to 1
    double most  # the share of them that the road ahead allows


cdef inline bint find_detour(const Task* task, const Limits* limits, const double* wanted, const int* held,
                             int count, Detour* detour) nogil:
    """Add to `wanted` the least self-motion that stops the `held` joints; false if there is none."""
    # Each row is joint rates, then the y whose A^T y gives those of the joints that are not held.
    cdef double motions[MAX_DOF][MAX_DOF + 6]
    cdef double total[MAX_DOF + 6]
    cdef double x[6]
    cdef double* motion
    cdef double speed, closing
    cdef int i, k, n = task.dof
    combine(task.A, wanted, n, x)
    solve(task, x, 1e-5, total, total + n)
    copy(wanted, total, n)
    for k in range(count):
        motion = motions[k]
        solve(task, task.A + 6 * held[k], 1e-5, motion, motion + n)
        motion[held[k]] -= 1
        for i in range(k):
            add(motion, -motion[held[i]] / motions[i][held[i]], motions[i], n + 6)
        if -motion[held[k]] < 1e-6:
            return False
        add(total, -total[held[k]] / motion[held[k]], motion, n + 6)
    copy(total, detour.rates, n)

    # The remaining joints have singularities of their own. Brake for them, and fade out a detour of huge
    # rates, whose sign would flip from step to step, unless it leads away from one.
    speed = length(total, n) + 1e-100
    bend(task, total, x)
    closing = -inner(total + n, x, 6) / (speed * speed)
    detour.most = 1 / (closing * limits.horizon) if closing > 1e-100 else INFINITY
    detour.trust = clamp(max((length(wanted, n) / speed - 0.03) / 0.12, -0.2 * closing / speed), 0, 1)
    return detour.trust > 0


cdef inline double saturate(Limits* limits, const Task* task, const double* wanted, double most,
                            double* rates) nogil:
    """Fill `rates` with the largest share, up to `most`, of the task motion of `wanted`; return the share.

    It is a walk from rest: each joint that meets its bound is held there while the others carry on.
    """
    cdef Detour detour
    cdef double walked[MAX_DOF]
    cdef double side[MAX_DOF]
    cdef int held[MAX_DOF]
    cdef double stride, trust = 1, share = 0
    cdef int joint, freed, k, count = 0, n = limits.dof
    cdef bint found
    fill(walked, 0, n)
    fill(rates, 0, n)
    copy(wanted, detour.rates, n)
    detour.most = most
    for _ in range(2 * n):
        stride = room(limits, walked, detour.rates, min(most, detour.most), &joint)
        add(rates, trust * stride, detour.rates, n)
        share += trust * stride
        if joint < 0:
            break
        side[joint] = detour.rates[joint]
        blame(limits, joint, POSITION if near_end(limits, joint, side[joint]) else VELOCITY)
        add(walked, stride, detour.rates, n)
        most, found = most - stride, False
        if count < n - task.rank:
            held[count] = joint
            found = find_detour(task, limits, wanted, held, count + 1, &detour)
            count += found
        # With no freedom left, this joint may still take the place of one that would then leave its bound.
        k = 0
        while not found and k < count:
            freed, held[k] = held[k], joint
            found = (find_detour(task, limits, wanted, held, count, &detour)
                     and detour.rates[freed] * side[freed] < 0)
            if not found:
                held[k] = freed
            k += 1
        if not found:
            break
        trust = min(trust, detour.trust)
    return share
