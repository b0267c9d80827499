"""Which points of a depth camera's frame a set of shapes covers, and which it hides."""

cimport numpy as cnp
from libc.math cimport fabs, sqrt

from kinematics_core.collision._convex cimport Convex, Gap, convex_gap
from kinematics_core.collision._inside cimport encloses
from kinematics_core.collision._solid cimport SolidKernel
from kinematics_core.collision.solid cimport CORNERS, DEEPEST, Node, Solid
from kinematics_core.compiled.arrays cimport data
from kinematics_core.compiled.frames cimport copy, dot, invert, transform, unrotate

import numpy as np

cnp.import_array()

cdef enum:
    RUN = 16  # points that follow each other are mostly neighbours, so they are culled together

cdef double SLENDER = 0.08  # m. A box that is no more than twice this across stands for the triangles in it


cdef struct Mask:
    const Solid* solid
    double T[12]  # from the points' frame to the shape's
    double margin  # with the shape's radius
    bint filled
    double last[3]  # the point of the shape that covered the last point, and may well cover the next


cdef object as_covers(list shapes):
    """An array of Mask, which lasts as long as the shapes do."""
    memory = np.empty(len(shapes) * sizeof(Mask) // 8 + 1)
    cdef Mask* cover = <Mask*>data(memory)
    for shape, pose, margin, filled in shapes:
        cover.solid, cover.filled = &(<SolidKernel?>shape).solid, filled
        cover.margin, cover.last[0], cover.last[1], cover.last[2] = margin + cover.solid.radius, 1e100, 0, 0
        pose = np.ascontiguousarray(pose)
        invert(data(pose), cover.T)
        cover += 1
    return memory


cdef double enclose(const double* point, Py_ssize_t count, double* centre) nogil:
    """The radius of a sphere round the points."""
    cdef double low, high, squared = 0
    cdef Py_ssize_t i
    cdef int k
    for k in range(3):
        low = high = point[k]
        for i in range(1, count):
            low, high = min(low, point[3 * i + k]), max(high, point[3 * i + k])
        centre[k] = (low + high) / 2
        squared += (high - low) * (high - low) / 4
    return sqrt(squared)


cdef inline bint near_box(const Mask* cover, const double* point, double further, double* local) nogil:
    cdef double margin = cover.margin + further
    transform(cover.T, point, local)
    return (fabs(local[0]) <= cover.solid.half[0] + margin and fabs(local[1]) <= cover.solid.half[1] + margin
            and fabs(local[2]) <= cover.solid.half[2] + margin)


cdef inline double squared_distance(const double* a, const double* b) nogil:
    return (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]) + (a[2] - b[2]) * (a[2] - b[2])


cdef inline void into_node(const Node* node, const double* point, double* local) nogil:
    cdef int k
    for k in range(3):
        local[k] = point[k] - node.T[4 * k + 3]
    unrotate(node.T, local, local)


cdef inline double squared_gap(const Node* node, const double* point) nogil:
    cdef double d[3]
    cdef int k
    into_node(node, point, d)
    for k in range(3):
        d[k] = max(fabs(d[k]) - node.half[k], 0.0)
    return dot(d, d)


cdef inline void measure(const Convex* shape, const double* point, double cutoff, double enough,
                         Gap* gap) nogil:
    cdef Convex probe
    probe.kind, probe.T, probe.size, probe.count = CORNERS, NULL, point, 1
    copy(point, gap.normal, 3)
    convex_gap(&probe, shape, cutoff, enough, gap)


cdef bint near_pieces(Mask* cover, const double* point) nogil:
    """Depth first, and the nearer child first. A block counts as the line between its two corners."""
    cdef const Node* stack[DEEPEST + 2]
    cdef const Node* node
    cdef Convex piece
    cdef Gap gap
    cdef double squared[2]
    cdef int i, far, top = 1
    stack[0], piece.kind, piece.T, piece.count = cover.solid.node, CORNERS, NULL, cover.solid.corners
    while top:
        top -= 1
        node = stack[top]
        for i in range(node.first, node.first + node.count):
            piece.size = cover.solid.piece + <Py_ssize_t>3 * piece.count * i
            measure(&piece, point, cover.margin, 0, &gap)
            if gap.distance <= cover.margin:
                copy(gap.b, cover.last, 3)
                return True
        if not node.count:
            node = cover.solid.node + node.first
            squared[0], squared[1] = squared_gap(node, point), squared_gap(node + 1, point)
            far = squared[1] > squared[0]
            for i in range(2):
                stack[top] = node + (far ^ i)
                top += squared[far ^ i] <= cover.margin * cover.margin
    return False


