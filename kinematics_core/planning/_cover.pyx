"""Spheres that cover a surface: chosen greedily on samples, then grown until they hold every triangle."""

cimport numpy as cnp
from libc.math cimport INFINITY, M_PI, atan2, ceil, fabs, floor, sqrt

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.arrays cimport data
from kinematics_core.compiled.frames cimport copy, cross, dot, norm
from kinematics_core.compiled.lanes cimport (WIDTH, Lanes, each_lane, everywhere, if_negative, least_lane,
                                             lesser)

import numpy as np

cnp.import_array()

cdef extern from *:
    "KC_DISPATCHED void kc_choose_spheres(void*);"

cdef double STEP = 0.6  # of the grid, as a share of the excess
cdef double SMALLEST = 0.4  # a triangle with sides under this share of a step is not divided
cdef float FAR = 1e15  # where a sample goes once it is covered


cdef struct Cover:
    double excess  # how far a sphere may stand out from the surface
    double step
    int cells[3]  # of a grid whose middle point is the origin
    double* sample  # [cells, 4]: a point of the surface near each grid point, and its squared norm plus 1
    Lanes* packed  # [blocks, 3]: the samples
    int blocks
    double* candidate  # [candidates, 5]: a centre, its radius, and a bound on the samples that it would gain
    int candidates
    double* sphere  # [most, 5]: a centre, the radius that it may have, and the radius that it needs
    int spheres
    int most


cdef inline double squared(const double* a, const double* b) nogil:
    return (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]) + (a[2] - b[2]) * (a[2] - b[2])


cdef bint halve(const double* triangle, double shortest, double* first, double* second) nogil:
    """Divide the triangle across its longest side, unless that is under `shortest`."""
    cdef int k, side = 0
    cdef double length, longest = 0
    for k in range(3):
        length = squared(triangle + 3 * k, triangle + 3 * ((k + 1) % 3))
        if length > longest:
            longest, side = length, k
    if longest < shortest * shortest:
        return False
    copy(triangle, first, 9)
    copy(triangle, second, 9)
    for k in range(3):
        first[3 * side + k] = (triangle[3 * side + k] + triangle[3 * ((side + 1) % 3) + k]) / 2
        second[3 * ((side + 1) % 3) + k] = first[3 * side + k]
    return True


cdef void take_samples(Cover* cover, const double* triangle) nogil:
    """Keep the outermost point in each cell of the grid, so that corners are among the samples."""
    cdef double halves[18]
    cdef const double* point
    cdef int corner, k, cell
    if halve(triangle, 1.5 * cover.step, halves, halves + 9):
        take_samples(cover, halves)
        take_samples(cover, halves + 9)
        return
    for corner in range(3):
        point, cell = triangle + 3 * corner, 0
        for k in range(3):
            cell = cell * cover.cells[k] + <int>(point[k] / cover.step + 0.5 * cover.cells[k])
        if dot(point, point) + 1 > cover.sample[4 * cell + 3]:
            copy(point, cover.sample + 4 * cell, 3)
            cover.sample[4 * cell + 3] = dot(point, point) + 1


