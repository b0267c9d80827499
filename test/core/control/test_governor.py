"""The real arm keeps the limits and the clearance, whatever its drives do with their commands."""

import numpy as np
import pytest
from support.control import QA, arm, regular_configurations
from support.plants import DT, Rig

import kinematics_core as kc
from kinematics_core.control.supervision.states import TRANSITIONS, Event, Phase

UR10 = arm("ur10")
UP = np.array([0, 0, 1.0, 0, 0, 0])
ALONG = np.array([1.0, 0, 0, 0, 0, 0])
OUTPUTS = ["velocity", "position", "trajectory"]
BOTH = pytest.mark.parametrize("output", OUTPUTS[:2])  # a trajectory's first point is the position command


def shoulder(value, others=0.02):
    return [others, value, others, others, others, others]


def table_run(output, **drive):
    """Down to a table, along it, and back. Return the rig, its least gap, and how far it went along."""
    scene, tool = kc.Scene(UR10.robot), UR10.fk(QA)[:3, 3]
    scene.add_box("table", [1.2, 1.2, 0.05], kc.spatial.pose(tool - [0, 0, 0.265]))
    checker = scene.checker(UR10)
    rig = Rig(UR10, QA, output, checker=checker, **{"lag": 0.02, **drive})
    rig.run(1.3, -0.25 * UP)
    along = -rig.run(0.9, -0.25 * ALONG)[0]
    rig.run(0.8, 0.25 * ALONG), rig.run(0.7)
    gaps = [
        near.distance for q in rig.path[::4] for near in checker.contacts(q, 0.04) if "table" in near.pair
    ]
    return rig, min(gaps), along


@BOTH
def test_an_ideal_arm_is_never_slowed(output):
    rig, gap, along = table_run(output)
    controller, q = rig.supervisor.controller, QA
    controller.reset()
    for twist in [-0.25 * UP] * 325 + [-0.25 * ALONG] * 220:  # 20 ms less, for the lag
        q = q + DT * controller.step(q, twist).velocity
    assert gap > 0.0205 and along > 0.99 * (UR10.fk(QA) - UR10.fk(q))[0, 3]


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize(
    "drive",
    [
        {"lag": shoulder(0.06)},
        {"lag": shoulder(0.2)},
        {"delay": shoulder(0.1, 0)},
        {"top_speed": 0.42},
        {"top_speed": 0.21},
        {"top_acceleration": 1},
        {"top_acceleration": 0.5},
    ],
    ids=str,
)
def test_joints_that_trail_slow_the_arm_and_it_keeps_clear(output, drive):
    rig, gap, along = table_run(output, **drive)
    assert gap > 0.01 and along > 0.01 and "fault" not in rig.states
    assert np.ptp(rig.tools()[:, 1]) < 0.01 and np.ptp(rig.tools()[:350, 0]) < 0.015


@BOTH
def test_a_dead_time_that_all_joints_share_costs_little_speed(output):
    _, gap, along = table_run(output, delay=0.12)
    assert gap > 0.02 and along > 0.12


@BOTH
def test_a_trailing_joint_keeps_the_tool_near_a_wall_of_the_workspace(output):
    bottom = UR10.fk(QA)[2, 3] - 0.03
    rig = Rig(UR10, QA, output, lag=shoulder(0.2), workspace=[[-3, -3, bottom], [3, 3, 3]])
    rig.run(0.8, -0.25 * UP), rig.run(0.7, -0.25 * ALONG), rig.run(0.7, 0.25 * ALONG)
    assert rig.tools()[:, 2].min() > bottom - 0.008 and np.ptp(rig.tools()[:, 0]) > 0.015


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize("hertz", [5, 7])
def test_an_arm_that_rings_settles_at_a_pose(output, hertz):
    rig, target = Rig(UR10, QA, output, lag=0.02, resonance=hertz), UR10.fk(QA + 0.02)
    rig.run(4, send=lambda now: rig.supervisor.pose(now, target))
    assert np.abs(rig.tools(-100) - target[:3, 3]).max() < 5e-4 and "fault" not in rig.states


def test_an_oscillation_that_grows_is_a_fault():
    rig, target = Rig(UR10, QA, "position", resonance=5, damping=-0.02), UR10.fk(QA + 0.01)
    while rig.supervisor.state != "fault" and rig.now < 105:
        rig.run(0.02, send=lambda now: rig.supervisor.pose(now, target))
    assert "ever more widely" in rig.supervisor.problem and np.abs(rig.swing).max() < 0.03


@BOTH
@pytest.mark.parametrize("drive", [{"lag": 0.2}, {"top_acceleration": 1}], ids=str)
def test_a_slow_joint_stops_inside_its_limit(output, drive):
    rig = Rig(UR10, [0, -1.2, UR10.upper[2] - 1, -1, 1, 0], output, **drive)
    rig.run(4, send=lambda now: rig.supervisor.jog(now, [0, 0, 1, 0, 0, 0]))
    assert -0.05 < np.array(rig.path)[:, 2].max() - UR10.upper[2] < -0.005 and "fault" not in rig.states
    assert "lag" not in drive or rig.supervisor.delay == pytest.approx(0.2, abs=0.03)


@BOTH
@pytest.mark.parametrize("delay", [0.16, 0.2])
def test_reversals_under_a_long_dead_time_are_no_fault(output, delay):
    rig = Rig(UR10, QA, output, delay=delay)
    for k in range(8):
        rig.run(0.5, (-1) ** k * 0.1 * UP)
    assert "fault" not in rig.states and np.ptp(rig.tools(-250)[:, 2]) > 0.04


