"""The compiled half of IKSolver: the common calls, with no Python between the caller and the kernels."""

cimport numpy as cnp
from libc.math cimport INFINITY
from libc.stdlib cimport free

from kinematics_core.collision._cell cimport new_poses
from kinematics_core.collision._checker cimport CheckerKernel
from kinematics_core.compiled.arrays cimport data, new_matrix, new_vector, vector_of
from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik._reading cimport read_joints, read_target
from kinematics_core.ik._results cimport IKResult, IKSolutions
from kinematics_core.ik.kernels.data.method cimport is_finite
from kinematics_core.ik.kernels.data.problem cimport POSITION, Problem, Rows, close_rows, open_rows, row_at
from kinematics_core.ik.kernels.entry._ladder cimport solve_directly, solve_further
from kinematics_core.ik.kernels.entry._listing cimport Request, list_solutions
from kinematics_core.ik.kernels.entry._prepared cimport PreparedArm
from kinematics_core.ik.kernels.nearest._nearest cimport (
    IN_COLLISION, NO_MEMORY, OUTSIDE_LIMITS, SOLVED, Answer, solve_locally,
)
from kinematics_core.ik.kernels.nearest._obstacles cimport Obstacles, is_free
from kinematics_core.ik.kernels.nearest._search cimport now
from kinematics_core.model.forward cimport MAX_JOINTS

import numpy as np

from kinematics_core.compiled.workers import run_in_slices
from kinematics_core.errors import InputError
from kinematics_core.validation import as_positive

cnp.import_array()

REASONS = ("solved", "out of reach", "outside limits", "out of time", "in collision")
cdef tuple reasons = REASONS
cdef int POSES_PER_THREAD = 100  # fewer take less time than starting a thread does
cdef double ROW_TOLERANCE = 1e-9  # of `solve_all`, in each entry of the pose
cdef double ENTRY_SHARE = 0.7  # a rotation by an angle changes the entries by sqrt(2) times as much


cdef class Room:
    """The checker's working memory for one call or one thread."""

    cdef Obstacles obstacles

    def __cinit__(self, CheckerKernel checker):
        self.obstacles.cell, self.obstacles.poses = &checker.cell, new_poses(&checker.cell)
        self.obstacles.hopeless = self.obstacles.touched = False
        if self.obstacles.poses == NULL:
            raise MemoryError()

    def __dealloc__(self):
        free(self.obstacles.poses)


