"""The compiled half of Checker."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport free, malloc
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from kinematics_core.collision._cell cimport (Contact, ContactSearch, Frame, Part, collides,
                                              distance_gradient, look_closer, new_poses, place, pose_of,
                                              run_test, run_tests, search_nearest, search_within)
from kinematics_core.collision._inside cimport holds
from kinematics_core.collision._leaving cimport CLEAR, NO_DEEPER, leaves_contact
from kinematics_core.collision._motion cimport Chords, first_contact, first_contact_between
from kinematics_core.collision._solid cimport SolidKernel
from kinematics_core.collision.solid cimport TRIANGLES, Node
from kinematics_core.compiled.arrays cimport all_sane, data, is_plain, new_vector, vector_of
from kinematics_core.compiled.frames cimport relative
from kinematics_core.model.forward cimport MAX_JOINTS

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
cdef double LONGEST_LINE = 1e3  # rad or m. A proof takes time in proportion
cdef double SAMPLE_SPACING = 0.15  # rad or m between the postures that may show quickly that a line collides
cdef double ASKING_INTERVAL = 2e-3  # s. Asking an Event takes the GIL, which may have to be waited for


cdef class Buffers:
    """The memory of one query, so that threads can share a checker."""

    cdef double* poses
    cdef double* values

    def __cinit__(self, CheckerKernel checker):
        self.poses = new_poses(&checker.cell)
        self.values = <double*>malloc((5 * checker.cell.tests + 1) * sizeof(double))
        if self.poses == NULL or self.values == NULL:
            raise MemoryError()

    def __dealloc__(self):
        free(self.poses)
        free(self.values)


cdef struct Stop:
    void* event
    double next_time


cdef bint is_set(void* event) with gil:
    return (<object>event).is_set()


cdef bint is_stopped(void* context) nogil:
    cdef Stop* stop = <Stop*>context
    cdef timespec now
    clock_gettime(CLOCK_MONOTONIC, &now)
    if now.tv_sec + 1e-9 * now.tv_nsec < stop.next_time:
        return False
    if is_set(stop.event):
        return True
    clock_gettime(CLOCK_MONOTONIC, &now)
    stop.next_time = now.tv_sec + 1e-9 * now.tv_nsec + ASKING_INTERVAL
    return False


cdef double longest_change(const double* start, const double* end, Py_ssize_t count) except -1:
    cdef double longest = 0
    cdef Py_ssize_t i
    for i in range(count):
        longest = max(longest, fabs(end[i] - start[i]))
    if longest > LONGEST_LINE:
        raise InputError(f"a joint moves by {longest:g} on one line, and over {LONGEST_LINE:g} takes too "
                         "long to prove; pass radians and metres, or divide the line")
    return longest


cdef bint samples_collide(const Cell* cell, const double* start, const double* end, double span,
                          double* poses) nogil:
    """Try the end, and then ever finer postures on the way."""
    cdef double q[MAX_JOINTS]
    cdef Contact contact
    cdef int i, j, parts = 1
    while parts == 1 or span > SAMPLE_SPACING * parts / 2:
        for i in range(1, parts + 1, 2):
            for j in range(cell.dof):
                q[j] = start[j] + (end[j] - start[j]) * i / parts
            if collides(cell, q, 0, poses, &contact):
                return True
        parts *= 2
    return False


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
            cdef Buffers room = Buffers(self)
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
        cdef Buffers room = Buffers(self)
        cdef const double* values = data(q)
        cdef Contact contact
        cdef bint found
        with nogil:
            found = nearest(&self.cell, values, room.poses, room.values, &contact)
        return describe(self, room, &contact) if found else None

    def _within(self, q, double distance, bint exact):
        """The fields for each two parts within `distance`; unless `exact`, only the names are right."""
        cdef Buffers room = Buffers(self)
        memory, count = all_within(self, room, data(q), distance, exact)
        return [describe(self, room, <Contact*>data(memory) + i) for i in range(<int>count)]

    def _enclosed(self, q):
        """The names of each mesh of the robot and of a part that lies inside it without touching it."""
        cdef Buffers room = Buffers(self)
        cdef const Cell* cell = &self.cell
        cdef int a, b, test
        place(cell, data(q), room.poses)
        found = []
        for a in range(cell.moving):
            for b in range(cell.robot_parts, cell.robot_parts + cell.world_parts):
                if (not cell.allowed[<Py_ssize_t>a * cell.world_parts + b - cell.robot_parts]
                        and lies_inside(cell, room.poses, a, b)):
                    found.append(self.pair_names(a, b))
        for test in range(2 * cell.pairs):
            a, b = cell.pair[test], cell.pair[test ^ 1]
            if lies_inside(cell, room.poses, a, b):
                found.append(self.pair_names(a, b))
        return found

    def _is_free(self, start, end):
        cdef Buffers room = Buffers(self)
        cdef const double* first = data(start)
        cdef const double* last = data(end)
        cdef double span = longest_change(first, last, self.cell.dof)
        cdef Contact contact
        cdef bint clear
        with nogil:
            clear = (not samples_collide(&self.cell, first, last, span, room.poses)
                     and first_contact(&self.cell, first, last, room.poses, room.values, &contact) > 1)
        return clear

    def _first_contact_along(self, rows, deviation, bint leaving, event):
        """Where the proof ends and the pair, or None. `rows` and `deviation` have been checked."""
        cdef Buffers room = Buffers(self)
        cdef Chords line
        cdef Stop stop
        cdef const Contact* contact
        cdef double clear, begin = 0
        cdef int i
        line.row, line.count, line.deviation, line.stopped = data(rows), len(rows), NULL, NULL
        longest_change(line.row, line.row + self.cell.dof, (line.count - 1) * self.cell.dof)
        if deviation is not None:
            line.deviation = data(deviation)
        if event is not None:
            stop.event, stop.next_time, line.stopped, line.context = <void*>event, 0, is_stopped, &stop
        left = []
        if leaving:
            touching = CLEAR if deviation is None else CLEAR + NO_DEEPER
            memory, count = all_within(self, room, line.row, touching, False)
            for i in range(<int>count):
                contact = <Contact*>data(memory) + i
                with nogil:
                    clear = leaves_contact(&self.cell, &line, contact, room.poses)
                if clear != INFINITY:  # otherwise the pair is not excused, and the proof will name it
                    left.append((clear, contact.test, contact.a, contact.b))
        left.sort()
        for i in range(len(left)):
            if left[i][0] > begin:
                found = prove(self, room, &line, begin, left[i][0], left[i:])
                if found is not None:
                    return found
                begin = left[i][0]
        return prove(self, room, &line, begin, line.count - 1, [])

    def _first_contact(self, start, end):
        """The share of the way and the pair, or None."""
        cdef Buffers room = Buffers(self)
        cdef const double* first = data(start)
        cdef const double* last = data(end)
        cdef Contact contact
        cdef double share
        longest_change(first, last, self.cell.dof)
        with nogil:
            share = first_contact(&self.cell, first, last, room.poses, room.values, &contact)
        return None if share > 1 else (share, self.pair_names(contact.a, contact.b))

    def _distances(self, postures, int test, double cutoff):
        """One test's distance in each posture: 0 or less in a contact, and infinite beyond `cutoff`."""
        cdef Buffers room = Buffers(self)
        cdef Contact contact
        cdef ContactSearch search
        cdef const double* rows = data(postures)
        cdef Py_ssize_t i, count = len(postures)
        distances = new_vector(count)
        cdef double* out = data(distances)
        with nogil:
            for i in range(count):
                place(&self.cell, rows + i * self.cell.dof, room.poses)
                search = search_nearest(cutoff, &contact)
                search.query.enough = 0
                run_test(&self.cell, room.poses, test, &search)
                out[i] = contact.gap.distance if search.count else INFINITY
        return distances