def test_a_drive_that_gives_a_tenth_of_its_command_moves_slowly():
    rig = Rig(UR10, QA, "velocity", share=0.1)
    assert 0.003 < rig.run(3, 0.02 * UP)[2] < 0.012 and "fault" not in rig.states


def test_a_drive_that_halts_and_resumes_does_not_leap():
    rig = Rig(UR10, QA, "position", lag=0.02)
    rig.run(0.5, 0.25 * UP)
    rig.blocked = True
    rig.run(0.2, 0.25 * UP)
    assert "slowed" in rig.supervisor.warning
    rig.run(0.1)
    rig.blocked = False
    assert np.linalg.norm(rig.run(1)) < 0.03


def test_a_cap_on_acceleration_is_forgotten_once_it_has_lifted():
    rig = Rig(UR10, QA, "velocity", top_acceleration=0.5)
    rig.run(1, 0.2 * UP), rig.run(2)
    rig.top_acceleration = np.inf
    assert rig.run(0.5, -0.2 * UP)[2] < -0.065  # under the cap, it would cover half of that


@BOTH
@pytest.mark.parametrize(("drive", "why"), [({"lag": 1.5}, "trails"), ({"delay": 0.6}, "frozen")], ids=str)
def test_a_drive_outside_the_range_stops_the_arm_and_says_why(output, drive, why):
    rig = Rig(UR10, QA, output, **drive)
    rig.run(3, 0.1 * UP)
    assert rig.supervisor.state == "fault" and why in rig.supervisor.problem


def test_every_phase_is_reached_and_leads_to_silence():
    assert {phase for ways in TRANSITIONS.values() for phase in ways.values()} == set(Phase)
    assert all(TRANSITIONS[phase][Event.LET_GO] is Phase.IDLE for phase in Phase if phase is not Phase.IDLE)
    assert Event.COMMAND not in {*TRANSITIONS[Phase.HALTING], *TRANSITIONS[Phase.GIVING_WAY]}


def random_drives(rng, n):
    """The range that docs/supervisor.md states. Each joint has each trait, or lacks it."""

    def some(low, high, otherwise):
        return np.where(rng.random(n) < 0.4, rng.uniform(low, high, n), otherwise)

    return {
        "lag": some(0.02, 0.2, 0.02),
        "delay": rng.uniform(0, 0.1) + some(0, 0.1, 0),
        "top_speed": some(0.2, 1, np.inf),
        "top_acceleration": some(0.5, 5, np.inf),
        "resonance": some(5, 15, 30),
        "damping": rng.uniform(0.05, 0.3, n),
        "backlash": some(0, 2e-3, 0),
    }


def cluttered(chain, q, rng, count):
    """Boxes, spheres and cylinders round the tool, less those within 30 mm of the arm."""
    scene, centre = kc.Scene(chain.robot), chain.fk(q)[:3, 3]
    for k in range(count):
        pose, size = (
            kc.spatial.pose(centre + rng.uniform(-0.4, 0.4, 3), rng.normal(size=4)),
            rng.uniform(0.01, 0.1, 3),
        )
        if k % 3 == 0:
            scene.add_box(f"#{k}", size, pose)
        elif k % 3 == 1:
            scene.add_sphere(f"#{k}", size[0] / 2, pose)
        else:
            scene.add_cylinder(f"#{k}", size[0] / 4, 2 * size[1], pose)
    for name in {near.pair[1] for near in scene.checker(chain).contacts(q, 0.03)} & set(scene.bodies):
        scene.remove(name)
    return scene.checker(chain)


def random_run(seed):
    """Return the rig, the checker, and the joint travel of an ideal arm under the same commands."""
    rng = np.random.default_rng(seed)
    chain = arm(["ur10", "arm_7r"][seed % 2])
    bare = kc.Scene(chain.robot).checker(chain)
    starts, joint = regular_configurations(chain, 30, seed), rng.choice([0, chain.dof - 1])
    starts[:, joint] = chain.upper[joint] - 0.2  # the first command drives this joint at its limit
    q = next(q for q in starts if bare.distance(q).distance > 0.012)
    checker = cluttered(chain, q, rng, rng.choice([40, 150, 400]))
    settings = {"checker": checker, "at_limit": str(rng.choice(["stop", "slide"]))}
    rig = Rig(chain, q, OUTPUTS[seed % 3], **settings, **random_drives(rng, chain.dof))
    ideal = Rig(chain, q, "position", **settings)
    for k in range(5):
        kind, values, seconds = rng.integers(3), rng.normal(size=7)[: chain.dof], rng.uniform(0.4, 1.2)
        if k == 0:
            kind, values = 1, np.eye(chain.dof)[joint]
        given = [values[:6] * [1, 1, 1, 2, 2, 2], values, chain.fk(q + 0.4 * values)][kind]
        for each in (rig, ideal):
            command = [each.supervisor.twist, each.supervisor.jog, each.supervisor.pose][kind]
            each.run(seconds, send=lambda now, command=command, given=given: command(now, given))
    rig.run(1)
    return rig, checker, travel(ideal)


def travel(rig):
    return np.linalg.norm(np.diff(rig.path[::50], axis=0), axis=1).sum()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_any_drives_among_clutter_touch_nothing_pass_no_limit_and_get_on(seed):
    rig, checker, ideal_travel = random_run(seed)
    path = np.array(rig.path)
    assert checker.first_contact_along(path, leaving=False) is None
    assert (path > rig.chain.lower).all() and (path < rig.chain.upper).all()
    assert travel(rig) > 0.25 * ideal_travel and "fault" not in rig.states
