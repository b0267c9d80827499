"""A tree of boxes along the axes, over points or blocks in Morton order (Lauterbach and others, 2009).

It takes a tenth of the time of a tree of oriented boxes, which matters for a camera's frames.
"""

cimport numpy as cnp
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy, memset

from kinematics_core.collision.solid cimport DEEPEST, Node
from kinematics_core.compiled.arrays cimport data
from kinematics_core.compiled.frames cimport dot

import numpy as np

from kinematics_core.collision._solid import NODE

cnp.import_array()

cdef enum:
    CELLS = 1024  # along each axis, and so the base of the radix sort
    BALANCED_FROM = DEEPEST - 32  # deeper nodes are halved by count, which bounds the depth


cdef struct Sorter:
    const double* source
    double* piece  # the same pieces, in the tree's order and about `centre`
    uint64_t* entry  # a Morton code above a piece's index in `source`
    uint64_t* spare
    int width  # doubles in a piece
    int leaf
    double centre[3]
    Node* node
    int nodes


cdef inline const double* source_of(const Sorter* builder, int i) nogil:
    return builder.source + <Py_ssize_t>builder.width * <uint32_t>builder.entry[i]


cdef inline uint64_t spread(uint32_t x) nogil:
    """Two zeros between each two of ten bits."""
    x = (x | x << 16) & 0x030000FF
    x = (x | x << 8) & 0x0300F00F
    x = (x | x << 4) & 0x030C30C3
    return (x | x << 2) & 0x09249249


cdef void bound(const Sorter* builder, int first, int stop, double* low, double* high) nogil:
    cdef double least[3]
    cdef double most[3]
    cdef int i, k
    for k in range(3):
        least[k], most[k] = INFINITY, -INFINITY
    for i in range(first, stop):
        for k in range(3):
            least[k] = min(least[k], source_of(builder, i)[k])
            most[k] = max(most[k], source_of(builder, i)[builder.width - 3 + k])
    for k in range(3):
        low[k], high[k] = least[k], most[k]


cdef void sort(Sorter* builder, int first, int stop, const double* low, const double* high) nogil:
    """Give the pieces codes within the box that holds them, and sort by those."""
    cdef double scale = (CELLS - 1) / (max(high[0] - low[0], high[1] - low[1], high[2] - low[2]) + 1e-100)
    cdef int start[3][CELLS]
    cdef uint64_t* before = builder.entry
    cdef uint64_t* after = builder.spare
    cdef uint64_t code
    cdef int i, k, digit, total
    memset(start, 0, sizeof(start))
    for i in range(first, stop):
        code = 0
        for k in range(3):
            code |= spread(<int>((source_of(builder, i)[k] - low[k]) * scale)) << k
        before[i] = code << 32 | <uint32_t>before[i]
        for k in range(3):
            start[k][(code >> 10 * k) % CELLS] += 1
    for k in range(3):
        total = first
        for digit in range(CELLS):
            start[k][digit], total = total, total + start[k][digit]
        for i in range(first, stop):
            digit = (before[i] >> (32 + 10 * k)) % CELLS
            after[start[k][digit]] = before[i]
            start[k][digit] += 1
        before, after = after, before
    memcpy(builder.entry + first, before + first, (stop - first) * sizeof(uint64_t))


cdef int split_of(Sorter* builder, int first, int stop, int depth) nogil:
    """Where the highest bit in which the codes differ changes."""
    cdef double low[3]
    cdef double high[3]
    cdef uint64_t differ = (builder.entry[first] ^ builder.entry[stop - 1]) >> 32
    cdef int middle, last = stop - 1
    if not differ and depth < BALANCED_FROM:  # a far point has made the cells too large
        bound(builder, first, stop, low, high)
        sort(builder, first, stop, low, high)
        differ = (builder.entry[first] ^ builder.entry[last]) >> 32
    if not differ or depth >= BALANCED_FROM:
        return (first + stop) // 2
    while differ & (differ - 1):
        differ &= differ - 1
    while last - first > 1:
        middle = (first + last) // 2
        if (builder.entry[middle] >> 32) & differ:
            last = middle
        else:
            first = middle
    return last


cdef void divide(Sorter* builder, int* link, int node, int first, int stop, int depth) nogil:
    """`link` receives each node's `first` and `count`."""
    cdef int split, child = builder.nodes
    if stop - first <= builder.leaf:
        link[2 * node], link[2 * node + 1] = first, stop - first
        return
    split, link[2 * node], link[2 * node + 1] = split_of(builder, first, stop, depth), child, 0
    builder.nodes += 2
    divide(builder, link, child, first, split, depth + 1)
    divide(builder, link, child + 1, split, stop, depth + 1)


cdef double fit_boxes(Sorter* builder, const int* link, int count) nogil:
    """Children come after their parents, so it goes backwards. Return the radius that holds the pieces."""
    cdef Node* node
    cdef const Node* child
    cdef double* piece
    cdef double low, high, squared = 0
    cdef int i, j, k, width = builder.width
    for i in range(count):
        piece = builder.piece + <Py_ssize_t>width * i
        for j in range(width // 3):
            for k in range(3):
                piece[3 * j + k] = source_of(builder, i)[3 * j + k] - builder.centre[k]
        squared = max(squared, dot(piece, piece))
    for i in range(builder.nodes - 1, -1, -1):
        node = builder.node + i
        node.first, node.count = link[2 * i], link[2 * i + 1]
        for k in range(12):
            node.T[k] = k % 5 == 0
        for k in range(3):
            low, high = INFINITY, -INFINITY
            for j in range(node.count):
                piece = builder.piece + <Py_ssize_t>width * (node.first + j)
                low, high = min(low, piece[k]), max(high, piece[width - 3 + k])
            for j in range(0 if node.count else 2):
                child = builder.node + node.first + j
                low = min(low, child.T[4 * k + 3] - child.half[k])
                high = max(high, child.T[4 * k + 3] + child.half[k])
            node.T[4 * k + 3], node.half[k] = (low + high) / 2, (high - low) / 2
    return sqrt(squared if width == 3 else dot(builder.node.half, builder.node.half))


def build_cloud_tree(source, int leaf):
    """`source` is points, (N, 1, 3), or blocks, (N, 2, 3), of finite doubles in C order.

    Return the tree, the pieces in its order, the centre that both are about, and the radius that holds them.
    """
    cdef Sorter builder
    cdef double low[3]
    cdef double high[3]
    cdef double reach
    cdef int k, count = len(source)
    pieces, entries = np.empty_like(source), np.arange(count, dtype=np.uint64)
    links = np.empty(4 * count, dtype=np.int32)
    cdef int* link = <int*>data(links)
    builder.source, builder.piece, builder.entry = data(source), data(pieces), <uint64_t*>data(entries)
    builder.spare = <uint64_t*>builder.piece  # which is filled only after the sorting
    builder.width, builder.leaf, builder.nodes = 3 * source.shape[1], leaf, 1
    with nogil:
        bound(&builder, 0, count, low, high)
        sort(&builder, 0, count, low, high)
        divide(&builder, link, 0, 0, count, 0)
    for k in range(3):
        builder.centre[k] = (low[k] + high[k]) / 2
    nodes = np.empty(builder.nodes, dtype=NODE)
    builder.node = <Node*>data(nodes)
    with nogil:
        reach = fit_boxes(&builder, link, count)
    return nodes, pieces, builder.centre, reach
