# Vectors and rigid transforms. A transform is 12 doubles: the top three rows of its 4x4 matrix.

from libc.math cimport sqrt

from kinematics_core.compiled.quads cimport Quad, quad, quad_at, transpose
from kinematics_core.compiled.trig cimport angle_of


cdef inline double dot(const double* a, const double* b) nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline double norm(const double* a) nogil:
    return sqrt(dot(a, a))


cdef inline void cross(const double* a, const double* b, double* out) nogil:
    cdef double x = a[1] * b[2] - a[2] * b[1], y = a[2] * b[0] - a[0] * b[2], z = a[0] * b[1] - a[1] * b[0]
    out[0], out[1], out[2] = x, y, z


cdef inline void copy(const double* source, double* out, int count) nogil:
    cdef int i
    for i in range(count):
        out[i] = source[i]


cdef inline void compose(const double* A, const double* B, double* out) nogil:
    """out = A B. `out` may be A."""
    cdef Quad x = quad_at(B)[0], y = quad_at(B + 4)[0], z = quad_at(B + 8)[0]
    cdef int at
    for at in range(0, 12, 4):
        quad_at(out + at)[0] = quad(0, 0, 0, 1) * A[at + 3] + x * A[at] + y * A[at + 1] + z * A[at + 2]


cdef inline void invert(const double* T, double* out) nogil:
    cdef Quad x = quad_at(T)[0], y = quad_at(T + 4)[0], z = quad_at(T + 8)[0]
    cdef Quad back = -(x * T[3] + y * T[7] + z * T[11])
    transpose(&x, &y, &z, &back, out, 4, 3)


cdef inline void relative(const double* A, const double* B, double* out) nogil:
    """out = A^-1 B."""
    cdef Quad x = quad_at(B)[0] - quad(0, 0, 0, 1) * A[3], y = quad_at(B + 4)[0] - quad(0, 0, 0, 1) * A[7]
    cdef Quad z = quad_at(B + 8)[0] - quad(0, 0, 0, 1) * A[11]
    cdef int row
    for row in range(3):
        quad_at(out + 4 * row)[0] = x * A[row] + y * A[4 + row] + z * A[8 + row]


cdef inline void turn(double* T, double sine, double cosine) nogil:
    """T = T Rz(angle)."""
    cdef int row
    cdef double x, y
    for row in range(3):
        x, y = T[4 * row], T[4 * row + 1]
        T[4 * row] = cosine * x + sine * y
        T[4 * row + 1] = cosine * y - sine * x


cdef inline void slide(double* T, double distance) nogil:
    """T = T Tz(distance)."""
    cdef int row
    for row in range(3):
        T[4 * row + 3] += distance * T[4 * row + 2]


cdef inline void rotate(const double* T, const double* v, double* out) nogil:
    """out = R v. `out` may be v."""
    cdef double x = dot(T, v), y = dot(T + 4, v), z = dot(T + 8, v)
    out[0], out[1], out[2] = x, y, z


cdef inline void transform(const double* T, const double* point, double* out) nogil:
    """out = T point. `out` may be the point."""
    rotate(T, point, out)
    out[0], out[1], out[2] = out[0] + T[3], out[1] + T[7], out[2] + T[11]


cdef inline void unrotate(const double* T, const double* v, double* out) nogil:
    """out = R^T v. `out` may be v."""
    cdef int i
    cdef double x = v[0], y = v[1], z = v[2]
    for i in range(3):
        out[i] = T[i] * x + T[4 + i] * y + T[8 + i] * z


cdef inline void pose_error(const double* target, const double* T, double* error) nogil:
    """The twist, in base axes, that takes T to `target` in unit time: (offset, rotation vector)."""
    cdef double R[3][3]
    cdef double* w = error + 3
    cdef double sine, cosine, scale
    cdef int i, j, largest = 0
    for i in range(3):
        error[i] = target[4 * i + 3] - T[4 * i + 3]
        for j in range(3):
            R[i][j] = dot(target + 4 * i, T + 4 * j)
    w[0], w[1], w[2] = 0.5 * (R[2][1] - R[1][2]), 0.5 * (R[0][2] - R[2][0]), 0.5 * (R[1][0] - R[0][1])
    sine, cosine = norm(w), 0.5 * (R[0][0] + R[1][1] + R[2][2] - 1)
    if cosine > 0 and sine < 1e-3:
        scale = 1 + sine * sine * (1 / 6.0 + 0.075 * sine * sine)
    elif sine > 1e-4:
        scale = angle_of(cosine, sine) / sine
    else:
        # Near half a turn the skew part vanishes, and the axis shows in the symmetric part.
        for i in range(1, 3):
            if R[i][i] > R[largest][largest]:
                largest = i
        scale = angle_of(cosine, sine) if w[largest] >= 0 else -angle_of(cosine, sine)
        for i in range(3):
            w[i] = 0.5 * (R[i][largest] + R[largest][i])
        w[largest] -= cosine
        scale /= norm(w)
    for i in range(3):
        w[i] *= scale
