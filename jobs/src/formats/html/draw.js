// Draws rings and the curve of lengths. Nothing here is given a user's text.

// The palette of Okabe and Ito, with grey for its black.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c8c8c", "#b8a900"];
const RADIUS = 118;
// A longer ring has no room for its letters, and is drawn in colours alone.
const MOST_LETTERS = 64;

const colour = (letter) => COLOURS[GENERATORS.indexOf(letter.toLowerCase())];
const relatorName = (i, inverted) => "r" + "₁₂₃₄₅₆₇₈"[i] + (inverted ? "⁻¹" : "");

function shape(svg, name, attributes, text = "") {
  const element = svg.appendChild(document.createElementNS(svg.namespaceURI, name));
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return element;
}

// A word read clockwise round a circle, with the place `facing` at the angle `toward`.
function ring(word, centre, toward, facing) {
  const point = (place, radius = RADIUS) => {
    const angle = toward + (2 * Math.PI * (place - facing)) / Math.max(word.length, 1);
    return [centre + radius * Math.cos(angle), 155 + radius * Math.sin(angle)];
  };
  // In two halves, since one arc cannot go all the way round.
  const arc = (from, to) =>
    `M${point(from)}` + [(from + to) / 2, to].map((it) => `A${RADIUS},${RADIUS} 0 0 1 ${point(it)}`).join("");
  return { word, centre, point, arc, bead: Math.min(17, (Math.PI * RADIUS) / word.length - 0.3) };
}

function drawRing(svg, { word, centre, point, arc, bead }, label) {
  shape(svg, "circle", { cx: centre, cy: 155, r: RADIUS, fill: "none", stroke: "var(--line)", "stroke-width": 2 });
  shape(svg, "text", { x: centre, y: 143, "font-size": 30 }, label);
  shape(svg, "text", { x: centre, y: 177, "font-size": 19 }, word.length + (word.length === 1 ? " letter" : " letters"));
  if (word.length > MOST_LETTERS) {
    const arcs = {};
    Array.from(word).forEach((letter, at) => (arcs[letter] = (arcs[letter] ?? "") + arc(at - 0.5, at + 0.5)));
    for (const [letter, d] of Object.entries(arcs)) {
      shape(svg, "path", { d, fill: "none", stroke: colour(letter), "stroke-width": letter < "a" ? 8 : 20 });
    }
    return;
  }
  Array.from(word).forEach((letter, at) => {
    const [x, y] = point(at);
    const fill = letter < "a" ? "var(--paper)" : colour(letter);
    shape(svg, "circle", { cx: x, cy: y, r: bead - 1, fill, stroke: colour(letter), "stroke-width": 2, class: "letter" });
    const text = shape(svg, "text", { x, y: y - (letter < "a" ? 0 : bead / 7), "font-size": 1.3 * bead }, letter);
    if (letter >= "a") text.style.fill = "#fff";
  });
}

function drawRelators(svg, relators) {
  const shown = relators.slice(0, 2);
  shown.forEach((word, i) => drawRing(svg, ring(word, shown.length > 1 ? 155 + 330 * i : 320, -Math.PI / 2, 0), relatorName(i)));
}

// The two factors, turned so that the arcs which cancel face each other.
function drawSeam(svg, { i, j, inverted, left, right, inner, outer, own }) {
  const first = ring(left, 155, 0, (outer - inner - 1) / 2);
  const second = ring(right, 485, Math.PI, (inner - outer - 1) / 2);
  const band = { fill: "none", stroke: "var(--mark)", "stroke-width": 46 };
  if (inner + outer > 0) {
    shape(svg, "path", { d: first.arc(-inner - own[0] - 0.5, outer + own[0] - 0.5), ...band });
    shape(svg, "path", { d: second.arc(-outer - own[1] - 0.5, inner + own[1] - 0.5), ...band });
  }
  // A line joins two letters that cancel, for those that face each other.
  const reach = Math.min(left.length, right.length) / 4;
  for (let pair = -outer; pair < inner && Math.max(left.length, right.length) <= MOST_LETTERS; pair++) {
    if (Math.abs(pair - (inner - outer - 1) / 2) > reach) continue;
    const d = `M${first.point(-1 - pair)}L${second.point(pair)}`;
    shape(svg, "path", { d, stroke: "var(--faint)", "stroke-dasharray": "3 4", "stroke-width": 1.5 });
  }
  drawRing(svg, first, relatorName(i));
  drawRing(svg, second, relatorName(j, inverted));
}

// Draws the curve, and returns a function that moves its cursor to a step.
function drawLengths(svg, lengths, longest) {
  const x = (step) => 2 + (636 * step) / Math.max(lengths.length - 1, 1);
  const points = lengths.map((length, step) => `${x(step).toFixed(1)},${(88 - (84 * length) / longest).toFixed(1)}`);
  shape(svg, "path", { d: "M" + points.join("L"), stroke: COLOURS[0] });
  const cursor = shape(svg, "path", { stroke: COLOURS[1] });
  return (step) => cursor.setAttribute("d", `M${x(step)},0V90`);
}
