"""Every size limit. docs/limits.md explains them, and tests/hardening crosses them."""

from mimset._pickling import pickled_by_public_name

MAX_VERTICES = 4096  # _core.pxd sizes its stack buffers to match
MAX_SETS = 2**20
MAX_WIDE_SETS = 2**18
MAX_HEADS = 2**18
MAX_MEMBERS = 2**24
MAX_DENSE_VARIABLES = 20
MAX_LP_VARIABLES = 9
MAX_MODEL_VARIABLES = 8
MAX_PAIRS = 2**12
MAX_STATEMENTS = 2**19
MAX_FACTORS = 2**22
MAX_EQUATIONS = 2**16
MAX_OLMP_STEPS = 2**17
MAX_GAUSSIAN_TERMS = 2**28
MAX_MARGIN_TERMS = 2**20
MAX_LEVELS = 2**16 - 1
MAX_RANK_VARIABLES = 6
MAX_ADJUSTED_RANK_VARIABLES = 5
MAX_SEARCH_VARIABLES = 2048
MAX_UNIFORM_MAG_VERTICES = 7
MAX_RANDOM_EDGES = 2**20
MAX_SIMULATED_CELLS = 2**30
MAX_LISTED_CUTS = 2**16
MAX_CONTRAST_LEVELS = 50
MAX_DRAWN_VERTICES = 300
MAX_DRAWN_EDGES = 2000
MAX_TEXT_BYTES = 2**28
MAX_UNPACKED_BYTES = 2**31
MAX_FILE_CELLS = 2**30
MAX_FILE_COLUMNS = 2**18
MAX_GROUP_PAIRS = 2**20
MAX_TIER_PAIRS = 2**22
MAX_NESTING = 50


@pickled_by_public_name
class LimitError(ValueError):
    """A request is past one of the stated size limits. The message gives the limit, and mostly a remedy.

    Examples:
        >>> try:
        ...     equivalence_classes(7)
        ... except LimitError as error:
        ...     print(error)
        too many vertices to list their classes: 7, and the limit is 6
    """


def check_limit(size: int, limit: int, what: str, remedy: str = "") -> None:
    """Refuse when `size`, a count of `what`, is above `limit`."""
    if size > limit:
        shown = f"{size:,}" if size < 10**15 else f"about 2^{size.bit_length() - 1}"
        raise LimitError(f"too many {what}: {shown}, and the limit is {limit:,}" + (f"; {remedy}" if remedy else ""))
