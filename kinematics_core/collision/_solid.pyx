"""Shapes in the kernels' form, and their trees of oriented boxes (Gottschalk, Lin and Manocha, 1996)."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, sqrt

from kinematics_core.collision.solid cimport DEEPEST, GRID, Node
from kinematics_core.compiled.arrays cimport data
from kinematics_core.compiled.frames cimport dot, unrotate

import numpy as np

cnp.import_array()

CONVEX_KINDS = ("box", "cylinder", "cone", "hull")
HULL_GRID = GRID
# A tree is an array of these.
NODE = np.dtype([("T", "f8", (3, 4)), ("half", "f8", 3), ("first", "i4"), ("count", "i4")])

cdef int SWEEPS = 4  # of Jacobi's method. Any axes give a true box, so they need not converge
cdef int MOST_SAMPLED = 256  # pieces, to choose a cut by
cdef int BALANCED_FROM = DEEPEST - 32  # deeper nodes are halved by count, which bounds the depth


cdef struct Builder:
    double* piece
    int* order
    int corners
    int leaf
    Node* node
    int nodes


cdef void principal_axes(double[3][3] C, double[3][3] axes) nogil:
    """The eigenvectors of the symmetric C, as rows."""
    cdef double theta, t, c, s, x, y
    cdef int i, p, q, k
    for p in range(3):
        for q in range(3):
            axes[p][q] = p == q
    for i in range(3 * SWEEPS):
        p, q = i % 3, (i + 1) % 3
        if fabs(C[p][q]) <= 1e-6 * (C[p][p] + C[q][q]):
            continue
        theta = (C[q][q] - C[p][p]) / (2 * C[p][q] + 1e-300)
        t = 1 / (fabs(theta) + sqrt(theta * theta + 1))
        c = 1 / sqrt(t * t + 1)
        s = t * c if theta >= 0 else -t * c
        for k in range(3):
            x, y = C[k][p], C[k][q]
            C[k][p], C[k][q] = c * x - s * y, s * x + c * y
        for k in range(3):
            x, y = C[p][k], C[q][k]
            C[p][k], C[q][k] = c * x - s * y, s * x + c * y
            x, y = axes[p][k], axes[q][k]
            axes[p][k], axes[q][k] = c * x - s * y, s * x + c * y


cdef void fit_box(const double* point, Py_ssize_t count, Node* node, double* mean) nogil:
    cdef double C[3][3]
    cdef double axes[3][3]
    cdef double low[3]
    cdef double high[3]
    cdef double d[3]
    cdef Py_ssize_t i
    cdef int j, k, longest = 0
    for j in range(3):
        mean[j], low[j], high[j], C[j][0], C[j][1], C[j][2] = 0, INFINITY, -INFINITY, 0, 0, 0
    for i in range(count):
        for j in range(3):
            d[j] = point[3 * i + j] - point[j]  # about the first point, or distant ones lose their digits
            mean[j] += d[j]
        for j in range(3):
            for k in range(3):
                C[j][k] += d[j] * d[k]
    for j in range(3):
        for k in range(3):
            C[j][k] -= mean[j] * mean[k] / count
    for j in range(3):
        mean[j] = point[j] + mean[j] / count
    principal_axes(C, axes)
    for i in range(count):
        for j in range(3):
            d[j] = dot(axes[j], point + 3 * i)
            low[j], high[j] = min(low[j], d[j]), max(high[j], d[j])
    for j in range(1, 3):
        if high[j] - low[j] > high[longest] - low[longest]:
            longest = j
    for k in range(3):
        node.T[4 * k + 3], node.half[k] = 0, (high[(longest + k) % 3] - low[(longest + k) % 3]) / 2
        for j in range(3):
            node.T[4 * k + j] = axes[(longest + j) % 3][k]
            node.T[4 * k + 3] += axes[j][k] * (low[j] + high[j]) / 2


cdef int partition(Builder* builder, int first, int stop, const double* axis, double middle) nogil:
    """Put the pieces whose centres lie before `middle` first, and return where the others begin."""
    cdef int k, width = 3 * builder.corners
    cdef double total
    cdef double* here
    cdef double* last
    while first < stop:
        here, total = builder.piece + <Py_ssize_t>width * first, 0
        for k in range(builder.corners):
            total += dot(axis, here + 3 * k)
        if total < builder.corners * middle:
            first += 1
            continue
        stop -= 1
        last = builder.piece + <Py_ssize_t>width * stop
        for k in range(width):
            here[k], last[k] = last[k], here[k]
        builder.order[first], builder.order[stop] = builder.order[stop], builder.order[first]
    return first


cdef int best_axis(const Builder* builder, const Node* node, int first, int count, const double* mean) nogil:
    """The axis across which a cut leaves the two halves' boxes the least surface.

    The longest axis will not do: cutting across a tube of long slivers leaves two boxes as large as before.
    """
    cdef double low[6][3]
    cdef double high[6][3]
    cdef double least[3]
    cdef double most[3]
    cdef double centre[3]
    cdef double middle[3]
    cdef double d[3]
    cdef double cost, cheapest = INFINITY
    cdef int pieces[6]
    cdef int i, j, k, side, sample, best = 0, stride = 1 + count // MOST_SAMPLED
    unrotate(node.T, mean, middle)
    for side in range(6):
        pieces[side] = 0
        for j in range(3):
            low[side][j], high[side][j] = INFINITY, -INFINITY
    for sample in range(count // stride):
        i = first + sample * stride
        for j in range(3):
            least[j], most[j], centre[j] = INFINITY, -INFINITY, 0
        for k in range(builder.corners):
            unrotate(node.T, builder.piece + 3 * (<Py_ssize_t>builder.corners * i + k), d)
            for j in range(3):
                least[j], most[j], centre[j] = min(least[j], d[j]), max(most[j], d[j]), centre[j] + d[j]
        for k in range(3):
            side = 2 * k + (centre[k] < builder.corners * middle[k])
            pieces[side] += 1
            for j in range(3):
                low[side][j], high[side][j] = min(low[side][j], least[j]), max(high[side][j], most[j])
    for k in range(3):
        cost = 0
        for side in range(2 * k, 2 * k + 2):
            for j in range(3):
                d[j] = high[side][j] - low[side][j]
            cost += pieces[side] * (d[0] * d[1] + d[1] * d[2] + d[2] * d[0]) if pieces[side] else INFINITY
        if cost < cheapest:
            cheapest, best = cost, k
    return best


cdef void grow(Builder* builder, Node* node, int first, int count, int depth) nogil:
    cdef double mean[3]
    cdef double axis[3]
    cdef int k, split = first
    fit_box(builder.piece + <Py_ssize_t>3 * builder.corners * first, <Py_ssize_t>count * builder.corners,
            node, mean)
    if count <= builder.leaf:
        node.first, node.count = first, count
        return
    if depth < BALANCED_FROM:
        k = best_axis(builder, node, first, count, mean)
        axis[0], axis[1], axis[2] = node.T[k], node.T[4 + k], node.T[8 + k]
        split = partition(builder, first, first + count, axis, dot(axis, mean))
    if split == first or split == first + count:
        split = first + count // 2
    node.first, node.count = builder.nodes, 0
    builder.nodes += 2
    grow(builder, builder.node + node.first, first, split - first, depth + 1)
    grow(builder, builder.node + node.first + 1, split, first + count - split, depth + 1)


def build_tree(pieces, int leaf):
    """Return a tree over `pieces`, (N, corners, 3), which are reordered in place, and their new order."""
    cdef Builder builder
    cdef int count = len(pieces)
    nodes, order = np.empty(2 * count, dtype=NODE), np.arange(count, dtype=np.int32)
    builder.piece, builder.order, builder.node = data(pieces), <int*>data(order), <Node*>data(nodes)
    builder.corners, builder.leaf, builder.nodes = pieces.shape[1], leaf, 1
    with nogil:
        grow(&builder, builder.node, 0, count, 0)
    nodes.resize(builder.nodes, refcheck=False)
    return nodes, order


cdef class SolidKernel:
    """Owns the memory of one Solid. `hull` is its four arrays, and `nodes` a tree over `pieces`."""

    def __init__(self, convex_kind, half, double radius, double reach, hull=None, nodes=None, pieces=None):
        cdef Solid* solid = &self.solid
        self.arrays = []
        solid.convex_kind, solid.radius, solid.reach = CONVEX_KINDS.index(convex_kind), radius, reach
        solid.half[0], solid.half[1], solid.half[2] = half
        if hull is not None:
            solid.hull.vertex = <const double*>self.hold(hull[0], np.float64)
            solid.hull.first_neighbour = <const int*>self.hold(hull[1], np.int32)
            solid.hull.neighbour = <const int*>self.hold(hull[2], np.int32)
            solid.hull.start = <const int*>self.hold(hull[3], np.int32)
        if nodes is None:
            nodes = np.array([(np.eye(3, 4), half, 0, 1)], dtype=NODE)
        else:
            solid.piece, solid.corners = <const double*>self.hold(pieces, np.float64), pieces.shape[1]
        solid.node = <const Node*>self.hold(nodes, NODE)

    cdef const void* hold(self, object values, object dtype) except NULL:
        array = np.ascontiguousarray(values, dtype=dtype)
        self.arrays.append(array)
        return data(array)
