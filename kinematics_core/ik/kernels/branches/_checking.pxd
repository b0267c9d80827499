# Candidates and their check on the real model. `rows` is open; if memory runs out, rows.failed is set.
# Threads may share the const arguments.

from kinematics_core.ik.kernels.data.loop cimport Decomposition, Leniency, Verdict
from kinematics_core.ik.kernels.data.problem cimport Problem, Rows


# Append the candidates of either kind of decomposition, unchecked. Locked joints keep `given`.
cdef Verdict candidates(const Decomposition* decomposition, const Problem* problem, const double* given,
                        Leniency leniency, Rows* rows) nogil
# Check the rows from `first` on, polish those that need it, and drop the false and the repeated.
# Returns false if anything suggests that a solution is missing or singular. The bounds, which may be NULL,
# hold joints still during the polish.
cdef bint confirm(const Problem* problem, bint square, const double* lower, const double* upper, int first,
                  Rows* rows) nogil
# Note by how much each row from `first` on misses the target.
cdef void pose_errors(const Problem* problem, Rows* rows, int first) nogil
# Whether the bound on a closed form's error shows that `confirm` would pass every row as it stands.
cdef bint needs_no_check(const Problem* problem, const Verdict* verdict) nogil
# Whether every row is so near a solution that only the one which is chosen needs a polish.
cdef bint all_nearly_true(const Problem* problem, Rows* rows) nogil
