"""Time to target, as in the papers: python -m benchmarks.target_times [grasp|tabu] FOLDER"""

import shutil
import subprocess
import sys
from pathlib import Path
from statistics import mean

import mipgap
from benchmarks.common import data, header, row
from mipgap.experiments.design import Variant
from mipgap.experiments.ledger import read_records
from mipgap.experiments.target_times import sample_of
from mipgap.files.convert import write
from mipgap.problems.generate import generate


def study(path, target, methods, folder, name):
    """The last method also runs on two workers, against the prediction."""
    command = [sys.executable, "-m", "mipgap", "ttt", path, f"--target={target}", "--time-limit=8"]
    command += [f"--method={method}" for method in methods]
    subprocess.run([*command, "--workers=2", "--quiet", "--output", folder], check=True)
    for picture in ("ttt", "qq"):
        shutil.copy(folder / f"{picture}.png", f"docs/images/{name}-{picture}.png")
    problem, variant = mipgap.read(path), Variant.parse(methods[-1])
    records = [r for r in read_records(folder / "runs.csv") if r.method == variant.label]
    sample, limits = sample_of(records, False), {"target": target, "time_limit": 8, "workers": 2}
    two = (
        mipgap.solve(problem, variant.method, set=variant.options, seed=s, **limits)
        for s in range(100)
    )
    measured = mean([*sample.times, *sample.censored]) / mean(
        result.history[-1][0] for result in two
    )
    header("Method", "Predicted speed-up", "Measured")
    row(variant.label, sample.fit.speed_up(2), measured)


def grasp(folder):
    folder.mkdir(exist_ok=True)
    write(generate("uniform", (22,), 1), folder / "uniform22.txt")
    methods = [f"grasp:search=exchange,variant={variant}" for variant in ("plain", "rand", "all")]
    study(folder / "uniform22.txt", 18, methods, folder, "grasp")


def tabu(folder):
    methods = ["hybrid-tabu:relaxation=false", "hybrid-tabu"]
    study(data() / "gap/c05100", 1931, methods, folder, "tabu")


if __name__ == "__main__":
    {"grasp": grasp, "tabu": tabu}[sys.argv[1]](Path(sys.argv[2]))
