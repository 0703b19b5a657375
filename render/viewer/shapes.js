// The shapes that Python drew for the sheet, as SVG elements.

const FONTS = "DejaVu Sans, Verdana, Arial, sans-serif";
const SYMBOL_FONTS = "DejaVu Sans, Segoe UI Symbol, Cambria Math, Apple Symbols, sans-serif";
// Size and drop below the baseline, in ems.
const SCRIPTS = { [LOW]: [0.8, 0.22], [HIGH]: [0.8, -0.33] };
const FAULT_COLOUR = "#d11a0f";

const forXml = (text) => text.replace(/[\x00-\x1f\ud800-\udfff\ufffe\uffff]/gu, "?");

function svgText(attributes, text) {
  const size = attributes["font-size"];
  let level = 0;
  const parts = spans(text.replaceAll(SOFT_BREAK, "")).map(([mark, words]) => {
    const [scale, drop] = SCRIPTS[mark] ?? [1, 0];
    const style = { dy: +((drop - level) * size).toFixed(2), "font-size": scale * size };
    if (mark === "⟩") style["font-family"] = SYMBOL_FONTS;
    level = drop;
    return svg("tspan", style, [forXml(words)]);
  });
  const element = svg("text", attributes, parts);
  element.setAttributeNS("http://www.w3.org/XML/1998/namespace", "xml:space", "preserve");
  return element;
}

class Shapes {
  constructor(table) {
    this.table = table;
  }

  draw(numbers = []) {
    return numbers.map((number) => {
      const [tag, attributes, inside] = this.table[number];
      if (tag === "text") return svgText(attributes, inside);
      return svg(tag, attributes, tag === "g" ? this.draw(inside) : []);
    });
  }

  icon(numbers, viewBox) {
    return svg("svg", { viewBox, "font-family": FONTS }, this.draw(numbers));
  }

  /** A frame in the sheet's painting order, with the cells of any findings ringed. */
  scene(stage, frame) {
    const bodies = frame.bodies.map((number) => stage.bodies[number]);
    const layers = [
      stage.grid,
      bodies.flatMap((body) => body.room),
      frame.actions.flatMap((action) => action.ground ?? []),
      bodies.flatMap((body) => body.body),
      frame.actions.flatMap((action) => action.marks ?? []),
    ];
    const rings = faultsOf(stage, frame).flatMap((fault) => (fault.box ? [ring(fault.box)] : []));
    return svg("g", { "font-family": FONTS }, [...this.draw(layers.flat()), ...rings]);
  }
}

function faultsOf(stage, frame) {
  return frame.end ? [] : stage.faults.filter((fault) => fault.step === frame.step);
}

function ring([left, top, right, bottom]) {
  return svg("rect", {
    class: "fault",
    x: left - 3,
    y: top - 3,
    width: right - left + 6,
    height: bottom - top + 6,
    rx: 3,
    fill: FAULT_COLOUR,
    "fill-opacity": 0.18,
    stroke: FAULT_COLOUR,
    "stroke-width": 3,
  });
}
