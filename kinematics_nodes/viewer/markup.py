"""All the HTML of the page. Every text is escaped here: names and statuses come from outside."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from html import escape

from kinematics_core.model.elements import Joint

OK, WARN, ERROR, ABSENT = "ok", "warn", "error", "absent"
Finding = tuple[str, str]  # one of those levels, and what it is about
BUTTON, GO, STOP = (62, 70, 86), (28, 112, 92), (200, 30, 30)
_LONGEST_TEXT = 400
_HIGH_LOAD = 0.8  # of the limit
_NEAR_END, _PAST_END = 0.03, 0.001  # of the range

STYLE = """<style>
.ak { padding: 0 10px 8px; font-size: 12.5px; line-height: 1.45; overflow-wrap: anywhere }
.ak .ok { --tone: #3ecf8e } .ak .warn { --tone: #f5b63f } .ak .error { --tone: #ff6b6b }
.ak .absent { --tone: #6c7482 }
.ak-note { color: #9aa3b2; min-height: 2.9em }
/* The bar lies above viser's own layout. Its height is fixed, or buttons would move under the pointer. */
#root { box-sizing: border-box; padding-top: 68px }
.ak-top { position: fixed; z-index: 1000; top: 0; left: 0; right: 0; height: 68px; box-sizing: border-box;
  display: grid; grid-template-columns: minmax(0, 2fr) minmax(0, 3.4fr); gap: 8px; padding: 5px 8px;
  background: #1b1d22; border-bottom: 1px solid #3a404c; line-height: 1.3 }
.ak-top.stop { padding-left: 104px }
.ak-state, .ak-outcome { border-left: 4px solid var(--tone); border-radius: 4px; padding: 3px 9px;
  background: color-mix(in srgb, var(--tone) 13%, transparent); overflow: hidden }
.ak-outcome.ok { --tone: #6c7482 }
.ak-top b { display: block; height: 2.6em; overflow: hidden; font-weight: 600; color: var(--tone) }
.ak-top .ak-outcome.ok b, .ak-top .ak-outcome.absent b { color: #e6e9ef }
.ak-top span { display: block; color: #aab2c0; white-space: nowrap; overflow: hidden; text-overflow: ellipsis;
  font-variant-numeric: tabular-nums }
/* The bar belongs to the main panel, which therefore can't be folded away or turned to its settings. */
[data-dock-region-handle], [data-dock-region-collapse], [data-dock-column-handle], [data-dock-griphandle],
[data-dock-header] button { display: none !important }
[data-dock-header] { pointer-events: none }
/* viser dims a panel that has lost its server. */
[style*="opacity: 0.5"] .ak-top :is(b, span) { font-size: 0 }
[style*="opacity: 0.5"] .ak-state b::after { content: "The page has lost the viewer node"; font-size: 12.5px }
[style*="opacity: 0.5"] .ak-top > div { --tone: #ff6b6b }
.mantine-Notifications-root { top: auto !important; bottom: 8px }
.mantine-NumberInput-section { display: none !important }
.mantine-NumberInput-input { padding: 0 4px !important }
.ak-joint { display: flex; justify-content: space-between; margin-bottom: -10px }
.ak-joint span { font-variant-numeric: tabular-nums }
.ak-joint.warn span, .ak-joint.error span { color: var(--tone) }
.ak-load { display: grid; grid-template-columns: 1fr auto; column-gap: 8px; padding-bottom: 6px }
.ak-load span { font-variant-numeric: tabular-nums }
.ak-load.error span { color: var(--tone) }
.ak-bar { grid-column: 1 / 3; position: relative; height: 6px; border-radius: 3px; background: #353a45 }
.ak-bar i { position: absolute; height: 6px; border-radius: 3px; background: var(--tone) }
.ak-bar::after { content: ""; position: absolute; left: 50%; height: 6px; border-left: 1px solid #889 }
p:has(> label) { color: #9aa3b2 !important; letter-spacing: -0.2px !important }
/* viser dims the scene until its environment map is in, and for good if that is switched off first. */
canvas { opacity: 1 !important }
/* viser gives each button a row; a folder that holds the marker .ak-pad lays twelve out as a pad. */
div:has(> div > .ak-pad) { display: grid; grid-template-columns: repeat(6, 1fr); gap: 0 4px;
  padding: 0 10px }
div:has(> div > .ak-pad) > div { margin: 0 !important; min-width: 0 }
div:has(> div > .ak-pad) > div:nth-child(n + 14) { grid-column: 1 / -1 }
div:has(> div > .ak-pad) > div:nth-child(n + 14):has(input) { margin: 0 -10px !important }
div:has(> div > .ak-pad) button { padding: 0; touch-action: none }
div:has(> div > .ak-pair) { display: grid; grid-template-columns: 1fr 1fr }
div:has(> div > .ak-pair) > div:nth-child(n + 4) { grid-column: 1 / -1 }
div:has(> div > .ak-row) { display: grid; grid-template-columns: 2fr 3fr 2fr; gap: 0 6px; padding: 0 10px }
div:has(> div > .ak-row) > div { margin: 0 !important }
div:has(> div > .ak-row) button, div:has(> div > .ak-pair) button { padding: 0 }
/* A joint's caption stands above its slider, in place of viser's label and number box. */
div:has(> div > .ak-sliders) div:has(> p > label),
div:has(> div > .ak-sliders) .mantine-NumberInput-root { display: none }
div:has(> div > .ak-sliders) > div:has(label) { padding-bottom: 8px !important }
div:has(> div > .ak-sliders) .mantine-Slider-bar { display: none }
div:has(> div > .ak-sliders) .mantine-Slider-thumb { width: 12px !important; border-radius: 6px }
div:has(> .ak-pad, > .ak-list, > .ak-pair, > .ak-row, > .ak-sliders) { display: none }
div:has(> div > .ak-list) button { background: #2b2f38; color: #dfe3ea; font-size: 12.5px;
  border-left: 6px solid var(--button-bg); padding: 2px 8px; height: auto !important; min-height: 1.9em }
div:has(> div > .ak-list) button span { white-space: normal; text-align: left; line-height: 1.3 }
div:has(> div > .ak-list) button:hover { background: #3a404c; color: #fff }
div:has(> div > .ak-list) button > span { justify-content: flex-start }
</style>"""
PAD = '<i class="ak-pad"></i>'
PAIR = '<i class="ak-pair"></i>'
ROW = '<i class="ak-row"></i>'
SLIDERS = '<i class="ak-sliders"></i>'
LIST = '<i class="ak-list"></i>'
# viser holds a button for the pointer only. A page that reconnects runs this again.
_KEYBOARD = """if (!window.akListens) {
  window.akListens = true;
  let down = null;
  const point = (type) => down.dispatchEvent(new PointerEvent(type, { bubbles: true, button: 0 }));
  const release = () => { if (down) { point("pointerup"); down.click(); down = null; } };
  addEventListener("keydown", (event) => {
    if (event.key === "Escape") document.getElementById(window.akButtons.stop)?.click();
    if (![" ", "Enter"].includes(event.key) || !window.akButtons.held.includes(event.target.id)) return;
    event.preventDefault();
    if (!down && !event.repeat) { down = event.target; point("pointerdown"); }
  }, true);
  for (const ending of ["keyup", "blur"]) addEventListener(ending, release, true);
}"""


def note(text: str) -> str:
    return f'<div class="ak"><div class="ak-note">{_text(text)}</div></div>'


def bar(findings: Sequence[Finding], facts: str, outcome: Finding, tool: str, has_stop: bool) -> str:
    """Return the first finding, which is the worst, over the facts, and the outcome over the tool's pose."""
    (level, text), more = findings[0], len(findings) - 1
    everything = "&#10;".join(_text(text) for _, text in findings)
    headline = _text(text) + f" (and {more} more)" * bool(more)
    return (
        f'<div class="ak ak-top{" stop" * has_stop}">'
        f'<div role="status" class="ak-state {level}" title="{everything}">'
        f"<b>{headline}</b><span>{_text(facts)}</span></div>"
        f'<div class="ak-outcome {outcome[0]}" title="{_text(outcome[1])}">'
        f"<b>{_text(outcome[1])}</b><span>{_text(tool)}</span></div></div>"
    )


def stop_style(button: str) -> str:
    """Return the style that puts the button with this id in the bar."""
    return f"""<style>[id="{button}"] {{ position: fixed; z-index: 1001; top: 5px; left: 8px; width: 88px;
  height: 57px !important; font-size: 18px; transform: none }}
div:has(> [id="{button}"]) {{ padding: 0 !important }}</style>"""


def keyboard_script(held: Sequence[str], stop: str) -> str:
    """Return a script by which Space or Enter holds any of these buttons, and Escape presses Stop."""
    return f"window.akButtons = {json.dumps({'held': list(held), 'stop': stop})};{_KEYBOARD}"


def length(metres: float) -> str:
    return f"{1000 * metres:.1f} mm" if metres < 0.1 else f"{metres:.3f} m"


def load_finding(name: str, torque: float, limit: float) -> Finding:
    share = abs(torque) / limit if limit > 0 else 0.0
    return (
        ERROR if share > 1 else WARN if share > _HIGH_LOAD else OK,
        f"{name} is at {share:.0%} of its effort limit",
    )


def load(name: str, unit: str, torque: float, limit: float) -> str:
    """Return a joint's bar, from zero in the middle to its limit at either end."""
    known, digits = 0 < limit < math.inf, 2 if limit < 10 else 1
    share = min(abs(torque) / limit, 1.0) if known else 0.0
    figure = f"{round(torque, digits) + 0.0:.{digits}f} " + (
        f"of {limit:g} {unit}" if known else f"{unit}, no limit"
    )
    bar = f"{'left' if torque >= 0 else 'right'}:50%;width:{50 * share:.1f}%"
    return (
        f'<div class="ak-load {load_finding(name, torque, limit)[0]}"><div>{_text(name)}</div>'
        f'<span>{figure}</span><div class="ak-bar"><i style="{bar}"></i></div></div>'
    )


def block(rows: Sequence[str]) -> str:
    return f'<div class="ak">{"".join(rows)}</div>'


def position_finding(joint: Joint, x: float) -> Finding:
    span = joint.upper - joint.lower
    room = min(x - joint.lower, joint.upper - x) / span if 0 < span < math.inf else math.inf
    if room < -_PAST_END:
        return ERROR, f"{joint.name} is past its limit"
    return WARN if room < _NEAR_END else OK, f"{joint.name} is near its limit"


def position(joint: Joint, x: float | None) -> str:
    """Return the caption of a joint's slider."""
    level, figure = ABSENT, ""
    if x is not None:
        level, slides = position_finding(joint, x)[0], joint.kind == "prismatic"
        figure = f"{round(x, 3) + 0.0:.3f} m" if slides else f"{round(math.degrees(x), 1) + 0.0:.1f}°"
    return block([f'<div class="ak-joint {level}"><div>{_text(joint.name)}</div><span>{figure}</span></div>'])


def _text(text: str) -> str:
    return escape(text[:_LONGEST_TEXT])
