"""All the HTML of the page. Every text is escaped here: names and statuses come from outside."""

from __future__ import annotations

import math
from collections.abc import Iterable
from html import escape

from kinematics_core.validation import Array

OK, WARN, ERROR, ABSENT = "ok", "warn", "error", "absent"
_LONGEST_TEXT = 400
_HIGH_LOAD = 0.8  # of the limit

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
        rows.append(
            f'<div class="ak-load {level}"><div>{_text(name)}</div><span>{figure}</span>'
            f'<div class="ak-bar"><i style="{bar}"></i></div></div>'
        )
    return f'<div class="ak">{"".join(rows)}</div>'


def _text(text: str) -> str:
    return escape(text[:_LONGEST_TEXT])
