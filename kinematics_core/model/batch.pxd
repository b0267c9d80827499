# FK and Jacobians of LANES configurations side by side: entry k of pose `lane` is at k * LANES + lane.
# Every loop over the lanes is free of branches, so the compiler turns it into vector instructions.

from kinematics_core.compiled.dispatch cimport LANES
from kinematics_core.compiled.trig cimport sin_cos
from kinematics_core.model.forward cimport Model, Stage


cdef inline void advance_row(double* row, const double* sine, const double* cosine,
                             const double* link, int lanes) nogil:
    """One row of T = T Rz(angle) link."""
    cdef int lane
    cdef double x, y, z
    for lane in range(lanes):
        x = cosine[lane] * row[lane] + sine[lane] * row[lanes + lane]
        y = cosine[lane] * row[lanes + lane] - sine[lane] * row[lane]
        z = row[2 * lanes + lane]
        row[lane] = x * link[0] + y * link[4] + z * link[8]
        row[lanes + lane] = x * link[1] + y * link[5] + z * link[9]
        row[2 * lanes + lane] = x * link[2] + y * link[6] + z * link[10]
        row[3 * lanes + lane] = row[3 * lanes + lane] + x * link[3] + y * link[7] + z * link[11]


cdef inline void block_frames(const Model* model, const double* q, int used, double* T, double* axes,
                              int lanes) nogil:
    """As joint_frames, for the `used` configurations that start at q; `lanes` is a constant."""
    cdef double value[LANES]
    cdef double sine[LANES]
    cdef double cosine[LANES]
    cdef Stage stage
    cdef int i, row, lane
    for lane in range(lanes):
        value[lane] = 0
    for i in range(12):
        for lane in range(lanes):
            T[i * lanes + lane] = model.origin[i]
    for i in range(model.stages):
        stage = model.stage[i]
        for lane in range(used):
            value[lane] = q[<Py_ssize_t>lane * model.dof + stage.index]
        if axes != NULL:
            for row in range(3):
                for lane in range(lanes):
                    axes[(6 * i + row) * lanes + lane] = T[(4 * row + 2) * lanes + lane]
                    axes[(6 * i + 3 + row) * lanes + lane] = T[(4 * row + 3) * lanes + lane]
        if stage.prismatic:
            for row in range(3):
                for lane in range(lanes):
                    T[(4 * row + 3) * lanes + lane] += (
                        (stage.multiplier * value[lane] + stage.offset) * T[(4 * row + 2) * lanes + lane])
            for lane in range(lanes):
                sine[lane], cosine[lane] = 0, 1
        else:
            for lane in range(lanes):
                sin_cos(stage.multiplier * value[lane] + stage.offset, sine + lane, cosine + lane)
        for row in range(3):
            advance_row(T + 4 * row * lanes, sine, cosine, stage.link, lanes)


cdef inline void write_poses(const double* T, int used, double* out) nogil:
    cdef Py_ssize_t lane, k
    for lane in range(used):
        for k in range(12):
            out[16 * lane + k] = T[k * LANES + lane]
        out[16 * lane + 12], out[16 * lane + 13], out[16 * lane + 14], out[16 * lane + 15] = 0, 0, 0, 1


cdef inline void write_jacobians(const Model* model, double* axes, const double* T, int used,
                                 double* out) nogil:
    """Turn the axes into Jacobian columns in place, and store them pose by pose."""
    cdef Py_ssize_t lane, row, i, dof = model.dof
    cdef double x, y, z, wx, wy, wz
    cdef double* a
    for i in range(model.stages):
        a = axes + 6 * i * LANES
        if model.stage[i].prismatic:
            for lane in range(3 * LANES):
                a[3 * LANES + lane] = 0
            continue
        for lane in range(LANES):
            wx, wy, wz = a[lane], a[LANES + lane], a[2 * LANES + lane]
            x = T[3 * LANES + lane] - a[3 * LANES + lane]
            y = T[7 * LANES + lane] - a[4 * LANES + lane]
            z = T[11 * LANES + lane] - a[5 * LANES + lane]
            a[lane], a[LANES + lane], a[2 * LANES + lane] = wy * z - wz * y, wz * x - wx * z, wx * y - wy * x
            a[3 * LANES + lane], a[4 * LANES + lane], a[5 * LANES + lane] = wx, wy, wz
    if model.coupled:
        for i in range(used * 6 * dof):
            out[i] = 0
    for lane in range(used):
        for i in range(model.stages):
            a = axes + 6 * i * LANES + lane
            if model.coupled:
                for row in range(6):
                    out[row * dof + model.stage[i].index] += model.stage[i].multiplier * a[row * LANES]
            else:
                for row in range(6):
                    out[row * dof + i] = a[row * LANES]
        out += 6 * dof
