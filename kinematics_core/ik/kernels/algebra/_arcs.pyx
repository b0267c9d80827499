"""A self-motion of one dimension to second order, beside four configurations at a time.

One factorisation of J J^T gives all three terms. The null vector is the tangent. The least motion that undoes
the pose's error leads to the curve, and the one that undoes the tip's acceleration along the tangent is the
curve's second derivative.
"""

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.quads cimport Quad, element, elements, if_less, quad_at, root, spread, transpose
from kinematics_core.compiled.trig cimport sin_cos
from kinematics_core.ik.kernels.data.curve cimport Curve
from kinematics_core.ik.kernels.data.problem cimport AXIS, POSE, TABLE_JOINTS, Problem
from kinematics_core.model.batch cimport advance_row
from kinematics_core.model.forward cimport Model

cdef extern from *:
    "KC_DISPATCHED void kc_arcs(const void*, const double*, void*);"

cdef double RIDGE = 1e-13  # stands for the freedoms that the task or the arm lacks
cdef double DEGENERATE = 1e-4  # a smaller gain leaves the tangent in doubt
# A direction with no special relation to any arm.
cdef double[TABLE_JOINTS] ODD = [0.43, -0.31, 0.59, 0.23, -0.47, 0.37, -0.19, 0.53]


cdef inline void add_cross(const Quad* a, const Quad* b, Quad* out) nogil:
    out[0] = out[0] + a[1] * b[2] - a[2] * b[1]
    out[1] = out[1] + a[2] * b[0] - a[0] * b[2]
    out[2] = out[2] + a[0] * b[1] - a[1] * b[0]


cdef inline void linearise(const Problem* problem, const Quad* angle, int n, Quad* J, Quad* error) nogil:
    """The columns of the Jacobian's first n joints, and the error while it is small."""
    cdef const Model* model = problem.model
    cdef Quad sine[TABLE_JOINTS]
    cdef Quad cosine[TABLE_JOINTS]
    cdef Quad T[12]
    cdef Quad have[3]
    cdef Quad want[3]
    cdef double share
    cdef Quad origin[TABLE_JOINTS][3]
    cdef int i, j
    for i in range(ARCS * problem.n):
        sin_cos(elements(angle)[i], elements(sine) + i, elements(cosine) + i)
    for i in range(12):
        T[i] = spread(model.origin[i])
    for j in range(problem.n):
        for i in range(3):
            J[6 * j + 3 + i] = T[4 * i + 2]
            origin[j][i] = T[4 * i + 3]
        if model.stage[j].prismatic:
            for i in range(3):
                T[4 * i + 3] = T[4 * i + 3] + T[4 * i + 2] * angle[j]
            sine[j] = spread(0.0)
            cosine[j] = spread(1.0)
        for i in range(3):
            advance_row(elements(T + 4 * i), elements(sine + j), elements(cosine + j), model.stage[j].link,
                        ARCS)
    for i in range(3):
        error[i] = (problem.target[4 * i + 3] - T[4 * i + 3]) * problem.position_weight
        error[3 + i] = spread(0.0)
    for j in range(3):
        share = 0.5 if problem.task != AXIS else <double>(j == 2)
        have[0], have[1], have[2] = T[j], T[4 + j], T[8 + j]
        want[0] = spread(problem.target[j] * share)
        want[1] = spread(problem.target[4 + j] * share)
        want[2] = spread(problem.target[8 + j] * share)
        add_cross(have, want, error + 3)
    for j in range(n):
        for i in range(3):
            have[i] = (T[4 * i + 3] - origin[j][i]) * problem.position_weight
            J[6 * j + i] = spread(0.0)
        add_cross(J + 6 * j + 3, have, J + 6 * j)
        if model.stage[j].prismatic:
            for i in range(3):
                J[6 * j + i] = J[6 * j + 3 + i] * problem.position_weight
                J[6 * j + 3 + i] = spread(0.0)


cdef inline void keep_to_task(const Problem* problem, const Quad* twist, Quad* out) nogil:
    """The part of a twist that a position or an axis task minds."""
    cdef const double* z = &problem.target[2]
    cdef Quad spin = twist[3] * z[0] + twist[4] * z[4] + twist[5] * z[8]
    cdef int i
    for i in range(3):
        out[i] = twist[i]
        out[3 + i] = (twist[3 + i] - spin * z[4 * i]) * <double>(problem.task == AXIS)


cdef inline void eliminate(Quad* G, int k, Quad* rank) nogil:
    cdef int i, j
    rank[0] = rank[0] + if_less(DEGENERATE * DEGENERATE, G[7 * k], 1.0, 0.0)
    G[7 * k] = spread(1.0) / if_less(G[7 * k], RIDGE, RIDGE, G[7 * k])
    for i in range(k + 1, 6):
        G[6 * k + i] = G[6 * i + k] * G[7 * k]
        for j in range(k + 1, i + 1):
            G[6 * i + j] = G[6 * i + j] - G[6 * k + i] * G[6 * j + k]


cdef inline void factor(const Quad* J, int n, Quad* G, Quad* rank) nogil:
    """J J^T = L D L^T, with L^T above G's diagonal and 1 / D on it."""
    cdef int i, j, k
    for i in range(6):
        for k in range(6):
            if k <= i:
                G[6 * i + k] = spread(RIDGE if i == k else 0.0)
    for j in range(n):
        for i in range(6):
            for k in range(6):
                if k <= i:
                    G[6 * i + k] = G[6 * i + k] + J[6 * j + i] * J[6 * j + k]
    rank[0] = spread(0.0)
    # Compilers unroll only loops of a fixed length.
    eliminate(G, 0, rank)
    eliminate(G, 1, rank)
    eliminate(G, 2, rank)
    eliminate(G, 3, rank)
    eliminate(G, 4, rank)
    eliminate(G, 5, rank)


