"""Numbers and tables, as the reports write them."""

from collections.abc import Iterable, Sequence


def figure(value: float) -> str:
    """Three significant digits, with no exponent."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:#.3g}"


def micro(seconds: float) -> str:
    return figure(1e6 * seconds)


def percent(share: float | None) -> str:
    return "" if share is None else f"{round(100 * share, 2):g}"


def span(values: Iterable[float], unit: str = "") -> str:
    ordered = sorted(values)
    return "-".join(dict.fromkeys([figure(ordered[0]), figure(ordered[-1])])) + unit


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(str(cell).replace("|", "/") for cell in row) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])
