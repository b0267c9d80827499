# The rule for leaving a shallow contact. A part that is picked off a table starts by touching it, so a motion
# may start in a contact if it goes no deeper, touches nothing else, and is soon clear. Paths, trajectories
# and plans are held to all of it. The controller sees one step at a time, so it keeps to "no deeper".
# Threads may share the cell and the polyline.

from kinematics_core.collision._cell cimport Cell, Contact
from kinematics_core.collision._motion cimport Chords


cdef extern from *:
    const double SHALLOW "2e-3"  # m: the deepest contact that may be left
    const double NO_DEEPER "1e-4"  # m by which it may deepen all the same, as a way out curves
    const double WAY_OUT "0.05"  # rad or m of the fastest joint, within which it must be clear
    const double CLEAR "5e-5"  # m apart; wider than the gap that a proof counts as touching


# The distance of the two parts that `pair` names, negative in an overlap; or infinity beyond `cutoff`.
# Needs `poses` from `place`.
cdef double signed_distance(const Cell* cell, const double* poses, const Contact* pair, double cutoff) nogil

# Where on the polyline those two parts are clear, as a row's index plus a share of the next line; or infinity
# if they break the rule. It overwrites `poses`.
cdef double leaves_contact(const Cell* cell, const Chords* line, const Contact* pair, double* poses) nogil
