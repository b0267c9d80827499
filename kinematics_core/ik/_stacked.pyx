"""The compiled half of StackedTask."""

cimport numpy as cnp

from kinematics_core.compiled.arrays cimport data
from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.algebra._linear cimport State
from kinematics_core.ik.kernels.data.problem cimport POSITION, Problem, clip
from kinematics_core.ik.kernels.entry._prepared cimport PreparedArm
from kinematics_core.ik.kernels.iteration._descent cimport Effort, descend_stack, quick, stack_null_direction
from kinematics_core.ik.kernels.iteration._stack cimport Stack, evaluate_stack
from kinematics_core.model.forward cimport MAX_JOINTS

import numpy as np

from kinematics_core.errors import InputError
from kinematics_core.validation import as_array

cnp.import_array()

cdef double AIM = 1e-9  # the residual at which iteration stops
cdef double PROGRESS = 0.99  # joints that are shared converge more slowly than one chain's


cdef class StackKernel:
    """Each solver's chain has the joints at `columns` of q, and is to meet its target. For one thread."""

    cdef Stack stack
    cdef readonly object lower, upper
    cdef tuple owners

    def __init__(self, solvers, columns, targets, lower, upper):
        cdef int i, n = len(lower)
        if n > MAX_JOINTS:
            raise InputError(f"the chains have {n} joints together; keep to {MAX_JOINTS}")
        self.lower, self.upper = np.array(lower, dtype=float), np.array(upper, dtype=float)
        memory, equations = np.empty(len(solvers) * sizeof(Problem) // 8 + 1), np.empty(2 * n * (n + 1))
        joints = np.concatenate(columns).astype(np.intc)
        cdef Problem* problem = <Problem*>data(memory)
        for i in range(len(solvers)):
            problem[i] = (<PreparedArm?>solvers[i]).defaults
            target = as_array(targets[i], (4, 4), "a target")
            copy(data(target), problem[i].target, 12)
            if problem[i].task != POSITION:  # so that a miss is shared as the tolerances are
                problem[i].position_weight = clip(
                    problem[i].rotation_tolerance / problem[i].position_tolerance, 0.01, 100)
        self.stack.chains, self.stack.problem, self.stack.n = len(solvers), problem, n
        self.stack.joint = <int*>cnp.PyArray_DATA(joints)
        self.stack.normal, self.stack.work = data(equations), data(equations) + n * (n + 1)
        self.owners = tuple(solvers), memory, equations, joints

    cdef object own(self, q):
        return as_array(q, (self.stack.n,), "q").copy()

    def measure(self, q):
        """Return whether every target is met, the largest position and rotation errors, and the residual."""
        cdef State state
        q = self.own(q)
        met = evaluate_stack(&self.stack, data(q), &state)
        return met, state.position_error, state.rotation_error, state.residual

    def descend(self, q):
        """Return the point within the limits at which damped steps from q end."""
        cdef Effort effort = quick(AIM)
        effort.progress, effort.patience = PROGRESS, 4
        q = self.own(q)
        descend_stack(&self.stack, data(q), data(self.lower), data(self.upper), effort)
        return q

    def self_motion(self, q, wish):
        """Return the part of `wish` that neither moves a tip nor pushes a joint past a limit."""
        q, wish, direction = self.own(q), self.own(wish), np.empty(self.stack.n)
        stack_null_direction(&self.stack, data(q), data(self.lower), data(self.upper), data(wish),
                             data(direction))
        return direction
