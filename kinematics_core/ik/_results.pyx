"""What IKSolver returns. These are compiled because making a dataclass takes longer than solving."""

import numpy as np


cdef class IKResult:
    """One solution or, where `success` is false, the in-limit attempt that came nearest.

    `reason` is "solved", "out of reach", "outside limits", "out of time" or "rejected". The errors are
    those of `q`, in m and rad. `limit_violation` is the least by which a solution passes a joint's limit.
    """

    def __init__(self, q, str reason, position_error, rotation_error, limit_violation=0.0):
        self.q, self.reason, self.success = q, reason, reason == "solved"
        self.position_error, self.rotation_error = position_error, rotation_error
        self.limit_violation = limit_violation

    def __bool__(self):
        return self.success

    def __repr__(self):
        return f"<IKResult: {self.message}; q={np.array2string(self.q, precision=6, suppress_small=True)}>"

    @property
    def message(self):
        """The reason, and by how much, in one line."""
        miss = f"the nearest attempt is off by {self.position_error:.3g} m and {self.rotation_error:.3g} rad"
        if self.reason == "outside limits":
            return f"outside limits: the best solution passes a limit by {self.limit_violation:.3g}; {miss}"
        if self.reason == "rejected":
            return "rejected: the pose is reachable, but no solution passed the test or is on the branch"
        if self.reason == "out of time" and self.position_error + self.rotation_error < 1e-6:
            return "out of time: no solution found so far passed the test or is on the branch"
        return self.reason if self.success else f"{self.reason}: {miss}"


cdef class IKSolutions:
    """The solutions of one target: `q` has a row for each, the nearest to the seed first.

    `complete` is true only if the solutions are finitely many and all were found. `reason` is "solved"
    or, where there is no row, "out of reach", "outside limits" or "rejected".
    """

    def __len__(self):
        return len(self.q)

    def __iter__(self):
        return iter(self.q)

    def __repr__(self):
        notes = [self.reason, "complete" if self.complete else "not complete"] + ["singular"] * self.singular
        return f"<IKSolutions: {len(self.q)} rows, {', '.join(notes)}>"

    @property
    def singular(self):
        """Whether any row is a singular configuration."""
        return self.flags is not None and bool(self.flags.any())

    @property
    def singular_rows(self):
        return np.zeros(len(self.q), dtype=bool) if self.flags is None else self.flags

    @property
    def within_limits(self):
        """For each row, whether it is within the chain's limits as it stands."""
        return ((self.q >= self.solver.chain.lower) & (self.q <= self.solver.chain.upper)).all(axis=1)

    @property
    def labels(self):
        """Each row's branch, such as "shoulder_left elbow_up wrist_down"; empty if the arm has no names."""
        return self.solver.label(self.q)

    @property
    def closest(self):
        """Where there is no row, the IKResult of the closest pose within the limits; otherwise None."""
        return None if self.request is None else self.solver.solve(*self.request, approximate=True)

    def _select(self, rows, q):
        """These solutions, cut down to or repeated as `rows`, with the joint values `q`."""
        cdef IKSolutions other = IKSolutions.__new__(IKSolutions)
        other.q, other.complete, other.solver, other.request = q, self.complete, self.solver, self.request
        other.flags = None if self.flags is None else self.flags[rows]
        other.reason = "rejected" if len(self.q) and not len(q) else self.reason
        return other
