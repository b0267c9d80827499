"""The compiled half of Checker."""

cimport numpy as cnp
from libc.math cimport INFINITY
from libc.stdlib cimport free, malloc

from kinematics_core.collision._cell cimport (Contact, Frame, Part, ContactSearch, collides, distance_gradient,
                                              new_poses, place, run_test, run_tests, search_nearest,
                                              search_within)
from kinematics_core.collision._motion cimport first_contact
from kinematics_core.collision._solid cimport SolidKernel
from kinematics_core.collision.solid cimport Node
from kinematics_core.compiled.arrays cimport all_sane, data, is_plain, new_vector, vector_of

import numpy as np

from kinematics_core.collision._solid import NODE
from kinematics_core.compiled.workers import run_in_slices
from kinematics_core.errors import InputError
from kinematics_core.validation import as_floats

cnp.import_array()

# The structs Frame and Part.
FRAME = np.dtype([("origin", "f8", (3, 4)), ("multiplier", "f8"), ("offset", "f8"), ("parent", "i4"),
                  ("index", "i4"), ("prismatic", "i4"), ("extends", "i4")])
PART = np.dtype([("T", "f8", (3, 4)), ("padding", "f8"), ("solid", np.uintp), ("frame", "i4"),
                 ("body", "i4")],
                align=True)
_ROWS_PER_THREAD = 100  # fewer take less time than starting a thread does
cdef double LOOK_AHEAD = 0.01  # m. Hulls this much further off than the nearest are only bounded


cdef class Room:
    """The memory of one query, so that threads can share a checker."""

    cdef double* poses
    cdef double* values

    def __cinit__(self, CheckerKernel checker):
        self.poses = new_poses(&checker.cell)
        self.values = <double*>malloc((3 * checker.cell.tests + 1) * sizeof(double))
        if self.poses == NULL or self.values == NULL:
            raise MemoryError()

    def __dealloc__(self):
        free(self.poses)
        free(self.values)


cdef bint nearest(const Cell* cell, const double* q, double* poses, double* bounds, Contact* contact) nogil:
    """Rank the tests by their hulls, then search their trees for as long as one could still win."""
    cdef ContactSearch search
    cdef double least = INFINITY
    cdef int test, first
    place(cell, q, poses)
    for test in range(cell.tests):
        search = search_nearest(max(least, 0.0) + LOOK_AHEAD, contact)
        search.query.hulls_beyond = -INFINITY
        run_test(cell, poses, test, &search)
        bounds[test], least = search.lower_bound, min(least, search.lower_bound)
    search = search_nearest(1e100, contact)
    search.query.depth = True
    while cell.tests:
        first = 0
        for test in range(cell.tests):
            if bounds[test] < bounds[first]:
                first = test
        if bounds[first] > search.query.cutoff:
            break
        bounds[first] = INFINITY
        run_test(cell, poses, first, &search)
    return search.count > 0


