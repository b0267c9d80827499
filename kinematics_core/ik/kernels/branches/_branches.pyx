"""Every branch of an arm that has finitely many, by the quickest way that leaves no doubt."""

from kinematics_core.compiled.frames cimport copy
from kinematics_core.ik.kernels.branches._checking cimport (
    all_nearly_true, candidates, confirm, needs_no_check,
)
from kinematics_core.ik.kernels.branches._general_search cimport general_search
from kinematics_core.ik.kernels.branches._singular cimport (
    REGULAR, UNSOLVED, is_beside_singularity, singular_branches,
)
from kinematics_core.ik.kernels.data.loop cimport Decomposition, Leniency, Verdict, strict
from kinematics_core.ik.kernels.data.plan cimport Plan, beyond_reach
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows, clip_to_limits
from kinematics_core.ik.kernels.data.thresholds cimport EXACT
from kinematics_core.model.forward cimport MAX_JOINTS

cdef double SPLITTING = 2e-5  # in arm sizes and radians: far above rounding, and far below a root's margin


cdef bint by_perturbation(const Decomposition* decomposition, const Problem* problem, const double* given,
                          int roots, Rows* rows) nogil:
    """Whether a slightly perturbed arm leads to a regular solution for each of the real arm's `roots`.

    On a symmetric arm two regular solutions can share an eigenvalue, which the perturbation splits.
    """
    cdef Leniency leniency = strict()
    leniency.perturbation = SPLITTING
    if (roots > 0 and not candidates(decomposition, problem, given, leniency, rows).doubtful
            and rows.count == roots and confirm(problem, True, NULL, NULL, 0, rows)):
        return True
    rows.count = 0
    return False


cdef int all_branches(const Plan* plan, const Problem* problem, const Problem* tolerant, bint hasty,
                      Rows* rows) nogil:
    """Fill the empty `rows`, with no regard to the limits except along a family.

    `tolerant` is the same problem, with the tolerances within which a pose counts as exactly singular.
    If it is another struct, as for `solve`, the rows may need a last step of polish.
    A `hasty` caller gets UNSOLVED as soon as an eigenproblem of six joints leaves a doubt.
    """
    cdef const Decomposition* decomposition
    cdef double given[MAX_JOINTS]
    cdef Leniency leniency = strict()
    cdef Verdict verdict
    cdef int i, outcome
    if beyond_reach(plan, tolerant):
        return REGULAR
    copy(problem.favourite, given, problem.n)
    clip_to_limits(problem, given)
    # A loose tolerance admits poses that no root of the equations meets.
    for i in range(max(plan.trusted, 1) if problem.position_tolerance <= 2 * EXACT else 0):
        decomposition = &plan.decomposition[i]
        leniency.hasty = hasty and decomposition.square and not decomposition.closed_form
        verdict = candidates(decomposition, problem, given, leniency, rows)
        if not verdict.unusual and is_beside_singularity(decomposition, tolerant, &verdict):
            rows.count = 0
            outcome = singular_branches(decomposition, tolerant, given, rows)
            if outcome != UNSOLVED:
                return outcome
        elif i < plan.trusted and not verdict.doubtful and (
                decomposition.square and (needs_no_check(problem, &verdict)
                                          or tolerant != problem and all_nearly_true(problem, rows))
                or confirm(problem, decomposition.square, NULL, NULL, 0, rows)):
            return REGULAR
        rows.count = 0
        if leniency.hasty:
            return UNSOLVED
        if (decomposition.square and not decomposition.closed_form
                and by_perturbation(decomposition, problem, given, verdict.roots, rows)):
            return REGULAR
    return general_search(plan, problem, given, rows)
