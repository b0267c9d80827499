"""Samples of a self-motion of one dimension, from a closed form: all its branches, side by side."""

from libc.math cimport INFINITY, M_PI, sqrt

cimport kinematics_core.compiled.dispatch  # no-cython-lint
from kinematics_core.compiled.frames cimport unrotate
from kinematics_core.compiled.quads cimport Quad, elements, quad_at, root, spread
from kinematics_core.ik.kernels.candidates._arm_angle cimport ANGLES, at_arm_angles, swivel_axis
from kinematics_core.ik.kernels.candidates._closed_form cimport closed_form_table
from kinematics_core.ik.kernels.candidates._restarts cimport sample_span
from kinematics_core.ik.kernels.data.curve cimport Curve, Joint, Point, distance_of, fit_turns, wrap
from kinematics_core.ik.kernels.data.loop cimport Leniency, strict
from kinematics_core.ik.kernels.data.method cimport starting_decomposition
from kinematics_core.ik.kernels.data.problem cimport (
    BRANCHES, TABLE_JOINTS, Problem, Rows, Table, close_rows, enter_row, open_rows, open_table, turned_near,
)
from kinematics_core.ik.kernels.data.thresholds cimport DOUBLE_ROOT_SPLIT, SINGULAR
from kinematics_core.model.forward cimport Model

cdef extern from *:
    """
    KC_DISPATCHED void kc_rate_samples(const void*, void*, int);
    KC_DISPATCHED void kc_chord_lengths(const void*, const void*, const void*, double*);
    """

cdef double NEAR_MISS = 1  # a complex root with a smaller margin still shows where its branch would be
cdef double BLUR = 2  # of a sample, over the defect of the closed form
cdef double OFF_GRID = 0.0618  # rad: the first arm angle, since round poses are singular at round ones
cdef double UNMATCHED = 1e3  # the squared gap between a branch and none


cdef void match_lanes(const Problem* problem, const Table* before, Table* table) nogil:
    """A quartic's roots come in no fixed order, so give each the lane of the nearest one before."""
    cdef Table found = table[0]
    cdef double gaps[4][4]
    cdef double step, least
    cdef int i, j, k, lane = 0, source = 0
    for i in range(4):
        for k in range(4):
            gaps[i][k] = UNMATCHED
            if (before.real | before.missed) >> i & (found.real | found.missed) >> k & 1:
                gaps[i][k] = 0
                for j in range(problem.n):
                    step = turned_near(found.q[j][k] - before.q[j][i], 0, problem.period[j])
                    gaps[i][k] += min(step * step, 1.0)  # a joint that swings says little
    table.real = table.missed = 0
    for _ in range(4):
        least = INFINITY
        for i in range(4):
            for k in range(4):
                if gaps[i][k] < least:
                    least, lane, source = gaps[i][k], i, k
        for i in range(4):
            gaps[lane][i] = gaps[i][source] = INFINITY
        for i in range(0, BRANCHES, 4):
            for j in range(problem.n):
                table.q[j][lane + i] = found.q[j][source + i]
            table.margin[lane + i] = found.margin[source + i]
            table.real |= (found.real >> source + i & 1) << lane + i
            table.missed |= (found.missed >> source + i & 1) << lane + i


