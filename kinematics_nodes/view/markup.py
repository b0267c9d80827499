"""All the HTML of the page. Every text is escaped here: names and statuses come from outside."""

from __future__ import annotations

import math
from collections.abc import Iterable
from html import escape

from kinematics_core.model.elements import Joint
from kinematics_core.validation import Array

OK, WARN, ERROR, ABSENT = "ok", "warn", "error", "absent"
_LONGEST_TEXT = 400
_HIGH_LOAD = 0.8  # of the limit
_NEAR_END = 0.03  # of the range

STYLE = """<style>
.ak { padding: 0 10px 8px; font-size: 12.5px; line-height: 1.45; overflow-wrap: anywhere }
.ak .ok { --tone: #3ecf8e } .ak .warn { --tone: #f5b63f } .ak .error { --tone: #ff6b6b }
.ak .absent { --tone: #6c7482 }
.ak-note { color: #9aa3b2; min-height: 2.9em }
.ak-state { display: grid; grid-template-columns: 16px 74px 1fr; align-items: baseline; padding: 1px 0 }
.ak-state i { width: 8px; height: 8px; border-radius: 4px; background: var(--tone) }
.ak-state b { color: #9aa3b2; font-weight: 400 }
.ak-state span { white-space: nowrap; overflow: hidden; text-overflow: ellipsis }
.ak-state.roomy span { white-space: normal; height: 2.9em }
.ak-load { display: grid; grid-template-columns: 1fr auto; column-gap: 8px; padding-bottom: 6px }
.ak-load span { font-variant-numeric: tabular-nums }
.ak-load.error span { color: var(--tone) }
.ak-bar { grid-column: 1 / 3; position: relative; height: 6px; border-radius: 3px; background: #353a45 }
.ak-bar i { position: absolute; height: 6px; border-radius: 3px; background: var(--tone) }
.ak-bar::after { content: ""; position: absolute; left: 50%; height: 6px; border-left: 1px solid #889 }
.ak-bar i.ak-dot { top: -2px; width: 10px; height: 10px; margin-left: -5px; border-radius: 5px }
.ak-range.ok { --tone: #6db3f8 !important }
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
div:has(> .ak-pad, > .ak-list) { display: none }
div:has(> div > .ak-list) button { background: #2b2f38; color: #dfe3ea; font-size: 12.5px;
  border-left: 6px solid var(--button-bg); padding: 0 8px }
div:has(> div > .ak-list) button:hover { background: #3a404c }
div:has(> div > .ak-list) button > span { justify-content: flex-start }
</style>"""
PAD = '<i class="ak-pad"></i>'
LIST = '<i class="ak-list"></i>'


def note(text: str) -> str:
    return f'<div class="ak"><div class="ak-note">{_text(text)}</div></div>'


def states(rows: Iterable[tuple[str, str, str]]) -> str:
    """Return a line for each (subject, level, text). The last has room for two, so that nothing jumps."""
    rows = list(rows)
    lines = (
        f'<div class="ak-state {level}{" roomy" * (number == len(rows))}" title="{_text(text)}">'
        f"<i></i><b>{_text(subject)}</b><span>{_text(text)}</span></div>"
        for number, (subject, level, text) in enumerate(rows, start=1)
    )
    return f'<div class="ak" role="status">{"".join(lines)}</div>'


def loads(names: Iterable[str], units: Iterable[str], torques: Array, limits: Array) -> str:
    """Return a bar for each joint, from zero in the middle to its limit at either end."""
    rows = []
    for name, unit, torque, limit in zip(names, units, torques.tolist(), limits.tolist(), strict=True):
        known = 0 < limit < math.inf
        share = abs(torque) / limit if known else 0.0
        level = ERROR if share > 1 else WARN if share > _HIGH_LOAD else OK
        digits = 2 if limit < 10 else 1
        figure = f"{round(torque, digits) + 0.0:.{digits}f} " + (
            f"of {limit:g} {unit}" if known else f"{unit}, no limit"
        )
        bar = f"{'left' if torque >= 0 else 'right'}:50%;width:{50 * min(share, 1.0):.1f}%"
        rows.append(_gauge(name, level, figure, f'<i style="{bar}"></i>'))
    return f'<div class="ak">{"".join(rows)}</div>'


def positions(joints: Iterable[Joint], q: Array) -> str:
    """Return a dot for each joint on a track from its lower limit to its upper; an endless one wraps."""
    rows = []
    for joint, x in zip(joints, q.tolist(), strict=True):
        span, slides = joint.upper - joint.lower, joint.kind == "prismatic"
        if 0 < span < math.inf:
            share = (x - joint.lower) / span
            level = ERROR if abs(share - 0.5) > 0.501 else WARN if abs(share - 0.5) > 0.5 - _NEAR_END else OK
        else:
            share, level = 0.5 if slides else (x / math.tau + 0.5) % 1.0, OK
        figure = f"{round(x, 3) + 0.0:.3f} m" if slides else f"{round(math.degrees(x), 1) + 0.0:.1f}°"
        dot = f'<i class="ak-dot" style="left:{100 * min(max(share, 0.0), 1.0):.1f}%"></i>'
        rows.append(_gauge(joint.name, f"ak-range {level}", figure, dot))
    return f'<div class="ak">{"".join(rows)}</div>'


def _gauge(name: str, classes: str, figure: str, mark: str) -> str:
    return (
        f'<div class="ak-load {classes}"><div>{_text(name)}</div><span>{figure}</span>'
        f'<div class="ak-bar">{mark}</div></div>'
    )


def _text(text: str) -> str:
    return escape(text[:_LONGEST_TEXT])
