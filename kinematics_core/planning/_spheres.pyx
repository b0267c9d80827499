"""The spheres of a checker's robot, laid out for `sweep`."""

cimport numpy as cnp
from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy

from kinematics_core.collision._cell cimport Cell
from kinematics_core.compiled.arrays cimport data
from kinematics_core.compiled.frames cimport transform
from kinematics_core.planning._sweep cimport choose_blocks
from kinematics_core.planning.state cimport Ball, Limb, LimbPair

import numpy as np

cnp.import_array()

cdef double SPACING = 0.12  # in a proof, as a share of the largest moving part's radius


cdef class Spheres:
    """The spheres of a checker's robot, and the clearance of each of its tests. It is immutable."""

    def __init__(self, CheckerKernel checker, trees, clearances):
        """`trees` holds BALL records for each part of the robot. With no checker, everything is free."""
        cdef const Cell* cell
        cdef double* clearance
        cdef int i
        if checker is None:
            return
        cell = &checker.cell
        self.checker, self.arrays, self.model.cell = checker, [], cell
        clearance = <double*>self.room(cell.tests * sizeof(double))
        memcpy(clearance, data(clearances), cell.tests * sizeof(double))
        for i in range(cell.pairs, cell.tests):
            clearance[i] += cell.part[i - cell.pairs].padding
        self.model.clearance = clearance
        self.place_balls(trees)
        self.gather_limbs()
        self.gather_pairs()
        choose_blocks(&self.model)

    cdef void* room(self, Py_ssize_t size) except NULL:
        array = np.zeros(size // 8 + 1)
        self.arrays.append(array)
        return data(array)

    cdef int place_balls(self, object trees) except -1:
        """Take each part's spheres into its frame."""
        cdef const Cell* cell = self.model.cell
        cdef Ball* ball = <Ball*>self.room(sum(map(len, trees)) * sizeof(Ball))
        cdef double centre[3]
        cdef double largest = 1e-3
        cdef int a, i, k, count
        self.model.root = <const Ball**>self.room(cell.robot_parts * sizeof(Ball*))
        for a in range(cell.robot_parts):
            self.model.root[a], count = ball, len(trees[a])
            memcpy(ball, data(trees[a]), count * sizeof(Ball))
            largest = max(largest, ball.radius if a < cell.moving else 0)
            for i in range(count):
                for k in range(3):
                    centre[k] = ball[i].centre[k]
                transform(cell.part[a].T, centre, centre)
                for k in range(3):
                    ball[i].centre[k] = centre[k]
            ball += count
        self.model.spacing = SPACING * largest
        return 0

    cdef int gather_limbs(self) except -1:
        cdef const Cell* cell = self.model.cell
        cdef Limb* limb = <Limb*>self.room(cell.frames * sizeof(Limb))
        cdef int* by_frame = <int*>self.room(cell.robot_parts * sizeof(int))
        cdef int a, frame, count = 0
        self.model.limb, self.model.by_frame = limb, by_frame
        for frame in range(cell.frames):
            limb[frame].first = count
            for a in range(cell.robot_parts):
                if cell.part[a].frame == frame:
                    by_frame[count] = a
                    count += 1
            limb[frame].count = count - limb[frame].first
            if limb[frame].count:
                enclose(&self.model, limb + frame)
        return 0

    cdef int gather_pairs(self) except -1:
        cdef const Cell* cell = self.model.cell
        cdef LimbPair* limbs = <LimbPair*>self.room(cell.pairs * sizeof(LimbPair))
        cdef int* by_frames = <int*>self.room(cell.pairs * sizeof(int))
        cdef int* ancestor = <int*>self.room(cell.tests * sizeof(int))
        cdef int i, a, b, test, count = 0
        self.model.limb_pair, self.model.by_frames, self.model.ancestor = limbs, by_frames, ancestor
        keyed = []
        for test in range(cell.pairs):
            a, b = cell.part[cell.pair[2 * test]].frame, cell.part[cell.pair[2 * test + 1]].frame
            keyed.append((cell.pair[2 * test + (b < a)], max(a, b), test))
            while a != b:  # parents come first
                a, b = cell.frame[max(a, b)].parent, min(a, b)
            ancestor[test] = a
        keyed.sort()
        for i in range(cell.pairs):
            a, b, by_frames[i] = keyed[i]
            if not count or a != limbs[count - 1].part or b != limbs[count - 1].frame:
                limbs[count].part, limbs[count].frame, limbs[count].first = a, b, i
                count += 1
            limbs[count - 1].count += 1
        self.model.limb_pairs = count
        return 0


cdef void enclose(const SphereModel* model, Limb* limb) nogil:
    """Put a ball round the leaves of the limb's parts, and round the centres of their other spheres."""
    cdef const Ball* root
    cdef const Ball* ball
    cdef double low[3]
    cdef double high[3]
    cdef double squared
    cdef int i, j, k, measuring
    for k in range(3):
        low[k], high[k] = INFINITY, -INFINITY
    for measuring in range(2):
        for i in range(limb.first, limb.first + limb.count):
            root = model.root[model.by_frame[i]]
            for j in range(root[root.count].first + root[root.count].count):
                ball, squared = root + j, 0
                for k in range(3):
                    if measuring:
                        squared += (ball.centre[k] - limb.ball.centre[k]) ** 2
                    elif not ball.count:
                        low[k] = min(low[k], ball.centre[k] - ball.radius)
                        high[k] = max(high[k], ball.centre[k] + ball.radius)
                        limb.ball.centre[k] = (low[k] + high[k]) / 2
                if measuring:
                    squared = sqrt(squared) + (0 if ball.count else ball.radius)
                    limb.ball.radius = max(limb.ball.radius, squared)
