// The slider, the step number and the player.

/** The first frame of a step, or of the nearest step that there is. */
function frameOfStep(stage, step) {
  const wanted = clamp(step, 0, stage.frames.at(-1).step);
  return Math.max(
    0,
    stage.frames.findIndex((frame) => frame.step >= wanted),
  );
}

class Timeline {
  constructor(goTo) {
    this.goTo = goTo;
    byId("slider").addEventListener("input", (event) => this.seek(Number(event.target.value)));
    byId("step").addEventListener("change", (event) => {
      const step = event.target.valueAsNumber;
      this.seek(Number.isNaN(step) ? this.number : frameOfStep(this.stage, step));
    });
  }

  show(stage, number) {
    Object.assign(this, { stage, number, last: stage.frames.length - 1 });
    const frame = stage.frames[number],
      lastStep = stage.frames.at(-1).step;
    Object.assign(byId("slider"), { max: this.last, value: number });
    byId("slider").setAttribute("aria-valuetext", frameTitle(frame));
    Object.assign(byId("step"), { max: lastStep, value: frame.step });
    byId("last-step").textContent = `of ${grouped(lastStep)}`;
  }

  seek(number) {
    this.pause();
    this.goTo(clamp(number, 0, this.last));
  }

  move(frames) {
    this.seek(this.number + frames);
  }

  pause() {
    cancelAnimationFrame(this.request);
    this.request = null;
    press(byId("play"), false);
  }

  /** Keeps to the clock, and skips frames where drawing cannot keep up. */
  toggle() {
    if (this.request) return this.pause();
    if (this.number === this.last) this.goTo(0);
    let owed = 0,
      before;
    const tick = (now) => {
      owed += (Math.min(now - (before ?? now), 1000) / 1000) * byId("speed").value;
      before = now;
      if (owed >= 1) this.goTo(Math.min(this.last, this.number + Math.floor(owed)));
      owed %= 1;
      if (this.number === this.last) this.pause();
      else this.request = requestAnimationFrame(tick);
    };
    this.request = requestAnimationFrame(tick);
    press(byId("play"), true);
  }
}
