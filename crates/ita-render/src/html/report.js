// Steps through the runs of a report. Without this script the page shows every run at its end.
"use strict";

/** @typedef {[file: number, first: number, last: number]} Lines */
/**
 * @typedef {object} Step
 * @property {string[]} values
 * @property {number[]} states
 * @property {[automaton: number, edge: number][]} edges
 * @property {Lines[]} stateLines
 * @property {Lines[]} edgeLines
 */

/** @type {(root: ParentNode, selector: string) => HTMLElement[]} */
const all = (root, selector) => /** @type {HTMLElement[]} */ ([...root.querySelectorAll(selector)]);

/** @type {(row: HTMLElement) => Step} */
const stepOf = (row) => JSON.parse(row.dataset.json ?? "");

/**
 * Scrolls `box`, and not the page, until `element` is in view.
 * @param {Element | null} box
 * @param {Element | undefined} element
 */
function reveal(box, element) {
  if (!box || !element) return;
  const outer = box.getBoundingClientRect();
  const inner = element.getBoundingClientRect();
  if (inner.top < outer.top + 30 || inner.bottom > outer.bottom) box.scrollTop += inner.top - outer.top - outer.height / 2;
  if (inner.right < outer.left || inner.left > outer.right - 30) box.scrollLeft += inner.left - outer.left - outer.width / 2;
}

/**
 * Shows the configuration after a step, in the tables, the timeline, the source and the drawings.
 * @param {HTMLElement} witness
 * @param {number} wanted
 */
function showStep(witness, wanted) {
  const article = witness.parentElement ?? witness;
  const rows = all(witness, ".steps tbody tr");
  const index = Math.max(0, Math.min(rows.length - 1, wanted));
  const step = stepOf(rows[index]);
  const before = stepOf(rows[Math.max(0, index - 1)]);
  witness.dataset.at = String(index);
  all(article, ".now, .fired").forEach((element) => element.classList.remove("now", "fired"));

  /** @type {(name: string, elements: HTMLElement[]) => HTMLElement[]} */
  const mark = (name, elements) => {
    elements.forEach((element) => element.classList.add(name));
    return elements;
  };
  /** @type {(lines: Lines[]) => HTMLElement[]} */
  const sourceLines = (lines) =>
    lines.flatMap(([file, first, last]) => all(article, `ol[data-file="${file}"] > li`).slice(first, last + 1));

  all(witness, ".values td").forEach((cell, place) => {
    cell.textContent = step.values[place];
    cell.classList.toggle("changed", step.values[place] !== before.values[place].replace(/.* → /, ""));
  });
  step.states.forEach((state, id) => mark("now", all(article, `[data-automaton="${id}"] [data-state="${state}"]`)));
  step.edges.forEach(([id, edge]) => mark("fired", all(article, `[data-automaton="${id}"] [data-edge="${edge}"]`)));
  const lines = [...mark("fired", sourceLines(step.edgeLines)), ...mark("now", sourceLines(step.stateLines))];
  reveal(article.querySelector(".source"), lines[0]);
  reveal(witness.querySelector(".steps"), mark("now", [rows[index]])[0]);
  reveal(witness.querySelector(".scroll"), mark("now", all(witness, `.cursor[data-step="${index}"]`))[0]);
}

/** @type {(witness: HTMLElement, move: string | undefined) => void} */
function moveBy(witness, move) {
  const at = Number(witness.dataset.at);
  const target = new Map([["first", 0], ["previous", at - 1], ["next", at + 1], ["last", Infinity]]).get(move ?? "");
  if (target !== undefined) showStep(witness, target);
}

/** @type {HTMLElement | undefined} The run that the arrow keys step through. */
let active;

/**
 * Makes this the one run shown for its file, with the source beside it.
 * @param {HTMLElement} witness
 */
function showWitness(witness) {
  const article = witness.parentElement ?? witness;
  all(article, ".witness").forEach((other) => (other.hidden = other !== witness));
  all(article, ".results tr").forEach((row) => row.classList.toggle("chosen", !!row.querySelector(`a[href="#${witness.id}"]`)));
  reveal(article.querySelector(".tasks"), all(article, ".tasks .chosen")[0]);
  witness.querySelector(".stepper")?.append(...all(article, ".source"));
  active = witness.matches(".schedule") ? undefined : witness;
  if (active) showStep(witness, Number(witness.dataset.at ?? Infinity));
  else witness.dispatchEvent(new Event("shown"));
}

function followLink() {
  const witness = all(document, ".witness").find((candidate) => `#${candidate.id}` === location.hash);
  if (!witness) return;
  showWitness(witness);
  witness.scrollIntoView({ block: "nearest" });
}

document.body.classList.add("scripted");
for (const witness of all(document, ".witness:not(.schedule)")) {
  witness.addEventListener("click", (event) => {
    const target = event.target instanceof Element ? event.target : witness;
    const row = target.closest(".steps tbody tr");
    const cursor = target.getAttribute("data-step");
    active = witness;
    if (row instanceof HTMLTableRowElement) showStep(witness, row.sectionRowIndex);
    else if (cursor) showStep(witness, Number(cursor));
    else moveBy(witness, target.getAttribute("data-move") ?? undefined);
  });
}
for (const figure of all(document, "figure")) figure.addEventListener("click", () => figure.classList.toggle("zoomed"));
document.addEventListener("keydown", (event) => {
  const move = new Map([["ArrowLeft", "previous"], ["ArrowRight", "next"]]).get(event.key);
  if (active && !event.altKey && !event.metaKey) moveBy(active, move);
});
window.addEventListener("hashchange", followLink);
for (const article of all(document, "article").reverse()) all(article, ".witness").slice(0, 1).forEach(showWitness);
followLink();