cdef tuple all_within(CheckerKernel checker, Buffers room, const double* q, double distance, bint exact):
    """An array that holds the contacts, and their count."""
    cdef ContactSearch search
    cdef int capacity = 64
    place(&checker.cell, q, room.poses)
    while True:
        memory = np.empty(capacity * sizeof(Contact) // 8 + 1)
        search = search_within(distance, <Contact*>data(memory), capacity)
        if exact:
            search.query.enough, search.query.depth = -INFINITY, True
        with nogil:
            run_tests(&checker.cell, room.poses, &search)
        if search.count < capacity:
            return memory, search.count
        capacity *= 8


cdef object prove(CheckerKernel checker, Buffers room, const Chords* line, double begin, double end,
                  list excused):
    """`first_contact_between`, without the pairs of parts that are still leaving their contacts."""
    cdef Cell cell = checker.cell
    cdef Contact contact
    cdef unsigned char* skipped = NULL
    cdef unsigned char* allowed
    cdef Py_ssize_t i, size = <Py_ssize_t>cell.moving * cell.world_parts
    cdef int test, a, b
    cdef double found
    if excused:
        marks = np.zeros(cell.tests + size, dtype=np.uint8)
        skipped = <unsigned char*>data(marks)
        allowed = skipped + cell.tests
        for i in range(size):
            allowed[i] = cell.allowed[i]
        cell.allowed = allowed
        for _, test, a, b in excused:
            if test < cell.pairs:
                skipped[test] = True
            else:
                allowed[<Py_ssize_t>a * cell.world_parts + b - cell.robot_parts] = True
    with nogil:
        found = first_contact_between(&cell, line, begin, end, skipped, room.poses, room.values, &contact)
    return None if found == INFINITY else (found, checker.pair_names(contact.a, contact.b))


cdef bint lies_inside(const Cell* cell, const double* poses, int outer, int inner) nogil:
    cdef double T[12]
    cdef Contact contact
    cdef ContactSearch search = search_within(0, &contact, 1)
    if cell.part[outer].solid.piece == NULL or cell.part[outer].solid.corners != TRIANGLES:
        return False
    relative(poses + 12 * outer, pose_of(cell, poses, inner), T)
    return (holds(cell.part[outer].solid, cell.part[inner].solid, T)
            and not look_closer(cell, poses, 0, outer, inner, &search))


cdef tuple describe(CheckerKernel checker, Buffers room, const Contact* contact):
    gradient = new_vector(checker.cell.dof)
    distance_gradient(&checker.cell, room.poses, contact, data(gradient))
    points = np.array([vector_of(contact.gap.a, 3), vector_of(contact.gap.b, 3)])
    return (contact.gap.distance, checker.pair_names(contact.a, contact.b), points,
            vector_of(contact.gap.normal, 3), gradient)
