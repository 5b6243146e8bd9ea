"""The floor under `auto`: the whole MIP, as a search that takes turns with the others."""

from collections.abc import Callable, Iterator
from contextlib import closing

from mipgap.mip.program import Program
from mipgap.mip.whole import whole_turns
from mipgap.problems.form import Form
from mipgap.search.interrupts import is_out_of_memory
from mipgap.search.run import Run

MOST_OPTIONS = 1_000_000  # a solver takes gigabytes for more, which the other searches need
# Loading and presolve cannot be paused. Beyond so many options, the others first get about as long.
PROMPT_OPTIONS, OPTION_EFFORT = 20_000, 30_000
# On a small problem that the tree has not ended, the solver often needs only a moment.
SMALL, SHORT, SMALL_DISCOUNT = 500, 1e9, 6  # options; effort; and how much less that counts


def whole_mip(program_of: Callable[[], Program], run: Run) -> Iterator[int]:
    """Yields the effort of each turn. The solver and the run trade solutions and bounds.

    It gives up, with the run still open, on a program that the memory would not hold, and on one
    whose numbers the solver cannot resolve.
    """
    if (options := run.form.usable.sum()) > MOST_OPTIONS:
        return
    yield from head_start(run.form)
    try:
        with closing(whole_turns(program_of(), run)) as turns:
            spent = 0
            for effort in turns:
                spent += effort
                yield effort // SMALL_DISCOUNT if options <= SMALL and spent <= SHORT else effort
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        run.count("mips_out_of_memory")


def head_start(form: Form) -> Iterator[int]:
    """The effort that the other searches get before the whole MIP's first turn, if any."""
    if (options := int(form.usable.sum())) > PROMPT_OPTIONS:
        yield OPTION_EFFORT * options
