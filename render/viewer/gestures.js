// Dragging, scrolling and pinching, for both pictures.

const LEAST_DRAG_PX = 4;

/** Where a picture lies: a zoom on top of the scale that fits, and a shift from the middle. */
class Camera {
  constructor() {
    this.reset();
  }

  reset() {
    Object.assign(this, { zoom: 1, x: 0, y: 0 });
  }

  pan(right, down) {
    this.x += right;
    this.y += down;
  }

  /** The point (x, y), measured from the middle, stays where it is. */
  zoomBy(factor, x = 0, y = 0) {
    const change = clamp(this.zoom * factor, 0.25, 200) / this.zoom;
    this.zoom *= change;
    this.x = x + (this.x - x) * change;
    this.y = y + (this.y - y) * change;
  }
}

function watchGestures(element, { drag, zoom, point, click }) {
  const pointers = new Map();
  let travelled = 0;

  function zoomAt(factor, event) {
    const { left, top, width, height } = element.getBoundingClientRect();
    zoom(factor, event.clientX - left - width / 2, event.clientY - top - height / 2);
  }

  element.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    point(event);
    pointers.set(event.pointerId, event);
    element.setPointerCapture(event.pointerId);
    travelled = 0;
  });
  element.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return point(event);
    pointers.set(event.pointerId, event);
    const right = event.clientX - before.clientX,
      down = event.clientY - before.clientY;
    travelled += Math.hypot(right, down);
    if (travelled >= LEAST_DRAG_PX) point(null);
    const other = [...pointers.values()].find((pointer) => pointer !== event);
    if (!other) return drag(right, down, event);
    const gap = (to) => Math.hypot(to.clientX - other.clientX, to.clientY - other.clientY) || 1;
    zoomAt(gap(event) / gap(before), other);
  });
  element.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < LEAST_DRAG_PX) click?.(event);
  });
  element.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  element.addEventListener("pointerleave", (event) => event.pointerType === "touch" || point(null));
  element.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      point(null);
      zoomAt(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event);
    },
    { passive: false },
  );
}
