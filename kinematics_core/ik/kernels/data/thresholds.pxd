# The thresholds that several kernels share. Lengths are in arm sizes, so that they suit any arm.

cdef extern from *:
    # A configuration is singular if its Jacobian's smallest singular value is below this.
    const double SINGULAR "1e-6"
    # A solution with a smaller one may have neighbours that are within the tolerance.
    const double NEARLY_SINGULAR "1e-3"
    # The residual at which polishing stops: rounding in FK leaves about a hundredth of it.
    const double CONVERGED "1e-13"
    # The residual that rounding in FK leaves, for solutions that must be told apart beside a singularity.
    const double NOISE_FLOOR "1e-15"
    # A start that stalls with a smaller residual is beside a singular solution, and worth patience.
    const double ALMOST "1e-4"
    # Joint values are optimised along a self-motion to this, in rad: the cost is flat at its minimum.
    const double OPTIMAL "1e-3"
    # The tolerance, in m and rad, of an exact solution. Files that give pi to nine decimals stay within it.
    const double EXACT "5e-10"
    # The default tolerance of `solve`, in m and rad, which a target rounded to a micrometre stays within.
    const double FINE "1e-6"
    # Two regular solutions that differ by less than this in every joint are the same one.
    const double SAME_SOLUTION "1e-6"
    # Likewise for two members of a singular family, whose places are less sharply defined.
    const double SAME_MEMBER "0.02"
    # A description's rounded angles stay under this defect; an arm with more is only nearly of its class.
    const double EXACT_GEOMETRY "1e-8"
    # A joint this little past a limit is tried on the limit, since rounding must not cost a whole turn.
    const double TURN_SLACK "1e-5"
    # The cost of passing a limit by one radian, for samples whose neighbours may be inside it.
    const double LIMIT_PENALTY "50.0"
    # The same where a member of a family that is inside must always win.
    const double OUTSIDE "1e6"
    # A double root is pulled apart by this much, in rad, where a sample falls on a singularity.
    const double DOUBLE_ROOT_SPLIT "1e-7"
