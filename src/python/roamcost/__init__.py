"""What it costs a mobile network to know where its subscribers are, and how often a register of
visitors overflows: as five papers say, exactly, and by simulation.

    study = roamcost.Study("forwarding").set(pointer_cost="1/2").sweep(cmr=[0.1, 0.5])
    frame = study.eval().to_pandas()

Bad input raises `Error`. Whatever the command would warn of is a `RoamcostWarning`.
"""

from ._fit import Fit, fit
from ._native import Error
from ._outcomes import Check, Figure, Report, Results
from ._study import Study, catalog, check, replay
from ._trace import Trace
from ._values import RoamcostWarning

__all__ = [
    "Check",
    "Error",
    "Figure",
    "Fit",
    "Report",
    "Results",
    "RoamcostWarning",
    "Study",
    "Trace",
    "catalog",
    "check",
    "fit",
    "replay",
]
