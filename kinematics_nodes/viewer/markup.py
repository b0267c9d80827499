"""All the HTML of the page. Every text is escaped here: names and statuses come from outside."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape

from kinematics_core.model.elements import Joint

OK, WARN, ERROR, ABSENT = "ok", "warn", "error", "absent"
Finding = tuple[str, str]  # one of those levels, and what it is about
BUTTON = (62, 70, 86)
_LONGEST_TEXT = 400
_HIGH_LOAD = 0.8  # of the limit
_NEAR_END, _PAST_END = 0.03, 0.001  # of the range

STYLE = """<style>
.ak { padding: 0 10px 8px; font-size: 12.5px; line-height: 1.45; overflow-wrap: anywhere }
.ak .ok { --tone: #3ecf8e } .ak .warn { --tone: #f5b63f } .ak .error { --tone: #ff6b6b }
.ak .absent { --tone: #6c7482 }
.ak-note { color: #9aa3b2; min-height: 2.9em }
.ak-state { border-left: 4px solid var(--tone); border-radius: 4px; padding: 5px 9px; margin-top: 6px;
  background: color-mix(in srgb, var(--tone) 13%, transparent) }
/* Its height is fixed, or the jog buttons would move under the pointer. */
.ak-state b { display: block; height: 2.9em; overflow: hidden; font-weight: 600; color: var(--tone) }
.ak-state.whole b { height: auto; min-height: 2.9em }
.ak-state span { color: #9aa3b2 }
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
/* A joint's caption stands above its slider, in place of viser's label and number box. */
div:has(> div > .ak-sliders) div:has(> p > label),
div:has(> div > .ak-sliders) .mantine-NumberInput-root { display: none }
div:has(> div > .ak-sliders) > div:has(label) { padding-bottom: 8px !important }
div:has(> div > .ak-sliders) .mantine-Slider-bar { display: none }
div:has(> div > .ak-sliders) .mantine-Slider-thumb { width: 12px !important; border-radius: 6px }
div:has(> .ak-pad, > .ak-list, > .ak-pair, > .ak-sliders) { display: none }
div:has(> div > .ak-list) button { background: #2b2f38; color: #dfe3ea; font-size: 12.5px;
  border-left: 6px solid var(--button-bg); padding: 2px 8px; height: auto !important; min-height: 1.9em }
div:has(> div > .ak-list) button span { white-space: normal; text-align: left; line-height: 1.3 }
div:has(> div > .ak-list) button:hover { background: #3a404c }
div:has(> div > .ak-list) button > span { justify-content: flex-start }
</style>"""
PAD = '<i class="ak-pad"></i>'
PAIR = '<i class="ak-pair"></i>'
SLIDERS = '<i class="ak-sliders"></i>'
LIST = '<i class="ak-list"></i>'


def note(text: str) -> str:
    return f'<div class="ak"><div class="ak-note">{_text(text)}</div></div>'


def status(findings: Sequence[Finding], facts: str, whole: bool) -> str:
    """Return the first finding, which is the worst, over the facts. Unless `whole`, it gets two lines."""
    (level, text), more = findings[0], len(findings) - 1
    everything = "&#10;".join(_text(text) for _, text in findings)
    headline = _text(text) + f" (and {more} more)" * bool(more)
    return (
        f'<div class="ak" role="status"><div class="ak-state {level}{" whole" * whole}" title="{everything}">'
        f"<b>{headline}</b><span>{_text(facts)}</span></div></div>"
    )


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
