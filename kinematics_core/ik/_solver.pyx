"""The compiled half of IKSolver: the common calls, with no Python between the caller and the kernels."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport free, malloc

from kinematics_core.compiled.arrays cimport all_sane, data, is_plain, is_vector, new_matrix, new_vector
from kinematics_core.compiled.frames cimport copy, cross, dot
from kinematics_core.ik._results cimport IKResult, IKSolutions
from kinematics_core.ik.kernels._branches cimport UNSURE, all_branches, many_starts
from kinematics_core.ik.kernels._limits cimport keep_within_limits
from kinematics_core.ik.kernels._nearest cimport (NO_MEMORY, OUT_OF_REACH, OUTSIDE_LIMITS, SOLVED, Answer,
                                                  solve_directly, solve_locally)
from kinematics_core.ik.kernels._planned cimport PlannedArm
from kinematics_core.ik.kernels._search cimport now, search
from kinematics_core.ik.kernels._sweep cimport CHECKED, sample_self_motion, sweep
from kinematics_core.ik.kernels.plan cimport Plan, beyond_reach, is_finite
from kinematics_core.ik.kernels.problem cimport Problem, Rows, close_rows, open_rows, row_at

import numpy as np

from kinematics_core.compiled.workers import run_in_slices
from kinematics_core.errors import InputError
from kinematics_core.validation import as_positive

cnp.import_array()

REASONS = ("solved", "out of reach", "outside limits", "out of time")
cdef tuple reasons = REASONS


cdef bint is_clean_pose(object value):
    """Whether `value` is a 4x4 array that needs neither mending nor an error message."""
    cdef const double* T
    cdef double z[3]
    if not (is_plain(value) and cnp.PyArray_NDIM(<cnp.ndarray>value) == 2
            and cnp.PyArray_DIM(<cnp.ndarray>value, 0) == 4 and cnp.PyArray_DIM(<cnp.ndarray>value, 1) == 4):
        return False
    T = data(value)
    cross(T, T + 4, z)
    return (fabs(dot(T, T) - 1) + fabs(dot(T + 4, T + 4) - 1) + fabs(dot(T, T + 4)) + fabs(z[0] - T[8])
            + fabs(z[1] - T[9]) + fabs(z[2] - T[10]) + fabs(T[12]) + fabs(T[13]) + fabs(T[14])
            + fabs(T[15] - 1) < 1e-13 and fabs(T[3]) + fabs(T[7]) + fabs(T[11]) <= 1e9)


cdef IKResult to_result(q, const Answer* answer):
    cdef IKResult result = IKResult.__new__(IKResult)
    if answer.reason == NO_MEMORY:
        raise MemoryError()
    result.q, result.success, result.reason = q, answer.reason == SOLVED, reasons[answer.reason]
    result.position_error, result.rotation_error = answer.position_error, answer.rotation_error
    result.limit_violation = answer.violation if answer.reason == OUTSIDE_LIMITS else 0
    return result


cdef void sort_by_cost(const Rows* rows, int* order) nogil:
    """Shell's sort, which for a few rows is plain insertion."""
    cdef int i, k, gap = 1, moving
    for i in range(rows.count):
        order[i] = i
    while gap < rows.count // 4:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, rows.count):
            moving, k = order[i], i
            while k >= gap and rows.note[order[k - gap]].cost > rows.note[moving].cost:
                order[k] = order[k - gap]
                k -= gap
            order[k] = moving
        gap //= 3


cdef int take_rows(const Rows* rows, IKSolutions solutions) except -1:
    cdef int i
    cdef int* order = <int*>malloc((rows.count + 1) * sizeof(int))
    try:
        if order == NULL or rows.failed:
            raise MemoryError()
        solutions.q = new_matrix(rows.count, rows.n)
        sort_by_cost(rows, order)
        for i in range(rows.count):
            copy(row_at(rows, order[i]), data(solutions.q) + <size_t>i * rows.n, rows.n)
            if rows.note[order[i]].singular:
                if solutions.flags is None:
                    solutions.flags = np.zeros(rows.count, dtype=bool)
                solutions.flags[i] = True
    finally:
        free(order)
    return 0


