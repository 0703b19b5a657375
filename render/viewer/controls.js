// Unpacking the data, and tying buttons and keys to the viewer.

const ZOOM_STEP = 1.4,
  LONG_STRIDE = 10;

function unpack(base64) {
  const text = atob(base64),
    bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(
    new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")),
  ).json();
}

function connect(viewer) {
  const { timeline } = viewer;
  const stride = (event) => (event.shiftKey ? LONG_STRIDE : 1);
  const buttons = {
    first: () => timeline.seek(0),
    previous: (event) => timeline.move(-stride(event)),
    play: () => timeline.toggle(),
    next: (event) => timeline.move(stride(event)),
    last: () => timeline.seek(Infinity),
    "zoom-in": () => viewer.picture.zoomBy(ZOOM_STEP),
    "zoom-out": () => viewer.picture.zoomBy(1 / ZOOM_STEP),
    "zoom-fit": () => viewer.picture.fit(),
    "show-layout": () => viewer.showPicture(viewer.layout),
    "show-spacetime": () => viewer.showPicture(viewer.spacetime),
    "show-program": () => viewer.showTab("program"),
    "show-figures": () => viewer.showTab("figures"),
    "show-help": () => byId("help").showModal(),
    save: () => viewer.save(),
  };
  const keys = {
    home: buttons.first,
    arrowleft: buttons.previous,
    " ": buttons.play,
    arrowright: buttons.next,
    end: buttons.last,
    "+": buttons["zoom-in"],
    "=": buttons["zoom-in"],
    "-": buttons["zoom-out"],
    0: buttons["zoom-fit"],
    "[": () => viewer.moveStage(-1),
    "]": () => viewer.moveStage(1),
    v: () =>
      viewer.showPicture(viewer.picture === viewer.layout ? viewer.spacetime : viewer.layout),
    s: buttons.save,
    "?": buttons["show-help"],
  };
  for (const [id, act] of Object.entries(buttons)) byId(id).addEventListener("click", act);
  document.addEventListener("keydown", (event) => {
    const act = keys[event.key.toLowerCase()];
    const isShortcut =
      (event.ctrlKey || event.metaKey || event.altKey) && !"[]".includes(event.key);
    const own = event.key === " " ? "#step, select, button, [type=checkbox]" : "#step, select";
    if (!act || isShortcut || event.metaKey || byId("help").open || event.target.matches(own))
      return;
    event.preventDefault();
    act(event);
  });
  // A control that was clicked gives up the focus, so that Space plays rather than clicks again.
  document.addEventListener("click", (event) => {
    if (event.detail) event.target.closest("button, [type=checkbox]")?.blur();
  });
  byId("spacetime-options").addEventListener("change", () =>
    viewer.show(viewer.stage, viewer.number),
  );
  new ResizeObserver(() => viewer.picture.place()).observe(byId("picture"));
}

const viewer = new Viewer(await unpack(byId("data").textContent));
byId("loading").remove();
byId("viewer").hidden = false;
viewer.open(viewer.data.stages.find((stage) => stage.faults.length) ?? viewer.data.stages[0]);
viewer.showPicture(viewer.layout);
connect(viewer);
