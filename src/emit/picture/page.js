"use strict";
const byId = (id) => document.getElementById(id);
const model = JSON.parse(byId("model").textContent);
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
  return { state, next, inputs: [...inputs], outputs: [...output].map((digit) => digit === "1") };
}

// Names only ever become text nodes, so none can be taken for markup.
function element(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function byName(names) {
  return [...names.keys()].sort((a, b) => names[a].localeCompare(names[b], "en", { numeric: true }));
}

function addRow(name, className, cycles, fill) {
  const row = element(byId("wave"), "tr", "", className);
  element(row, "th", name);
  cycles.forEach((cycle, time) => fill(element(row, "td"), cycle, time));
}

function draw() {
  const cycles = [...past, now()];
  const { state, next } = cycles[past.length];
  byId("wave").replaceChildren();
  addRow("cycle", "", cycles, (cell, _, time) => cell.append(time));
  addRow("state", "", cycles, (cell, cycle) => cell.append(`S${cycle.state}`));
  for (const [side, className] of [["inputs", "input"], ["outputs", "output"]]) {
    for (const bit of byName(model[side])) {
      addRow(model[side][bit], className, cycles, (cell, cycle, time) => {
        const edge = time > 0 && cycles[time - 1][side][bit] !== cycle[side][bit] ? " edge" : "";
        element(cell, "div", "", (cycle[side][bit] ? "high" : "low") + edge);
      });
    }
  }
  byId("status").textContent = `Cycle ${past.length}: in S${state}, going to S${next}`;
  byId("back").disabled = past.length === 0;
  byId("scroller").scrollLeft = byId("scroller").scrollWidth;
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

for (const bit of byName(model.inputs)) {
  const label = element(byId("inputs"), "label");
  const box = Object.assign(element(label, "input"), { type: "checkbox" });
  label.append(model.inputs[bit]);
  onClick(box, () => (inputs[bit] = box.checked));
}
onClick(byId("step"), () => past.push(now()));
onClick(byId("back"), () => past.pop());
onClick(byId("reset"), () => past.splice(0));
draw();
