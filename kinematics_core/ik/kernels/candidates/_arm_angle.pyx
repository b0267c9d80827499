"""A spherical-revolute-spherical arm in closed form, at given arm angles.

The arm angle turns the elbow about the line from shoulder to wrist; at 0 it lies towards the first
joint's axis. The distance gives the elbow joint. The rotations of the shoulder and of the wrist are
then linear in (1, cos, sin) of the arm angle, and each splits into three joint angles in two ways.
After Shimizu et al. (2008).
"""

from libc.math cimport fabs, sqrt

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.frames cimport (
    compose, copy, cross, dot, norm, rotate, transform, turn, unrotate,
)
from kinematics_core.compiled.trig cimport angle_of, sin_cos
from kinematics_core.ik.kernels.data.method cimport Triangle
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows, append, reserve
from kinematics_core.ik.kernels.data.thresholds cimport SINGULAR
from kinematics_core.model.forward cimport Model

cdef extern from *:
    "KC_DISPATCHED void kc_arm_angles(const void*, const void*, const double*, int, int, void*);"

cdef double ROUNDING = 1e-9  # by which a cosine may pass 1, in a file that gives pi to nine decimals
cdef double ONE_WAY = 1e-7  # with a smaller margin, a ball joint's two ways are the same


cdef struct Basis:
    double axis[3][3]  # along the line from shoulder to wrist, and two across it


cdef struct Ball:
    double q[2][3][ANGLES]
    double margin[ANGLES]  # negative where the joints cannot make the rotation


cdef inline bint complete_basis(Basis* basis, const double* hint, double sign) nogil:
    """Normalise axis 0, and set axis 2 to sign * (axis 0 x hint). False if the hint is along axis 0."""
    cdef double scale = 1 / (norm(basis.axis[0]) + 1e-300), length
    cdef int i
    for i in range(3):
        basis.axis[0][i] *= scale
    cross(basis.axis[0], hint, basis.axis[2])
    length = norm(basis.axis[2])
    for i in range(3):
        basis.axis[2][i] *= sign / (length + 1e-300)
    cross(basis.axis[2], basis.axis[0], basis.axis[1])
    return length > SINGULAR


cdef inline double base_basis(const Triangle* triangle, const Model* model, const double* wrist,
                              Basis* basis) nogil:
    """Axis 1 is the elbow's direction at arm angle 0. Returns the distance from shoulder to wrist."""
    cdef double hint[3]
    cdef double distance
    cdef int i, column
    for i in range(3):
        basis.axis[0][i] = wrist[i] - triangle.shoulder_in_base[i]
    distance = norm(basis.axis[0])
    for column in range(2, 0, -1):
        for i in range(3):
            hint[i] = model.origin[4 * i + column]
        if complete_basis(basis, hint, 1):
            break
    return distance


cdef inline void elbow_basis(const Triangle* triangle, double sine, double cosine, double side,
                             Basis* basis) nogil:
    """In the elbow joint's frame; axis 1 points to the elbow, even when the arm is straight."""
    cdef const double* w = &triangle.wrist_at_elbow[0]
    cdef const double* s = &triangle.shoulder_at_elbow[0]
    cdef double across[3]
    basis.axis[0][0] = cosine * w[0] - sine * w[1] - s[0]
    basis.axis[0][1] = sine * w[0] + cosine * w[1] - s[1]
    basis.axis[0][2] = w[2] - s[2]
    across[0], across[1], across[2] = -basis.axis[0][1], basis.axis[0][0], 0
    complete_basis(basis, across, side)


cdef inline double elbow_cosine(const Triangle* triangle, double distance) nogil:
    """Of the elbow's angle from its folded position, for this distance from shoulder to wrist."""
    cdef const double* w = &triangle.wrist_at_elbow[0]
    cdef const double* s = &triangle.shoulder_at_elbow[0]
    return (((dot(s, s) + dot(w, w) - distance * distance) / 2 - s[2] * w[2])
            / sqrt((s[0] * s[0] + s[1] * s[1]) * (w[0] * w[0] + w[1] * w[1])))


