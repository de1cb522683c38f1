// Replays moves on words, which are strings: a capital is an inverse. `OPERATIONS` says what each move does.

const GENERATORS = "xyzstuvw";

const flip = (letter) => (letter < "a" ? letter.toLowerCase() : letter.toUpperCase());
const inverse = (word) => Array.from(word, flip).reverse().join("");
const totalLength = (relators) => relators.reduce((sum, word) => sum + word.length, 0);

// How many letters cancel where `left` ends and `right` begins.
function overlap(left, right, most = Math.min(left.length, right.length)) {
  let count = 0;
  while (count < most && left[left.length - 1 - count] === flip(right[count])) count++;
  return count;
}

function product(left, right) {
  const count = overlap(left, right);
  return left.slice(0, left.length - count) + right.slice(count);
}

function apply(relators, move) {
  const [kind, i, by, inverted] = OPERATIONS[move];
  const next = relators.slice();
  if (kind === "i") next[i] = inverse(next[i]);
  if (kind === "m") next[i] = product(next[i], inverted ? inverse(next[by]) : next[by]);
  if (kind === "c") next[i] = product(product(by, next[i]), flip(by));
  if (kind === "s") next.push(GENERATORS[next.length]);
  if (kind !== "d") return next;
  const gone = GENERATORS.indexOf(next.splice(i, 1)[0]);
  const lowered = (letter) => {
    const at = GENERATORS.indexOf(letter.toLowerCase());
    return at < gone ? letter : letter < "a" ? flip(GENERATORS[at - 1]) : GENERATORS[at - 1];
  };
  return next.map((word) => Array.from(word, lowered).join(""));
}

// The presentation before each step, and after the last.
function replay(row) {
  const path = [row.relators];
  for (const moves of row.steps ?? []) path.push(moves.reduce(apply, path.at(-1)));
  return path;
}

// The two factors of a step's multiplication, and how many pairs of their letters cancel: `inner` where the
// first meets the second, and `outer` where the ring closes, once the step has conjugated those away. If that
// uses up one factor, the two ends of the other can go on to cancel: `own` counts those pairs for each factor.
function seam(relators, moves) {
  const at = moves.findIndex((move) => OPERATIONS[move][0] === "m");
  const [, i, j, inverted] = OPERATIONS[moves[at]];
  const ready = moves.slice(0, at).reduce(apply, relators);
  const left = ready[i];
  const right = inverted ? inverse(ready[j]) : ready[j];
  const inner = overlap(left, right);
  const tidied = moves.slice(at + 1).filter((move) => OPERATIONS[move][1] === i).length;
  const outer = overlap(right, left, Math.min(tidied, left.length - inner, right.length - inner));
  const own = [left, right].map((word) => (word.length > inner + outer ? tidied - outer : 0));
  return { i, j, inverted, left, right, inner, outer, own };
}
