// The index and the player. The address ends in `#ROW/STEP`, so a step can be linked to.
// Users' text goes in through `textContent` alone.

const PAGE = 200;
const $ = (id) => document.getElementById(id);
const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

let rows = [];
let listed = PAGE;
// The row that is open: its number, its path, the step that is shown, and its curve's cursor.
let open = null;

function add(parent, name, text = "") {
  const element = parent.appendChild(document.createElement(name));
  element.textContent = text;
  return element;
}

function showIndex() {
  const wanted = $("filter").value.trim();
  const found = rows.filter((row) => row.id.includes(wanted) || row.relators.join(", ").includes(wanted));
  $("tally").textContent = `${count(rows.length, "row")}, ${rows.filter((row) => row.steps).length.toLocaleString("en")} ${rows[0]?.to ? "joined to the target" : "solved"}`;
  $("rows").replaceChildren();
  for (const row of found.slice(0, listed)) {
    const link = add(add($("rows"), "li"), "a");
    link.href = `#${row.number}/0`;
    add(link, "b", row.id);
    add(link, "small", ` ${row.verdict}`);
    add(link, "code", row.relators.join(", ").slice(0, 200));
  }
  $("more").hidden = found.length <= listed;
}

function openRow(row) {
  const path = replay(row);
  const lengths = path.map(totalLength);
  const longest = lengths.reduce((a, b) => Math.max(a, b), 1);
  $("lengths").replaceChildren();
  open = { row, path, step: 0, moveCursor: drawLengths($("lengths"), lengths, longest) };
  $("id").textContent = row.id;
  $("verdict").textContent = [row.verdict, ...(row.findings ?? [])].join("; ");
  $("scale").textContent = `Total length along the path: ${lengths[0]} at first, and ${longest} at most.`;
  $("slider").max = path.length - 1;
  $("player").hidden = path.length === 1;
}

function describe(term, ...parts) {
  add($("words"), "dt", term);
  const text = add($("words"), "dd");
  // Every second part is marked.
  parts.forEach((part, at) => part && add(text, at % 2 ? "mark" : "span", part));
}

function showSeam(cut) {
  const { i, j, inverted, left, right, inner, outer, own } = cut;
  const [first, second] = [relatorName(i), relatorName(j, inverted)];
  const pairs = inner + outer + own[0] + own[1];
  const cancel = pairs === 1 ? "1 pair of letters cancels" : `${pairs || "no"} pairs of letters cancel`;
  drawSeam($("rings"), cut);
  $("caption").textContent = `${first} becomes ${first}·${second}, once they are turned as shown: ${cancel}.`;
  const split = (word, head, tail) => [word.slice(0, head), word.slice(head, word.length - tail), word.slice(word.length - tail)];
  const [before, after] = [split(left, outer + own[0], inner + own[0]), split(right, inner + own[1], outer + own[1])];
  describe("product", "", ...before, " · ", ...after);
}

function showStep(wanted) {
  const { row, path } = open;
  const step = (open.step = Math.max(0, Math.min(wanted, path.length - 1)));
  const moves = row.steps?.[step];
  const spelled = (relators) => relators.map((word) => word || "1").join(", ") || "(empty)";
  $("rings").replaceChildren();
  $("words").replaceChildren();
  describe("now", spelled(path[step]));
  if (step < row.substitutions) {
    showSeam(seam(path[step], moves));
  } else {
    drawRelators($("rings"), path[step]);
    const end = !row.steps ? "There is no proof to show." : row.to ? "The target." : "The trivial presentation.";
    $("caption").textContent = moves ? "The last moves put the letters in their places." : end;
  }
  if (row.shortest) describe("shortest", spelled(row.shortest));
  if (row.to) describe("target", spelled(row.to));
  if (moves) describe("next", spelled(path[step + 1]));
  if (moves) describe("moves", moves.join(" "));
  $("position").textContent = step < row.substitutions ? `step ${step + 1} of ${row.substitutions}` : moves ? "last moves" : "end";
  $("first").disabled = $("previous").disabled = step === 0;
  $("last").disabled = $("next").disabled = !moves;
  $("slider").value = step;
  open.moveCursor(step);
}

function go(step) {
  showStep(step);
  // A page inside a notebook may not change its address, and a browser limits how often any may.
  try {
    history.replaceState(null, "", `#${open.row.number}/${open.step}`);
  } catch {}
}

function follow() {
  const [, number, step] = /^#(\d+)\/(\d+)$/.exec(location.hash) ?? [];
  const row = rows.length === 1 ? rows[0] : rows[number];
  $("index").hidden = Boolean(row);
  $("proof").hidden = !row;
  if (!row) return showIndex();
  if (open?.row !== row) openRow(row);
  showStep(Number(step ?? 0));
}

addEventListener("DOMContentLoaded", () => {
  for (const element of document.querySelectorAll("script.row")) {
    // The last row of a job that was killed may be cut short.
    try {
      rows.push({ ...JSON.parse(element.textContent), number: rows.length });
    } catch {}
  }
  const jumps = { first: -Infinity, previous: -1, next: 1, last: Infinity };
  for (const [id, jump] of Object.entries(jumps)) $(id).onclick = () => go(open.step + jump);
  addEventListener("keydown", (event) => {
    const far = Math.ceil((open?.path.length ?? 0) / 20);
    const jump = { Home: -Infinity, PageUp: -far, ArrowLeft: -1, ArrowRight: 1, PageDown: far, End: Infinity }[event.key];
    if ($("proof").hidden || jump === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    go(open.step + jump);
  });
  $("slider").oninput = () => go(Number($("slider").value));
  $("lengths").onclick = (event) => {
    const { left, width } = $("lengths").getBoundingClientRect();
    go(Math.round(((event.clientX - left) / width) * (open.path.length - 1)));
  };
  $("filter").oninput = () => showIndex((listed = PAGE));
  $("more").onclick = () => showIndex((listed += 5 * PAGE));
  $("back").hidden = rows.length === 1;
  addEventListener("hashchange", follow);
  follow();
});
