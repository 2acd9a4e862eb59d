const model = data("model");
// Each bus has its name and the positions of its bits, from left to right.
const buses = data("buses");
const inputs = model.inputs.map(() => false);
// The cycles that have been stepped past.
const past = [];

function holds(guard) {
  while (guard > 1) {
    const [bit, low, high] = model.guards[guard - 2];
    guard = inputs[bit] ? high : low;
  }
  return guard === 1;
}

function now() {
  const state = past.length ? past[past.length - 1].next : 0;
  const { output, next } = model.states[state].find((transition) => holds(transition.guard));
  return { state, next, input: inputs.map(Number).join(""), output };
}

function draw() {
  const cycles = [...past, now()];
  const { state, next } = cycles[past.length];
  const rows = [{ name: "state", kind: "text", values: cycles.map((cycle) => `S${cycle.state}`) }];
  for (const kind of ["input", "output"]) {
    for (const { name, bits } of buses[kind]) {
      rows.push({ name, kind, values: cycles.map((cycle) => bits.map((bit) => cycle[kind][bit]).join("")) });
    }
  }
  drawWave({ cycles: [...cycles.keys()], shaded: past.length, rows });
  byId("status").textContent = `Cycle ${past.length}: in S${state}, going to S${next}`;
  byId("back").disabled = past.length === 0;
  for (const item of document.querySelectorAll("[data-state]")) {
    item.classList.toggle("current", Number(item.dataset.state) === state);
  }
}

function onClick(target, action) {
  target.addEventListener("click", () => {
    action();
    draw();
  });
}

for (const { name, bits } of buses.input) {
  const group = element(byId("inputs"), "fieldset");
  element(group, "legend", name);
  for (const bit of bits) {
    const box = Object.assign(element(group, "input"), { type: "checkbox", title: model.inputs[bit] });
    onClick(box, () => (inputs[bit] = box.checked));
  }
}
onClick(byId("step"), () => past.push(now()));
onClick(byId("back"), () => past.pop());
onClick(byId("reset"), () => past.splice(0));
draw();
