// The floor plan in one frame.

const LAYOUT_MARGIN_PX = 44,
  LARGEST_FIT = 3;

class LayoutView {
  constructor(element, shapes, onPoint) {
    Object.assign(this, { element, shapes, camera: new Camera(), subjects: new Map() });
    this.world = element.appendChild(svg("g", { id: "world" }));
    watchGestures(element, {
      drag: (right, down) => {
        this.camera.pan(right, down);
        this.place();
      },
      zoom: (...how) => this.zoomBy(...how),
      point: (event) => onPoint(this.subjects.get(event?.target), event),
    });
  }

  show(stage, number) {
    if (stage !== this.stage) this.camera.reset();
    this.stage = stage;
    const frame = stage.frames[number];
    this.subjects.clear();
    for (const action of frame.actions) {
      if (action.boxes) this.addTarget(action.boxes, "action", { frame: number, action });
    }
    for (const { patch } of frame.bodies.map((body) => stage.bodies[body])) {
      this.addTarget([stage.patches[patch].box], "patch", { frame: number, patch });
    }
    this.world.replaceChildren(this.shapes.scene(stage, frame), svg("g", {}, this.subjects.keys()));
    this.place();
  }

  addTarget(boxes, kind, subject) {
    const d = boxes.map(
      ([left, top, right, bottom]) => `M${left} ${top}H${right}V${bottom}H${left}Z`,
    );
    this.subjects.set(svg("path", { class: `target of-${kind}`, d: d.join("") }), subject);
  }

  /** Lights up a patch, or an action with its patches. */
  light(subject) {
    const patches = subject?.action ? patchesOf(subject.action) : [subject?.patch];
    for (const [target, { action, patch }] of this.subjects) {
      target.classList.toggle("lit", action ? action === subject?.action : patches.includes(patch));
    }
  }

  zoomBy(...how) {
    this.camera.zoomBy(...how);
    this.place();
  }

  fit() {
    this.camera.reset();
    this.place();
  }

  place() {
    const { clientWidth, clientHeight } = this.element.parentElement;
    const [, , width, height] = this.stage.box;
    const room = (length) => Math.max(length - 2 * LAYOUT_MARGIN_PX, length * 0.7);
    const scale =
      this.camera.zoom *
      Math.min(LARGEST_FIT, room(clientWidth) / width, room(clientHeight) / height);
    const x = (clientWidth - scale * width) / 2 + this.camera.x;
    const y = (clientHeight - scale * height) / 2 + this.camera.y;
    this.world.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
  }
}
