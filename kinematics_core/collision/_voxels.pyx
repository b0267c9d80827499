"""Points in a grid of voxels: thinning a depth camera's frame, and finding its strays."""

cimport cython
cimport numpy as cnp
from libc.math cimport fabs
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, realloc

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.arrays cimport data

import numpy as np

cnp.import_array()

cdef extern from *:
    "KC_DISPATCHED void kc_locate(void*, const double*, double, double);"
    void __builtin_prefetch(const void* address) nogil

cdef enum:
    BITS = 21  # of a voxel's key for each axis
    MIDDLE = 1048576  # of that range
    STEPS = 256  # across a voxel, in which its points' extent is kept
    BATCH = 256  # points


cdef struct Voxel:
    uint64_t key
    uint8_t low[3]
    uint8_t high[3]
    uint16_t crowded  # it has more than one point


cdef struct Batch:
    double point[3][BATCH]
    uint32_t step[3][BATCH]  # counted from the grid's corner
    uint64_t key[BATCH]  # 0 for no reading, and for a point beyond the grid


cdef void locate "kc_locate"(void* any_batch, const double* pose, double side, double max_range) nogil:
    """`pose` takes the points to the grid's frame. Some cameras give zeros for no reading."""
    cdef Batch* batch = <Batch*>any_batch
    cdef double T[12]
    cdef double x, y, z, at, squared
    cdef uint64_t key
    cdef bint valid
    cdef int i, k, step
    for k in range(12):
        T[k] = pose[k] * STEPS / side
    for i in range(BATCH):
        x, y, z = batch.point[0][i], batch.point[1][i], batch.point[2][i]
        squared, key = x * x + y * y + z * z, 0
        valid = (squared > 0) & (squared <= max_range * max_range)
        for k in range(3):
            at = T[4 * k] * x + T[4 * k + 1] * y + T[4 * k + 2] * z + T[4 * k + 3]
            valid &= fabs(at) < (MIDDLE - 2.0) * STEPS  # which leaves room for a neighbour
            step = <int>((at if valid else 0.0) + <double>MIDDLE * STEPS)
            batch.step[k][i], key = step, key << BITS | <uint32_t>step // STEPS
        batch.key[i] = key if valid else 0


