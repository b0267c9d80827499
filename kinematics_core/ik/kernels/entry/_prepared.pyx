"""An arm's IK strategy as the kernels read it, and the trial by which ik/strategy.py chooses it."""

cimport numpy as cnp
from libc.math cimport INFINITY

from kinematics_core.compiled.arrays cimport data
from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.branches._checking cimport candidates, confirm
from kinematics_core.ik.kernels.candidates._arm_angle cimport arm_angle_of
from kinematics_core.ik.kernels.data.loop cimport LOCKED, Decomposition, Step, Verdict, strict
from kinematics_core.ik.kernels.data.method cimport MOST_ALIGNMENTS, MOST_DECOMPOSITIONS, Alignment
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows, close_rows, open_rows, row_at, separation
from kinematics_core.ik.kernels.data.thresholds cimport EXACT, SAME_SOLUTION
from kinematics_core.model._chain cimport ChainKernel
from kinematics_core.model.forward cimport forward

import numpy as np

from kinematics_core.errors import InputError
from kinematics_core.ik.strategy import TrialResult

cnp.import_array()

TASKS = ("pose", "position", "axis")


cdef read_vector(values, double* out, int count):
    array = np.array(values, dtype=np.float64, order="C")
    copy(data(array), out, count)


cdef object read_decomposition(source, Decomposition* out):
    """Fill `out` from a decompositions.Decomposition, and return the owner of its steps' memory."""
    cdef int i, count = len(source.steps)
    memory = np.empty(count * sizeof(Step) // 8 + 1)
    out.steps, out.step = count, <Step*>data(memory)
    for i, step in enumerate(source.steps):
        out.step[i].kind, out.step[i].joint, out.step[i].prismatic = step.kind, step.joint, step.prismatic
        read_vector(step.after, out.step[i].after, 12)
    for i, joint in enumerate(sorted([step.joint for step in source.steps if step.kind == LOCKED])):
        out.locked[i] = joint
    out.sign, out.square, out.second_multiplies = source.sign, source.square, source.second_multiplies
    out.closed_form, out.defect = source.group is not None, 0
    if out.closed_form:
        out.positioning, out.group, out.plane = source.positioning, source.group.joints, source.group.plane
        out.defect = source.group.defect
        read_vector(source.group.inner, out.inner, 4)
        read_vector(source.group.outer, out.outer, 4)
        read_vector(source.group.mark, out.mark, 4)
    return memory


cdef class PreparedArm:
    def __init__(self, ChainKernel chain, task, size, active, period):
        if self.kernel is not None:
            raise InputError("a solver is immutable; make a new one")
        cdef Problem* problem = &self.defaults
        self.kernel, self.arrays = chain, []
        problem.model, problem.n, problem.task = &chain.model, chain.model.dof, TASKS.index(task)
        problem.size, problem.position_weight, problem.active = size, 1 / size, active
        problem.position_tolerance = problem.rotation_tolerance = EXACT
        problem.lower, problem.upper = self.hold(chain.lower), self.hold(chain.upper)
        problem.seed = problem.favourite = self.hold(chain.mid_range)
        problem.period, problem.weight = self.hold(period), self.hold(np.ones(problem.n))
        self.no_lower = self.hold(np.full(problem.n, -np.inf))
        self.no_upper = self.hold(np.full(problem.n, np.inf))

    cdef const double* hold(self, object values) except NULL:
        self.arrays.append(np.array(values, dtype=np.float64))
        return data(self.arrays[len(self.arrays) - 1])

    def _configure(self, strategy, position_tolerance, rotation_tolerance, widened, weights, preference):
        cdef Alignment* alignment
        cdef int i
        self.defaults.position_tolerance = position_tolerance
        self.defaults.rotation_tolerance = rotation_tolerance
        self.defaults.widened = widened
        self.defaults.weight = self.hold(weights)
        self.defaults.dexterous, self.prefers_seed = preference == "manipulability", preference != "mid_range"
        self.how.decompositions = min(len(strategy.decompositions), MOST_DECOMPOSITIONS)
        self.how.trusted = strategy.trusted
        for i in range(self.how.decompositions):
            self.arrays.append(read_decomposition(strategy.decompositions[i], &self.how.decomposition[i]))
        self.how.guided = strategy.guide is not None
        if self.how.guided:
            self.arrays.append(read_decomposition(strategy.guide, &self.how.guide))
        read_vector(strategy.blur, self.how.blur, 2)
        self.how.alignments = min(len(strategy.alignments), MOST_ALIGNMENTS)
        for i in range(self.how.alignments):
            alignment = self.how.alignment + i
            alignment.joint, alignment.angle, alignment.sign = strategy.alignments[i]
        self.how.redundant, self.how.deficient = strategy.redundant, strategy.deficient
        self.how.free_joints, self.how.spare = len(strategy.free), strategy.spare
        read_vector(strategy.centre, self.how.centre, 3)
        self.how.reach, self.how.by_arm_angle = strategy.reach, strategy.by_arm_angle
        if strategy.triangle is not None:
            read_vector(strategy.triangle.shoulder_in_base, self.how.triangle.shoulder_in_base, 3)
            read_vector(strategy.triangle.shoulder_at_elbow, self.how.triangle.shoulder_at_elbow, 3)
            read_vector(strategy.triangle.wrist_at_elbow, self.how.triangle.wrist_at_elbow, 3)
            read_vector(strategy.triangle.wrist_in_tip, self.how.triangle.wrist_in_tip, 3)
            self.how.triangle.defect = strategy.triangle.defect

    def _arm_angle(self, q):
        return arm_angle_of(&self.how.triangle, self.defaults.model, data(q))

    def _trial(self, source, configurations):
        """Solve the poses of `configurations` by one decomposition, with locked joints at their values."""
        cdef Problem problem = self.defaults
        cdef int i, k, count = len(configurations), recovered = 0, sure = 0, elsewhere = 0
        cdef double margins = 0, margin, nearest, distance
        cdef bint doubtful, quartic = False
        cdef Rows rows
        cdef Decomposition decomposition
        cdef Verdict verdict
        _memory = read_decomposition(source, &decomposition)
        problem.position_tolerance = problem.rotation_tolerance = EXACT
        # Doubt is to come from the decomposition alone, not from the arm being only nearly of its kind.
        cdef double slack = SAME_SOLUTION + 100 * decomposition.defect
        decomposition.defect = 0
        open_rows(&rows, problem.n)
        for i in range(count):
            problem.seed = data(configurations) + i * problem.n
            forward(problem.model, problem.seed, problem.target)
            rows.count, nearest, margin = 0, INFINITY, 0
            verdict = candidates(&decomposition, &problem, problem.seed, strict(), &rows)
            quartic |= verdict.unusual
            doubtful = not confirm(&problem, decomposition.square, NULL, NULL, 0, &rows) or verdict.doubtful
            for k in range(rows.count):
                distance = separation(&problem, row_at(&rows, k), problem.seed)
                if distance < nearest:
                    nearest = distance
                    margin = (rows.note[k].margin if decomposition.closed_form
                              else min(verdict.radius, verdict.margin))
            if nearest < slack:
                recovered, sure, margins = recovered + 1, sure + (not doubtful), margins + margin
            elif i >= recovered + 2:
                break
            if decomposition.closed_form:
                rows.count = 0
                problem.seed = data(configurations) + (i + 1) % count * problem.n
                candidates(&decomposition, &problem, problem.seed, strict(), &rows)
                elsewhere += rows.count
        close_rows(&rows)
        return TrialResult(recovered / <double>count, sure / <double>count, margins / count,
                           elsewhere / <double>count, quartic)
