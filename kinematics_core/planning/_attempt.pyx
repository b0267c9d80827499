"""One request to a Planner: its memory and its clock, and the kernels as Python calls them."""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, M_PI, fabs, floor
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from kinematics_core.collision._cell cimport Cell
from kinematics_core.compiled.arrays cimport data, new_matrix, vector_of
from kinematics_core.compiled.lanes cimport Lanes
from kinematics_core.model.forward cimport MAX_JOINTS
from kinematics_core.planning._edges cimport looks_free, make_room, proved_share
from kinematics_core.planning._moves cimport MOST_WAYPOINTS, Route
from kinematics_core.planning._projection cimport Aim, keep_tangent, project
from kinematics_core.planning._regions cimport ConstraintSet, RegionSet, holds_along, holds_at
from kinematics_core.planning._spheres cimport Spheres
from kinematics_core.planning._trees cimport find_path
from kinematics_core.planning.state cimport CANCELLED, OUT_OF_MEMORY, Work, apart, has_ended, now, uniform

cnp.import_array()

cdef double WORLD_MARGIN = 0.005, OWN_MARGIN = 0.002  # m
cdef double POLL = 0.003, SIGNAL_POLL = 0.1  # s between looks at the caller's event, or only at Ctrl-C
cdef double SAME_GOAL = 0.02, SIMILAR = 0.5  # rad or m. A goal that is similar to a nearer one is passed over
cdef int APPROACHES = 8  # steps that take a goal towards the start


cdef bint poll(void* context) with gil:
    cdef Attempt attempt = <Attempt>context
    try:
        PyErr_CheckSignals()
        return attempt.stop is not None and attempt.stop.is_set()
    except BaseException as error:
        attempt.error = error
        return True