cdef class SolverKernel(PlannedArm):
    cdef object pose_problem(self, Problem* problem, object T, object seed, object lower, object upper):
        """Fill `problem` for the clean pose T, and return what owns the memory that it points to."""
        problem[0] = self.defaults
        copy(data(T), problem.target, 12)
        if seed is not None:
            if not (is_vector(seed, problem.n) and all_sane(data(seed), problem.n)):
                seed = self._checked_seed(seed)
            problem.seed = data(seed)
        if self.prefers_seed:
            problem.favourite = problem.seed
        if lower is None and upper is None:
            return seed
        lower, upper = self._narrowed_limits(lower, upper)
        problem.lower, problem.upper = data(lower), data(upper)
        return seed, lower, upper

    def solve(self, T, seed=None, *, lower=None, upper=None, accept=None, branch=None, timeout=None,
              bint approximate=False, workers=1):
        """Return the IKResult with the in-limit solution nearest `seed`, which defaults to mid-range.

        `lower` and `upper` narrow the joint limits. `accept(q)` and `branch` pass over solutions.
        `timeout` is in seconds. `approximate` searches harder for the closest pose where there is no
        solution. A stack of targets gives an IKBatch, on `workers` threads.
        """
        cdef double budget = INFINITY, deadline = INFINITY
        cdef Problem problem
        cdef Answer answer
        cdef double* out
        if timeout is not None:
            if type(timeout) is float and <double>timeout > 0:
                budget = timeout
            else:
                budget = as_positive(timeout, "timeout", infinite=True)
            deadline = now() + budget
        if not is_clean_pose(T):
            T = self._checked_target(T)
            if T.ndim == 3:
                return self._solve_stack(T, seed, (lower, upper), (accept, branch), budget, approximate,
                                         workers)
        if accept is not None or branch is not None:
            return self._solve_with_test(T, seed, (lower, upper), (accept, branch), budget, approximate)
        _owner = self.pose_problem(&problem, T, seed, lower, upper)
        q = new_vector(problem.n)
        out = data(q)
        if not solve_directly(&self.plan, &problem, out, &answer):
            with nogil:
                search(&self.plan, &problem, deadline, approximate, out, &answer)
        return to_result(q, &answer)

    def refine(self, T, seed, *, lower=None, upper=None):
        """Return the IKResult of iterating from `seed` alone, with no restart: the step of a path."""
        cdef Problem problem
        cdef Answer answer
        if not is_clean_pose(T):
            T = self._checked_target(T, False)
        _owner = self.pose_problem(&problem, T, seed, lower, upper)
        q = new_vector(problem.n)
        solve_locally(&problem, problem.seed, data(q), &answer)
        return to_result(q, &answer)

    def solve_all(self, T, seed=None, bint limits=True, *, lower=None, upper=None, branch=None,
                  bint turns=False, samples=None, tolerance=None):
        """Return the IKSolutions of T: a row for each branch, at the turn nearest `seed`.

        `limits=False` ignores the joint limits, and `lower` and `upper` narrow them. `branch` keeps the
        rows with that label, and `turns` lists every in-limit turn of each. For a redundant arm,
        `samples` is a count, or the values of the free parameter. Rows are true to `tolerance`, 1e-9
        unless given. A stack of targets gives a list.
        """
        cdef IKSolutions solutions
        cdef const Plan* plan = &self.plan
        cdef const double* given = NULL
        cdef Problem problem
        cdef Rows rows
        cdef int count = 32, found, i
        if not is_clean_pose(T):
            T = self._checked_target(T)
            if T.ndim == 3:
                return [self.solve_all(target, start, limits, lower=lower, upper=upper, branch=branch,
                                       turns=turns, samples=samples, tolerance=tolerance)
                        for target, start in zip(T, self._checked_seeds(seed, len(T)))]
        _owner = self.pose_problem(&problem, T, seed, lower, upper)
        problem.favourite, problem.dexterous = problem.seed, False
        problem.position_tolerance = 7e-10 if tolerance is None else 0.7 * as_positive(tolerance, "tolerance")
        problem.rotation_tolerance = problem.position_tolerance
        if not limits and (lower is not None or upper is not None):
            raise InputError("`lower` and `upper` narrow the limits, so they need limits=True")
        if not limits:
            problem.lower, problem.upper = self.no_lower, self.no_upper
        if type(samples) is int and 0 < samples <= 10000:
            count = samples
        elif samples is not None:
            count, values = self._checked_samples(samples)
            given = NULL if values is None else data(values)
        solutions = IKSolutions.__new__(IKSolutions)
        open_rows(&rows, problem.n)
        if is_finite(plan):
            solutions.complete = all_branches(plan, &problem, &rows) != UNSURE
            solutions.complete &= problem.active == problem.n or not rows.count
        else:
            solutions.complete = beyond_reach(plan, &problem)
            with nogil:
                if given != NULL:
                    sweep(plan, &problem, count, given, CHECKED, &rows)
                elif plan.cuts or plan.by_arm_angle:
                    sample_self_motion(plan, &problem, count, &rows)
                else:
                    many_starts(plan, &problem, 4 * count if plan.redundant else 1000, &rows)
        found = rows.count
        for i in range(found if plan.deficient else 0):
            rows.note[i].singular = True
        keep_within_limits(&problem, &rows)
        try:
            take_rows(&rows, solutions)
        finally:
            close_rows(&rows)
        solutions.solver = self
        solutions.reason = reasons[SOLVED if rows.count else OUTSIDE_LIMITS if found else OUT_OF_REACH]
        if not rows.count:
            solutions.request = T.copy(), None if seed is None else np.array(seed)
        if branch is not None or turns:
            return self._selected(solutions, seed, limits, (lower, upper), branch, turns)
        return solutions

    def _solve_batch(self, targets, seeds, lower, upper, double budget, bint approximate, workers):
        """Return q, and for each target its reason's index, its two errors and its limit violation."""
        cdef Problem shared
        _owner = self.pose_problem(&shared, np.eye(4), None, lower, upper)
        q, report = np.empty([len(targets), shared.n]), np.empty([len(targets), 4])

        def fill(Py_ssize_t start, Py_ssize_t stop):
            cdef const double* all_targets = data(targets)
            cdef const double* all_seeds = data(seeds)
            cdef double* all_q = data(q)
            cdef double* out = data(report)
            cdef Problem problem = shared
            cdef Answer answer
            cdef Py_ssize_t i
            with nogil:
                for i in range(start, stop):
                    copy(all_targets + 16 * i, problem.target, 12)
                    problem.seed = all_seeds + i * problem.n
                    if self.prefers_seed:
                        problem.favourite = problem.seed
                    if not solve_directly(&self.plan, &problem, all_q + i * problem.n, &answer):
                        search(&self.plan, &problem, now() + budget, approximate, all_q + i * problem.n,
                               &answer)
                    out[4 * i], out[4 * i + 1] = answer.reason, answer.position_error
                    out[4 * i + 2] = answer.rotation_error
                    out[4 * i + 3] = answer.violation if answer.reason == OUTSIDE_LIMITS else 0

        run_in_slices(fill, len(targets), workers, 100)
        if (report[:, 0] == NO_MEMORY).any():
            raise MemoryError()
        return q, report
