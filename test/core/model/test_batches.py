import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation
from support.arms import random_configurations

import kinematics_core as kc
from kinematics_core.compiled.workers import run_in_slices


def skewed_chain(kinds):
    """Joints in general position: R turns, P slides, and r or p mimics the first joint."""
    random = np.random.default_rng(len(kinds))
    text = '<robot name="skewed"><link name="l0"/>'
    for i, kind in enumerate(kinds):
        xyz, rpy, axis = (" ".join(map(str, row)) for row in random.uniform(-0.5, 0.5, (3, 3)))
        mimic = '<mimic joint="j0" multiplier="-0.7" offset="0.2"/>' if kind.islower() else ""
        text += f"""<link name="l{i + 1}"/>
            <joint name="j{i}" type="{"revolute" if kind in "Rr" else "prismatic"}">
            <parent link="l{i}"/><child link="l{i + 1}"/><origin xyz="{xyz}" rpy="{rpy}"/><axis xyz="{axis}"/>
            <limit lower="-3" upper="3" effort="1" velocity="1"/>{mimic}</joint>"""
    return kc.load_urdf(text + "</robot>").chain("l0", f"l{len(kinds)}")


def plain_fk(chain, q):
    T = np.eye(4)
    for joint, _ in chain.robot.path(chain.base, chain.tip):
        value = -0.7 * q[0] + 0.2 if joint.mimic else q[chain.joint_names.index(joint.name)]
        motion = np.eye(4)
        if joint.kind == "prismatic":
            motion[:3, 3] = value * joint.axis
        else:
            motion[:3, :3] = Rotation.from_rotvec(value * joint.axis).as_matrix()
        T = T @ joint.origin @ motion
    return T


KINDS = [
    "R",
    "P",
    "RR",
    "RPR",
    "RRRRRR",
    "RRrRRRR",
    "PRpRrP",
    "R" * 8,
    "RRPRRRRRR",
    "RP" * 8 + "r",
    "R" * 128,
]


@pytest.fixture(params=["fk", "jacobian"])
def call(request):
    return getattr(skewed_chain("RRPRRRR"), request.param)


@pytest.mark.parametrize("kinds", KINDS, ids=lambda kinds: kinds[:20])
def test_poses_match_plain_matrix_products_and_jacobians_their_slopes(kinds):
    chain = skewed_chain(kinds)
    q, rates = random_configurations(chain, 5), random_configurations(chain, 5, seed=1) / chain.dof
    T = chain.fk(q)
    assert_allclose(T, [plain_fk(chain, row) for row in q], rtol=0, atol=1e-13)
    slope = (chain.fk(q + 1e-6 * rates) - chain.fk(q - 1e-6 * rates)) / 2e-6
    spin = slope[:, :3, :3] @ np.swapaxes(T[:, :3, :3], 1, 2)
    twists = np.column_stack([slope[:, :3, 3], spin[:, 2, 1], spin[:, 0, 2], spin[:, 1, 0]])
    assert_allclose((chain.jacobian(q) @ rates[..., None])[..., 0], twists, rtol=0, atol=1e-7)


@pytest.mark.parametrize("kinds", KINDS, ids=lambda kinds: kinds[:20])
@pytest.mark.parametrize("link", [None, "l0", "l1"])
def test_a_batch_of_any_length_matches_single_calls(kinds, link):
    chain = skewed_chain(kinds)
    q = random_configurations(chain, 70)
    for call in (chain.fk, chain.jacobian):
        singles = np.array([call(row, link) for row in q])
        for count in range(len(q) + 1):
            assert_allclose(call(q[:count], link), singles[:count], rtol=0, atol=1e-13)


def test_a_chain_with_no_joint_takes_a_batch():
    chain = skewed_chain("R").with_locked({"j0": 0.3})
    assert_allclose(chain.fk(np.empty((40, 0))), [chain.fk([])] * 40)
    assert chain.jacobian(np.empty((40, 0))).shape == (40, 6, 0)


@pytest.mark.parametrize("workers", [2, 7, -1, np.int64(2)])
def test_workers_change_no_result(call, workers):
    q = np.random.default_rng(0).uniform(-3, 3, (30_011, 7))
    assert_array_equal(call(q, workers=workers), call(q))


@pytest.mark.parametrize("workers", [0, -2, 1.5, "2", None])
def test_a_bad_count_of_workers_is_refused(call, workers):
    with pytest.raises(kc.InputError, match="workers"):
        call(np.zeros((3, 7)), workers=workers)


@pytest.mark.parametrize("count", [0, 1, 9, 10, 21, 1000])
def test_slices_cover_each_row_once(count):
    rows = []
    run_in_slices(lambda start, stop: rows.extend(range(start, stop)), count, -1, grain=5)
    assert sorted(rows) == list(range(count))


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1e10])
def test_a_bad_number_anywhere_is_refused(call, bad):
    for place in range(37 * 7):
        q = np.zeros((37, 7))
        q.flat[place] = bad
        with pytest.raises(kc.InputError, match="NaN"):
            call(q)
    for row in (0, -1):
        q = np.zeros((30_000, 7))
        q[row, 3] = bad
        with pytest.raises(kc.InputError, match="NaN"):
            call(q, workers=2)


def test_any_layout_of_the_input_gives_the_same_result(call):
    wide = np.random.default_rng(0).integers(-3, 4, (90, 14)).astype(float)
    q = wide[::-2, ::2]
    unaligned = np.frombuffer(b"\0" + q.tobytes(), offset=1).reshape(q.shape)
    for form in (
        q,
        np.asfortranarray(q),
        q.astype("f4"),
        q.astype(">f8"),
        q.astype(int),
        q.tolist(),
        unaligned,
    ):
        assert_array_equal(call(form), call(q.copy()))


def test_another_thread_runs_during_a_batch(call):
    q, asked, ran = np.zeros((20_000, 7)), threading.Lock(), []
    call(q)
    asked.acquire()
    other = threading.Thread(target=lambda: ran.append(asked.acquire()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so that the interpreter never takes the GIL away by itself
    try:
        other.start()
        asked.release()
        assert any(call(q) is not None and ran for _ in range(5000))
    finally:
        sys.setswitchinterval(interval)
        other.join()


@pytest.mark.parametrize("elsewhere", [False, True])
@pytest.mark.parametrize("method", ["fk", "jacobian"])
def test_a_given_array_is_filled_and_returned(method, elsewhere):
    chain = kc.load_urdf("ur10").chain()
    options = {"point": (0.1, 0.2, 0.3)} if elsewhere else {}
    options |= {"axes": chain.tip} if elsewhere and method == "jacobian" else {}
    batch = random_configurations(chain, 70)
    for q in (batch, batch[0]):
        expected = getattr(chain, method)(q, **options)
        out = np.full(expected.shape, np.nan)
        assert getattr(chain, method)(q, out=out, **options) is out
        assert_array_equal(out, expected)


def test_an_unfit_array_is_not_written_to():
    chain, memory = kc.load_urdf("ur10").chain(), np.zeros(160)
    q, frozen = memory[:60].reshape(10, 6), np.broadcast_to(np.zeros((10, 4, 4)), (10, 4, 4))
    unfit = [np.zeros((9, 4, 4)), np.zeros((10, 4, 4), "f4"), np.zeros((4, 4, 10)).T, [0.0], frozen]
    for out in [*unfit, memory.reshape(10, 4, 4)]:
        with pytest.raises(kc.InputError, match=r"numpy.empty\(\(10, 4, 4\)\)"):
            chain.fk(q, out=out)
        assert not np.any(out)
