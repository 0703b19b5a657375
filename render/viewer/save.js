// One step as a plain SVG file: a title, the scene, a caption and the key to the boundaries.

const PAGE_MARGIN_PX = 24,
  LEAST_PAGE_PX = 340,
  CAPTION_PX = 11,
  CAPTION_PITCH_PX = 17;

/** Lines that fit, with room to spare for a wider font than this browser's. */
function wrapped(text, room) {
  const context = Object.assign(html("canvas").getContext("2d"), {
    font: `${CAPTION_PX}px ${FONTS}`,
  });
  const fits = (line) => 1.1 * context.measureText(line.replace(/[\x01-\x03]/g, "")).width <= room;
  const lines = [""];
  for (const word of text.match(/[^ \x03]+[ \x03]*/g) ?? []) {
    if (lines.at(-1) && !fits(lines.at(-1) + word)) lines.push("");
    lines[lines.length - 1] += word;
  }
  return lines;
}

function stepAsSvg(shapes, stage, frame, isFailing) {
  const width = Math.max(LEAST_PAGE_PX, stage.box[2]);
  const parts = [];
  let y = 0;
  const shifted = (top, children) => svg("g", { transform: `translate(0,${top})` }, children);
  function addLines(text, { x = 0, fill = "#1a1a1a", mark = [], bold = false } = {}) {
    if (mark.length) parts.push(shifted(y, shapes.draw(mark)));
    for (const line of wrapped(text, (width - x) / (bold ? 1.17 : 1))) {
      const style = { fill, "font-size": CAPTION_PX, "font-weight": bold ? "bold" : "normal" };
      parts.push(svgText({ x, y: y + 12, ...style }, line));
      y += CAPTION_PITCH_PX;
    }
  }

  const title = `${stage.name}: ${frameTitle(frame).toLowerCase()}`;
  addLines(title, { bold: true });
  addLines(frameTime(frame), { fill: "#555555" });
  if (isFailing) addLines("This schedule fails its check.", { fill: FAULT_COLOUR, bold: true });
  parts.push(shifted(y + 12, [shapes.scene(stage, frame)]));
  y += stage.box[3] + 26;
  if (isWait(frame)) addLines("wait");
  for (const action of frame.actions) {
    const fill = action.timing === "during" ? "#1a1a1a" : "#555555";
    addLines(actionText(frame, action), { x: 19, fill, mark: action.bullet });
  }
  y += 8;
  for (const [mark, meaning] of stage.legend.slice(0, 2))
    addLines(meaning, { x: 34, mark, fill: "#555555" });

  const size = {
    width: Math.ceil(width) + 2 * PAGE_MARGIN_PX,
    height: Math.ceil(y) + 2 * PAGE_MARGIN_PX,
  };
  const page = svg(
    "svg",
    { ...size, viewBox: `0 0 ${size.width} ${size.height}`, "font-family": FONTS },
    [
      svg("title", {}, [forXml(title)]),
      svg("rect", { ...size, fill: "#ffffff" }),
      svg("g", { transform: `translate(${PAGE_MARGIN_PX},${PAGE_MARGIN_PX})` }, parts),
    ],
  );
  return `${new XMLSerializer().serializeToString(page)}\n`;
}

function saveStep(shapes, stage, frame, isFailing) {
  const words = `${stage.name}-${frame.end ? "end" : `step-${frame.step}`} ${frame.variant ?? ""}`;
  const name = words.trim().replace(/[^\p{L}\p{N}_]+/gu, "-");
  const file = new Blob([stepAsSvg(shapes, stage, frame, isFailing)], { type: "image/svg+xml" });
  const link = html("a", { href: URL.createObjectURL(file), download: `${name}.svg` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
