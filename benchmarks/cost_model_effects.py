"""What each switch of the cost models does to volume and infidelity, for docs/cost-models.md."""

from dataclasses import replace

import patchplan
from patchplan.accounting import PAPER, STRICT
from patchplan.accounting.models import SWITCHES
from patchplan.accounting.t_states import cultivation
from patchplan.compiler import Search

P = 1e-3
CASES = {
    "A": (patchplan.protocol("mlti", level=10, k="6,7", dx="11,13", dz="18,19"), "row"),
    "B": (patchplan.protocol("15-to-1"), "lane"),
    "C": (patchplan.parse_program("qubit a\ninput a\nrotate Z[a] pi/64\noutput a"), "lane"),
    "D": (patchplan.protocol("mlti", level=16, k="9", dx="21"), "row"),
}
CASE_OF = {
    "overruns": "C",
    "true_t_floor": "C",
    "distillation_inputs": "B",
    "distillation_cycles": "B",
    "injection_seams": "D",
}


def main():
    search = Search(effort=0)
    schedules = {
        case: patchplan.compile(program, distance=15, layout=layout, search=search).schedule
        for case, (program, layout) in CASES.items()
    }

    def figures(case, model):
        state = next(s for s in cultivation(P, model=model) if "keeping 1.13%" in s.name)
        result = patchplan.volume(schedules[case], model=model, p=P, t_states=state)
        return result.expected, result.infidelity

    rows = [(s, CASE_OF.get(s, "A"), replace(PAPER, name=s, **{s: True})) for s in SWITCHES]
    for name, case, model in rows + [("All", case, STRICT) for case in CASES]:
        pairs = zip(figures(case, model), figures(case, PAPER), strict=True)
        print(f"| {name} | {case} |", *(f"{ours / paper:.2f} |" for ours, paper in pairs))


if __name__ == "__main__":
    main()
