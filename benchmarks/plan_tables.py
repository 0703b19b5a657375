"""The tables of docs/plan.md (`gains`, `distilled`) and docs/paper-claims.md (`claims`).

They are in Markdown. Name a table or a cost model to have only that.
"""

import math
import sys
from itertools import product

from patchplan.ir.angle import Angle
from patchplan.protocols.search import Ranges, UnreachableError, distillation, mlti_distilled, plan
from patchplan.protocols.search.chained import Chained
from patchplan.protocols.search.figures import ERROR_RATES, paper_figures
from patchplan.protocols.search.planner import make_setting
from patchplan.protocols.search.tree import cheapest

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


def distilled(models):
    """`mlti-distilled` over `distillation` by formula, then the same with the round of Fig. S4."""
    levels = range(4, 8)
    row("model", "p", "target", "volume at l = 4", *levels)
    for model, p, target in product(models, (5e-4, 1e-3), (1e-9, 1e-12, 1e-15)):
        asked, setting = {"p": p, "target": target, "model": model}, make_setting(p, target, model)
        volumes, cells = [], []
        for level in levels:
            angle = Angle.at_level(level)
            rival = distillation.by_formula(angle, setting).qubit_cycles
            volumes.append(plan(level=level, method="mlti-distilled", **asked).qubit_cycles)
            _, alike = mlti_distilled.best_round(angle, setting, distillation.FIG_S4_EXTENT)
            alone = cheapest(Chained(setting), angle.radians).found
            mark = " †" if alone and alone.price.qubit_cycles < volumes[-1] else ""
            cells.append(f"{volumes[-1] / rival:.2f} ({alike.volume / rival:.2f}){mark}")
        row(model, p, target, volumes[0], *cells)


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
    tables = (claims, gains, distilled)
    for table in [t for t in tables if t.__name__ in words] or tables:
        table([model for model in MODELS if model in words] or MODELS)
