"""RRT-Connect (Kuffner and LaValle, 2000), whose lines are sampled. Only the shortened path is proved."""

from libc.math cimport INFINITY
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.lanes cimport (LANE_NUMBERS, WIDTH, Lanes, each_lane, everywhere, if_negative,
                                             least_lane, lesser)
from kinematics_core.model.forward cimport MAX_JOINTS
from kinematics_core.planning._edges cimport proved_share
from kinematics_core.planning._moves cimport (MOST_WAYPOINTS, can_move, path_length, shorten, step_towards,
                                              withdraw)
from kinematics_core.planning.state cimport OUT_OF_MEMORY, apart, has_ended, uniform

cdef extern from *:
    "KC_DISPATCHED int kc_nearest_node(const void*, const double*);"

cdef double STEP = 1.0  # rad or m
# A node from which a step has failed takes only this share of the samples beyond its domain, whose radius is
# a share of the diagonal of all that is sampled (Yershova, Jaillet, Simeon and LaValle, 2005).
cdef double FAR_SHARE = 0.05, DOMAIN = 0.25
# After this many failures, a share of its steps are shorter. To shorten them all fills a pocket with nodes.
cdef int HEMMED_IN = 30
cdef double SHORT_SHARE = 0.2, SHORTEST_STEP = 0.03
cdef int IN_A_POCKET = 12  # failures of a root
cdef int MOST_VALUES = 1_500_000  # joint positions in one tree, which keeps a search under 50 MB
cdef float CUT = 1e15  # the coordinates of a place that holds no node


cdef struct Sprout:
    int parent  # -1 for a root, and -2 once it is cut off
    int failures  # of steps from it


cdef struct Thicket:
    # Trees that grow from one or more roots.
    int dof
    int count
    int capacity
    const double* origin  # of the single-precision coordinates
    double* q  # [capacity, dof]
    Lanes* packed  # [capacity / WIDTH, dof]
    Sprout* node


cdef inline bint enlarge(void** memory, size_t size) nogil:
    cdef void* larger = realloc(memory[0], size)
    if larger != NULL:
        memory[0] = larger
    return larger != NULL


cdef bint add_node(Route* route, Thicket* tree, const double* q, int parent) nogil:
    """Return whether there was room."""
    cdef int j, at = tree.count, dof = tree.dof
    cdef Lanes* block
    if at == tree.capacity:
        if at * max(dof, 16) * 2 > MOST_VALUES:
            return False
        tree.capacity = max(2 * at, 16 * WIDTH)
        if not (enlarge(<void**>&tree.q, tree.capacity * dof * sizeof(double))
                and enlarge(<void**>&tree.packed, tree.capacity * dof * sizeof(float))
                and enlarge(<void**>&tree.node, tree.capacity * sizeof(Sprout))):
            route.work.watch.ended = OUT_OF_MEMORY
            return False
    block = tree.packed + at // WIDTH * dof
    for j in range(dof):
        if at % WIDTH == 0:
            block[j] = everywhere(CUT)
        tree.q[at * dof + j], each_lane(block + j)[at % WIDTH] = q[j], q[j] - tree.origin[j]
    tree.node[at].parent, tree.node[at].failures, tree.count = parent, 0, at + 1
    return True


