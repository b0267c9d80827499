"""The walk through an octomap's records."""

from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from kinematics_core.errors import InputError

cdef enum:
    LEVELS = 16
    OCCUPIED = 2  # a child's two bits in the binary encoding
    INNER = 3


cdef struct Walk:
    const unsigned char* byte
    Py_ssize_t left
    Py_ssize_t count
    int* leaf  # for each, its lowest corner and its side, in cells; NULL to count them only


cdef const unsigned char* take(Walk* walk, int size) except NULL:
    if walk.left < size:
        raise InputError("the octomap's data end inside the tree")
    walk.byte += size
    walk.left -= size
    return walk.byte - size


cdef void add_leaf(Walk* walk, int x, int y, int z, int side):
    cdef int* leaf = walk.leaf + 4 * walk.count
    if walk.leaf != NULL:
        leaf[0], leaf[1], leaf[2], leaf[3] = x, y, z, side
    walk.count += 1


cdef int read_node(Walk* walk, bint binary, int x, int y, int z, int side) except -1:
    cdef const unsigned char* record = take(walk, 2 if binary else 5)
    cdef uint32_t bits
    cdef float log_odds
    cdef int child, state, half = side // 2
    if not binary and not record[4]:
        bits = record[0] | record[1] << 8 | record[2] << 16 | (<uint32_t>record[3]) << 24
        memcpy(&log_odds, &bits, 4)
        if log_odds != log_odds:
            raise InputError("a cell of the octomap has NaN for its log-odds")
        if log_odds >= 0:
            add_leaf(walk, x, y, z, side)
        return 0
    if side == 1:
        raise InputError(f"the octomap is deeper than {LEVELS} levels")
    for child in range(8):
        state = (record[child // 4] >> 2 * (child % 4)) & 3 if binary else INNER * ((record[4] >> child) & 1)
        if state == OCCUPIED:
            add_leaf(walk, x + half * (child & 1), y + half * (child >> 1 & 1), z + half * (child >> 2), half)
        elif state == INNER:
            read_node(walk, binary, x + half * (child & 1), y + half * (child >> 1 & 1),
                      z + half * (child >> 2), half)
    return 0


def occupied_leaves(bytes data, bint binary, int[:, ::1] leaves=None):
    """Return how many there are. A second call may fill `leaves`, (that many, 4)."""
    cdef Walk walk
    cdef int corner = -(1 << (LEVELS - 1))
    walk.byte, walk.left, walk.count, walk.leaf = data, len(data), 0, NULL
    if leaves is not None and leaves.shape[0]:
        walk.leaf = &leaves[0, 0]
    if walk.left:
        read_node(&walk, binary, corner, corner, corner, 1 << LEVELS)
    if walk.left:
        raise InputError(f"the octomap's data go on for {walk.left} bytes after the tree")
    return walk.count
