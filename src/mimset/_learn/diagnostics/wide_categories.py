"""Categories with so many indicators that the annealing cannot fit a hidden cause of them."""

import numpy as np

from mimset._checks import listed
from mimset._data.notes import Note
from mimset._learn.diagnostics.evidence import Evidence
from mimset._learn.diagnostics.structure import Structure
from mimset._learn.diagnostics.verdict import Verdict
from mimset._limits import MAX_RANK_VARIABLES
from mimset._parallel import Control

MOST_INDICATORS = 50  # about where the caps on work in _families/_icf.pyx start to cut a district's fit short


def wide_categories(evidence: Evidence, structure: Structure, control: Control) -> Verdict:
    wide = evidence.names([v for v, width in enumerate(evidence.widths) if width > MOST_INDICATORS])
    applies = bool(wide) and evidence.family.fits_exactly and len(evidence.labels) > MAX_RANK_VARIABLES
    message = (
        f"with over {MOST_INDICATORS} levels in {listed(wide)}, the search can miss a hidden cause there, and show a "
        "direct one in its place; pool the levels, or search the table itself, which keeps only a few contrasts"
    )
    return Verdict((Note("misfit", wide, message),) * applies, np.zeros(len(evidence.labels)))
