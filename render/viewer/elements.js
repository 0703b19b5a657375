// Building elements. Text only ever becomes a text node, never markup.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";
// As in render/text.py: a mark before a character sets it low or high.
const LOW = "\x01",
  HIGH = "\x02",
  SOFT_BREAK = "\x03";

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const grouped = (number) => number.toLocaleString("en-US");
const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children) element.append(child);
  return element;
}

function html(tag, attributes = {}, children = []) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, children = []) {
  return filled(document.createElementNS(SVG_NAMESPACE, tag), attributes, children);
}

/** Stretches of one style, each as [mark, words]. A ket's end is one, as it may need a font. */
function spans(text) {
  const stretches = text.match(/(?:\x01[^])+|(?:\x02[^])+|⟩|[^\x01\x02⟩]+/gu) ?? [];
  return stretches.map((stretch) => [
    [LOW, HIGH, "⟩"].includes(stretch[0]) ? stretch[0] : "",
    stretch.replace(/[\x01\x02]/g, ""),
  ]);
}

function richText(text) {
  return spans(text).flatMap(([mark, words]) => {
    if (mark === LOW || mark === HIGH) return [html(mark === LOW ? "sub" : "sup", {}, [words])];
    return words.split(SOFT_BREAK).flatMap((part, at) => (at ? [html("wbr"), part] : [part]));
  });
}

function press(button, isPressed) {
  button.setAttribute("aria-pressed", isPressed);
}
