# One IK request, and the list of joint vectors that answer it.
# Threads may share a Problem that has no obstacles. Rows belong to one thread, must be opened and closed, and
# may not be copied, since they point into themselves.

from libc.math cimport INFINITY, M_PI, fabs
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from kinematics_core.compiled.frames cimport copy
from kinematics_core.compiled.trig cimport nearest_integer
from kinematics_core.model.forward cimport Model


cdef enum:
    POSE
    POSITION
    AXIS

cdef enum:
    OWN_ROWS = 64
    OWN_VALUES = 448
    BRANCHES = 8  # of a closed form
    TABLE_JOINTS = 8


cdef struct Problem:
    const Model* model
    int n
    int active  # the joints after these have no effect on the task
    int task
    double target[12]
    double size  # the arm's length scale
    double position_weight  # of a metre against a radian
    double position_tolerance
    double rotation_tolerance
    bint widened  # the tolerances are the wide defaults of an arm with too few joints
    const double* seed
    const double* lower
    const double* upper
    const double* period  # 2 pi where a whole turn changes nothing, else 0
    const double* favourite  # answers are ranked by their weighted distance from it,
    const double* weight
    bint dexterous  # or else by manipulability
    void* obstacles  # NULL, or the Obstacles of _obstacles.pyx, which belong to one thread


cdef struct Note:
    double cost
    double violation  # the most by which a joint passes a limit
    double margin  # a measure of the distance from a singularity; 0 where unknown
    double error
    int branch
    int sample  # of a sweep
    int place  # once the rows are sorted: which row comes at this place
    int free  # a bit for each joint of the loop that the pose leaves free
    bint missed  # a candidate whose root is only nearly real
    bint singular
    bint family  # one of a continuum of solutions


cdef struct Rows:
    int n
    int count
    int capacity
    double* q
    Note* note
    bint failed  # memory ran out
    # The first rows need no allocation.
    double own_q[OWN_VALUES]
    Note own_notes[OWN_ROWS]


cdef struct Table:
    # A closed form's branches side by side, for a caller that works on them all at once.
    double q[TABLE_JOINTS][BRANCHES]
    double margin[BRANCHES]
    int real, missed  # bit sets of the branches that exist, and of those that nearly do


cdef inline void open_table(Table* table, const double* given, int n) nogil:
    cdef int j, lane
    table.real = table.missed = 0
    for lane in range(BRANCHES):
        table.margin[lane] = 0
    for j in range(n):
        for lane in range(BRANCHES):
            table.q[j][lane] = given[j]


cdef inline double clip(double value, double lower, double upper) nogil:
    return min(max(value, lower), upper)


