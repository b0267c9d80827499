"""The nearest posture that meets some constraints, by damped least squares on those that are broken."""

from libc.math cimport INFINITY, M_PI, cos, fabs, floor, hypot, sin, sqrt, tan

from kinematics_core.compiled.frames cimport cross, dot, norm
from kinematics_core.model.forward cimport MAX_JOINTS
from kinematics_core.planning._regions cimport (BALL, CONE, CUBOID, CYLINDER, EULER, POLYTOPE,
                                                ROTATION_VECTOR, TILT, TURN, Region, best_region, holds_at,
                                                region_pose)

cdef enum:
    MOST_ROWS = 24  # further ones wait for a later iteration

cdef double PRECISION = 1e-9  # m or rad, for a middle that is aimed at
cdef double LONGEST_STEP = 0.8  # rad or m
cdef int MOST_ITERATIONS = 80
cdef int PATIENCE = 5  # iterations that may pass without progress


cdef struct Rows:
    # Equations J dq = error, and the region that is being added to them.
    int dof
    int count
    bint met
    bint only_middles
    double* J  # [MOST_ROWS, dof]
    double error[MOST_ROWS]
    const Region* region
    const Aim* aim
    const double* q
    bint placed
    double T[12]
    double* frames


cdef void add_row(Rows* rows, const double* direction, double error, double inset) nogil:
    """Ask for this much motion along a direction, or turn about it. An inset of 0 marks a middle."""
    cdef const Region* region = rows.region
    cdef const double* frame
    cdef double* row = rows.J + rows.count * rows.dof
    cdef double axis[3]
    cdef double motion[3]
    cdef int i, k
    if inset and (rows.only_middles or fabs(error) == 0):
        return
    rows.met = rows.met and fabs(error) <= max(inset / 4, PRECISION)
    if rows.count == MOST_ROWS:
        return
    if not rows.placed:
        region_pose(region, rows.q, rows.T, rows.frames)
        rows.placed = True
    for i in range(rows.dof):
        row[i] = 0
    for i in range(region.stages - 1):
        frame = rows.frames + 12 * i
        for k in range(3):
            axis[k], motion[k] = frame[4 * k + 2], rows.T[4 * k + 3] - frame[4 * k + 3]
        cross(axis, motion, motion)
        if region.kind < EULER or not region.stage[i].prismatic:
            row[region.stage[i].index] += region.stage[i].multiplier * dot(
                direction, &motion[0] if region.kind < EULER and not region.stage[i].prismatic else &axis[0])
    rows.error[rows.count] = error
    rows.count += 1


cdef inline double inset_of(const Rows* rows, double size) nogil:
    """How far inside to aim; 0 means the middle."""
    cdef int unit = rows.region.kind >= EULER
    cdef double inset = min(max(rows.aim.share * size, rows.aim.least[unit]), rows.aim.most[unit])
    return inset if inset < size else 0


cdef inline void add_slab(Rows* rows, const double* direction, double value, double size) nogil:
    cdef double inset = inset_of(rows, size), bound = size - inset if inset else 0
    add_row(rows, direction, min(max(value, -bound), bound) - value, inset)


cdef void add_round(Rows* rows, const double* x, int axes, double size) nogil:
    """A disc in the first two coordinates, or a ball in all three."""
    cdef double direction[3]
    cdef double inset = inset_of(rows, size), length = norm(x) if axes == 3 else hypot(x[0], x[1])
    cdef int i, k
    if not inset:
        for i in range(axes):
            for k in range(3):
                direction[k] = i == k
            add_row(rows, direction, -x[i], 0)
    elif length > size - inset:
        direction[0], direction[1], direction[2] = x[0] / length, x[1] / length, x[2] / length * (axes == 3)
        add_row(rows, direction, size - inset - length, inset)


