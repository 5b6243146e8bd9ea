from math import inf
from types import SimpleNamespace

from mipgap.experiments.design import Instance
from mipgap.experiments.record import Record
from mipgap.experiments.summary import Summary


def test_the_profile_times_runs_to_the_best_value_known():
    design = SimpleNamespace(instances=[Instance(name, "", False, None) for name in "pq"])
    runs = {"quick": (12, 1), "good": (10, 2), "slow": (10, 8)}
    records = [Record("q", method, 0, "infeasible") for method in runs]
    for method, (value, seconds) in runs.items():
        records.append(Record("p", method, 0, "feasible", objective=value, seconds_to_best=seconds))
    ratios, gaps = Summary(design, records, {"p": 20}).profile()
    assert ratios == {"quick": [inf], "good": [1], "slow": [4]}
    assert gaps == {"quick": [-40], "good": [-50], "slow": [-50]}