cdef class Attempt:
    """One request, on one thread. Every posture that it is given is a plain array, of the right length."""

    cdef Work work
    cdef Route route
    cdef ConstraintSet box  # `keep`, with the bounds that are sampled
    cdef double lower[MAX_JOINTS]
    cdef double upper[MAX_JOINTS]
    cdef void* memory
    cdef Spheres spheres
    cdef RegionSet keep
    cdef object stop, error

    def __cinit__(self, Spheres spheres not None, RegionSet keep not None, double timeout, stop,
                  unsigned long long seed):
        cdef const Cell* cell = spheres.model.cell
        cdef Work* work = &self.work
        cdef Py_ssize_t i, frames = 0, tests = 0, dof = keep.constraints.dof
        self.spheres, self.keep, self.stop = spheres, keep, stop
        if cell != NULL:
            frames, tests = cell.frames, cell.tests
        self.memory = malloc((15 * frames + 1) * sizeof(Lanes) + 3 * tests * sizeof(float)
                             + (2 * frames * frames + 4 * tests + 2 * MOST_WAYPOINTS * dof) * sizeof(double))
        if self.memory == NULL:
            raise MemoryError()
        work.model, work.dof, work.random, work.sampling = &spheres.model, dof, seed, -1
        work.frame = <Lanes*>((<size_t>self.memory + 63) // 64 * 64)
        work.centre = work.frame + 12 * frames
        work.motion = <double*>(work.centre + 3 * frames)
        work.speed = work.motion + 2 * frames * frames
        work.bend, work.required = work.speed + tests, work.speed + 2 * tests
        work.margin = work.required + tests
        self.route.q = work.margin + tests
        self.route.spare = self.route.q + MOST_WAYPOINTS * dof
        work.reach = <float*>(self.route.spare + MOST_WAYPOINTS * dof)
        work.spread, work.excused = work.reach + tests, work.reach + 2 * tests
        for i in range(tests):
            work.excused[i] = work.margin[i] = 0
        work.watch.poll, work.watch.context = <bint (*)(void*) nogil>poll, <void*>self
        work.watch.interval = SIGNAL_POLL if stop is None else POLL
        work.watch.deadline, work.watch.next_poll = now() + timeout, now() + work.watch.interval
        if stop is not None and stop.is_set():
            work.watch.ended = CANCELLED
        self.box, self.route.work, self.route.keep = keep.constraints, work, &self.box

    def __dealloc__(self):
        free(self.memory)
        free(self.work.doubt)

    def ended(self):
        """Return "", "out of time" or "cancelled"; or raise what interrupted the kernels."""
        has_ended(&self.work.watch)
        if self.error is not None:
            raise self.error
        if self.work.watch.ended == OUT_OF_MEMORY:
            raise MemoryError()
        return ("", "out of time", "cancelled")[self.work.watch.ended]

    def blocker(self):
        """The two bodies that made the last check fail."""
        return self.spheres.checker.pair_names(self.work.blocker[0], self.work.blocker[1])

    cdef void set_margins(self, double share) nogil:
        cdef const Cell* cell = self.work.model.cell
        cdef int test
        self.work.sampling = -1
        for test in range(0 if cell == NULL else cell.tests):
            self.work.margin[test] = share * (OWN_MARGIN if test < cell.pairs else WORLD_MARGIN)

    def is_clear(self, q):
        """Whether a posture keeps the clearances."""
        self.set_margins(0)
        return make_room(&self.work, data(q))

    def line_is_clear(self, q0, q1):
        """Whether the line between two such postures is proved to keep them, and the constraints."""
        cdef const double* first = data(q0)
        cdef const double* last = data(q1)
        cdef bint clear
        with nogil:
            clear = (holds_along(&self.keep.constraints, first, last, NULL, 0.05)
                     and looks_free(&self.work, first, last, 0)
                     and proved_share(&self.work, first, last, NULL) == INFINITY)
        return clear

    def first_fault(self, rows, deviation, bint collisions):
        """Where a polyline is first not proved, and whether a constraint is the cause; or None."""
        cdef const double* q = data(rows)
        cdef const double* stray = NULL if deviation is None else data(deviation)
        cdef const double* after
        cdef Py_ssize_t i = 0, count = len(rows)
        cdef double share = INFINITY
        cdef bint holds = True
        with nogil:
            while i < max(count - 1, 1):
                after = q + self.work.dof * (count > 1)
                holds = holds_along(&self.keep.constraints, q, after, stray, 0)
                if holds and collisions:
                    share = proved_share(&self.work, q, after, stray)
                if not holds or share != INFINITY:
                    break
                i, q = i + 1, after
                if stray != NULL:
                    stray += self.work.dof
        return (i, True) if not holds else None if share == INFINITY else (i + share, False)

    cdef void set_box(self, const ConstraintSet* bounds, const double* start, const double* goals, int count,
                      double width) nogil:
        """Sample within the bounds, and within `width` of the ends."""
        cdef int i, j, dof = self.work.dof
        cdef double least, most
        for j in range(dof):
            least = most = min(max(start[j], bounds.lower[j]), bounds.upper[j])
            for i in range(count):
                least, most = min(least, goals[i * dof + j]), max(most, goals[i * dof + j])
            self.lower[j] = max(bounds.lower[j], least - width)
            self.upper[j] = min(bounds.upper[j], most + width)
        self.box.lower, self.box.upper = self.lower, self.upper

    def search(self, start, goals, int iterations, double to_beat, double margins, double width):
        """Return a proved path to one of `goals`, (N, n), and that goal's index; or None."""
        cdef const double* first = data(start)
        cdef const double* last = data(goals)
        cdef double inside
        cdef int i, found, count = len(goals), dof = self.work.dof
        with nogil:
            self.set_box(&self.keep.constraints, first, last, count, width)
            self.set_margins(1)
            make_room(&self.work, first)
            for i in range(count):
                if not has_ended(&self.work.watch):
                    make_room(&self.work, last + i * dof)
            self.route.margins = margins
            found = find_path(&self.route, first, last, count, iterations, to_beat)
        if found < 0:
            return None
        path = new_matrix(self.route.count, dof)
        memcpy(data(path), self.route.q, self.route.count * dof * sizeof(double))
        for i in range(dof, (self.route.count - 1) * dof):  # a point between two may round past a limit
            inside = min(max(self.route.q[i], self.lower[i % dof]), self.upper[i % dof])
            if fabs(inside - self.route.q[i]) < 1e-12:
                data(path)[i] = inside
        return path, found

    cdef bint meets(self, const ConstraintSet* goal, const ConstraintSet* both, const Aim* aim, double* q,
                    bint* reached) nogil:
        """Move q onto the goal, and onto `keep` too if it is not there already."""
        if not project(goal, aim, q):
            return False
        reached[0] = True
        return holds_at(&self.keep.constraints, q) or project(both, aim, q)

    cdef void approach(self, const ConstraintSet* goal, const ConstraintSet* both, const Aim* aim,
                       const double* start, double* q) nogil:
        """Move q along the goal towards the start, to the last posture on the way that has room."""
        cdef double* trail = self.route.spare
        cdef double* here = trail
        cdef double* trial
        cdef double direction[MAX_JOINTS]
        cdef double share = 1, gain
        cdef int j, dof = self.work.dof
        cdef bint reached
        memcpy(here, q, dof * sizeof(double))
        for _ in range(APPROACHES):
            trial = here + dof
            for j in range(dof):
                direction[j] = min(max(start[j], goal.lower[j]), goal.upper[j]) - here[j]
            keep_tangent(goal, aim, here, direction)
            for j in range(dof):
                trial[j] = here[j] + share * direction[j]
            if apart(trial, here, dof) < 1e-3:
                break
            gain = -1
            if self.meets(goal, both, aim, trial, &reached):
                gain = apart(here, start, dof) - apart(trial, start, dof)
            if gain <= 0:
                share /= 3
                continue
            here = trial
            if gain < 1e-3:
                break
        self.set_margins(1)
        while here != trail and not (looks_free(&self.work, here, here, 1) and make_room(&self.work, here)):
            here -= dof
        memcpy(q, here, dof * sizeof(double))

    def find_goals(self, RegionSet goal not None, RegionSet both not None, start, seeds, int tries,
                   int wanted, periods, least):
        """Return up to about `wanted` postures that meet a goal, and how far the best of the others got.

        `both` is the goal with `keep`. After the `seeds`, (N, n), come `tries` random ones. A region smaller
        than `least`, in m and rad, is aimed at in its middle. The second result is 0 if none reached the
        goal, 1 if none also kept the constraints, and otherwise 2. The third is a pair that collides.
        """
        cdef const double* first = data(start)
        cdef const double* given = data(seeds)
        cdef const double* period = data(periods)
        cdef const ConstraintSet* target = &goal.constraints
        cdef double* found = self.route.q
        cdef double* q
        cdef double turned, nearest = INFINITY
        cdef Aim aim
        cdef int blocker[2]
        cdef int i, j, step, count = 0, seeded = len(seeds), dof = self.work.dof
        cdef bint reached = False, kept = False, new
        aim.share, aim.most[0], aim.most[1] = 0.1, INFINITY, INFINITY
        aim.least[0], aim.least[1] = least
        blocker[0] = blocker[1] = 0
        with nogil:
            self.set_box(target, first, first, 0, 2 * M_PI)
            for i in range(seeded + tries):
                if count >= wanted or (i and has_ended(&self.work.watch)):
                    break
                q, aim.period = found + count * dof, period
                for j in range(dof):
                    q[j] = given[i * dof + j] if i < seeded else (
                        self.lower[j] + uniform(&self.work) * (self.upper[j] - self.lower[j]))
                if not self.meets(target, &both.constraints, &aim, q, &reached):
                    continue
                kept, aim.period = True, NULL
                for j in range(dof):
                    if period[j]:
                        turned = min(max(first[j], target.lower[j] + M_PI), target.upper[j] - M_PI)
                        turned = q[j] - period[j] * floor((q[j] - turned) / period[j] + 0.5)
                        if target.lower[j] <= turned <= target.upper[j] and (
                                fabs(turned - first[j]) < fabs(q[j] - first[j])):
                            q[j] = turned
                new = True
                for j in range(count):
                    new = new and (apart(found + j * dof, q, dof) > SIMILAR
                                   or apart(q, first, dof) < apart(found + j * dof, first, dof))
                if not new:
                    continue
                self.set_margins(0)
                if not make_room(&self.work, q):
                    if apart(q, first, dof) < nearest:
                        nearest = apart(q, first, dof)
                        blocker[0], blocker[1] = self.work.blocker[0], self.work.blocker[1]
                    continue
                # The posture as found stays too, since the nearer one may be the harder to get to.
                memcpy(q + dof, q, dof * sizeof(double))
                self.approach(target, &both.constraints, &aim, first, q)
                for step in range(2):
                    new = True
                    for j in range(count):
                        new = new and apart(found + j * dof, q + step * dof, dof) > SAME_GOAL
                    if new:
                        for j in range(dof):
                            found[count * dof + j] = q[step * dof + j]
                        count += 1
        pair = self.spheres.checker.pair_names(blocker[0], blocker[1]) if nearest < INFINITY else None
        return vector_of(found, count * dof).reshape(count, dof), reached + kept, pair