cdef void rate_samples "kc_rate_samples"(const void* any_curve, void* any_samples, int count) nogil:
    """As `rate_point`, on four branches side by side."""
    cdef const Curve* curve = <const Curve*>any_curve
    cdef Sample* sample
    cdef Joint joints[TABLE_JOINTS]
    cdef Quad squared, violation
    cdef int i, j, lane, n = curve.problem.n
    for j in range(n):
        for i in range(<int>(sizeof(Joint) // sizeof(Quad))):
            (<Quad*>(joints + j))[i] = spread(elements(<Quad*>(curve.joints + j // 4) + i)[j % 4])
    for i in range(count):
        sample = <Sample*>any_samples + i
        for lane in range(0, BRANCHES, 4):
            squared = spread(0.0)
            violation = spread(0.0)
            for j in range(n):
                fit_turns(joints + j, quad_at(&sample.table.q[j][lane]), &squared, &violation)
            for j in range(n, TABLE_JOINTS):
                quad_at(&sample.table.q[j][lane])[0] = spread(0.0)
            quad_at(&sample.distance[lane])[0] = root(squared)
            quad_at(&sample.violation[lane])[0] = violation


cdef void solve_at(const Curve* curve, double parameter, const Sample* before, Sample* sample) nogil:
    """With the swept joint at this value. The branches keep their lanes from the sample `before`, if any."""
    cdef double given[TABLE_JOINTS]
    cdef Leniency leniency = strict()
    leniency.miss, leniency.split = NEAR_MISS, DOUBLE_ROOT_SPLIT
    quad_at(given)[0] = curve.joints[0].anchor
    quad_at(given + 4)[0] = curve.joints[1].anchor
    sample.parameter = given[curve.swept] = parameter
    if closed_form_table(starting_decomposition(curve.method), curve.problem, given, leniency,
                         &sample.table) and before != NULL:
        match_lanes(curve.problem, &before.table, &sample.table)


cdef void solve_at_arm_angles(Curve* curve, Sample* samples) nogil:
    cdef double angles[ANGLES]
    cdef Rows rows
    cdef int i
    for i in range(ANGLES):
        angles[i] = OFF_GRID + i * (2 * M_PI / STEPS)
    for i in range(STEPS):
        samples[i].parameter = angles[i]
        open_table(&samples[i].table, curve.problem.seed, curve.problem.n)
    open_rows(&rows, curve.problem.n)
    at_arm_angles(&curve.method.triangle, curve.problem, angles, STEPS, 0, &rows)
    for i in range(rows.count):
        enter_row(&rows, i, &samples[rows.note[i].sample].table)
    close_rows(&rows)
    curve.singular = swivel_axis(&curve.method.triangle, curve.problem, curve.axis) or rows.failed


cdef double nearest_sample(const Curve* curve, const Sample* samples) nogil:
    """The distance of the nearest branch that is within the limits."""
    cdef Point point
    cdef double least = INFINITY
    cdef int i, lane
    for i in range(STEPS + 1):
        for lane in range(BRANCHES):
            if ((samples[i].table.real >> lane) & (samples[i].violation[lane] == 0)
                    & (samples[i].distance[lane] < least)):
                point_of(samples + i, lane, &point)
                least = min(least, distance_of(curve, point.q))
    return least


cdef void narrow_to_reach(const Problem* problem, double* first, double* span) nogil:
    """For revolute joints on a rail: keep to the stretch of it from which they could reach the target."""
    cdef const Model* model = problem.model
    cdef const double* link
    cdef double target[3]
    cdef double reach = 0, half, start, end
    cdef int i
    for i in range(model.stages):
        link = &model.stage[i].link[0]
        if i and model.stage[i].prismatic:
            return
        reach += sqrt(link[3] ** 2 + link[7] ** 2 + link[11] ** 2)
    for i in range(3):
        target[i] = problem.target[4 * i + 3] - model.origin[4 * i + 3]
    unrotate(model.origin, target, target)
    half = sqrt(max(reach * reach - target[0] * target[0] - target[1] * target[1], 0.0))
    start, end = max(target[2] - half, first[0]), min(target[2] + half, first[0] + span[0])
    if start < end:
        first[0], span[0] = start, end - start


cdef double sample_curve(Curve* curve, Sample* samples) nogil:
    cdef double first = 0, span
    cdef int i
    if curve.method.by_arm_angle:
        curve.blur = BLUR * curve.method.triangle.defect
        solve_at_arm_angles(curve, samples)
        rate_samples(curve, samples, STEPS)
        samples[STEPS] = samples[0]
        samples[STEPS].parameter += 2 * M_PI
    else:
        curve.blur = BLUR * starting_decomposition(curve.method).defect
        span = sample_span(curve.problem, curve.swept, &first)
        if curve.swept == 0 and curve.problem.model.stage[0].prismatic:
            narrow_to_reach(curve.problem, &first, &span)
        for i in range(STEPS + 1):
            solve_at(curve, first + i * span / STEPS, samples + i - 1 if i else NULL, samples + i)
        rate_samples(curve, samples, STEPS + 1)
    return nearest_sample(curve, samples) + 2 * curve.blur + SINGULAR


cdef void sample_between(const Curve* curve, const Sample* left, const Sample* right, double share,
                         Sample* middle) nogil:
    solve_at(curve, left.parameter + share * (right.parameter - left.parameter), left, middle)
    rate_samples(curve, middle, 1)


cdef void measure_chords "kc_chord_lengths"(const void* any_problem, const void* any_a, const void* any_b,
                                            double* lengths) nogil:
    cdef const Problem* problem = <const Problem*>any_problem
    cdef const Sample* a = <const Sample*>any_a
    cdef const Sample* b = <const Sample*>any_b
    cdef Quad squared, step, period
    cdef int j, lane
    for lane in range(0, BRANCHES, 4):
        squared = spread(0.0)
        for j in range(problem.n):
            step = quad_at(&b.table.q[j][lane])[0] - quad_at(&a.table.q[j][lane])[0]
            period = spread(problem.period[j])
            wrap(&step, &period)
            squared = squared + step * step
        quad_at(lengths + lane)[0] = root(squared)


cdef void chord_lengths(const Curve* curve, const Sample* a, const Sample* b, double* lengths) nogil:
    measure_chords(curve.problem, a, b, lengths)