cdef double arm_angle_of(const Triangle* triangle, const Model* model, const double* q) nogil:
    cdef const double* w = &triangle.wrist_at_elbow[0]
    cdef const double* s = &triangle.shoulder_at_elbow[0]
    cdef double T[12]
    cdef double v[3]
    cdef double sine = 0, cosine = 1, x, y
    cdef Basis base, elbow
    cdef int i
    copy(model.origin, T, 12)
    for i in range(3):
        sin_cos(q[i], &sine, &cosine)
        turn(T, sine, cosine)
        compose(T, model.stage[i].link, T)
    sin_cos(q[3], &sine, &cosine)
    x, y = cosine * w[0] - sine * w[1], sine * w[0] + cosine * w[1]
    elbow_basis(triangle, sine, cosine, 1 if s[0] * y - s[1] * x >= 0 else -1, &elbow)
    for i in range(3):
        v[i] = T[4 * i] * x + T[4 * i + 1] * y + T[4 * i + 2] * w[2] + T[4 * i + 3]
    base_basis(triangle, model, v, &base)
    rotate(T, elbow.axis[1], v)
    return angle_of(dot(v, base.axis[1]), dot(v, base.axis[2]))


cdef inline void split_ball(const Basis* outer, const Basis* inner, double sign, const double* sine,
                            const double* cosine, const double* A, const double* B, int lanes,
                            Ball* ball) nogil:
    """Solve Z A Z B Z = outer Rx(sign * angle) inner^T for every angle."""
    cdef double column[2][3][ANGLES]  # the x and the z column
    cdef double a = A[8] * B[2] + A[9] * B[6], b = A[9] * B[2] - A[8] * B[6], scale = 1 / (a * a + b * b)
    cdef double c, h, c1, s1, c2, s2, x, y, z, u, v, w
    cdef int k, i, lane
    for k in range(2):
        x, y, z = inner.axis[0][2 * k], inner.axis[1][2 * k], inner.axis[2][2 * k]
        for i in range(3):
            u, v = outer.axis[0][i] * x, outer.axis[1][i] * y + outer.axis[2][i] * z
            w = sign * (outer.axis[2][i] * y - outer.axis[1][i] * z)
            for lane in range(lanes):
                column[k][i][lane] = u + v * cosine[lane] + w * sine[lane]
    for k in range(2):
        for lane in range(lanes):
            c = column[1][2][lane] - A[10] * B[10]
            h = a * a + b * b - c * c
            ball.margin[lane] = sqrt(max(h, 0.0)) if h > -ROUNDING else -1
            h = (2 * k - 1) * sqrt(max(h, 0.0))
            c2, s2 = scale * (a * c - b * h), scale * (b * c + a * h)
            u, v = c2 * B[2] - s2 * B[6], s2 * B[2] + c2 * B[6]
            x, y = A[0] * u + A[1] * v + A[2] * B[10], A[4] * u + A[5] * v + A[6] * B[10]
            c1 = x * column[1][0][lane] + y * column[1][1][lane] + 1e-100
            s1 = x * column[1][1][lane] - y * column[1][0][lane]
            w = sqrt(c1 * c1 + s1 * s1)
            x = c1 * column[0][0][lane] + s1 * column[0][1][lane]
            y = c1 * column[0][1][lane] - s1 * column[0][0][lane]
            z = w * column[0][2][lane]
            u, v = A[0] * x + A[4] * y + A[8] * z, A[1] * x + A[5] * y + A[9] * z
            z = A[2] * x + A[6] * y + A[10] * z
            x, y = c2 * u + s2 * v, c2 * v - s2 * u
            ball.q[k][0][lane] = angle_of(c1, s1)
            ball.q[k][1][lane] = angle_of(c2, s2)
            ball.q[k][2][lane] = angle_of(B[0] * x + B[4] * y + B[8] * z, B[1] * x + B[5] * y + B[9] * z)


cdef inline bint exists(const Ball* shoulder, const Ball* wrist, int branch, int lane) nogil:
    """Where a ball joint's two ways meet, the first stands for both."""
    return ((shoulder.margin[lane] >= (branch & 1) * ONE_WAY)
            & (wrist.margin[lane] >= (branch >> 1 & 1) * ONE_WAY))