cdef inline void open_rows(Rows* rows, int n) nogil:
    rows.n, rows.count, rows.capacity, rows.failed = n, 0, min(<int>OWN_ROWS, OWN_VALUES // n), False
    rows.q, rows.note = rows.own_q, rows.own_notes


cdef inline void close_rows(Rows* rows) nogil:
    if rows.q != rows.own_q:
        free(rows.q)


cdef inline bint reserve(Rows* rows, int extra) nogil:
    cdef size_t capacity = 2 * (rows.count + extra)
    cdef double* block
    if rows.count + extra <= rows.capacity:
        return True
    block = <double*>malloc(capacity * (rows.n * sizeof(double) + sizeof(Note)))
    if block == NULL:
        rows.failed = True
        return False
    memcpy(block, rows.q, <size_t>rows.count * rows.n * sizeof(double))
    memcpy(block + capacity * rows.n, rows.note, rows.count * sizeof(Note))
    close_rows(rows)
    rows.q, rows.note, rows.capacity = block, <Note*>(block + capacity * rows.n), <int>capacity
    return True


cdef inline double* row_at(const Rows* rows, int i) nogil:
    return <double*>rows.q + <size_t>i * rows.n


cdef inline double* append(Rows* rows, const double* q, double margin, int branch) nogil:
    """Add a copy of q, in space that was reserved, and return the copy."""
    cdef Note* note = rows.note + rows.count
    cdef double* row = row_at(rows, rows.count)
    note.cost, note.violation, note.margin, note.error = 0, 0, margin, 0
    note.branch, note.free, note.singular, note.family, note.missed = branch, 0, False, False, False
    copy(q, row, rows.n)
    rows.count += 1
    return row


cdef inline void enter_row(const Rows* rows, int i, Table* table) nogil:
    """Put a closed form's candidate in the lane of its branch."""
    cdef const Note* note = rows.note + i
    cdef int j, lane = note.branch
    for j in range(rows.n):
        table.q[j][lane] = row_at(rows, i)[j]
    table.margin[lane] = note.margin
    table.real |= (not note.missed) << lane
    table.missed |= note.missed << lane


cdef inline void move_row(Rows* rows, int source, int destination) nogil:
    if source != destination:
        copy(row_at(rows, source), row_at(rows, destination), rows.n)
        rows.note[destination] = rows.note[source]


cdef inline double turned_near(double value, double anchor, double period) nogil:
    return value + period * nearest_integer((anchor - value) * (0.5 / M_PI))


cdef inline double separation(const Problem* problem, const double* a, const double* b) nogil:
    """The largest difference of any joint, whole turns aside."""
    cdef double largest = 0
    cdef int j
    for j in range(problem.n):
        largest = max(largest, fabs(turned_near(a[j], b[j], problem.period[j]) - b[j]))
    return largest


cdef inline double largest_entry(const double* values, int n) nogil:
    cdef double largest = 0
    cdef int j
    for j in range(n):
        largest = max(largest, fabs(values[j]))
    return largest


cdef inline bint has_row_near(const Problem* problem, const Rows* rows, const double* q, double radius) nogil:
    cdef int i
    for i in range(rows.count):
        if separation(problem, q, row_at(rows, i)) < radius:
            return True
    return False


cdef inline double fitted(double value, double anchor, double lower, double upper, double period,
                          double slack) nogil:
    """The turn of `value` nearest the anchor within the limits; failing that, the one nearest them."""
    cdef double near = turned_near(value, anchor, period)
    cdef double other = near - period if near > anchor else near + period
    cdef double excess = max(near - upper, lower - near)
    return other if (excess > slack) & (max(other - upper, lower - other) < excess) else near


cdef inline double interval_cost(const Problem* problem, int j, double middle, double half) nogil:
    """A lower bound on joint j's part of the squared distance, within `half` of `middle`, at any turn.

    It is infinite if that interval lies outside the limits.
    """
    cdef double lower = problem.lower[j], upper = problem.upper[j], period = problem.period[j]
    cdef double gap = max(fabs(turned_near(middle - problem.favourite[j], 0, period)) - half, 0.0)
    middle = fitted(middle, clip(problem.seed[j], lower, upper), lower, upper, period, 0)
    return INFINITY if max(middle - upper, lower - middle) > half else problem.weight[j] * gap * gap


cdef inline double fit_limits(const Problem* problem, double* q, double slack) nogil:
    """Choose each joint's turn, and return the most by which one still passes a limit."""
    cdef double lower, upper, violation = 0
    cdef int j
    for j in range(problem.n):
        lower, upper = problem.lower[j], problem.upper[j]
        q[j] = fitted(q[j], clip(problem.seed[j], lower, upper), lower, upper, problem.period[j], slack)
        violation = max(violation, max(q[j] - upper, lower - q[j]))
    return violation


cdef inline void clip_to_limits(const Problem* problem, double* q) nogil:
    cdef int j
    for j in range(problem.n):
        q[j] = clip(q[j], problem.lower[j], problem.upper[j])


cdef inline double squared_distance(const Problem* problem, const double* q) nogil:
    cdef double total = 0
    cdef int j
    for j in range(problem.n):
        total += problem.weight[j] * (q[j] - problem.favourite[j]) * (q[j] - problem.favourite[j])
    return total


cdef inline double pseudo_random(unsigned long long index) nogil:
    """A number in [0, 1) that depends on `index` alone, so that the same request gets the same answer."""
    index = (index + 1) * 0x9E3779B97F4A7C15ULL
    index = (index ^ (index >> 30)) * 0xBF58476D1CE4E5B9ULL
    index = (index ^ (index >> 27)) * 0x94D049BB133111EBULL
    return <double>((index ^ (index >> 31)) >> 11) / 9007199254740992.0


cdef inline int cheapest(const Rows* rows) nogil:
    """The row of least finite cost, or -1."""
    cdef double least = INFINITY
    cdef int i, best = -1
    for i in range(rows.count):
        if rows.note[i].cost < least:
            least, best = rows.note[i].cost, i
    return best


cdef inline void strike_out(Rows* rows, const double* q, double radius, double dearest) nogil:
    """Make infinite the cost of the rows within `radius` of q, and of those that are too dear to try."""
    cdef double gap
    cdef int i, j
    for i in range(rows.count):
        gap = 0
        for j in range(rows.n if rows.note[i].cost < dearest else 0):
            gap += (row_at(rows, i)[j] - q[j]) * (row_at(rows, i)[j] - q[j])
        if gap < radius * radius:
            rows.note[i].cost = INFINITY