@cython.final
cdef class Grid:
    """The occupied voxels, in the order of their first points, with a hash table that is never half full."""

    cdef double side
    cdef int bits
    cdef uint32_t count
    cdef uint32_t* slot  # a voxel's index; they count from 1
    cdef Voxel* voxel

    def __cinit__(self, double side, Py_ssize_t expected):
        self.side, self.bits = side, 10
        while 1 << self.bits < expected:
            self.bits += 1
        self.grow()

    def __dealloc__(self):
        free(self.slot)
        free(self.voxel)

    cdef int grow(self) except -1 with gil:
        cdef size_t size = <size_t>2 << self.bits
        cdef Voxel* voxels = <Voxel*>realloc(self.voxel, (size // 2 + 1) * sizeof(Voxel))
        cdef uint32_t i
        if voxels == NULL:
            raise MemoryError()
        free(self.slot)
        self.voxel, self.slot, self.bits = voxels, <uint32_t*>calloc(size, sizeof(uint32_t)), self.bits + 1
        if self.slot == NULL:
            raise MemoryError()
        for i in range(1, self.count + 1):
            self.find(self.voxel[i].key)[0] = i
        return 0

    cdef inline uint64_t home(self, uint64_t key) nogil:
        return (key * 0x9E3779B97F4A7C15ULL) >> (64 - self.bits)

    cdef inline uint32_t* find(self, uint64_t key) nogil:
        """The key's slot, or the empty one where it belongs."""
        cdef uint64_t at = self.home(key)
        while self.slot[at] and self.voxel[self.slot[at]].key != key:
            at = (at + 1) & ((<uint64_t>1 << self.bits) - 1)
        return self.slot + at

    cdef int add(self, const Batch* batch, int count, uint32_t* indices) nogil except -1:
        """`indices` receives each point's voxel, or 0."""
        cdef uint32_t* slot
        cdef Voxel* voxel
        cdef uint8_t step
        cdef int i, k
        if self.count + count > <uint32_t>1 << (self.bits - 1):
            self.grow()
        for i in range(count):
            __builtin_prefetch(self.slot + self.home(batch.key[i]))
        for i in range(count):
            indices[i] = 0
            if not batch.key[i]:
                continue
            slot = self.find(batch.key[i])
            if slot[0]:
                voxel = self.voxel + slot[0]
                voxel.crowded = True
                for k in range(3):
                    step = batch.step[k][i] % STEPS
                    voxel.low[k], voxel.high[k] = min(voxel.low[k], step), max(voxel.high[k], step)
            else:
                self.count += 1
                slot[0], voxel = self.count, self.voxel + self.count
                voxel.key, voxel.crowded = batch.key[i], False
                for k in range(3):
                    voxel.low[k] = voxel.high[k] = batch.step[k][i] % STEPS
            indices[i] = slot[0]
        return 0


cdef struct Pixels:
    const char* first
    Py_ssize_t count
    Py_ssize_t down
    Py_ssize_t across
    bint single


cdef Pixels rows_of(cnp.ndarray points):
    cdef Pixels rows
    rows.first, rows.count = <const char*>data(points), cnp.PyArray_DIM(points, 0)
    rows.down, rows.across = cnp.PyArray_STRIDE(points, 0), cnp.PyArray_STRIDE(points, 1)
    rows.single = cnp.PyArray_TYPE(points) == cnp.NPY_FLOAT
    return rows


cdef int load(const Pixels* rows, Py_ssize_t number, const double* pose, double side, double max_range,
              Batch* batch) nogil:
    """Fill and locate the batch of this number, and return how many points it has."""
    cdef const char* row = rows.first + number * BATCH * rows.down
    cdef int i, k, count = min(rows.count - number * BATCH, <Py_ssize_t>BATCH)
    for k in range(3):
        for i in range(count if rows.single else 0):
            batch.point[k][i] = (<const float*>(row + i * rows.down + k * rows.across))[0]
        for i in range(0 if rows.single else count):
            batch.point[k][i] = (<const double*>(row + i * rows.down + k * rows.across))[0]
        for i in range(count, BATCH):
            batch.point[k][i] = 0
    locate(batch, pose, side, max_range)
    return count


cdef double IDENTITY[12]
IDENTITY[:] = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]


cdef object fill(Grid grid, points):
    """Add the points, and return the index of each one's voxel."""
    cdef Pixels rows = rows_of(points)
    cdef Batch batch
    cdef Py_ssize_t number
    indices = np.empty(rows.count, dtype=np.uint32)
    cdef uint32_t* index = <uint32_t*>data(indices)
    with nogil:
        for number in range((rows.count + BATCH - 1) // BATCH):
            grid.add(&batch, load(&rows, number, IDENTITY, grid.side, 1e100, &batch), index + number * BATCH)
    return indices


def thin(points, pose, double max_range, double side):
    """Return the middle of the points in each voxel, (M, 3), and whether it has more than one.

    `points` is (N, 3), aligned, of native float32 or float64, and `pose` takes them to the voxels' frame.
    """
    cdef Pixels rows = rows_of(points)
    cdef Grid grid = Grid(side, rows.count // 4)
    cdef const double* T = data(pose)
    cdef Batch batch
    cdef uint32_t indices[BATCH]
    cdef const Voxel* voxel
    cdef Py_ssize_t i
    cdef int k
    with nogil:
        for i in range((rows.count + BATCH - 1) // BATCH):
            grid.add(&batch, load(&rows, i, T, side, max_range, &batch), indices)
    middles, crowded = np.empty((grid.count, 3)), np.empty(grid.count, dtype=bool)
    cdef double* middle = data(middles)
    cdef uint8_t* several = <uint8_t*>data(crowded)
    for i in range(grid.count):
        voxel = grid.voxel + i + 1
        several[i] = voxel.crowded
        for k in range(3):
            middle[3 * i + k] = side * (<int>(voxel.key >> (2 - k) * BITS & (2 * MIDDLE - 1)) - <int>MIDDLE
                                        + (voxel.low[k] + voxel.high[k] + 1) * (0.5 / STEPS))
    return middles, crowded


def alone(points, double side):
    """Whether each of `points` is the only one in the 27 voxels round it."""
    cdef Grid grid = Grid(side, len(points))
    indices, found = fill(grid, points), np.zeros(len(points), dtype=bool)
    cdef const uint32_t* index = <const uint32_t*>data(indices)
    cdef uint8_t* out = <uint8_t*>data(found)
    cdef Py_ssize_t i, count = len(points)
    cdef int64_t step
    cdef int k
    with nogil:
        for i in range(count):
            out[i] = index[i] and not grid.voxel[index[i]].crowded
            for k in range(14, 40 if out[i] else 0):  # the nearest come first, and 13 is the voxel itself
                step = (<int64_t>(k // 9 % 3 - 1) * (1 << BITS) + k // 3 % 3 - 1) * (1 << BITS) + k % 3 - 1
                if grid.find(grid.voxel[index[i]].key + step)[0]:
                    out[i] = False
                    break
    return found


def in_new_voxels(points, known, double side):
    """Whether each of `points` is the first in its voxel, and none of `known` is there."""
    cdef Grid grid = Grid(side, 4 * len(points))
    indices, found = fill(grid, points), np.zeros(len(points), dtype=bool)
    marks = np.zeros(grid.count + 1, dtype=bool)
    cdef const uint32_t* index = <const uint32_t*>data(indices)
    cdef uint8_t* taken = <uint8_t*>data(marks)
    cdef uint8_t* out = <uint8_t*>data(found)
    cdef Pixels rows = rows_of(known)
    cdef Batch batch
    cdef Py_ssize_t number, i, count = len(points)
    with nogil:
        for number in range((rows.count + BATCH - 1) // BATCH if count else 0):
            for i in range(load(&rows, number, IDENTITY, side, 1e100, &batch)):
                taken[grid.find(batch.key[i])[0]] = True
        for i in range(count):
            out[i], taken[index[i]] = not index[i] or not taken[index[i]], True
    return found
