"""Position and orientation constraints, by MoveIt's definitions, and their proof along a line."""

cimport numpy as cnp
from libc.math cimport INFINITY, M_PI, atan2, cos, fabs, hypot, sqrt

from kinematics_core.compiled.arrays cimport data, vector_of
from kinematics_core.compiled.frames cimport compose, copy, dot, norm, pose_error, slide, turn
from kinematics_core.compiled.trig cimport sin_cos
from kinematics_core.model.forward cimport MAX_JOINTS
from kinematics_core.planning.state cimport between

import numpy as np

cnp.import_array()

KINDS = ("box", "sphere", "cylinder", "cone", "mesh", "euler", "rotation_vector", "turn", "tilt")
# The struct Stage.
STAGE = np.dtype([("T", "f8", (3, 4)), ("multiplier", "f8"), ("offset", "f8"), ("index", "i4"),
                  ("prismatic", "i4")])

cdef double SLACK = 2e-6  # m or rad: a goal with no tolerance is met only this well
cdef double GIMBAL_LOCK = 1e-9  # a smaller cosine of the middle Euler angle is rounding
cdef int MOST_STEPS = 10000  # in the proof of one line


cdef void region_pose(const Region* region, const double* q, double* T, double* frames) nogil:
    cdef const Stage* stage
    cdef double value, sine = 0, cosine = 1
    cdef int i
    copy(region.before, T, 12)
    for i in range(region.stages - 1):
        stage = region.stage + i
        compose(T, stage.T, T)
        if frames != NULL:
            copy(T, frames + 12 * i, 12)
        value = stage.multiplier * q[stage.index] + stage.offset
        if stage.prismatic:
            slide(T, value)
        else:
            sin_cos(value, &sine, &cosine)
            turn(T, sine, cosine)
    compose(T, region.stage[region.stages - 1].T, T)
    compose(T, region.after, T)


cdef void coordinates(const Region* region, const double* T, double* x) nogil:
    cdef double identity[12]
    cdef double error[6]
    cdef double across
    cdef int k
    if region.kind < EULER:
        x[0], x[1], x[2] = T[3], T[7], T[11]
    elif region.kind == TILT:  # the rotation vector of the shortest turn from z to the axis
        across = sqrt(T[2] * T[2] + T[6] * T[6])
        x[0], x[1], x[2] = atan2(across, T[10]), 0, 0
        if across > 1e-150:
            x[0], x[1] = -T[6] / across * x[0], T[2] / across * x[0]
    elif region.kind != EULER:
        for k in range(12):
            identity[k] = k % 5 == 0
        pose_error(T, identity, error)
        copy(error + 3, x, 3)
    else:  # R = Rx Ry Rz. Where x and z coincide, one of them takes the whole turn
        across = sqrt(T[0] * T[0] + T[1] * T[1])
        x[0], x[1], x[2] = atan2(-T[6], T[10]), atan2(T[2], across), atan2(-T[1], T[0])
        if across <= GIMBAL_LOCK:
            x[0], x[2] = atan2(T[9], T[5]), 0
            if fabs(x[0]) > region.size[2] + SLACK:
                x[0], x[2] = 0, x[0]


cdef double depth_in(const Region* region, const double* x) nogil:
    cdef const double* size = &region.size[0]
    cdef double room[3]
    cdef double depth = INFINITY, across = sqrt(x[0] * x[0] + x[1] * x[1])
    cdef int k
    for k in range(3):
        room[k] = size[k] + SLACK - fabs(x[k])
        if region.kind >= EULER and size[k] + SLACK >= M_PI / (1 + (k == 1 and region.kind == EULER)):
            room[k] = INFINITY
    if region.kind == CUBOID:
        return min(room[0], room[1], room[2])
    if region.kind == BALL:
        return size[0] + SLACK - norm(x)
    if region.kind == CYLINDER:
        return min(size[0] + SLACK - across, room[2])
    if region.kind == CONE:  # its apex is on +z
        return min(SLACK + (size[0] * (size[2] - x[2]) - 2 * size[2] * across) / hypot(size[0], 2 * size[2]),
                   room[2])
    if region.kind == POLYTOPE:
        for k in range(region.planes):
            depth = min(depth, SLACK - dot(region.plane + 4 * k, x) - region.plane[4 * k + 3])
        return depth
    if region.kind == TURN or region.kind == TILT:
        return size[0] + SLACK - norm(x) if size[0] + SLACK < M_PI else INFINITY
    if region.kind == ROTATION_VECTOR:  # it changes at most pi / 2 times as fast as the link turns
        return min(room[0], room[1], room[2]) * 2 / M_PI
    # The outer Euler angles change as fast as the link turns, over the cosine of the middle one.
    depth = min(room[0], room[2])
    if depth < 0 or room[1] < 0 or depth == INFINITY:
        return min(depth, room[1])
    across = min(room[1], depth, (M_PI / 2 - fabs(x[1])) / 2)
    return min(across, depth * cos(fabs(x[1]) + across))