cdef void cross_columns(const Cover* cover, const double* triangle, int axis, double* span) nogil:
    """Widen, for each line of the grid along `axis`, the span in which it meets the surface."""
    cdef int u = (axis + 1) % 3, v = (axis + 2) % 3, i, j, k, at
    cdef double x[3]
    cdef double y[3]
    cdef double area, second, third, height
    for k in range(3):
        x[k] = triangle[3 * k + u] / cover.step + cover.cells[u] // 2
        y[k] = triangle[3 * k + v] / cover.step + cover.cells[v] // 2
    area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
    if fabs(area) < 1e-12:
        return
    for i in range(<int>ceil(min(x[0], x[1], x[2])), <int>floor(max(x[0], x[1], x[2])) + 1):
        for j in range(<int>ceil(min(y[0], y[1], y[2])), <int>floor(max(y[0], y[1], y[2])) + 1):
            second = ((i - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (j - y[0])) / area
            third = ((x[1] - x[0]) * (j - y[0]) - (i - x[0]) * (y[1] - y[0])) / area
            if min(second, third, 1 - second - third) > -1e-9:
                height = (triangle[axis] * (1 - second - third) + triangle[3 + axis] * second
                          + triangle[6 + axis] * third)
                at = 2 * (i * cover.cells[v] + j)
                span[at], span[at + 1] = min(span[at], height), min(span[at + 1], -height)


cdef inline void distances(const Lanes* block, const double* centre, Lanes* out) nogil:
    cdef Lanes x = block[0] - <float>centre[0], y = block[1] - <float>centre[1]
    cdef Lanes z = block[2] - <float>centre[2]
    out[0] = x * x + y * y + z * z


cdef inline double gain(const Cover* cover, const double* candidate) nogil:
    cdef Lanes apart, count = everywhere(0)
    cdef double total = 0
    cdef int i
    for i in range(cover.blocks):
        distances(cover.packed + 3 * i, candidate, &apart)
        count = if_negative(apart - <float>(candidate[3] * candidate[3]), count + <float>1, count)
    for i in range(WIDTH):
        total += each_lane(&count)[i]
    return total


cdef void choose_spheres "kc_choose_spheres"(void* any_cover) nogil:
    """The lazy greedy set cover (Minoux, 1978): a gain can only fall, so most need no new count."""
    cdef Cover* cover = <Cover*>any_cover
    cdef double* candidate
    cdef double* best
    cdef Lanes apart, nearest
    cdef double leading
    cdef int i, k
    for i in range(cover.candidates):
        candidate, nearest = cover.candidate + 5 * i, everywhere(FAR)
        for k in range(cover.blocks):
            distances(cover.packed + 3 * k, candidate, &apart)
            nearest = lesser(nearest, apart)
        candidate[3] = sqrt(each_lane(&nearest)[least_lane(&nearest)]) + cover.excess
        candidate[4] = gain(cover, candidate)
    while cover.spheres < cover.most:
        best, leading = cover.candidate, 0
        for i in range(cover.candidates):
            best = cover.candidate + 5 * i if cover.candidate[5 * i + 4] > best[4] else best
        leading = best[4] = gain(cover, best)
        for i in range(cover.candidates):
            candidate = cover.candidate + 5 * i
            if candidate[4] > leading:
                candidate[4] = gain(cover, candidate)
                if candidate[4] > leading:
                    best, leading = candidate, candidate[4]
        if not leading:
            return
        copy(best, cover.sphere + 5 * cover.spheres, 4)
        cover.spheres += 1
        for k in range(cover.blocks):
            distances(cover.packed + 3 * k, best, &apart)
            cover.packed[3 * k] = if_negative(apart - <float>(best[3] * best[3]), everywhere(FAR),
                                              cover.packed[3 * k])


cdef void hold(Cover* cover, const double* triangle) nogil:
    """Give each piece of the triangle to one sphere. A sphere is convex, so its corners decide."""
    cdef double halves[18]
    cdef double* sphere
    cdef double* best = cover.sphere
    cdef double furthest, needed = 0, least = INFINITY
    cdef int i
    for i in range(cover.spheres):
        sphere = cover.sphere + 5 * i
        furthest = sqrt(max(squared(sphere, triangle), squared(sphere, triangle + 3),
                            squared(sphere, triangle + 6)))
        if furthest <= sphere[4]:
            return
        if furthest - sphere[3] < least:
            best, needed, least = sphere, furthest, furthest - sphere[3]
    if least > -SMALLEST * cover.step and halve(triangle, SMALLEST * cover.step, halves, halves + 9):
        hold(cover, halves)
        hold(cover, halves + 9)
    else:
        best[4] = needed


cdef double inner_radius(const double* centre, const double* triangles, Py_ssize_t count) nogil:
    """The distance to the surface if that winds round the centre a whole number of times, or else -inf."""
    cdef double p[9]
    cdef double side[3]
    cdef double normal[3]
    cdef double length[3]
    cdef double nearest = INFINITY, angle = 0, share
    cdef const double* a
    cdef const double* b
    cdef Py_ssize_t i
    cdef int j, k
    cdef bint above
    for i in range(count):
        for k in range(9):
            p[k] = triangles[9 * i + k] - centre[k % 3]
        normal[0] = normal[1] = normal[2] = 0
        for j in range(3):
            a, b, length[j] = p + 3 * j, p + 3 * ((j + 1) % 3), norm(p + 3 * j)
            cross(a, b, side)
            for k in range(3):
                normal[k] += side[k]
        above = dot(normal, normal) > 0
        for j in range(3):
            a, b = p + 3 * j, p + 3 * ((j + 1) % 3)
            cross(a, b, side)
            above = above and dot(side, normal) >= 0
            share = min(max((dot(a, a) - dot(a, b)) / (squared(a, b) + 1e-300), 0.0), 1.0)
            for k in range(3):
                side[k] = a[k] + share * (b[k] - a[k])
            nearest = min(nearest, dot(side, side))
        if above:
            nearest = min(nearest, dot(p, normal) * dot(p, normal) / dot(normal, normal))
        # The triangle's solid angle (Van Oosterom and Strackee, 1983).
        angle += 2 * atan2(dot(p, normal), length[0] * length[1] * length[2] + dot(p, p + 3) * length[2]
                           + dot(p, p + 6) * length[1] + dot(p + 3, p + 6) * length[0])
    angle = fabs(angle) / (4 * M_PI)
    return sqrt(nearest) if angle > 0.5 and fabs(angle - floor(angle + 0.5)) < 0.02 else -INFINITY


def cover_triangles(triangles, double excess, int most, double most_cells):
    """Return (N, 5) centres, radii and inner radii; or None if it takes `most` spheres or more.

    The spheres hold all of `triangles`, (M, 3, 3), and stand out from them by about `excess`. The work grows
    with the square of `most_cells`, the size of the grid of centres.
    """
    cdef Cover cover
    triangles = np.ascontiguousarray(triangles, dtype=np.float64)
    cdef const double* corners = data(triangles)
    cdef double* values
    cdef Py_ssize_t i, count = len(triangles)
    cdef int axis
    cover.excess, cover.step, cover.most, cover.spheres = excess, STEP * excess, most, 0
    half = np.abs(triangles).max(axis=(0, 1))
    while (2 * half / cover.step + 1).prod() > most_cells:
        cover.step *= 1.05
    cells = 2 * np.ceil(half / cover.step + 1e-6).astype(int) + 1
    cover.cells[0], cover.cells[1], cover.cells[2] = cells
    samples = np.zeros((cells.prod(), 4))
    cover.sample = data(samples)
    with nogil:
        for i in range(count):
            take_samples(&cover, corners + 9 * i)
    samples = samples[samples[:, 3] > 0, :3]

    # Centres are sought where the surface lies in all six directions, and on the surface itself.
    index = np.indices(cells).reshape(3, -1)
    grid, within = (index.T - cells // 2) * cover.step, True
    for axis in range(3):
        spans = np.full((cells[(axis + 1) % 3], cells[(axis + 2) % 3], 2), np.inf)
        values = data(spans)
        with nogil:
            for i in range(count):
                cross_columns(&cover, corners + 9 * i, axis, values)
        low, high = spans[index[(axis + 1) % 3], index[(axis + 2) % 3]].T
        within = within & (low < grid[:, axis]) & (grid[:, axis] < -high)
    centres = np.vstack([grid[within], samples[::3]])
    candidates, spheres = np.hstack([centres, np.zeros((len(centres), 2))]), np.zeros((most, 5))
    packed = np.vstack([samples, np.full((WIDTH - len(samples) % WIDTH, 3), FAR)]).reshape(-1, WIDTH, 3)
    packed = np.ascontiguousarray(packed.transpose(0, 2, 1), dtype=np.float32)
    cover.packed, cover.blocks, cover.sphere = <Lanes*>data(packed), len(packed), data(spheres)
    cover.candidate, cover.candidates = data(candidates), len(candidates)
    with nogil:
        choose_spheres(&cover)
    if cover.spheres == most:
        return None
    with nogil:
        for i in range(cover.spheres):
            cover.sphere[5 * i + 4] = -1
        for i in range(count):
            hold(&cover, corners + 9 * i)
        for i in range(cover.spheres):
            values = cover.sphere + 5 * i
            values[3] = values[4]
            values[4] = inner_radius(values, corners, count)
    return spheres[:cover.spheres][spheres[:cover.spheres, 3] >= 0]
