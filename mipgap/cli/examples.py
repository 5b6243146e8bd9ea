"""The example that ends each command's help. Each runs as it stands, in an empty folder."""

_MAKE = "generate c 5 40 --output jobs.txt"
EXAMPLES = {
    "mipgap": [_MAKE, "solve jobs.txt --output plan.xlsx"],
    "solve": [
        _MAKE,
        "solve jobs.txt --time-limit 60 --output plan.xlsx --plot plan.png",
        "solve jobs.txt --max-tasks 8 --previous plan.xlsx --change-cost 5",
    ],
    "bound": [_MAKE, "bound jobs.txt --method lp"],
    "check": [_MAKE, "solve jobs.txt --output plan.csv", "check jobs.txt plan.csv"],
    "convert": [_MAKE, "convert jobs.txt jobs.xlsx"],
    "template": ["template plan.xlsx --rules", "solve plan.xlsx"],
    "generate": [_MAKE, "generate uniform 12 --seed 3 --output cube.aap"],
    "bench": [_MAKE, "bench jobs.txt --method auto --method greedy --output comparison"],
    "ttt": [_MAKE, "ttt jobs.txt --target 900 --runs 20 --output times"],
    "compile": ["compile"],
}


def epilog(command: str) -> str:
    """Typer joins lines that no empty one parts."""
    return "\n\n".join(["Example:", *(f"mipgap {line}" for line in EXAMPLES.get(command, ()))])
