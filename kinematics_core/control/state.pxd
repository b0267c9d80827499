# Everything that a control step reads and writes.
#
# A "task vector" is a twist in the axes of the controlled rows, with the other rows set to zero and the
# linear rows divided by the arm's size, so that one threshold on singular values suits every arm.
#
# A State belongs to one controller, and so to one thread at a time. The Model and the Cell that it points to
# are only read, and threads may share them. Every function in this folder that takes a State needs one that
# VelocityKernel has configured, and none allocates or takes the GIL.

from kinematics_core.collision._cell cimport Cell
from kinematics_core.model.forward cimport MAX_JOINTS, Model


cdef enum:
    MAX_DOF = 64
    MAX_ROWS = 64  # of the QP, besides the bounds on each joint
    MAX_PLANES = 12

cdef enum:  # what limited a step, in the order of status.CAUSES
    POSITION = 1
    VELOCITY = 2
    ACCELERATION = 4
    TOOL_SPEED = 8
    SINGULARITY = 16
    TOO_FEW_JOINTS = 32
    FOLLOWING_ERROR = 64
    JERK = 128
    COLLISION = 256
    WORKSPACE = 512
    DETOUR = 1024

cdef enum:  # what a goal does at a bound
    STOP  # it keeps its direction
    SLIDE  # it goes on as nearly as it can, though velocity limits still slow it as a whole
    NEAREST  # likewise, and at velocity limits too


cdef struct Settings:
    double dt
    double gain
    double braking_time
    double singular_below
    int rank
    double scale[6]
    double max_linear_speed
    double max_angular_speed
    bint slides
    bint feeds_forward
    bint detours
    bint ramped  # some joint has an acceleration or a jerk limit
    bint smooth  # some joint has a jerk limit
    bint walled
    double corner[2][3]  # of the workspace
    double lower[MAX_DOF]
    double upper[MAX_DOF]
    double margin[MAX_DOF]
    double max_velocity[MAX_DOF]
    double per_acceleration[MAX_DOF]  # 1 / max_acceleration, so 0 where there is no limit
    double per_jerk[MAX_DOF]
    double pace  # the share of each command that a supervisor lets through, 0 to 1


cdef struct Task:
    # The arm at one posture.
    const Model* model
    int rows  # how many are controlled
    int rank  # of those rows, away from singularities
    bint tool_axes
    bint weighted  # the rows differ in priority
    double scale[6]  # from a twist to a task vector
    double priority[6]  # squared weights, at most 1
    double least_priority
    double threshold  # singular values below it are damped

    double T[12]
    double gram[36]  # A A^T, or A^T A while `tall`
    bint tall
    bint inverted  # else `values` and `vectors` hold the eigenpairs of A A^T
    bint singular
    bint warm  # `vectors` are those of the last step, and so nearly right for the next
    double inverse[36]
    double values[6]
    double vectors[36]
    double J[6 * MAX_DOF]  # column by column, in base axes
    double A[6 * MAX_DOF]  # the same columns as task vectors
    double stage_twists[6 * MAX_JOINTS]


cdef struct Goal:
    int at_bound
    bint in_joint_space
    bint has_self_motion
    double share  # the most of `rates` that may be taken
    double x[6]  # the task velocity
    double rates[MAX_DOF]  # the least that give it
    double self_motion[MAX_DOF]  # preferred besides


cdef struct Row:
    int cause
    int a  # the two parts of a collision
    int b
    double push  # how much lower the row's bound should be, to regain lost ground


cdef struct Bounds:
    # low <= rates <= high, and G rates <= h. Rest always satisfies them. Only `add_row` adds to G.
    int dof
    double horizon  # no limit and no singularity may be reached sooner than this
    int count
    double low[MAX_DOF + 1]
    double high[MAX_DOF + 1]
    double h[MAX_ROWS]
    Row row[MAX_ROWS]
    double G[MAX_ROWS * MAX_DOF]


cdef struct Report:
    unsigned int causes
    unsigned long long joints  # one bit for each joint that was at a bound
    int a  # the parts whose clearance limited the step
    int b
    double fraction


