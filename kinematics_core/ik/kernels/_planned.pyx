"""An arm's IK plan in the form that the kernels read, and the trial by which ik/planning.py rates a cut."""

cimport numpy as cnp
from libc.math cimport INFINITY

from kinematics_core.compiled.arrays cimport data
from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels._arm_angle cimport arm_angle_of
from kinematics_core.ik.kernels._checking cimport candidates, confirm
from kinematics_core.ik.kernels.loop cimport Cut, Step, Verdict, strict
from kinematics_core.ik.kernels.plan cimport MOST_CUTS
from kinematics_core.ik.kernels.problem cimport Problem, Rows, close_rows, open_rows, row_at, separation
from kinematics_core.model._chain cimport ChainKernel
from kinematics_core.model.forward cimport forward

import numpy as np

from kinematics_core.errors import InputError

cnp.import_array()

TASKS = ("pose", "position", "axis")


cdef read_vector(values, double* out, int count):
    array = np.array(values, dtype=np.float64, order="C")
    copy(data(array), out, count)


cdef object read_cut(source, Cut* cut):
    """Fill `cut` from a cuts.Cut, and return the owner of its steps' memory."""
    cdef int i, count = len(source.steps)
    memory = np.empty(count * sizeof(Step) // 8 + 1)
    cut.steps, cut.step = count, <Step*>data(memory)
    for i, step in enumerate(source.steps):
        cut.step[i].kind, cut.step[i].joint, cut.step[i].prismatic = step.kind, step.joint, step.prismatic
        read_vector(step.after, cut.step[i].after, 12)
    cut.sign, cut.square, cut.second_multiplies = source.sign, source.square, source.second_multiplies
    cut.closed_form, cut.defect = source.tail is not None, 0
    if cut.closed_form:
        cut.carriers, cut.tail, cut.plane = source.carriers, source.tail.joints, source.tail.plane
        cut.defect = source.tail.defect
        read_vector(source.tail.inner, cut.inner, 4)
        read_vector(source.tail.outer, cut.outer, 4)
        read_vector(source.tail.mark, cut.mark, 4)
    return memory


cdef class PlannedArm:
    def __init__(self, ChainKernel chain, task, size, active, period):
        if self.kernel is not None:
            raise InputError("a solver is immutable; make a new one")
        cdef Problem* problem = &self.defaults
        self.kernel, self.arrays = chain, []
        problem.model, problem.n, problem.task = &chain.model, chain.model.dof, TASKS.index(task)
        problem.size, problem.position_weight, problem.active = size, 1 / size, active
        problem.position_tolerance = problem.rotation_tolerance = 5e-10
        problem.lower, problem.upper = self.hold(chain.lower), self.hold(chain.upper)
        problem.seed = problem.favourite = self.hold(chain.mid_range)
        problem.period, problem.weight = self.hold(period), self.hold(np.ones(problem.n))
        self.no_lower = self.hold(np.full(problem.n, -np.inf))
        self.no_upper = self.hold(np.full(problem.n, np.inf))

    cdef const double* hold(self, object values) except NULL:
        self.arrays.append(np.array(values, dtype=np.float64))
        return data(self.arrays[len(self.arrays) - 1])

    def _configure(self, plan, position_tolerance, rotation_tolerance, weights, preference):
        cdef int i
        self.defaults.position_tolerance = position_tolerance
        self.defaults.rotation_tolerance = rotation_tolerance
        self.defaults.weight = self.hold(weights)
        self.defaults.dexterous, self.prefers_seed = preference == "manipulability", preference != "mid_range"
        self.plan.cuts, self.plan.trusted = min(len(plan.cuts), MOST_CUTS), plan.trusted
        for i in range(self.plan.cuts):
            self.arrays.append(read_cut(plan.cuts[i], &self.plan.cut[i]))
        self.plan.redundant, self.plan.deficient = plan.redundant, plan.deficient
        self.plan.free_joints = len(plan.free)
        for i in range(self.plan.free_joints):
            self.plan.free_joint[i] = plan.free[i]
        read_vector(plan.centre, self.plan.centre, 3)
        self.plan.reach, self.plan.by_arm_angle = plan.reach, plan.by_arm_angle
        if plan.triangle is not None:
            read_vector(plan.triangle.shoulder_in_base, self.plan.triangle.shoulder_in_base, 3)
            read_vector(plan.triangle.shoulder_at_elbow, self.plan.triangle.shoulder_at_elbow, 3)
            read_vector(plan.triangle.wrist_at_elbow, self.plan.triangle.wrist_at_elbow, 3)
            read_vector(plan.triangle.wrist_in_tip, self.plan.triangle.wrist_in_tip, 3)
            self.plan.triangle.defect = plan.triangle.defect

    def _arm_angle(self, q):
        return arm_angle_of(&self.plan.triangle, self.defaults.model, data(q))

    def _trial(self, source, configurations):
        """Solve the poses of `configurations` by one cut, with its locked joints at their true values.

        Returns the shares that were recovered and that were beyond doubt, the mean margin of those
        recovered, and the mean count of candidates when the locked joints are at other values.
        """
        cdef Problem problem = self.defaults
        cdef int i, k, count = len(configurations), recovered = 0, sure = 0, elsewhere = 0
        cdef double margins = 0, margin, nearest, distance
        cdef bint doubtful
        cdef Rows rows
        cdef Cut cut
        cdef Verdict verdict
        _memory = read_cut(source, &cut)
        problem.position_tolerance = problem.rotation_tolerance = 5e-10
        # Doubt is to come from the cut alone, not from the arm being only nearly of its kind.
        cdef double slack = 1e-6 + 100 * cut.defect
        cut.defect = 0
        open_rows(&rows, problem.n)
        for i in range(count):
            problem.seed = data(configurations) + i * problem.n
            forward(problem.model, problem.seed, problem.target)
            rows.count, nearest, margin = 0, INFINITY, 0
            verdict = candidates(&cut, &problem, problem.seed, strict(), &rows)
            doubtful = not confirm(&problem, cut.square, NULL, NULL, 0, &rows) or verdict.doubtful
            for k in range(rows.count):
                distance = separation(&problem, row_at(&rows, k), problem.seed)
                if distance < nearest:
                    nearest, margin = distance, rows.note[k].margin if cut.closed_form else verdict.lever
            if nearest < slack:
                recovered, sure, margins = recovered + 1, sure + (not doubtful), margins + margin
            elif i >= recovered + 2:
                break
            if cut.closed_form:
                rows.count = 0
                problem.seed = data(configurations) + (i + 1) % count * problem.n
                candidates(&cut, &problem, problem.seed, strict(), &rows)
                elsewhere += rows.count
        close_rows(&rows)
        return recovered / <double>count, sure / <double>count, margins / count, elsewhere / <double>count
