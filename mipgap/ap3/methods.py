"""The AP3's methods and bounds, by name."""

from mipgap.search.methods import Catalogue, Code, Method


def _auto() -> Code:
    from mipgap.ap3.auto import auto

    return Code(auto)


def _mip() -> Code:
    from mipgap.mip.whole import mip

    return Code(mip)


def _local_branching() -> Code:
    from mipgap.ap3.local_branching import Options, local_branching

    return Code(local_branching, Options)


def _grasp() -> Code:
    from mipgap.ap3.grasp import Options, grasp

    return Code(grasp, Options)


def _lp() -> Code:
    from mipgap.ap3.bounds import lp

    return Code(lp)


def _lagrangean() -> Code:
    from mipgap.ap3.bounds import lagrangean

    return Code(lagrangean)


METHODS = Catalogue(
    solve={
        "auto": Method(_auto, takes_model=True, one_run=True),
        "mip": Method(_mip, takes_model=True, one_run=True),
        "local-branching": Method(_local_branching, takes_model=True),
        "grasp": Method(_grasp, start_iterations=100),
    },
    bound={"lp": Method(_lp), "lagrangean": Method(_lagrangean)},
)