cdef const Region* best_region(const Region* first, const double* q, double* x, double* depth) nogil:
    cdef const Region* best = first
    cdef double T[12]
    cdef double here[3]
    cdef double inside
    cdef int i
    for i in range(first.alternatives):
        region_pose(first + i, q, T, NULL)
        coordinates(first + i, T, here)
        inside = depth_in(first + i, here)
        if not i or inside > depth[0]:
            best, depth[0] = first + i, inside
            copy(here, x, 3)
    return best


cdef inline double depth_at(const Region* first, const double* q) nogil:
    cdef double x[3]
    cdef double depth = 0
    best_region(first, q, x, &depth)
    return depth


cdef bint holds_at(const ConstraintSet* constraints, const double* q) nogil:
    cdef int i = 0
    while i < constraints.regions:
        if not depth_at(constraints.region + i, q) >= 0:
            return False
        i += constraints.region[i].alternatives
    return True


cdef double travel(const Region* region, const double* q0, const double* q1, const double* deviation,
                   double* stray) nogil:
    """The most that the link moves or turns along the line; and in `stray`, what the deviation can add."""
    cdef const Stage* stage = region.stage + region.stages - 1
    cdef double T[12]
    cdef double total = 0, reach, across, gain, astray
    compose(stage.T, region.after, T)
    across, reach, stray[0] = hypot(T[3], T[7]), sqrt(T[3] * T[3] + T[7] * T[7] + T[11] * T[11]), 0
    while stage != region.stage:
        stage -= 1
        astray = 0 if deviation == NULL else fabs(stage.multiplier) * deviation[stage.index]
        if region.kind >= EULER:
            gain = not stage.prismatic
        else:
            gain = 1 if stage.prismatic else across
        total += gain * fabs(stage.multiplier * (q1[stage.index] - q0[stage.index]))
        stray[0] += gain * astray
        if stage.prismatic:
            reach += astray + max(fabs(stage.multiplier * q0[stage.index] + stage.offset),
                                  fabs(stage.multiplier * q1[stage.index] + stage.offset))
        across = hypot(stage.T[3], stage.T[7])
        across, reach = across + reach, hypot(across, stage.T[11]) + reach
    return total


cdef bint holds_along(const ConstraintSet* constraints, const double* q0, const double* q1,
                      const double* deviation, double room) nogil:
    cdef const Region* first = constraints.region
    cdef double q[MAX_JOINTS]
    cdef double speed, stray = 0, least, share, depth, last
    cdef int steps
    while first != constraints.region + constraints.regions:
        speed = travel(first, q0, q1, deviation, &stray) + 1e-300
        depth, last = depth_at(first, q0) - stray, depth_at(first, q1) - stray
        if not min(depth, last) >= 0:
            return False
        least, share, steps = room * min(depth, last), depth / speed, 0
        if share + last / speed < 1:
            between(q0, q1, 0.5, constraints.dof, q)  # the likeliest place to fail
            if depth_at(first, q) - stray < least:
                return False
        while share + last / speed < 1:
            between(q0, q1, share, constraints.dof, q)
            depth, steps = depth_at(first, q) - stray, steps + 1
            if not depth > least or steps > MOST_STEPS:
                return False
            share += depth / speed
        first += first.alternatives
    return True


cdef class RegionSet:
    """Regions, and bounds on the joints, as the kernels read them."""

    def __init__(self, unions, lower, upper):
        """`unions` holds (STAGE records, regions), and a region is (kind, before, after, size, planes)."""
        cdef Region* region
        cdef int k, count = sum([len(regions) for _, regions in unions])
        memory = np.empty(count * sizeof(Region) // 8 + 1)
        self.arrays = [memory, unions, np.array(lower, dtype=np.float64), np.array(upper, dtype=np.float64)]
        region = <Region*>data(memory)
        self.constraints.region, self.constraints.regions, self.constraints.dof = region, count, len(lower)
        self.constraints.lower, self.constraints.upper = data(self.arrays[2]), data(self.arrays[3])
        for stages, regions in unions:
            for k, (kind, before, after, size, planes) in enumerate(regions):
                region.kind, region.alternatives = KINDS.index(kind), len(regions) - k
                region.stage, region.stages = <const Stage*>data(stages), len(stages)
                copy(data(before), region.before, 12)
                copy(data(after), region.after, 12)
                region.size[0], region.size[1], region.size[2] = size
                region.plane, region.planes = data(planes), len(planes)
                region += 1

    def holds(self, q):
        """Whether q, a plain array, is in the regions."""
        return holds_at(&self.constraints, data(q))

    def coordinates(self, q):
        """For each region, the position or the angles that it bounds."""
        cdef double T[12]
        cdef double x[3]
        found = []
        for i in range(self.constraints.regions):
            region_pose(self.constraints.region + <int>i, data(q), T, NULL)
            coordinates(self.constraints.region + <int>i, T, x)
            found.append(vector_of(x, 3))
        return found