cdef struct Motion:
    double twist[6]  # the tool's
    double rates[MAX_DOF]
    double accelerations[MAX_DOF]  # kept only under jerk limits


cdef struct Lag:
    double product
    double energy
    double lead[MAX_DOF]
    double mean_rates[MAX_DOF]


cdef struct Reference:
    # The pose that a twist should have reached by now.
    bint anchored
    double T[12]
    double twist[6]  # its own velocity, in base axes
    double command[6]  # the last twist that was asked of it
    double error[6]  # as a task vector, at the last q that differed from the one before
    double foresight  # how far ahead the rates aim, in seconds; likewise held
    int readings  # averaged into the anchor so far; 0 once it is settled
    double share  # of the command that the limits have lately let through


cdef struct Stream:
    # The poses that `track` has been given.
    bint started
    double T[12]
    double age  # since the pose last changed
    double interval  # between the last two changes
    double slope[6]  # between them
    double twist[6]  # the estimate of its velocity


cdef struct Detour:
    bint active
    bint tried  # for the pose T
    double T[12]
    double clock
    double error  # when the clock last started
    int steps_left  # in the search
    int starts
    double residual  # of `trial`; infinite when the next start is due
    double distance  # squared, to the nearest posture so far
    double trial[MAX_DOF]
    double posture[MAX_DOF]


cdef struct Escape:
    bint active
    bint trapped  # no motion leads out but one that turns the tool
    double unfolding  # how much further the tool may go with its orientation free, in m
    double speed
    double direction[MAX_DOF]


cdef struct Memory:
    # What a step leaves for the next. It holds no pointer, so that it can be pickled as bytes.
    bint has_home
    bint off_line  # a pose's line has run into a singularity, which is damped until the arm has left it
    Motion last
    Reference reference
    Stream stream
    double q[MAX_DOF]
    double reckoned[MAX_DOF]  # where the last output began, for a stop that is given no q
    double home[MAX_DOF]  # the posture that spare joints keep to
    double reluctance  # to use self-motion: it rises when the self-motion turns round
    double stand_in[MAX_DOF]  # the self-motion that last stood in for a joint at its bound
    Lag lag
    Escape escape
    Detour detour


cdef struct Plane:
    # A contact that a stop came to: a point on each part, and their normal in b's frame.
    int a
    int b
    int test
    double age
    double point[2][3]
    double normal[3]


cdef struct Surroundings:
    const Cell* cell  # NULL without a checker
    bint known  # `lower_bound` holds at `q`
    int planes
    const double* clearance  # for each test
    double* lower_bound  # on each test's distance
    double* quiet  # for how long each test may still be passed over, in s
    double* tight  # for how long its hulls may still stand for its meshes, in s
    double* travel  # room for two values for each test
    double* poses
    double* poses_ahead
    double q[MAX_DOF]
    Plane plane[MAX_PLANES]


cdef struct State:
    int dof
    double elapsed  # the time that the rates have had to change
    const double* q
    Report report
    Settings settings
    Task task
    Goal goal
    Memory memory
    Bounds bounds
    Surroundings surroundings
    bint factored  # `factor` is that of the present posture
    double* factor  # of the weighted least squares for an arm with too few joints
    double* scratch  # for five matrices of dof + 1 by dof + 1


cdef struct Command:
    double elapsed  # since the last step
    double twist[6]
    bint has_twist
    const double* target  # a pose to track, or NULL
    const double* rates  # a jog, or NULL
    bint slides  # the jog goes along a bound, whatever the settings say
    const double* axes  # the pose whose axes the twist is in, or NULL for the base
    bint tool_axes
    const double* pivot  # the pose whose origin the twist is about, or NULL for the tip
    const double* preference  # the objective's joint rates, or NULL


cdef inline void blame(State* state, int joint, unsigned int cause) nogil:
    state.report.causes |= cause
    state.report.joints |= (<unsigned long long>1) << joint


cdef inline double slowed(State* state, double share, double allowed, unsigned int cause) nogil:
    if allowed < 1:
        state.report.causes |= cause
    return min(share, allowed)
