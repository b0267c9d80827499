# FK and the Jacobian of one configuration, for every kernel to inline.
#
# Each moving joint is a stage whose frame is turned so that it moves about or along z:
#     T = origin * prod(Z(multiplier * q[index] + offset) * link)

from kinematics_core.compiled.frames cimport compose, copy, slide, turn
from kinematics_core.compiled.trig cimport sin_cos


cdef enum:
    MAX_JOINTS = 128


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


cdef inline void joint_frames(const Model* model, const double* q, double* T, double* axes) nogil:
    """The tip's pose T and, unless `axes` is NULL, each stage's direction and origin (6 numbers)."""
    cdef double value[MAX_JOINTS]
    cdef double sine[MAX_JOINTS]
    cdef double cosine[MAX_JOINTS]
    cdef double frame[12]
    cdef const Stage* stage
    cdef int i, row
    for i in range(model.stages):
        stage = model.stage + i
        value[i] = stage.multiplier * q[stage.index] + stage.offset
        sin_cos(value[i], sine + i, cosine + i)
    copy(model.origin, frame, 12)
    for i in range(model.stages):
        stage = model.stage + i
        if axes != NULL:
            for row in range(3):
                axes[6 * i + row] = frame[4 * row + 2]
                axes[6 * i + 3 + row] = frame[4 * row + 3]
        if stage.prismatic:
            slide(frame, value[i])
        else:
            turn(frame, sine[i], cosine[i])
        compose(frame, stage.link, frame)
    copy(frame, T, 12)


cdef inline void forward(const Model* model, const double* q, double* T) nogil:
    joint_frames(model, q, T, NULL)


cdef inline void jacobian_of_axes(const Model* model, const double* axes, const double* T, double* J,
                                  int row_step, int column_step) nogil:
    """Fill J[row * row_step + column * column_step] from the output of joint_frames."""
    cdef double column[6]
    cdef double x, y, z
    cdef const double* axis
    cdef const Stage* stage
    cdef int i, row
    if model.coupled:
        for i in range(model.dof):
            for row in range(6):
                J[row * row_step + i * column_step] = 0
    for i in range(model.stages):
        stage, axis = model.stage + i, axes + 6 * i
        if stage.prismatic:
            column[0], column[1], column[2] = axis[0], axis[1], axis[2]
            column[3] = column[4] = column[5] = 0
        else:
            x, y, z = T[3] - axis[3], T[7] - axis[4], T[11] - axis[5]
            column[0] = axis[1] * z - axis[2] * y
            column[1] = axis[2] * x - axis[0] * z
            column[2] = axis[0] * y - axis[1] * x
            column[3], column[4], column[5] = axis[0], axis[1], axis[2]
        if model.coupled:
            for row in range(6):
                J[row * row_step + stage.index * column_step] += stage.multiplier * column[row]
        else:
            for row in range(6):
                J[row * row_step + i * column_step] = column[row]


cdef inline void forward_jacobian(const Model* model, const double* q, double* T, double* columns) nogil:
    """The tip's pose, and its Jacobian in base axes, column by column: joint j's twist is at 6 j."""
    cdef double axes[6 * MAX_JOINTS]
    joint_frames(model, q, T, axes)
    jacobian_of_axes(model, axes, T, columns, 1, 6)
