// A frame as boxes in space-time, and the order in which to paint them.

const WALL_COLOURS = { X: "#8a93a3", Z: "#f5dfa6" };
const PATCH_COLOUR = "#fbecc6";
// Boxes are rounded, so edges this close are the same edge.
const SLACK = 0.2;

/**
 * A solid stands on its `box` for `cycles`. A patch's `walls` have a letter for each cell along
 * each side. Where a region is several solids, each knows the `whole`.
 */
function solidsOf(stage, number, { idle }) {
  const frame = stage.frames[number];
  const timed = frame.actions.filter((action) => action.timing === "during");
  const busy = new Set(timed.flatMap(patchesOf));
  const covered = new Set(
    timed.filter((action) => action.covers && action.boxes).flatMap(patchesOf),
  );
  const solids = timed.flatMap((action) =>
    (action.boxes ?? []).map((box) => ({
      box,
      // What takes the place of a patch has to stand for it through the rest of the step too.
      cycles: action.covers ? frame.cycles : (action.cycles ?? 0),
      fill: action.fill,
      whole: action.boxes.length > 1 && action.boxes,
      subject: { frame: number, action },
    })),
  );
  for (const { patch, fill } of frame.bodies.map((body) => stage.bodies[body])) {
    if (covered.has(patch) || !(idle || busy.has(patch))) continue;
    const { box, sides, name } = stage.patches[patch];
    const subject = { frame: number, patch };
    solids.push({
      box,
      cycles: frame.cycles,
      fill: fill ?? PATCH_COLOUR,
      walls: !fill && sides,
      name,
      subject,
    });
  }
  return solids;
}

/**
 * Far solids first, for an eye towards (east, south), each 1 or -1. Sorting by centres would go
 * wrong beside long boxes, so each comes after all that reach into the quadrant behind it.
 */
function farToNear(solids, east, south) {
  const along = (low, high, sign) => (sign > 0 ? [low, high] : [-high, -low]);
  const items = solids.map((solid) => {
    const [left, top, right, bottom] = solid.box;
    return { solid, x: along(left, right, east), y: along(top, bottom, south), placed: false };
  });
  items.sort((a, b) => a.y[0] - b.y[0] || a.x[0] - b.x[0]);
  const order = [];
  function place(item) {
    item.placed = true;
    for (const other of items) {
      if (other.y[0] + SLACK >= item.y[1]) break;
      if (!other.placed && other.x[0] + SLACK < item.x[1]) place(other);
    }
    order.push(item.solid);
  }
  for (const item of items) if (!item.placed) place(item);
  return order;
}

/** The two walls that face the eye and the top, each with its corners, colour and light. */
function facesOf({ box: [left, top, right, bottom], walls, fill }, low, high, east, south) {
  const x = east > 0 ? right : left,
    y = south > 0 ? bottom : top;
  const faces = [];
  function addWall(side, from, to, light, point) {
    const letters = walls ? walls[side] : " ";
    const at = (index) => from + ((to - from) * index) / letters.length;
    for (const { 0: run, index } of letters.matchAll(/(.)\1*/g)) {
      const a = point(at(index)),
        b = point(at(index + run.length));
      const corners = [
        [...a, low],
        [...b, low],
        [...b, high],
        [...a, high],
      ];
      faces.push({ corners, colour: WALL_COLOURS[run[0]] ?? fill, light });
    }
  }
  addWall(east > 0 ? 1 : 3, top, bottom, 0.78, (along) => [x, along]);
  addWall(south > 0 ? 2 : 0, left, right, 0.91, (along) => [along, y]);
  const corners = [
    [left, top, high],
    [right, top, high],
    [right, bottom, high],
    [left, bottom, high],
  ];
  return [...faces, { corners, colour: fill, light: 1 }];
}

/** The visible edges of a region's box, without those along which the region goes on. */
function rimOf({ box, whole }, low, high, east, south) {
  // In the order of a box: left, top, right, bottom.
  const facesEye = [east < 0, south < 0, east > 0, south > 0];
  return box.flatMap((level, side) => {
    const axis = 1 - (side % 2);
    const point = (along, cycle) => (axis ? [level, along, cycle] : [along, level, cycle]);
    let open = [[box[axis], box[axis + 2]]];
    for (const other of whole) {
      if (Math.abs(other[(side + 2) % 4] - level) > SLACK) continue;
      open = open
        .flatMap(([from, to]) => [
          [from, Math.min(to, other[axis])],
          [Math.max(from, other[axis + 2]), to],
        ])
        .filter(([from, to]) => to - from > SLACK);
    }
    const cycles = facesEye[side] ? [low, high] : [high];
    return open.flatMap((ends) => cycles.map((cycle) => ends.map((along) => point(along, cycle))));
  });
}

const isDark = (colour) => parseInt(colour.slice(3, 5), 16) < 100;

function shaded(colour, light) {
  const parts = [1, 3, 5].map((at) => Math.round(parseInt(colour.slice(at, at + 2), 16) * light));
  return `rgb(${parts.join(" ")})`;
}

function solidKey(stage) {
  return [
    ...Object.entries(WALL_COLOURS).map(([letter, colour]) => [colour, `${letter} boundary`]),
    ...stage.solidKey,
  ];
}
