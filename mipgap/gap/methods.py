"""The GAP's methods and bounds, by name."""

from mipgap.search.methods import Catalogue, Code, Method


def _auto() -> Code:
    from mipgap.gap.auto import auto

    return Code(auto)


def _mip() -> Code:
    from mipgap.mip.whole import mip

    return Code(mip)


def _local_branching() -> Code:
    from mipgap.gap.local_branching import Options, local_branching

    return Code(local_branching, Options)


def _annealing() -> Code:
    from mipgap.gap.heuristics.annealing import Options, annealing

    return Code(annealing, Options)


def _tabu() -> Code:
    from mipgap.gap.heuristics.tabu import Options, tabu

    return Code(tabu, Options)


def _hybrid_tabu() -> Code:
    from mipgap.gap.heuristics.hybrid_tabu import Options, hybrid_tabu

    return Code(hybrid_tabu, Options)


def _genetic() -> Code:
    from mipgap.gap.heuristics.genetic import Options, genetic

    return Code(genetic, Options)


def _constructive_genetic() -> Code:
    from mipgap.gap.heuristics.constructive import Options, constructive_genetic

    return Code(constructive_genetic, Options)


def _ejection_chain() -> Code:
    from mipgap.gap.heuristics.ejection_chain import Options, ejection_chain

    return Code(ejection_chain, Options)


def _greedy() -> Code:
    from mipgap.gap.heuristics.greedy import greedy

    return Code(greedy)


def _ruled_ejection_chain() -> Code:
    from mipgap.gap.ruled.heuristics.methods import Options, ejection_chain

    return Code(ejection_chain, Options)


def _ruled_greedy() -> Code:
    from mipgap.gap.ruled.heuristics.methods import greedy

    return Code(greedy)


def _colgen() -> Code:
    from mipgap.gap.bounds.colgen import Options, stabilised

    return Code(stabilised, Options)


def _lp() -> Code:
    from mipgap.gap.bounds.lp import lp

    return Code(lp)


def _lagrangean() -> Code:
    from mipgap.gap.bounds.lagrangean import lagrangean

    return Code(lagrangean)


def _colgen_classic() -> Code:
    from mipgap.gap.bounds.colgen import Options, classic

    return Code(classic, Options)


def _colgen_surrogate() -> Code:
    from mipgap.gap.bounds.colgen import Options, surrogate

    return Code(surrogate, Options)


def _ruled_colgen() -> Code:
    from mipgap.gap.bounds.ruled import Options, colgen

    return Code(colgen, Options)


def _ruled_lagrangean() -> Code:
    from mipgap.gap.bounds.ruled import lagrangean

    return Code(lagrangean)


# As a warm start, a heuristic gets enough iterations to settle on a problem of 200 tasks.
METHODS = Catalogue(
    solve={
        "auto": Method(_auto, takes_model=True, one_run=True),
        "mip": Method(_mip, takes_model=True, one_run=True),
        "local-branching": Method(_local_branching, takes_model=True),
        "annealing": Method(_annealing, start_iterations=1000),
        "tabu": Method(_tabu, start_iterations=3000),
        "hybrid-tabu": Method(_hybrid_tabu, start_iterations=2000),
        "genetic": Method(_genetic, start_iterations=100_000),
        "constructive-genetic": Method(_constructive_genetic, start_iterations=1000),
        "ejection-chain": Method(_ejection_chain, start_iterations=2000),
        "greedy": Method(_greedy, start_iterations=1, one_run=True),
    },
    bound={
        "colgen": Method(_colgen),
        "lp": Method(_lp),
        "lagrangean": Method(_lagrangean),
        "colgen-classic": Method(_colgen_classic),
        "colgen-surrogate": Method(_colgen_surrogate),
    },
)

# With rules, these take the place of the methods above, and the others are refused.
RULED_METHODS = Catalogue(
    solve={
        "auto": METHODS.solve["auto"],
        "mip": METHODS.solve["mip"],
        "local-branching": METHODS.solve["local-branching"],
        "ejection-chain": Method(_ruled_ejection_chain, start_iterations=100),
        "greedy": Method(_ruled_greedy, start_iterations=1, one_run=True),
    },
    bound={
        "colgen": Method(_ruled_colgen),
        "lp": METHODS.bound["lp"],
        "lagrangean": Method(_ruled_lagrangean),
    },
)
