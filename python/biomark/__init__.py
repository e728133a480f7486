"""Statistical modelling and biomarker evaluation for small clinical cohorts.

Each command of biomark is a function, with its options as keywords:

>>> import biomark as bm
>>> fit = bm.lmm("pbc.csv", "log(bili) ~ years * arm + (years | id)", pairwise="arm")
>>> fixed = fit.tables["fixed"]
>>> fit.save("bilirubin.docx")

The data may also be a pandas, polars or Arrow frame, and tables then come back in that library.
"""

from . import _analyses
from ._analyses import *  # noqa: F403
from ._commands import beats, extract, inspect, run
from ._errors import DataWarning, Error
from ._native import VERSION as __version__
from ._result import Result

__all__ = ["DataWarning", "Error", "Result", "__version__", "beats", "extract", "inspect", "run"]
__all__ += _analyses.__all__
