// The space-time diagram: the steps round the current one, stacked upwards, seen from above.

const FIRST_YAW = 0.55,
  FIRST_PITCH = 0.5,
  AXIS_ROOM_PX = 70;
// Fewer steps than asked for are drawn where they would have more boxes than this.
const MOST_SOLIDS = 6000;

class SpacetimeView {
  constructor(element, options, onPoint, onChoose) {
    Object.assign(this, {
      element,
      options,
      camera: new Camera(),
      yaw: FIRST_YAW,
      pitch: FIRST_PITCH,
    });
    this.context = element.getContext("2d");
    this.painted = [];
    watchGestures(element, {
      drag: (right, down, event) => {
        if (event.shiftKey) this.camera.pan(right, down);
        else this.turn(-right / 150, down / 150);
        this.place();
      },
      zoom: (...how) => this.zoomBy(...how),
      point: (event) => onPoint(event && this.subjectAt(event), event),
      click: (event) => {
        const subject = this.subjectAt(event);
        if (subject) onChoose(subject.frame);
      },
    });
  }

  show(stage, number) {
    if (stage !== this.stage) this.camera.reset();
    Object.assign(this, { stage, number });
    const { span, cut, idle } = this.options();
    const current = stage.frames[number];
    // One frame for each step that takes time: its first case, unless another is being looked at.
    const layers = new Map();
    stage.frames.forEach((frame, at) => {
      if (frame.cycles > 0 && !frame.pause && (at === number || !layers.has(frame.step))) {
        layers.set(frame.step, at);
      }
    });
    const numbers = [...layers.values()];
    const here = Math.max(
      0,
      numbers.findLastIndex((at) => at <= number),
    );
    const perStep = Math.max(1, solidsOf(stage, numbers[here] ?? number, { idle }).length);
    const count = clamp(Math.floor(MOST_SOLIDS / perStep), 1, span);
    const first = clamp(
      here - (cut ? count - 1 : Math.floor(count / 2)),
      0,
      Math.max(0, numbers.length - count),
    );
    this.layers = numbers.slice(first, first + count).map((at) => ({
      frame: stage.frames[at],
      solids: solidsOf(stage, at, { idle }),
      isCurrent: at === number,
      isLater: stage.frames[at].step > current.step,
    }));
    this.place();
  }

  turn(yaw, pitch) {
    this.yaw += yaw;
    this.pitch = clamp(this.pitch + pitch, 0.03, 1.5);
  }

  zoomBy(...how) {
    this.camera.zoomBy(...how);
    this.place();
  }

  fit() {
    this.camera.reset();
    Object.assign(this, { yaw: FIRST_YAW, pitch: FIRST_PITCH });
    this.place();
  }

  /** Paints once before the next refresh, however often it is asked. */
  place() {
    this.request ??= requestAnimationFrame(() => {
      this.request = null;
      this.paint();
    });
  }

  /** From (x, y, cycle) to the canvas. A cycle is as long as a data qubit is wide, if that fits. */
  projection(start, end, canvasWidth, canvasHeight) {
    const [, , width, depth] = this.stage.box;
    const across = Math.hypot(width, depth),
      cycles = Math.max(1, end - start);
    const cyclePx = Math.min(this.stage.cyclePx, (2.5 * across) / cycles);
    const [sin, cos, rise, lean] = [this.yaw, this.pitch].flatMap((a) => [
      Math.sin(a),
      Math.cos(a),
    ]);
    const wide = width * Math.abs(cos) + depth * Math.abs(sin);
    const tall = (width * Math.abs(sin) + depth * Math.abs(cos)) * rise + cycles * cyclePx * lean;
    const fitting = Math.min(
      (canvasWidth - 2 * AXIS_ROOM_PX) / wide,
      (canvasHeight - AXIS_ROOM_PX) / tall,
    );
    const scale = this.camera.zoom * clamp(fitting, 0.001, 2);
    const project = ([x, y, cycle]) => {
      const east = x - width / 2,
        south = y - depth / 2,
        up = (cycle - (start + end) / 2) * cyclePx;
      return [
        canvasWidth / 2 + this.camera.x + scale * (east * cos - south * sin),
        canvasHeight / 2 -
          8 +
          this.camera.y +
          scale * ((east * sin + south * cos) * rise - up * lean),
      ];
    };
    return { project, scale, east: sin >= 0 ? 1 : -1, south: cos >= 0 ? 1 : -1 };
  }

