"use strict";
const byId = (id) => document.getElementById(id);
const data = (id) => JSON.parse(byId(id).textContent);
// A wider bus is shown in hexadecimal, with its bits in a tooltip.
const WIDEST_BINARY = 8;

// Names only ever become text nodes, so none can be taken for markup.
function element(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function drawValue(cell, kind, digits) {
  if (kind === "text") return element(cell, "span", digits);
  if (digits.length === 1) return element(cell, "div", "", digits === "1" ? "high" : "low");
  const hexadecimal = "'h" + BigInt("0b" + digits).toString(16).padStart(Math.ceil(digits.length / 4), "0");
  const shown = digits.length > WIDEST_BINARY ? hexadecimal : digits;
  return Object.assign(element(cell, "div", shown, "bus"), { title: digits });
}

// One row for each signal or bus. The columns from `shaded` on are those that matter most.
function drawWave({ cycles, shaded, rows }) {
  byId("wave").replaceChildren();
  for (const { name, kind, values, wrong = [] } of [{ name: "cycle", kind: "text", values: cycles }, ...rows]) {
    const row = element(byId("wave"), "tr", "", kind);
    element(row, "th", name);
    values.forEach((value, time) => {
      const cell = element(row, "td", "", wrong.includes(time) ? "wrong" : time >= shaded ? "shaded" : "");
      drawValue(cell, kind, value).classList.toggle("edge", time > 0 && values[time - 1] !== value);
    });
  }
  byId("scroller").scrollLeft = byId("scroller").scrollWidth;
}
