"""A calibration's errors, before and after."""

import numpy as np

from kinematics_core.calibration.result import Calibration
from kinematics_core.cli.plots.canvas import BLUE, INK, ORANGE, Figure, add_chart, new_figure

_SMALLEST = 1e-6  # mm or mrad: exact data must still fit on a logarithmic axis


def draw_calibration(fit: Calibration) -> Figure:
    """Draw each point's error on the nominal arm, and on an arm fitted to the other points."""
    kinds = [("position error (mm)", fit.errors_before, fit.errors)]
    if fit.angles_before is not None and fit.angles is not None:
        kinds.append(("angle error (mrad)", fit.angles_before, fit.angles))
    figure = new_figure(f"Calibration of {fit.robot.name}", 9, 1 + 3 * len(kinds))
    points, outliers = np.arange(1, len(fit.errors) + 1), list(fit.outliers)
    for place, (label, before, after) in enumerate(kinds, 1):
        axes = add_chart(figure, (len(kinds), 1, place), "measurement", label)
        for name, errors, colour in (
            ("nominal arm", before, ORANGE),
            ("fitted without the point", after, BLUE),
        ):
            rms = 1e3 * fit.root_mean_square(errors)
            shown = np.maximum(1e3 * errors, _SMALLEST)
            axes.semilogy(points, shown, "o", color=colour, markersize=4, label=f"{name}: {rms:.3g} RMS")
            axes.axhline(max(rms, _SMALLEST), color=colour, linewidth=1)
        if outliers:
            axes.plot(
                points[outliers],
                shown[outliers],
                "o",
                color=INK,
                markersize=11,
                fillstyle="none",
                label="outlier",
            )
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=3, frameon=False)
    return figure
