# FK and Jacobians of LANES configurations side by side: entry k of pose `lane` is at k * LANES + lane.
# Every loop over the lanes is free of branches, so the compiler turns it into vector instructions.

from kinematics_core.compiled.arrays cimport all_sane
from kinematics_core.compiled.dispatch cimport LANES
from kinematics_core.compiled.quads cimport quad, quad_at, transpose
from kinematics_core.compiled.trig cimport sin_cos
from kinematics_core.model.forward cimport MAX_JOINTS, Model, Stage


cdef extern from *:
    void prefetch "__builtin_prefetch"(const void* address, int for_writing, int locality) nogil


cdef inline void fetch_ahead(const double* start, Py_ssize_t count) nogil:
    """Have memory on its way to the cache while a block is computed. An address past the end is harmless."""
    cdef Py_ssize_t i
    for i in range(0, count, 8):
        prefetch(start + i, 0, 2)


cdef inline void gather(const double* q, Py_ssize_t step, int used, double* value, Py_ssize_t lanes) nogil:
    """value[lane] = q[lane * step], and 0 in the lanes that are not used."""
    cdef Py_ssize_t lane
    if used == lanes:
        for lane in range(0, lanes, 4):
            quad_at(value + lane)[0] = quad(q[0], q[step], q[2 * step], q[3 * step])
            q += 4 * step
    else:
        for lane in range(lanes):
            value[lane] = q[lane * step] if lane < used else 0


cdef inline void advance_row(double* row, const double* sine, const double* cosine,
                             const double* link, Py_ssize_t lanes) nogil:
    """One row of T = T Rz(angle) link."""
    cdef Py_ssize_t lane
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
                              Py_ssize_t lanes, const double* wanted, Py_ssize_t length) nogil:
    """As joint_frames, for the `used` configurations that start at q; `lanes` is a constant multiple of 4.

    `axes` gets six entries a stage: its direction, then its origin. The `length` doubles at `wanted` are
    fetched meanwhile, a few at a time so that the wait for them is hidden.
    """
    cdef double values[MAX_JOINTS * LANES]
    cdef double sine[LANES]
    cdef double cosine[LANES]
    cdef double* value
    cdef Stage stage
    cdef Py_ssize_t i, row, lane, share = length // (3 * max(model.stages, 1))
    for i in range(model.stages):
        gather(q + model.stage[i].index, model.dof, used, values + i * lanes, lanes)
    for i in range(12):
        for lane in range(lanes):
            T[i * lanes + lane] = model.origin[i]
    for i in range(model.stages):
        stage, value = model.stage[i], values + i * lanes
        if model.coupled:
            for lane in range(lanes):
                value[lane] = stage.multiplier * value[lane] + stage.offset
        if axes != NULL:
            for row in range(3):
                for lane in range(lanes):
                    axes[(6 * i + row) * lanes + lane] = T[(4 * row + 2) * lanes + lane]
                    axes[(6 * i + 3 + row) * lanes + lane] = T[(4 * row + 3) * lanes + lane]
        if stage.prismatic:
            for row in range(3):
                for lane in range(lanes):
                    T[(4 * row + 3) * lanes + lane] += value[lane] * T[(4 * row + 2) * lanes + lane]
            for lane in range(lanes):
                sine[lane], cosine[lane] = 0, 1
        else:
            for lane in range(lanes):
                sin_cos(value[lane], sine + lane, cosine + lane)
        for row in range(3):
            fetch_ahead(wanted + (3 * i + row) * share, share)
            advance_row(T + 4 * row * lanes, sine, cosine, stage.link, lanes)


cdef inline void block_twists(const Model* model, double* axes, const double* T) nogil:
    """Turn each stage's axis, from block_frames, into the twist that it gives the tip."""
    cdef double x, y, z, wx, wy, wz
    cdef double* a
    cdef Py_ssize_t i, lane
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


cdef inline void couple_twists(const Model* model, double* twists, const int* first) nogil:
    """Sum the twists of the stages that joint j drives into that of stage first[j], the first of them."""
    cdef double multiplier
    cdef double* own
    cdef double* total
    cdef Py_ssize_t i, k
    for i in range(model.stages):
        own, total = twists + 6 * i * LANES, twists + 6 * first[model.stage[i].index] * LANES
        multiplier = model.stage[i].multiplier
        for k in range(6 * LANES):
            own[k] *= multiplier
        if total != own:
            for k in range(6 * LANES):
                total[k] += own[k]


cdef inline void scatter(double** entry, Py_ssize_t count, Py_ssize_t used, double* out) nogil:
    """Store `count` entries, at least 4, pose by pose: out[lane * count + k] = entry[k][lane]."""
    cdef Py_ssize_t lane, k, group, whole = used - used % 4
    for lane in range(0, whole, 4):
        for group in range(0, count, 4):
            k = min(group, count - 4)  # the last group may overlap the one before
            transpose(quad_at(entry[k] + lane), quad_at(entry[k + 1] + lane), quad_at(entry[k + 2] + lane),
                      quad_at(entry[k + 3] + lane), out + lane * count + k, count, 4)
    for lane in range(whole, used):
        for k in range(count):
            out[lane * count + k] = entry[k][lane]


cdef inline bint batch_poses(const Model* model, const double* q, Py_ssize_t count, double* out) nogil:
    """Fill `out` with `count` 4x4 poses; false if q holds a bad number."""
    cdef double T[16 * LANES]
    cdef double* entry[16]
    cdef Py_ssize_t k, block, start, used
    for k in range(4 * LANES):
        T[12 * LANES + k] = k >= 3 * LANES
    for k in range(16):
        entry[k] = T + k * LANES
    for block in range((count + LANES - 1) // LANES):
        start = block * LANES
        used = min(count - start, <Py_ssize_t>LANES)
        if not all_sane(q + start * model.dof, used * model.dof):
            return False
        fetch_ahead(q + (start + LANES) * model.dof, LANES * model.dof)
        block_frames(model, q + start * model.dof, used, T, NULL, LANES, out + 16 * start, 16 * LANES)
        scatter(entry, 16, used, out + 16 * start)
    return True


cdef inline bint batch_jacobians(const Model* model, const double* q, Py_ssize_t count, double* out) nogil:
    """Fill `out` with `count` 6 x dof Jacobians; false if q holds a bad number."""
    cdef double twists[6 * (MAX_JOINTS + 1) * LANES]
    cdef double T[12 * LANES]
    cdef double* entry[6 * MAX_JOINTS]
    cdef int first[MAX_JOINTS]
    cdef Py_ssize_t i, j, k, block, start, used, dof = model.dof
    # A joint that drives no stage takes the zeros after the last.
    for k in range(6 * LANES):
        twists[6 * model.stages * LANES + k] = 0
    for j in range(dof):
        first[j] = model.stages
    for i in range(model.stages - 1, -1, -1):
        first[model.stage[i].index] = i
    for k in range(6):
        for j in range(dof):
            entry[k * dof + j] = twists + (6 * first[j] + k) * LANES
    for block in range((count + LANES - 1) // LANES):
        start = block * LANES
        used = min(count - start, <Py_ssize_t>LANES)
        if not all_sane(q + start * dof, used * dof):
            return False
        fetch_ahead(q + (start + LANES) * dof, LANES * dof)
        block_frames(model, q + start * dof, used, T, twists, LANES, out + 6 * dof * start, 6 * dof * LANES)
        block_twists(model, twists, T)
        if model.coupled:
            couple_twists(model, twists, first)
        scatter(entry, 6 * dof, used, out + 6 * dof * start)
    return True
