# FK and the Jacobian of one configuration, for every kernel to inline.
#
# Each moving joint is a stage whose frame is turned so that it moves about or along z:
#     T = origin * prod(Z(multiplier * q[index] + offset) * link)

from kinematics_core.compiled.quads cimport Quad, element, pick, quad, transpose
from kinematics_core.compiled.trig cimport sin_cos


cdef enum:
    MAX_JOINTS = 128
    # Sines are taken this many at a time. It divides MAX_JOINTS.
    SINES = 8


cdef struct Stage:
    double link[12]
    double multiplier
    double offset
    int index
    bint prismatic


cdef struct Model:
    int dof
    int stages
    bint coupled  # some stage i is not simply q[i]
    double origin[12]
    Stage* stage


cdef struct Axis:
    # Where a stage lies, in the base frame. The fourth elements are 0.
    Quad direction
    Quad origin


cdef inline double stage_value(const Model* model, const double* q, Py_ssize_t i) nogil:
    """The angle or the travel of stage i; 0 past the last."""
    if i >= model.stages:
        return 0
    if model.coupled:
        return model.stage[i].multiplier * q[model.stage[i].index] + model.stage[i].offset
    return q[i]


cdef inline void stage_sines(const Model* model, const double* q, Py_ssize_t first, double* sine,
                             double* cosine) nogil:
    """The sines and cosines of SINES stages, side by side."""
    cdef double value[SINES]
    cdef Py_ssize_t i
    for i in range(SINES):
        value[i] = stage_value(model, q, first + i)
    for i in range(SINES):
        sin_cos(value[i], sine + i, cosine + i)


cdef inline void joint_frames(const Model* model, const double* q, double* T, Axis* axes) nogil:
    """The tip's pose T and, unless `axes` is NULL, each stage's axis."""
    cdef double sine[SINES]
    cdef double cosine[SINES]
    cdef const double* link = &model.origin[0]
    # The columns of the frame so far.
    cdef Quad x = quad(link[0], link[4], link[8], 0), y = quad(link[1], link[5], link[9], 0)
    cdef Quad z = quad(link[2], link[6], link[10], 0), p = quad(link[3], link[7], link[11], 0)
    cdef Quad u, v
    cdef Py_ssize_t i
    for i in range(model.stages):
        if i % SINES == 0:
            stage_sines(model, q, i, sine, cosine)
        if axes != NULL:
            axes[i].direction = z
            axes[i].origin = p
        if model.stage[i].prismatic:
            u = x
            v = y
            p = p + z * stage_value(model, q, i)
        else:
            u = x * cosine[i % SINES] + y * sine[i % SINES]
            v = y * cosine[i % SINES] - x * sine[i % SINES]
        link = &model.stage[i].link[0]
        p = p + z * link[11] + u * link[3] + v * link[7]
        x = z * link[8] + u * link[0] + v * link[4]
        y = z * link[9] + u * link[1] + v * link[5]
        z = z * link[10] + u * link[2] + v * link[6]
    transpose(&x, &y, &z, &p, T, 4, 3)


cdef inline void forward(const Model* model, const double* q, double* T) nogil:
    joint_frames(model, q, T, NULL)


cdef inline void jacobian_of_axes(const Model* model, const Axis* axes, const double* T, double* J,
                                  Py_ssize_t row_step, Py_ssize_t column_step) nogil:
    """Fill J[row * row_step + column * column_step] from the output of joint_frames."""
    cdef Quad tip = quad(T[3], T[7], T[11], 0)
    cdef Quad v, w, lever
    cdef double* column
    cdef Py_ssize_t i, row
    if model.coupled:
        for i in range(model.dof):
            for row in range(6):
                J[row * row_step + i * column_step] = 0
    for i in range(model.stages):
        if model.stage[i].prismatic:
            v = axes[i].direction
            w = quad(0, 0, 0, 0)
        else:
            # w x lever comes out in the order (z, x, y).
            w = axes[i].direction
            lever = tip - axes[i].origin
            v = w * pick(lever, lever, 1, 2, 0, 3) - pick(w, w, 1, 2, 0, 3) * lever
            v = pick(v, v, 1, 2, 0, 3)
        column = J + model.stage[i].index * column_step
        if model.coupled:
            for row in range(3):
                column[row * row_step] += model.stage[i].multiplier * element(v, row)
                column[(3 + row) * row_step] += model.stage[i].multiplier * element(w, row)
        else:
            column = J + i * column_step
            for row in range(3):
                column[row * row_step] = element(v, row)
                column[(3 + row) * row_step] = element(w, row)


cdef inline void forward_jacobian(const Model* model, const double* q, double* T, double* columns) nogil:
    """The tip's pose, and its Jacobian in base axes, column by column: joint j's twist is at 6 j."""
    cdef Axis axes[MAX_JOINTS]
    joint_frames(model, q, T, axes)
    jacobian_of_axes(model, axes, T, columns, 1, 6)