cdef inline void least_motion(const Quad* J, const Quad* G, const Quad* twist, int n, Quad* dq) nogil:
    cdef Quad x[6]
    cdef int i, j, k
    for i in range(6):
        x[i] = twist[i]
        for k in range(6):
            if k < i:
                x[i] = x[i] - G[6 * k + i] * x[k]
    for i in range(5, -1, -1):
        x[i] = x[i] * G[7 * i]
        for k in range(5, -1, -1):
            if k > i:
                x[i] = x[i] - G[6 * i + k] * x[k]
    for j in range(TABLE_JOINTS):
        dq[j] = spread(0.0)
        for i in range(5, -1, -1):
            if j < n:
                dq[j] = dq[j] + J[6 * j + i] * x[i]


cdef inline void drift(const Quad* J, const Quad* rates, int n, Quad* out) nogil:
    """Minus the tip's acceleration at constant joint rates that leave it still: a sum of Lie brackets."""
    cdef Quad before[6]
    cdef Quad twist[6]
    cdef int i, j
    for i in range(6):
        before[i] = J[i] * rates[0]
        out[i] = spread(0.0)
    for j in range(1, n):
        for i in range(6):
            twist[i] = J[6 * j + i] * rates[j]
        add_cross(twist, before + 3, out)
        add_cross(twist + 3, before, out)
        add_cross(twist + 3, before + 3, out + 3)
        for i in range(6):
            before[i] = before[i] + twist[i]


cdef inline void squared_length(const Quad* v, int n, Quad* out) nogil:
    cdef int j
    out[0] = spread(1e-100)
    for j in range(n):
        out[0] = out[0] + v[j] * v[j]


cdef inline void hand_out(const Quad* v, double* first) nogil:
    """Write each lane of v to the same field of its own arc."""
    cdef int j
    for j in range(0, TABLE_JOINTS, 4):
        transpose(v + j, v + j + 1, v + j + 2, v + j + 3, first + j, sizeof(Arc) // sizeof(double), 4)


cdef inline void arcs_of(const Curve* curve, const double* q, int n, bint whole_pose, Arc* arcs) nogil:
    cdef const Problem* problem = curve.problem
    cdef Quad J[6 * TABLE_JOINTS]
    cdef Quad kept[6 * TABLE_JOINTS]
    cdef Quad G[36]
    cdef Quad values[TABLE_JOINTS]
    cdef Quad error[6]
    cdef Quad twist[6]
    cdef Quad tangent[TABLE_JOINTS]
    cdef Quad dq[TABLE_JOINTS]
    cdef const Quad* task = &J[0] if whole_pose else &kept[0]
    cdef Quad rank, correction, curvature, scale, rate = spread(0.0)
    cdef int i, j
    for j in range(0, TABLE_JOINTS, 4):
        transpose(quad_at(q + j), quad_at(q + TABLE_JOINTS + j), quad_at(q + 2 * TABLE_JOINTS + j),
                  quad_at(q + 3 * TABLE_JOINTS + j), elements(values + j), 4, 4)
    linearise(problem, values, n, J, error)
    for j in range(0 if whole_pose else n):
        keep_to_task(problem, J + 6 * j, kept + 6 * j)
    for i in range(6):
        twist[i] = spread(0.0)
        for j in range(n):
            twist[i] = twist[i] + task[6 * j + i] * ODD[j]
    factor(task, n, G, &rank)
    least_motion(task, G, twist, n, tangent)
    for j in range(n):
        tangent[j] = tangent[j] - ODD[j]
    squared_length(tangent, n, &scale)
    scale = spread(1.0) / scale
    drift(J, tangent, n, twist)
    if not whole_pose:
        keep_to_task(problem, twist, twist)
        keep_to_task(problem, error, error)
    least_motion(task, G, error, n, dq)
    squared_length(dq, n, &correction)
    for j in range(n):
        values[j] = values[j] + dq[j]
    hand_out(values, arcs.start)
    least_motion(task, G, twist, n, dq)
    for j in range(n):
        dq[j] = dq[j] * scale
    scale = root(scale)
    for j in range(n):
        tangent[j] = tangent[j] * scale
    hand_out(tangent, arcs.tangent)
    hand_out(dq, arcs.bend)
    squared_length(dq, n, &curvature)
    for j in range(3 if curve.method.by_arm_angle else 0):
        for i in range(3):
            rate = rate + J[6 * j + 3 + i] * tangent[j] * curve.axis[i]
    correction = root(correction)
    curvature = root(curvature)
    for i in range(ARCS):
        arcs[i].correction, arcs[i].curvature = element(correction, i), element(curvature, i)
        arcs[i].regular = element(rank, i) >= n - 1
        arcs[i].rate = element(rate, i) if curve.method.by_arm_angle else arcs[i].tangent[curve.swept]


cdef void dispatch "kc_arcs"(const void* any_curve, const double* q, void* arcs) nogil:
    cdef const Curve* curve = <const Curve*>any_curve
    if curve.problem.active == 7:  # the usual case, unrolled
        arcs_of(curve, q, 7, True, <Arc*>arcs)
    else:
        arcs_of(curve, q, min(curve.problem.active, 6), curve.problem.task == POSE, <Arc*>arcs)


cdef void find_arcs(const Curve* curve, const double* q, Arc* arcs) nogil:
    dispatch(curve, q, arcs)