cdef void add_rotation(Rows* rows, const double* x) nogil:
    """G takes the link's angular velocity to the rates of the three coordinates."""
    cdef const Region* region = rows.region
    cdef double G[3][3]
    cdef double angle = norm(x), c, s, across
    cdef int i, k
    if region.kind == EULER:
        c, s, across = cos(x[0]), sin(x[0]), max(cos(x[1]), 1e-2)
        G[1][0], G[1][1], G[1][2] = 0, c, s
        G[2][0], G[2][1], G[2][2] = 0, -s / across, c / across
        G[0][0], G[0][1], G[0][2] = 1, -sin(x[1]) * G[2][1], -sin(x[1]) * G[2][2]
    else:
        c = 1 / 12.0 if angle < 1e-3 else 1 / (angle * angle) - 1 / (2 * angle * tan(angle / 2))
        for i in range(3):
            for k in range(3):
                G[i][k] = c * x[i] * x[k] + (i == k) * (1 - c * angle * angle)
        for i in range(3):
            G[(i + 1) % 3][(i + 2) % 3] += x[i] / 2
            G[(i + 2) % 3][(i + 1) % 3] -= x[i] / 2
    for i in range(3):
        if region.size[i] < (M_PI / 2 if i == 1 and region.kind == EULER else M_PI):
            add_slab(rows, G[i], x[i], region.size[i])


cdef void add_region(Rows* rows, const double* x) nogil:
    cdef const Region* region = rows.region
    cdef const double* size = &region.size[0]
    cdef double direction[3]
    cdef double across = hypot(x[0], x[1]) + 1e-300, inset, slant, beyond, worst = -INFINITY
    cdef int i, k = 0
    if region.kind == BALL or (region.kind == TURN and size[0] < M_PI):
        add_round(rows, x, 3, size[0])
    elif region.kind == CYLINDER or (region.kind == TILT and size[0] < M_PI):
        add_round(rows, x, 2, size[0])
    elif region.kind == CONE:
        slant = hypot(size[0], 2 * size[2])
        inset = max(inset_of(rows, min(size[0], size[2]) / 2), PRECISION)
        direction[0], direction[1] = 2 * size[2] * x[0] / across / slant, 2 * size[2] * x[1] / across / slant
        direction[2] = size[0] / slant
        add_row(rows, direction, min(direction[2] * size[2] - dot(direction, x) - inset, 0.0), inset)
        direction[0], direction[1], direction[2] = 0, 0, 1
        add_row(rows, direction, max(inset - size[2] - x[2], 0.0), inset)
    elif region.kind == POLYTOPE:  # its size is the depth of its middle
        for i in range(region.planes):
            beyond = dot(region.plane + 4 * i, x) + region.plane[4 * i + 3]
            if beyond > worst:
                worst, k = beyond, i
        inset = inset_of(rows, size[0]) or size[0] / 2
        add_row(rows, region.plane + 4 * k, min(-worst - inset, 0.0), inset)
    elif region.kind == EULER or region.kind == ROTATION_VECTOR:
        add_rotation(rows, x)
    if region.kind == CUBOID or region.kind == CYLINDER:
        for i in range(0 if region.kind == CUBOID else 2, 3):
            for k in range(3):
                direction[k] = i == k
            add_slab(rows, direction, x[i], size[i])


cdef void gather(Rows* rows, const ConstraintSet* constraints) nogil:
    cdef double x[3]
    cdef double depth = 0
    cdef int i = 0
    rows.count, rows.met = 0, True
    while i < constraints.regions:
        rows.region, rows.placed = best_region(constraints.region + i, rows.q, x, &depth), False
        add_region(rows, x)
        i += constraints.region[i].alternatives


