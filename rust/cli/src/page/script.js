"use strict";
// The columns of the table that hold words, and the one that holds the stars.
const WORDS = [0, 1, 6];
const SPEARMAN = 8;

function openPair(hash) {
  const details = document.getElementById(hash.slice(1));
  if (details instanceof HTMLDetailsElement) {
    details.open = true;
    details.scrollIntoView();
    details.querySelector("summary").focus();
  }
}

function setUp(table) {
  const [filter, dependent, starred, count] =
    ["filter", "dependent", "starred", "count"].map((id) => document.getElementById(id));
  const body = table.tBodies[0];
  const rows = [...body.rows];
  const text = (row, column) => row.cells[column].textContent.trim();

  function applyFilters() {
    const wanted = filter.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const words = WORDS.map((column) => text(row, column)).join(" ").toLowerCase();
      row.hidden = !wanted.every((word) => words.includes(word))
        || (dependent.checked && row.classList.contains("chance"))
        || (starred.checked && !text(row, SPEARMAN).endsWith("*"));
    }
    count.value = `${rows.filter((row) => !row.hidden).length} of ${rows.length} pairs`;
  }

  function sortBy(heading) {
    const column = heading.cellIndex;
    const isWords = WORDS.includes(column);
    const was = heading.getAttribute("aria-sort");
    const sign = (was ? was === "descending" : isWords) ? 1 : -1;
    for (const other of table.tHead.rows[0].cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const key = (row) =>
      isWords ? text(row, column) : parseFloat(text(row, column).replace(/[≤†,]/g, ""));
    // Empty cells go last either way.
    const compare = isWords
      ? (a, b) => sign * a.localeCompare(b)
      : (a, b) => Number.isNaN(a) - Number.isNaN(b) || sign * (a - b) || 0;
    const keyed = rows.map((row) => [key(row), row]).sort((a, b) => compare(a[0], b[0]));
    body.replaceChildren(...keyed.map(([, row]) => row));
  }

  for (const control of [filter, dependent, starred]) control.addEventListener("input", applyFilters);
  table.addEventListener("click", (event) => {
    const { target } = event;
    if (target.matches("th button")) sortBy(target.parentElement);
  });
  applyFilters();
}

const table = document.getElementById("pairs");
if (table) setUp(table);
document.addEventListener("click", (event) => {
  if (event.target.matches('a[href^="#pair-"]')) {
    event.preventDefault();
    openPair(event.target.hash);
  }
});
openPair(location.hash);
