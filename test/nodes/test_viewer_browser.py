"""The real page, in headless Chromium. One visit does it all, since WebGL without a GPU starts slowly."""

import io
import re
from xml.sax.saxutils import quoteattr

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed; scripts/test installs it")
pytest.importorskip("viser", reason="viser is not installed; scripts/test installs it")

from geometry_msgs.msg import TwistStamped
from PIL import Image
from support.browser import open_page
from support.page import address_of

import kinematics_core as kc

HOSTILE = '"><img class=planted src=x> **bold** {1+1}'
START = [0.3, -1.2, 1.4, -1.0, 1.2, 0.2]


def purple_share(page):
    """The share of the scene's pixels that are purple, as only ghosts are."""
    picture = Image.open(io.BytesIO(page.screenshot(clip=page.locator("canvas").first.bounding_box())))
    red, green, blue = np.asarray(picture.convert("RGB"), dtype=int).T
    return (np.minimum(red, blue) > green + 30).mean()


def assert_in_sight(page, locator):
    """It lies within the window, and nothing covers its middle."""
    box, window = locator.bounding_box(), page.viewport_size
    assert (
        0 <= box["x"] <= window["width"] - box["width"] and 0 <= box["y"] <= window["height"] - box["height"]
    )
    middle = [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]
    assert locator.evaluate("(e, [x, y]) => e.contains(document.elementFromPoint(x, y))", middle)


def arm_is_whole(page):
    """Whether the bright pixels of the scene keep clear of its sides, where the panels begin."""
    picture = Image.open(io.BytesIO(page.screenshot(clip=page.locator("canvas").first.bounding_box())))
    pixels = np.asarray(picture.convert("RGB"))
    columns = np.flatnonzero((pixels[: 3 * len(pixels) // 4].max(axis=2) > 150).any(axis=0)) / pixels.shape[1]
    return len(columns) > 20 and columns.min() > 0.02 and columns.max() < 0.98


def test_a_visit_shows_the_arm_with_names_as_text_and_moves_it_with_no_internet(ros):
    urdf = ros.folder / "hostile.urdf"
    urdf.write_text(
        re.sub(
            r'"(ur10|elbow_joint|forearm_link)"',
            lambda name: quoteattr(name[1] + HOSTILE),
            kc.load_urdf("ur10").urdf,
        )
    )
    chain = kc.load_urdf(urdf).chain()
    ros.start("sim_arm", urdf=urdf, initial_positions=START, rate=30.0, wait=False)
    ros.start("ik_server", urdf=urdf, wait=False)
    ros.start("velocity_controller", urdf=urdf, rate=50.0, joint_state_timeout=5.0, wait=False)
    viewer = ros.start("viewer", urdf=urdf, port=0, view_only=False, rate=3.0, hold_timeout=5.0)
    twists = ros.record(TwistStamped, "velocity_controller/twist")

    def hold(label):
        twists.clear()
        button = page.get_by_role("button", name=label, exact=True)
        button.evaluate("e => e.scrollIntoView({block: 'center'})")
        box = button.bounding_box()
        page.mouse.move(box["x"] + 5, box["y"] + 5)
        page.mouse.down()
        twists.wait_for(lambda message: message.twist.linear.z > 0)

    def wait_for_stop():
        ros.wait_until(lambda: twists.messages[-1].twist.linear.z == 0, "a zero twist")

    with open_page(address_of(viewer), 1280, 800) as page:
        page.get_by_text("8 branches reach the target").wait_for()
        page.get_by_text("elbow_joint" + HOSTILE, exact=True).nth(1).wait_for()  # its position and its torque
        page.get_by_text("ur10" + HOSTILE, exact=True).wait_for()
        assert page.title().startswith("ur10" + HOSTILE)
        assert page.locator(".planted").count() == 0
        ros.wait_until(lambda: purple_share(page) > 0.001, "the ghosts to be in view", timeout=90)

        row = page.get_by_role("button", name="shoulder left, elbow down, wrist down")
        row.hover(force=True)
        assert row.evaluate("e => getComputedStyle(e).color") in ("rgb(255, 255, 255)", "rgb(223, 227, 234)")
        for width, height in ((1280, 800), (1000, 700)):
            page.set_viewport_size({"width": width, "height": height})
            ros.wait_until(lambda: arm_is_whole(page), "the arm to be in view", timeout=90)
            page.get_by_text("Ellipsoid").evaluate("e => e.scrollIntoView()")
            assert_in_sight(page, page.get_by_role("button", name="Stop"))
            assert_in_sight(page, page.locator(".ak-outcome"))
        page.add_style_tag(content="canvas { display: none }")  # the rest needs no picture, which is slow
        row.dispatch_event("click")
        page.get_by_text("At branch 1").wait_for()
        q = ros.positions(chain.joint_names)
        assert kc.IKSolver(chain).label(q) == "shoulder_left elbow_down wrist_down"

        page.get_by_role("slider").nth(5).evaluate("e => e.scrollIntoView()")
        box = page.get_by_role("slider").nth(5).bounding_box()
        page.mouse.move(box["x"] + 5, box["y"] + 5)
        page.mouse.down()
        page.mouse.move(box["x"] + 25, box["y"] + 5)
        page.mouse.up()
        ros.wait_until(lambda: ros.positions(chain.joint_names)[5] > q[5] + 0.3, "the dragged joint to turn")

        page.get_by_role("button", name="Add a box").dispatch_event("click")
        page.get_by_role("button", name="Remove the box", disabled=False).wait_for()
        centre = page.locator("div:has(> div > p > label:text-is('Centre (m)')) input")
        for axis, value in enumerate(chain.fk(q, chain.joints[2].child)[:3, 3]):
            centre.nth(axis).fill(f"{value:.3f}")
        page.locator(".ak-state").get_by_text("hits box_1").wait_for()
        page.get_by_role("button", name="Home").dispatch_event("click")
        refusal = page.locator(".ak-outcome.warn").get_by_text("box_1")
        refusal.wait_for()
        assert_in_sight(page, refusal)
        page.get_by_role("button", name="Remove the box").dispatch_event("click")
        page.get_by_role("button", name="Remove the box", disabled=True).wait_for()

        hold("+Z")
        ros.wait_until(lambda: chain.fk(ros.positions(chain.joint_names))[2, 3] > chain.fk(q)[2, 3] + 0.005)
        page.mouse.up()
        wait_for_stop()
        for ending in (lambda: page.keyboard.up("Space"), lambda: page.keyboard.press("Escape")):
            twists.clear()
            page.get_by_role("button", name="+Z", exact=True).focus()
            page.keyboard.down("Space")
            twists.wait_for(lambda message: message.twist.linear.z > 0)
            ending()
            wait_for_stop()
        assert "At branch" not in page.locator(".ak-outcome").inner_text()
        page.keyboard.up("Space")
        hold("+Z")
        assert page.faults == []
        page.close()
        wait_for_stop()
