// What the viewer says about a frame, an action or a patch.
// A subject is { frame, action } or { frame, patch }, with the numbers of the frame and the patch.

const SIDE_NAMES = ["north", "east", "south", "west"];
const LONGEST_SOURCE = 160,
  MOST_ACTIONS_OF_A_PATCH = 6;

const cycleRange = (start, end) =>
  `${counted(end - start, "cycle")} (${grouped(start)}–${grouped(end)})`;
const patchesOf = (action) => [...(action.patches ?? []), ...(action.results ?? [])];
const frameTitle = (frame) => (frame.end ? "End" : `Step ${grouped(frame.step)}`);

function frameTime(frame) {
  if (frame.end) return `after ${counted(frame.start, "cycle")}`;
  if (frame.pause) return frame.variant;
  const time = frame.step ? cycleRange(frame.start, frame.start + frame.cycles) : "start";
  return frame.variant ? `${frame.variant}: ${time}` : time;
}

/** The action's words, with its place in the step and its length if that is not the step's. */
function actionText(frame, action) {
  if (action.timing === "during") {
    const isShort = action.cycles && action.cycles < frame.cycles;
    return action.text + (isShort ? ` (${counted(action.cycles, "cycle")})` : "");
  }
  const lead = frame.cycles ? { start: "First: ", end: "Then: " }[action.timing] : "";
  return lead + action.text;
}

function isWait(frame) {
  return frame.cycles > 0 && !frame.pause && frame.actions.every((a) => a.timing !== "during");
}

function sourceRow(lines, line) {
  if (!line) return [];
  const text = (lines[line - 1] ?? "").trim();
  const shown = text.length > LONGEST_SOURCE ? `${text.slice(0, LONGEST_SOURCE)}…` : text;
  return [[`Line ${line}`, html("code", {}, [shown])]];
}

function actionDetails(stage, lines, frame, action) {
  const instant = frame.start + (action.timing === "end" ? frame.cycles : 0);
  const time = action.cycles
    ? cycleRange(frame.start, frame.start + action.cycles)
    : `instant, at cycle ${grouped(instant)}`;
  const sizes = patchesOf(action)
    .map((at) => stage.patches[at])
    .map((p) => `${p.name}\xa0${p.dx}×${p.dz}`);
  const rows = [
    ...(sizes.length ? [["Patches", [...new Set(sizes)].join(", ")]] : []),
    ...(action.cells ? [["Region", counted(action.cells, "cell")]] : []),
    ["Time", time],
    ...sourceRow(lines, action.line),
  ];
  return [richText(action.text), rows];
}

/** The first and last frames through which a patch stands unchanged. Pauses do not count. */
function stayOf(stage, number, patch) {
  const holds = (frame) => frame.bodies.some((body) => stage.bodies[body].patch === patch);
  return [-1, 1].map((way) => {
    let found = number;
    for (let at = number + way; stage.frames[at]; at += way) {
      if (stage.frames[at].pause) continue;
      if (!holds(stage.frames[at])) break;
      found = at;
    }
    return found;
  });
}

function patchDetails(stage, lines, number, index) {
  const {
    name,
    dx,
    dz,
    block: [row, column, rows, columns],
    sides,
  } = stage.patches[index];
  const frame = stage.frames[number];
  const [first, last] = stayOf(stage, number, index);
  const own = frame.actions.filter((action) => patchesOf(action).includes(index));
  const maker = stage.frames
    .slice(Math.max(first - 1, 0), number + 1)
    .flatMap((earlier) => earlier.actions)
    .findLast((action) => action.results?.includes(index));
  const runs = (letters) => letters.replace(/(.)\1+/g, "$1");
  const place = `row ${row}, column ${column}`;
  const end = stage.frames[last].start + stage.frames[last].cycles;
  const details = [
    ["Size", `dx = ${dx}, dz = ${dz}`],
    ["Place", rows * columns > 1 ? `${rows} × ${columns} cells from ${place}` : place],
    ["Edges", sides.map((letters, at) => `${SIDE_NAMES[at]} ${runs(letters)}`).join(", ")],
    ["Here for", cycleRange(stage.frames[first].start, end)],
    ...own
      .slice(0, MOST_ACTIONS_OF_A_PATCH)
      .map((action, at) => [
        at ? "" : "This step",
        html("span", {}, richText(actionText(frame, action))),
      ]),
    ...sourceRow(
      lines,
      (own.find((action) => action.cycles && action.line) ?? own[0] ?? maker)?.line,
    ),
  ];
  return [[`Patch ${name}`], details];
}

function showTooltip(stage, lines, subject, { clientX, clientY }) {
  const [title, rows] = subject.action
    ? actionDetails(stage, lines, stage.frames[subject.frame], subject.action)
    : patchDetails(stage, lines, subject.frame, subject.patch);
  const tooltip = byId("tooltip");
  const entries = rows.flatMap(([term, value]) => [
    html("dt", {}, [term]),
    html("dd", {}, [value]),
  ]);
  tooltip.replaceChildren(html("strong", {}, title), html("dl", {}, entries));
  tooltip.hidden = false;
  const beside = (at, length, room) =>
    Math.max(0, at + 16 + length < room ? at + 16 : at - 16 - length);
  const x = beside(clientX, tooltip.offsetWidth, innerWidth);
  const y = beside(clientY, tooltip.offsetHeight, innerHeight);
  tooltip.style.transform = `translate(${Math.round(x)}px, ${Math.round(y)}px)`;
}