cdef bint covers_point(Mask* cover, const double* point) nogil:
    cdef Convex hull
    cdef Gap gap
    if squared_distance(point, cover.last) <= cover.margin * cover.margin:
        return True
    hull.kind, hull.T, hull.hull = cover.solid.convex_kind, NULL, &cover.solid.hull
    hull.size = (<Solid*>cover.solid).half
    measure(&hull, point, cover.margin, cover.margin, &gap)
    if gap.distance > cover.margin:
        return False
    return (cover.solid.piece == NULL or near_pieces(cover, point)
            or (cover.filled and gap.lower_bound == 0 and encloses(cover.solid, point)))


def covered(list shapes, points):
    """Whether each of `points` is within a shape's margin.

    Each shape is its SolidKernel, its pose, its margin, and whether the inside of its closed mesh counts.
    """
    memory, found = as_covers(shapes), np.zeros(len(points), dtype=bool)
    cdef Mask* cover
    cdef Mask* covers = <Mask*>data(memory)
    cdef const double* point = data(points)
    cdef unsigned char* mark = <unsigned char*>data(found)
    cdef Py_ssize_t i, j, run, stop, count = len(points), shape_count = len(shapes)
    cdef double centre[3]
    cdef double local[3]
    cdef double radius
    with nogil:
        for run in range((count + RUN - 1) // RUN if shape_count else 0):
            stop = min(RUN * run + RUN, count)
            radius = enclose(point + 3 * RUN * run, stop - RUN * run, centre)
            for j in range(shape_count):
                cover = covers + j
                for i in range(RUN * run, stop if near_box(cover, centre, radius, local) else 0):
                    mark[i] = mark[i] or (near_box(cover, point + 3 * i, 0, local)
                                          and covers_point(cover, local))
    return found


cdef inline bint crosses(const Node* node, const double* start, const double* end, double margin) nogil:
    """Whether the line between two points meets a box that has grown by `margin`."""
    cdef double p[3]
    cdef double q[3]
    cdef double first = 0, last = 1, per_length, middle
    cdef int k
    into_node(node, start, p)
    into_node(node, end, q)
    for k in range(3):
        per_length = 1 / (fabs(q[k] - p[k]) + 1e-100)
        middle = -p[k] if q[k] > p[k] else p[k]
        first = max(first, (middle - node.half[k] - margin) * per_length)
        last = min(last, (middle + node.half[k] + margin) * per_length)
    return first <= last


cdef bint in_the_way(const Mask* cover, const double* start, const double* end) nogil:
    cdef const Node* stack[DEEPEST + 2]
    cdef const Node* node
    cdef double p[3]
    cdef double q[3]
    cdef int top = 1
    transform(cover.T, start, p)
    transform(cover.T, end, q)
    stack[0] = cover.solid.node
    while top:
        top -= 1
        node = stack[top]
        if not crosses(node, p, q, cover.margin):
            continue
        if node.count or max(node.half[1], node.half[2]) <= SLENDER:
            return True
        stack[top], stack[top + 1] = cover.solid.node + node.first, cover.solid.node + node.first + 1
        top += 2
    return False


def hidden(list shapes, points, viewpoint, double blind):
    """Whether each point's line of sight, beyond `blind` from the viewpoint, passes within a shape's margin.

    `shapes` is as for `covered`. Each counts as a few boxes round it, so it hides a little too much.
    """
    memory, found = as_covers(shapes), np.zeros(len(points), dtype=bool)
    cdef const Mask* cover
    cdef const Mask* covers = <const Mask*>data(memory)
    cdef const double* point = data(points)
    cdef const double* eye = data(viewpoint)
    cdef unsigned char* mark = <unsigned char*>data(found)
    cdef Py_ssize_t i, j, run, stop, count = len(points), shape_count = len(shapes)
    cdef double centre[3]
    cdef double p[3]
    cdef double q[3]
    cdef double radius, share
    cdef int k
    with nogil:
        for run in range((count + RUN - 1) // RUN):
            stop = min(RUN * run + RUN, count)
            radius = enclose(point + 3 * RUN * run, stop - RUN * run, centre)
            for j in range(shape_count):
                cover = covers + j
                transform(cover.T, eye, p)
                transform(cover.T, centre, q)
                if not crosses(cover.solid.node, p, q, cover.margin + radius):
                    continue
                for i in range(RUN * run, stop):
                    if not mark[i]:
                        share = min(blind / (sqrt(squared_distance(point + 3 * i, eye)) + 1e-100), 1.0)
                        for k in range(3):
                            p[k] = eye[k] + share * (point[3 * i + k] - eye[k])
                        mark[i] = in_the_way(cover, p, point + 3 * i)
    return found