cdef class CheckerKernel:
    def __init__(self, layout):
        """`layout` is a collision.layout.Layout."""
        cdef Cell* cell = &self.cell
        cdef Part* part
        cdef int i
        if self.arrays is not None:
            raise InputError("a checker is immutable; make a new one with scene.checker(chain)")
        self.arrays, self.names = [layout.solids], tuple(layout.names)
        part = <Part*>self.hold(layout.parts.copy(), PART)
        for i in range(len(layout.parts)):
            part[i].solid = &(<SolidKernel?>layout.solids[i]).solid
        cell.part, cell.frame = part, <const Frame*>self.hold(layout.frames, FRAME)
        cell.pair = <const int*>self.hold(layout.pairs, np.int32)
        cell.world = <const Node*>self.hold(layout.world, NODE)
        cell.allowed = <const unsigned char*>self.hold(layout.allowed, np.uint8)
        cell.sweep = <const double*>self.hold(layout.sweeps, np.float64)
        cell.frames, cell.pairs = len(layout.frames), len(layout.pairs)
        cell.tests, cell.dof = layout.sweeps.shape
        cell.moving, cell.world_parts = layout.allowed.shape
        cell.robot_parts = len(layout.parts) - cell.world_parts

    cdef const void* hold(self, object values, object dtype) except NULL:
        array = np.ascontiguousarray(values, dtype=dtype)
        self.arrays.append(array)
        return data(array)

    cdef object checked(self, object q, bint batch):
        cdef int axes, dof = self.cell.dof
        if not is_plain(q):
            q = as_floats(q, "q")
        axes = cnp.PyArray_NDIM(<cnp.ndarray>q)
        if not 1 <= axes <= 1 + batch or cnp.PyArray_DIM(<cnp.ndarray>q, axes - 1) != dof:
            stack = f" or (N, {dof})" if batch else ""
            raise InputError(f"q must have shape ({dof},){stack}, one value for each of the checker's "
                             f"joint_names, but has shape {q.shape}")
        if not all_sane(data(q), cnp.PyArray_SIZE(<cnp.ndarray>q)):
            raise InputError("q holds NaN, infinity or a value beyond 1e9; pass finite joint positions")
        return q

    cdef tuple pair_names(self, int a, int b):
        return self.names[self.cell.part[a].body], self.names[self.cell.part[b].body]

    def collides(self, q, *, workers=1):
        """collides($self, q, *, workers=1)
--

        Return whether any two bodies touch.

        Args:
            q: Joint positions in rad or m, in the order of `joint_names`: (n,), or (N, n) for a batch.
            workers: Threads for a batch, which runs without the GIL; -1 means one for each core.

        Returns:
            A bool, or (N,) of them.
        """
        cdef Contact contact
        cdef double* poses
        cdef bint hit
        q = self.checked(q, True)
        if cnp.PyArray_NDIM(<cnp.ndarray>q) == 2:
            return self._collides_in_batch(q, workers)
        poses = new_poses(&self.cell)
        if poses == NULL:
            raise MemoryError()
        hit = collides(&self.cell, data(q), 0, poses, &contact)
        free(poses)
        return hit

    def _collides_in_batch(self, q, workers):
        hits = np.empty(len(q), dtype=bool)

        def fill(Py_ssize_t start, Py_ssize_t stop):
            cdef Room room = Room(self)
            cdef const double* rows = data(q)
            cdef unsigned char* out = <unsigned char*>data(hits)
            cdef Contact contact
            cdef Py_ssize_t i
            with nogil:
                for i in range(start, stop):
                    out[i] = collides(&self.cell, rows + i * self.cell.dof, 0, room.poses, &contact)

        run_in_slices(fill, len(q), workers, _ROWS_PER_THREAD)
        return hits

    def _checked(self, q, bint batch=False):
        return self.checked(q, batch)

    def _nearest(self, q):
        """The fields of the nearest pair's Proximity, or None where there is no pair."""
        cdef Room room = Room(self)
        cdef const double* values = data(q)
        cdef Contact contact
        cdef bint found
        with nogil:
            found = nearest(&self.cell, values, room.poses, room.values, &contact)
        return describe(self, room, &contact) if found else None

    def _within(self, q, double distance, bint exact):
        """The fields for each two parts within `distance`; unless `exact`, only the names are right."""
        cdef Room room = Room(self)
        cdef ContactSearch search
        cdef int i, capacity = 64
        place(&self.cell, data(q), room.poses)
        while True:
            memory = np.empty(capacity * sizeof(Contact) // 8 + 1)
            search = search_within(distance, <Contact*>data(memory), capacity)
            if exact:
                search.query.enough, search.query.depth = -INFINITY, True
            with nogil:
                run_tests(&self.cell, room.poses, &search)
            if search.count < capacity:
                return [describe(self, room, search.found + i) for i in range(search.count)]
            capacity *= 8

    def _first_contact(self, start, end):
        """The share of the way and the pair, or None."""
        cdef Room room = Room(self)
        cdef const double* first = data(start)
        cdef const double* last = data(end)
        cdef Contact contact
        cdef double share
        with nogil:
            share = first_contact(&self.cell, first, last, room.poses, room.values, &contact)
        return None if share > 1 else (share, self.pair_names(contact.a, contact.b))

    def _pair_distances(self, q, tests, double cutoff):
        """The distance of each of `tests`; infinite beyond `cutoff`, and with a cutoff of 0 only roughly."""
        cdef Room room = Room(self)
        cdef Contact contact
        cdef ContactSearch search
        distances = []
        place(&self.cell, data(q), room.poses)
        for test in tests:
            search = search_nearest(cutoff, &contact) if cutoff else search_within(0, &contact, 1)
            run_test(&self.cell, room.poses, test, &search)
            distances.append(contact.gap.distance if search.count else INFINITY)
        return np.array(distances)


cdef tuple describe(CheckerKernel checker, Room room, const Contact* contact):
    gradient = new_vector(checker.cell.dof)
    distance_gradient(&checker.cell, room.poses, contact, data(gradient))
    points = np.array([vector_of(contact.gap.a, 3), vector_of(contact.gap.b, 3)])
    return (contact.gap.distance, checker.pair_names(contact.a, contact.b), points,
            vector_of(contact.gap.normal, 3), gradient)