cdef class SolverKernel(PreparedArm):
    cdef CheckerKernel collisions

    def _use_checker(self, CheckerKernel checker):
        if self.collisions is not None or checker.cell.dof != self.defaults.n:
            raise InputError("a solver is immutable; make a new one")
        self.collisions = checker

    cdef object complete_problem(self, Problem* problem, double* seed_memory, seed, lower, upper):
        """Fill in all but the target, and return what owns the memory that `problem` points to."""
        cdef Room room = None
        if seed is not None:
            if not read_joints(seed, problem.n, seed_memory):
                seed = self._checked_seed(seed)
                copy(data(seed), seed_memory, problem.n)
            problem.seed = seed_memory
        if self.prefers_seed:
            problem.favourite = problem.seed
        if self.collisions is not None:
            room = Room(self.collisions)
            problem.obstacles = &room.obstacles
        if lower is None and upper is None:
            return room
        lower, upper = self._narrowed_limits(lower, upper)
        problem.lower, problem.upper = data(lower), data(upper)
        return room, lower, upper

    cdef tuple pair_of(self, const Answer* answer):
        return None if answer.pair[0] < 0 else self.collisions.pair_names(answer.pair[0], answer.pair[1])

    cdef IKResult to_result(self, q, const Answer* answer):
        cdef IKResult result = IKResult.__new__(IKResult)
        if answer.reason == NO_MEMORY:
            raise MemoryError()
        result.q, result.success, result.reason = q, answer.reason == SOLVED, reasons[answer.reason]
        result.position_error, result.rotation_error = answer.position_error, answer.rotation_error
        result.limit_violation = answer.violation if answer.reason == OUTSIDE_LIMITS else 0
        if not result.success:
            result.pair = self.pair_of(answer)
        return result

    def solve(self, T, seed=None, *, lower=None, upper=None, accept=None, branch=None, timeout=None,
              bint approximate=False, workers=1):
        """solve($self, T, seed=None, *, lower=None, upper=None, accept=None, branch=None, timeout=None, \
approximate=False, workers=1)
--

        Return the solution nearest the seed that is within the limits and, with a checker, free.

        Args:
            T: The tip's pose in the base frame, (4, 4) in m, or a stack (N, 4, 4). A position task also
                takes (3,) or (N, 3).
            seed: (n,) in rad or m, or (N, n) for a stack. The default is the middle of the joints' ranges.
            lower: (n,), to narrow the joints' lower limits for this call.
            upper: Likewise for the upper limits.
            accept: A function of q that says whether a solution will do. The nearest is offered first.
            branch: Words that the solution's label must have, such as "elbow_up".
            timeout: Seconds for each target. Without it the number of attempts is fixed.
            approximate: Search harder for the closest pose where there is no solution.
            workers: Threads for a stack; -1 means one for each core.

        Returns:
            An IKResult, or an IKBatch for a stack. A target that cannot be met is a result, not an error.
        """
        cdef double budget = INFINITY, deadline = INFINITY
        cdef double seed_memory[MAX_JOINTS]
        cdef Problem problem = self.defaults
        cdef Answer answer
        cdef double* out
        cdef bint direct
        if timeout is not None:
            if type(timeout) is float and <double>timeout > 0:
                budget = timeout
            else:
                budget = as_positive(timeout, "timeout", infinite=True)
            deadline = now() + budget
        if not read_target(T, problem.task == POSITION, problem.target):
            T = self._checked_target(T)
            if T.ndim == 3:
                return self._solve_stack(T, seed, (lower, upper), (accept, branch), budget, approximate,
                                         workers)
            copy(data(T), problem.target, 12)
        if accept is not None or branch is not None:
            return self._solve_with_test(T, seed, (lower, upper), (accept, branch), budget, approximate)
        _owner = self.complete_problem(&problem, seed_memory, seed, lower, upper)
        q = new_vector(problem.n)
        out, answer.pair[0] = data(q), -1
        if problem.obstacles != NULL:
            with nogil:
                direct = solve_directly(&self.how, &problem, out, &answer)
                solve_further(&self.how, &problem, direct, deadline, approximate, out, &answer)
        elif not solve_directly(&self.how, &problem, out, &answer):  # too quick to release the GIL for
            with nogil:
                solve_further(&self.how, &problem, False, deadline, approximate, out, &answer)
        return self.to_result(q, &answer)

    def refine(self, T, seed, *, lower=None, upper=None):
        """refine($self, T, seed, *, lower=None, upper=None)
--

        Iterate from the seed alone, with no restart and no detour round an obstacle: the step of a path.

        Args:
            T: The tip's pose in the base frame, (4, 4) in m. A position task also takes (3,).
            seed: (n,) in rad or m.
            lower: (n,), to narrow the joints' lower limits for this call.
            upper: Likewise for the upper limits.

        Returns:
            An IKResult. With a checker, its reason is "in collision" if the solution that it finds is.
        """
        cdef double seed_memory[MAX_JOINTS]
        cdef Problem problem = self.defaults
        cdef Answer answer
        if not read_target(T, problem.task == POSITION, problem.target):
            T = self._checked_target(T, False)
            copy(data(T), problem.target, 12)
        _owner = self.complete_problem(&problem, seed_memory, seed, lower, upper)
        q, answer.pair[0] = new_vector(problem.n), -1
        if solve_locally(&problem, problem.seed, data(q), &answer):
            is_free(&problem, data(q), &answer)
        return self.to_result(q, &answer)

    def solve_all(self, T, seed=None, bint limits=True, *, lower=None, upper=None, branch=None,
                  bint turns=False, samples=None, tolerance=None):
        """solve_all($self, T, seed=None, limits=True, *, lower=None, upper=None, branch=None, turns=False, \
samples=None, tolerance=None)
--

        Return a row for each branch, at the turn nearest the seed. With a checker, every row is free.

        Args:
            T: The tip's pose in the base frame, (4, 4) in m, or a stack (N, 4, 4). A position task also
                takes (3,) or (N, 3).
            seed: (n,) in rad or m, or (N, n) for a stack. The default is the middle of the joints' ranges.
            limits: False ignores the joints' limits.
            lower: (n,), to narrow the joints' lower limits for this call.
            upper: Likewise for the upper limits.
            branch: Words that each row's label must have, such as "elbow_up".
            turns: List every turn of each branch that is within the limits.
            samples: For a redundant arm, how many values of `free_parameters` to solve at, 32 by default,
                or the values themselves.
            tolerance: How true each row is, in m and rad. The default is 1e-9 or, where an arm of four or
                five joints has no such solution, its wide default tolerances.

        Returns:
            IKSolutions, or a list of them for a stack.
        """
        cdef IKSolutions solutions
        cdef double seed_memory[MAX_JOINTS]
        cdef Problem problem = self.defaults
        cdef Request request
        if not read_target(T, problem.task == POSITION, problem.target):
            T = self._checked_target(T)
            if T.ndim == 3:
                return [self.solve_all(target, start, limits, lower=lower, upper=upper, branch=branch,
                                       turns=turns, samples=samples, tolerance=tolerance)
                        for target, start in zip(T, self._checked_seeds(seed, len(T)))]
            copy(data(T), problem.target, 12)
        _owner = self.complete_problem(&problem, seed_memory, seed, lower, upper)
        problem.favourite, problem.dexterous = problem.seed, False
        problem.widened &= tolerance is None and problem.n > 3  # the textbooks' arms are taken at their word
        request.tolerance = ENTRY_SHARE * (
            ROW_TOLERANCE if tolerance is None else as_positive(tolerance, "tolerance"))
        if not limits and (lower is not None or upper is not None):
            raise InputError("`lower` and `upper` narrow the limits, so they need limits=True")
        if not limits:
            problem.lower, problem.upper = self.no_lower, self.no_upper
        request.samples, request.values = 32, NULL
        if type(samples) is int and 0 < samples <= 10000:
            request.samples = samples
        elif samples is not None:
            request.samples, values = self._checked_samples(samples)
            request.values = NULL if values is None else data(values)
        solutions = self.listed(&problem, &request)
        if solutions.reason is not reasons[SOLVED]:
            solutions.request = np.array(T, dtype=float), vector_of(problem.seed, problem.n)
        if branch is not None or turns:
            return self._selected(solutions, seed, limits, (lower, upper), branch, turns)
        return solutions

    cdef IKSolutions listed(self, const Problem* problem, const Request* request):
        cdef IKSolutions solutions = IKSolutions.__new__(IKSolutions)
        cdef Answer answer
        cdef Rows rows
        cdef int i
        open_rows(&rows, problem.n)
        if is_finite(&self.how) and problem.obstacles == NULL:
            list_solutions(&self.how, problem, request, &rows, &answer)
        else:
            with nogil:
                list_solutions(&self.how, problem, request, &rows, &answer)
        try:
            if rows.failed:
                raise MemoryError()
            solutions.q = new_matrix(rows.count, rows.n)
            for i in range(rows.count):
                copy(row_at(&rows, rows.note[i].place), data(solutions.q) + <size_t>i * rows.n, rows.n)
                if rows.note[rows.note[i].place].singular:
                    if solutions.flags is None:
                        solutions.flags = np.zeros(rows.count, dtype=bool)
                    solutions.flags[i] = True
        finally:
            close_rows(&rows)
        solutions.solver, solutions.complete = self, answer.exhausted
        solutions.reason = reasons[answer.reason]
        if answer.reason == IN_COLLISION:
            solutions.pair = self.pair_of(&answer)
        return solutions

    def _refine_batch(self, targets, seeds):
        """Return `refine` of each seed, for its own exact pose or for the only one, and which are solved."""
        cdef const double[:, :, ::1] T = np.ascontiguousarray(targets, dtype=float)
        cdef const double[:, ::1] start = np.ascontiguousarray(seeds, dtype=float)
        cdef Problem problem = self.defaults
        cdef Answer answer
        cdef Py_ssize_t i, count = start.shape[0], one_each = T.shape[0] > 1
        if np.shape(targets) not in ((1, 4, 4), (count, 4, 4)) or start.shape[1] != problem.n:
            raise InputError("the targets and the seeds do not match")
        q, solved = np.empty([count, problem.n]), np.empty(count)
        cdef double* out = data(q)
        cdef double* flags = data(solved)
        with nogil:
            for i in range(count):
                copy(&T[i * one_each, 0, 0], problem.target, 12)
                problem.seed = problem.favourite = &start[i, 0]
                flags[i] = solve_locally(&problem, problem.seed, out + i * problem.n, &answer)
        return q, solved > 0

    def _solve_batch(self, targets, seeds, lower, upper, double budget, bint approximate, workers):
        """Return q, a row of (reason, two errors, limit violation) for each target, and the pairs."""
        q, report = np.empty([len(targets), self.defaults.n]), np.empty([len(targets), 4])
        pairs = [None] * len(targets)

        def fill(Py_ssize_t start, Py_ssize_t stop):
            cdef const double* all_targets = data(targets)
            cdef const double* all_seeds = data(seeds)
            cdef double* all_q = data(q)
            cdef double* out = data(report)
            cdef Problem problem = self.defaults
            cdef Answer answer
            cdef Py_ssize_t i
            cdef double deadline
            cdef bint direct
            _owner = self.complete_problem(&problem, NULL, None, lower, upper)
            with nogil:
                for i in range(start, stop):
                    copy(all_targets + 16 * i, problem.target, 12)
                    problem.seed, answer.pair[0] = all_seeds + i * problem.n, -1
                    if self.prefers_seed:
                        problem.favourite = problem.seed
                    deadline = budget if budget == INFINITY else now() + budget
                    direct = solve_directly(&self.how, &problem, all_q + i * problem.n, &answer)
                    solve_further(&self.how, &problem, direct, deadline, approximate, all_q + i * problem.n,
                                  &answer)
                    out[4 * i], out[4 * i + 1] = answer.reason, answer.position_error
                    out[4 * i + 2] = answer.rotation_error
                    out[4 * i + 3] = answer.violation if answer.reason == OUTSIDE_LIMITS else 0
                    if answer.reason != SOLVED and answer.pair[0] >= 0:
                        with gil:
                            pairs[i] = self.pair_of(&answer)

        run_in_slices(fill, len(targets), workers, POSES_PER_THREAD)
        if (report[:, 0] == NO_MEMORY).any():
            raise MemoryError()
        return q, report, pairs
