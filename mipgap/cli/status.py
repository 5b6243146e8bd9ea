"""Exit statuses."""

from mipgap.result import BoundResult, Result
from mipgap.search.outputs import RESCUED

FAILED = 2  # bad input, a failed write or a lack of memory
INTERRUPTED = 130  # as a shell reports Ctrl-C


def exit_status(result: Result | BoundResult, *, found: bool) -> int:
    """A script must not go on to read an old file under the name that it asked for."""
    if result.stop == "out_of_memory" or any(key in result.stats for key in RESCUED):
        return FAILED
    return 0 if found else 1