cdef void solve(const Rows* rows, double damping, double* step) nogil:
    """step = J^T (J J^T + damping)^-1 error, by Cholesky's method."""
    cdef double L[MOST_ROWS][MOST_ROWS]
    cdef double y[MOST_ROWS]
    cdef double total
    cdef int i, j, k
    for i in range(rows.count):
        y[i] = rows.error[i]
        for j in range(i + 1):
            total = 0
            for k in range(rows.dof):
                total += rows.J[i * rows.dof + k] * rows.J[j * rows.dof + k]
            for k in range(j):
                total -= L[i][k] * L[j][k]
            if j < i:
                L[i][j] = total * L[j][j]
                y[i] -= L[i][j] * y[j]
            else:
                L[i][i] = 1 / sqrt(max(total, 0.0) + damping)
        y[i] *= L[i][i]
    for k in range(rows.dof):
        step[k] = 0
    for i in range(rows.count - 1, -1, -1):
        for j in range(i + 1, rows.count):
            y[i] -= L[j][i] * y[j]
        y[i] *= L[i][i]
        for k in range(rows.dof):
            step[k] += rows.J[i * rows.dof + k] * y[i]


cdef inline double bounded(const ConstraintSet* constraints, const Aim* aim, int j, double value) nogil:
    cdef double lower = constraints.lower[j], upper = constraints.upper[j], turned
    if lower <= value <= upper:
        return value
    if aim.period != NULL and aim.period[j]:
        if value < lower:
            turned = value - aim.period[j] * floor((value - lower) / aim.period[j])
        else:
            turned = value + aim.period[j] * floor((upper - value) / aim.period[j])
        if lower <= turned <= upper:
            return turned
    return min(max(value, lower), upper)


cdef bint project(const ConstraintSet* constraints, const Aim* aim, double* q) nogil:
    cdef double J[MOST_ROWS * MAX_JOINTS]
    cdef double frames[12 * MAX_JOINTS]
    cdef double step[MAX_JOINTS]
    cdef double error, longest, least = INFINITY
    cdef Rows rows
    cdef int i, j, stalled = 0, dof = constraints.dof
    cdef bint held
    rows.dof, rows.J, rows.frames, rows.aim, rows.q, rows.only_middles = dof, J, frames, aim, q, False
    for j in range(dof):
        q[j] = bounded(constraints, aim, j, q[j])
    for _ in range(MOST_ITERATIONS):
        gather(&rows, constraints)
        error = 0
        for i in range(rows.count):
            error += rows.error[i] * rows.error[i]
        stalled, least = 0 if error < 0.9 * least else stalled + 1, min(least, error)
        if rows.met or stalled > PATIENCE:
            break
        held = True
        while held:  # a joint that pushes against its bound is taken out
            solve(&rows, 0.02 * error + 1e-13, step)
            held = False
            for j in range(dof):
                if (step[j] and not constraints.lower[j] < q[j] < constraints.upper[j]
                        and q[j] + step[j] != q[j] and bounded(constraints, aim, j, q[j] + step[j]) == q[j]):
                    held = True
                    for i in range(rows.count):
                        J[i * dof + j] = 0
        longest = LONGEST_STEP
        for j in range(dof):
            longest = max(longest, fabs(step[j]))
        for j in range(dof):
            q[j] = bounded(constraints, aim, j, q[j] + step[j] * (LONGEST_STEP / longest))
    return holds_at(constraints, q)


cdef void keep_tangent(const ConstraintSet* constraints, const Aim* aim, const double* q,
                       double* direction) nogil:
    cdef double J[MOST_ROWS * MAX_JOINTS]
    cdef double frames[12 * MAX_JOINTS]
    cdef double step[MAX_JOINTS]
    cdef Rows rows
    cdef int i, j, dof = constraints.dof
    rows.dof, rows.J, rows.frames, rows.aim, rows.q, rows.only_middles = dof, J, frames, aim, q, True
    gather(&rows, constraints)
    for i in range(rows.count):
        rows.error[i] = 0
        for j in range(dof):
            rows.error[i] += J[i * dof + j] * direction[j]
    solve(&rows, 1e-9, step)
    for j in range(dof):
        direction[j] -= step[j]
