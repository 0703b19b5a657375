"""Redraw the manual's pictures: `python docs/draw_images.py`."""

import runpy
from pathlib import Path

import patchplan
from patchplan.ir.readers import parse_circuit
from patchplan.render import draw_layout, draw_stabilisers

FOLDER = Path(__file__).parent / "images"


def pictures():
    def schedule(name, layout="auto", **parameters):
        program = patchplan.protocol(name, **parameters)
        return patchplan.compile(program, layout=layout, distance=14).schedule

    mlti = schedule("mlti", level=8, k="5,5", dx="7,9", dz="15,17")
    example = runpy.run_path(str(FOLDER.parent.parent / "examples" / "qft.py"))
    qft = parse_circuit(example["qft"](18), file="qft.qasm")
    return {
        "mlti-pump.svg": draw_layout(mlti, stage="pump1"),
        "fusion-stabilisers.svg": draw_stabilisers(schedule("mlti", k="1,3", dx="3,3", dz="3,5")),
        "qft.svg": draw_layout(patchplan.compile(qft, distance=13).schedule, steps=[40]),
        "fig-s4.svg": draw_layout(schedule("mek", "fig-s4", level=4, form="paper")),
    }


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, picture in pictures().items():
        (FOLDER / name).write_text(picture, encoding="utf-8")