cdef int nearest_node "kc_nearest_node"(const void* any_tree, const double* q) nogil:
    cdef const Thicket* tree = <const Thicket*>any_tree
    cdef const Lanes* block = tree.packed
    cdef float point[MAX_JOINTS]
    cdef Lanes total, change, least = everywhere(1e38), best = everywhere(0), number = LANE_NUMBERS
    cdef int j
    for j in range(tree.dof):
        point[j] = q[j] - tree.origin[j]
    for _ in range((tree.count + WIDTH - 1) // WIDTH):
        total = everywhere(0)
        for j in range(tree.dof):
            change = block[j] - point[j]
            total = total + change * change
        best, least = if_negative(total - least, number, best), lesser(total, least)
        block, number = block + tree.dof, number + <float>WIDTH
    return <int>each_lane(&best)[least_lane(&least)]


cdef int root_of(const Thicket* tree, int node, int* depth) nogil:
    depth[0] = 0
    while tree.node[node].parent >= 0:
        node, depth[0] = tree.node[node].parent, depth[0] + 1
    return node


cdef bint trace(Route* route, const Thicket* trees, const int* ends) nogil:
    """Write the path through two nodes that are one posture. Return whether it fits."""
    cdef int depth[2]
    cdef int side, i, node, dof = trees.dof
    root_of(trees, ends[0], depth)
    root_of(trees + 1, ends[1], depth + 1)
    route.count = depth[0] + depth[1] + 1
    if route.count > MOST_WAYPOINTS:
        return False
    for side in range(2):
        node = ends[side]
        for i in range(depth[side] + 1):
            memcpy(route.q + (depth[0] + (i if side else -i)) * dof, trees[side].q + node * dof,
                   dof * sizeof(double))
            node = trees[side].node[node].parent
    return True


cdef bint prune(Route* route, Thicket* tree, int node) nogil:
    """Check the lines from a node to its root again, cut off what fails, and return whether all passed."""
    cdef int i, parent, bad = -1, dof = tree.dof
    while tree.node[node].parent >= 0:
        parent = tree.node[node].parent
        if not can_move(route, tree.q + parent * dof, tree.q + node * dof):
            bad = node
        node = parent
    if bad < 0:
        return True
    for i in range(bad, tree.count):
        parent = tree.node[i].parent
        if i == bad or (parent >= 0 and tree.node[parent].parent == -2):
            tree.node[i].parent = -2
            each_lane(tree.packed + i // WIDTH * dof)[i % WIDTH] = CUT
    return False


cdef bint is_proved(Route* route) nogil:
    cdef int i, dof = route.work.dof
    for i in range(route.count - 1):
        if proved_share(route.work, route.q + i * dof, route.q + (i + 1) * dof, NULL) != INFINITY:
            return False
    return True


cdef int finish(Route* route, Thicket* trees, const int* ends, double to_beat) nogil:
    """Shorten and prove the path. Return 1 for success, 0 to search on, or -1 to give up."""
    cdef bint sound
    while not has_ended(&route.work.watch):
        if route.work.care:
            sound = prune(route, trees, ends[0])
            if not (prune(route, trees + 1, ends[1]) and sound):
                route.work.care += route.work.care > 1
                return 0
        if not trace(route, trees, ends):
            return 0
        shorten(route)
        if path_length(route) >= to_beat:
            return -1
        if is_proved(route):
            return 1
        sound = is_proved(route)
        if sound:
            return 1
        route.work.care += 1
    return -1


cdef bint leave_pocket(Route* route, Thicket* tree, int node) nogil:
    """A root in a bin or a chuck has a way out that samples seldom find. Return whether the tree grew."""
    cdef int i, count, way = tree.node[node].failures - IN_A_POCKET
    if tree.node[node].parent != -1 or way < 0 or way % 4 or way >= 4 * 36:
        return False
    count = withdraw(route, tree.q + node * tree.dof, route.work.blocker[0], way // 4 % 12)
    for i in range(count):
        if not add_node(route, tree, route.spare + i * tree.dof, tree.count - 1 if i else node):
            return False
    return count > 0


cdef int grow(Route* route, Thicket* trees, int iterations, double to_beat) nogil:
    cdef double target[MAX_JOINTS]
    cdef double q[MAX_JOINTS]
    cdef const double* lower = route.keep.lower
    cdef const double* upper = route.keep.upper
    cdef Thicket* tree
    cdef Thicket* other
    cdef double step, domain = DOMAIN * apart(lower, upper, trees.dof)
    cdef int ends[2]
    cdef int j, iteration, node, failures, outcome, side, depth = 0, dof = trees.dof
    for iteration in range(iterations):
        if has_ended(&route.work.watch):
            break
        side = trees[1].count <= trees[0].count
        if iteration % 64 == 63:  # or a tree that cannot grow would never be met half way
            side = 1 - side
        tree, other = trees + side, trees + 1 - side
        for j in range(dof):
            target[j] = lower[j] + uniform(route.work) * (upper[j] - lower[j])
        node = nearest_node(tree, target)
        step, failures = STEP, tree.node[node].failures
        if failures and apart(target, tree.q + node * dof, dof) > domain and uniform(route.work) > FAR_SHARE:
            continue
        if failures > HEMMED_IN and uniform(route.work) < SHORT_SHARE:
            step *= SHORTEST_STEP ** uniform(route.work)
        if not step_towards(route, tree.q + node * dof, target, step, False, q):
            tree.node[node].failures += 1
            if not leave_pocket(route, tree, node):
                continue
            memcpy(q, tree.q + (tree.count - 1) * dof, dof * sizeof(double))
        elif not add_node(route, tree, q, node):
            break
        memcpy(target, q, dof * sizeof(double))
        node, step = nearest_node(other, target), STEP
        while step_towards(route, other.q + node * dof, target, step, True, q):
            if not add_node(route, other, q, node):
                return -1
            step, node = min(2 * apart(q, other.q + node * dof, dof), STEP), other.count - 1
            if apart(q, target, dof) == 0:
                ends[side], ends[1 - side] = tree.count - 1, node
                outcome = finish(route, trees, ends, to_beat)
                if outcome:
                    return root_of(trees + 1, ends[1], &depth) if outcome > 0 else -1
                break
    return -1


cdef int find_path(Route* route, const double* start, const double* goals, int count, int iterations,
                   double to_beat) nogil:
    cdef Thicket trees[2]
    cdef int i, found = -1, dof = route.work.dof
    cdef bint planted
    for i in range(2):
        trees[i].dof, trees[i].count, trees[i].capacity, trees[i].origin = dof, 0, 0, start
        trees[i].q, trees[i].packed, trees[i].node = NULL, NULL, NULL
    planted = add_node(route, trees, start, -1)
    for i in range(count):
        planted = planted and add_node(route, trees + 1, goals + i * dof, -1)
    if planted:
        found = grow(route, trees, iterations, to_beat)
    for i in range(2):
        free(trees[i].q)
        free(trees[i].packed)
        free(trees[i].node)
    return found
