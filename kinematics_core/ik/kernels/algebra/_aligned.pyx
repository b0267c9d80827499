"""Joints whose axes are in line. The pose fixes only their signed sum; the seed says how they share it."""

from libc.math cimport INFINITY, M_PI, fabs

from kinematics_core.ik.kernels.data.method cimport Alignment, Method
from kinematics_core.ik.kernels.data.problem cimport TABLE_JOINTS, Problem, clip, turned_near
from kinematics_core.ik.kernels.data.thresholds cimport OUTSIDE


cdef double share_sum(const Problem* problem, const int* joints, const double* signs, int count, double total,
                      double* values) nogil:
    """The values with this sum that are nearest to the seed, and their cost.

    From the seed on, all move in inverse proportion to their weights, and each stops at its limit.
    """
    cdef double rest, ease, excess, cost = 0
    cdef double wanted[TABLE_JOINTS]
    cdef int i, j, stopped = 0
    for _ in range(count):
        rest, ease, excess = total, 0, 0
        for i in range(count):
            rest -= signs[i] * (values[i] if stopped >> i & 1 else problem.favourite[joints[i]])
            ease += 0 if stopped >> i & 1 else 1 / (problem.weight[joints[i]] + 1e-12)
        for i in range(count if ease else 0):
            j = joints[i]
            if not stopped >> i & 1:
                wanted[i] = problem.favourite[j] + signs[i] * rest / (ease * (problem.weight[j] + 1e-12))
                values[i] = clip(wanted[i], problem.lower[j], problem.upper[j])
                excess += signs[i] * (wanted[i] - values[i])
        for i in range(count):  # those that pass a limit the other way may come back inside
            stopped |= (excess * signs[i] * (wanted[i] - values[i]) > 0) << i
    for i in range(count):
        total -= signs[i] * values[i]
        cost += problem.weight[joints[i]] * (values[i] - problem.favourite[joints[i]]) ** 2
    values[count - 1] += signs[count - 1] * total
    return cost + OUTSIDE * fabs(total)


cdef void share_turn(const Problem* problem, const int* joints, const double* signs, int count,
                     double* q) nogil:
    cdef double values[TABLE_JOINTS]
    cdef double total = 0, seeded = 0, cost, least = INFINITY
    cdef int i, j, turn
    for i in range(count):
        j = joints[i]
        total += signs[i] * q[j]
        seeded += signs[i] * clip(problem.favourite[j], problem.lower[j], problem.upper[j])
    total = turned_near(total, seeded, 2 * M_PI)
    for turn in range(-1, 2):
        cost = share_sum(problem, joints, signs, count, total + 2 * M_PI * turn, values)
        for i in range(count if cost < least else 0):
            q[joints[i]] = values[i]
        least = min(least, cost)


cdef double share_aligned_turns(const Method* method, const Problem* problem, double tolerance,
                                double* q) nogil:
    cdef int joints[TABLE_JOINTS]
    cdef double signs[TABLE_JOINTS]
    cdef const Alignment* alignment
    cdef double angle, largest = -1
    cdef int i, count = 0
    for i in range(method.alignments):
        alignment = method.alignment + i
        angle = turned_near(alignment.angle, q[alignment.joint], 2 * M_PI)
        if fabs(angle - q[alignment.joint]) > tolerance:
            continue
        largest = max(largest, fabs(angle - q[alignment.joint]))
        if count and joints[count - 1] != alignment.joint - 1:
            share_turn(problem, joints, signs, count, q)
            count = 0
        if not count:
            joints[0], signs[0], count = alignment.joint - 1, 1, 1
        joints[count], signs[count] = alignment.joint + 1, signs[count - 1] * alignment.sign
        q[alignment.joint], count = angle, count + 1
    if count:
        share_turn(problem, joints, signs, count, q)
    return largest