  paint() {
    const { element, context, layers } = this;
    const { clientWidth, clientHeight } = element;
    element.width = clientWidth * devicePixelRatio;
    element.height = clientHeight * devicePixelRatio;
    context.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(context, { lineJoin: "round", textBaseline: "middle" });
    const start = layers[0]?.frame.start ?? 0,
      last = layers.at(-1)?.frame;
    const end = last ? last.start + last.cycles : 0;
    Object.assign(this, this.projection(start, end, clientWidth, clientHeight));
    this.painted = [];
    this.polygon(this.rim(start), "#f2f2f2", "#c8c8c8", 1);
    this.paintAxis(start, end);
    const { cut } = this.options();
    const shown = layers.filter((layer) => !(cut && layer.isLater));
    for (const layer of shown) this.paintLayer(layer, layer === shown.at(-1));
    element.setAttribute(
      "aria-label",
      `The space-time diagram of ${counted(shown.length, "step")}`,
    );
  }

  paintLayer({ frame, solids, isCurrent }, isTop) {
    const { context, east, south } = this;
    const end = frame.start + frame.cycles;
    if (isCurrent) this.polygon(this.rim(frame.start), "rgb(31 95 168 / 0.13)", "#1f5fa8", 1.5);
    for (const solid of farToNear(solids, east, south)) {
      const seen = [solid, frame.start, frame.start + solid.cycles, east, south];
      for (const face of facesOf(...seen)) {
        const colour = shaded(face.colour, face.light);
        const edge = solid.whole ? colour : shaded(face.colour, face.light * 0.62);
        this.painted.push([this.polygon(face.corners, colour, edge, 0.7), solid.subject]);
      }
      for (const edge of solid.whole ? rimOf(...seen) : []) {
        this.polygon(edge, "transparent", shaded(solid.fill, 0.55), 0.8);
      }
    }
    for (const { box } of faultsOf(this.stage, frame)) {
      if (box) this.polygon(this.rim(end, box, 3), "rgb(209 26 15 / 0.4)", FAULT_COLOUR, 3);
    }
    if (!isTop) return;
    Object.assign(context, { font: `bold 11px ${FONTS}`, textAlign: "center" });
    for (const {
      name,
      fill,
      box: [left, top, right, bottom],
    } of solids) {
      const room = this.scale * Math.min(right - left, bottom - top);
      if (name && context.measureText(name).width < 1.2 * room) {
        context.fillStyle = isDark(fill) ? "#ffffff" : "#1a1a1a";
        context.fillText(name, ...this.project([(left + right) / 2, (top + bottom) / 2, end]));
      }
    }
  }

  /** Steps are numbered up the corner that is furthest left. */
  paintAxis(start, end) {
    const { context } = this;
    const [[x, y]] = this.rim(start).sort((a, b) => this.project(a)[0] - this.project(b)[0]);
    const at = (cycle) => this.project([x, y, cycle]);
    this.polygon(
      [
        [x, y, start],
        [x, y, end],
      ],
      "transparent",
      "#8a93a3",
      1,
    );
    Object.assign(context, { font: `11px ${FONTS}`, textAlign: "right", fillStyle: "#5a616b" });
    context.fillText("step", at(end)[0] - 8, at(end)[1] - 12);
    const middle = ({ frame }) => at(frame.start + frame.cycles / 2);
    const current = this.layers.filter((layer) => layer.isCurrent);
    const taken = [];
    for (const layer of [...current, ...this.layers]) {
      const [left, height] = middle(layer);
      context.fillStyle = "#8a93a3";
      context.fillRect(left - 4, at(layer.frame.start)[1] - 0.5, 4, 1);
      if (taken.some((other) => Math.abs(other - height) < 13)) continue;
      taken.push(height);
      context.font = `${layer.isCurrent ? "bold " : ""}11px ${FONTS}`;
      context.fillStyle = layer.isCurrent ? "#1f5fa8" : "#5a616b";
      context.fillText(grouped(layer.frame.step), left - 8, height);
    }
  }

  rim(cycle, [left, top, right, bottom] = this.stage.box, margin = 8) {
    const [x0, y0, x1, y1] = [left - margin, top - margin, right + margin, bottom + margin];
    return [
      [x0, y0, cycle],
      [x1, y0, cycle],
      [x1, y1, cycle],
      [x0, y1, cycle],
    ];
  }

  polygon(corners, fillStyle, strokeStyle, lineWidth) {
    const path = new Path2D();
    for (const corner of corners) path.lineTo(...this.project(corner));
    path.closePath();
    Object.assign(this.context, { fillStyle, strokeStyle, lineWidth });
    this.context.fill(path);
    this.context.stroke(path);
    return path;
  }

  subjectAt({ offsetX, offsetY }) {
    const point = [offsetX * devicePixelRatio, offsetY * devicePixelRatio];
    return this.painted.findLast(([path]) => this.context.isPointInPath(path, ...point))?.[1];
  }
}
