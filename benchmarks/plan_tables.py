"""The tables of docs/plan.md (`gains`) and docs/paper-claims.md (`claims`), as Markdown.

Name a table or a cost model to have only that.
"""

import math
import sys

from patchplan.protocols.search import Ranges, UnreachableError, plan
from patchplan.protocols.search.figures import ERROR_RATES, paper_figures

MODELS = ("paper", "strict")
LEVELS = range(7, 17)
CASES = [(5e-4, 1e-12), (1e-3, 1e-12), (5e-4, 1e-9), (5e-4, 1e-15)]
# Each adds one idea to the one before.
LADDER = [
    ("mlti-paper", Ranges()),
    ("mlti", Ranges(plain_t_inputs=False)),
    ("mlti", Ranges(grouped_t_inputs=False)),
    ("mlti", Ranges()),
]


def row(*cells):
    print("|", " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells), "|")
    sys.stdout.flush()


def mean(ratios):
    return math.exp(sum(map(math.log, ratios)) / len(ratios))


def gains(models):
    row("model", "p", "target", "gain", "least", "most", "pump", "plain T", "groups")
    for model in models:
        for p, target in CASES:
            asked = {"p": p, "target": target, "model": model}
            rungs = [
                [plan(level=n, method=method, ranges=ranges, **asked).qubit_cycles for n in LEVELS]
                for method, ranges in LADDER
            ]
            ratios = [
                [dear / cheap for dear, cheap in zip(rungs[first], rungs[last], strict=True)]
                for first, last in ((0, 3), (0, 1), (1, 2), (2, 3))
            ]
            whole, *ideas = map(mean, ratios)
            row(model, p, target, whole, min(ratios[0]), max(ratios[0]), *ideas)


def claims(models):
    for model in models:
        for figure in paper_figures(model=model, targets=[1e-12])[2:]:
            curves = {}
            for point in figure.points:
                curves.setdefault((point.p, point.series), []).append(point.y or "none")
            row(model, figure.name, *range(4, 26))
            for key, values in curves.items():
                row(*key, *values)
        for p in ERROR_RATES:
            row(p, "four levels", *(four_levels(level, p, model) for level in range(4, 21)))


def four_levels(level, p, model):
    asked = {"p": p, "target": 1e-12, "model": model, "ranges": Ranges(levels=4)}
    try:
        return plan(level=level, method="mlti-paper", **asked).qubit_cycles
    except UnreachableError as error:
        return f"only {error.best.infidelity:.1e}"


if __name__ == "__main__":
    words = sys.argv[1:]
    for table in [t for t in (claims, gains) if t.__name__ in words] or (claims, gains):
        table([model for model in MODELS if model in words] or MODELS)