cdef inline void add_row(const Ball* shoulder, const Ball* wrist, double elbow, double margin, int branch,
                         int lane, int first, Rows* rows) nogil:
    cdef double q[7]
    cdef int j
    q[3] = elbow
    for j in range(3):
        q[j], q[4 + j] = shoulder.q[branch & 1][j][lane], wrist.q[branch >> 1 & 1][j][lane]
    if exists(shoulder, wrist, branch, lane):
        append(rows, q, margin * shoulder.margin[lane] * wrist.margin[lane], branch)
        rows.note[rows.count - 1].sample = first + lane


cdef void propose "kc_arm_angles"(const void* any_triangle, const void* any_problem, const double* angles,
                                  int count, int first, void* rows) nogil:
    cdef const Triangle* triangle = <const Triangle*>any_triangle
    cdef const Problem* problem = <const Problem*>any_problem
    cdef const Model* model = problem.model
    cdef const double* w = &triangle.wrist_at_elbow[0]
    cdef const double* s = &triangle.shoulder_at_elbow[0]
    cdef double sine[ANGLES]
    cdef double cosine[ANGLES]
    cdef double v[3]
    cdef Basis base, elbow, outer, inner
    cdef Ball shoulders[2]
    cdef Ball wrists[2]
    cdef double elbow_angle[2]
    cdef double a = s[0] * w[0] + s[1] * w[1], b = s[1] * w[0] - s[0] * w[1], radius = sqrt(a * a + b * b)
    cdef double c, h, x, y, margin
    cdef int side, i, lane, branch, lanes = (count + 3) // 4 * 4
    rotate(problem.target, triangle.wrist_in_tip, v)
    for i in range(3):
        v[i] += problem.target[4 * i + 3]
    h = base_basis(triangle, model, v, &base)
    c = elbow_cosine(triangle, h)
    if fabs(c) > 1 + ROUNDING + 100 * triangle.defect + h * problem.position_tolerance / radius:
        return
    margin = sqrt(max(1 - c * c, 0.0))
    # An arm that is only nearly of this kind may reach a little further than the ideal one.
    h = margin if triangle.defect < ROUNDING else max(margin, sqrt(triangle.defect))
    c = sqrt(1 - h * h) if c > 0 else -sqrt(1 - h * h)
    for lane in range(lanes):
        sin_cos(angles[lane], sine + lane, cosine + lane)
    for side in range(2):
        h = -h
        x, y = (a * c - b * h) / radius, (b * c + a * h) / radius
        elbow_angle[side] = angle_of(x, y)
        elbow_basis(triangle, y, x, 2 * side - 1, &elbow)
        for i in range(3):
            unrotate(model.origin, base.axis[i], outer.axis[i])
            rotate(model.stage[2].link, elbow.axis[i], inner.axis[i])
        split_ball(&outer, &inner, 1, sine, cosine, model.stage[0].link, model.stage[1].link,
                   lanes, shoulders + side)
        for i in range(3):
            v[0] = x * elbow.axis[i][0] + y * elbow.axis[i][1]
            v[1] = x * elbow.axis[i][1] - y * elbow.axis[i][0]
            v[2] = elbow.axis[i][2]
            unrotate(model.stage[3].link, v, outer.axis[i])
            unrotate(problem.target, base.axis[i], v)
            rotate(model.stage[6].link, v, inner.axis[i])
        split_ball(&outer, &inner, -1, sine, cosine, model.stage[4].link, model.stage[5].link, lanes,
                   wrists + side)
    # A straight elbow has one side.
    for branch in range(8 if fabs(h) > SINGULAR else 4):
        side = branch >> 2
        for lane in range(count):
            add_row(shoulders + side, wrists + side, elbow_angle[side], margin, branch, lane, first,
                    <Rows*>rows)


cdef void at_arm_angles(const Triangle* triangle, const Problem* problem, const double* angles, int count,
                        int first, Rows* rows) nogil:
    if reserve(rows, 8 * count):
        propose(triangle, problem, angles, count, first, rows)


cdef bint swivel_axis(const Triangle* triangle, const Problem* problem, double* axis) nogil:
    cdef Basis base
    cdef double cosine
    transform(problem.target, triangle.wrist_in_tip, axis)
    cosine = elbow_cosine(triangle, base_basis(triangle, problem.model, axis, &base))
    copy(base.axis[0], axis, 3)
    return fabs(cosine) > 1 - 3 * triangle.defect - 10 * SINGULAR
