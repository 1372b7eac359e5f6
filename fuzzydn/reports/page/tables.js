const alphabet = new Intl.Collator(undefined, { numeric: true });

function sortKey(cell) {
  const value = cell.dataset.value;
  return value === undefined ? cell.textContent : Number(value.replace("inf", "Infinity"));
}

// Empty cells go last in both directions.
function sortBy(header) {
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = header.closest("table").tBodies[0];
  const keyed = [...body.rows].map((row) => [sortKey(row.cells[header.cellIndex]), row]);
  keyed.sort(([a], [b]) => {
    if (a === "" || b === "") return (a === "") - (b === "");
    return sign * (typeof a === "number" && typeof b === "number" ? (a > b) - (a < b) : alphabet.compare(a, b));
  });
  body.replaceChildren();
  for (const [, row] of keyed) body.append(row);
  updateSteps();
}

for (const header of document.querySelectorAll("th")) header.onclick = () => sortBy(header);

byId("filter").oninput = (event) => {
  const words = event.target.value.toLowerCase().split(/\s+/);
  for (const row of rows) {
    const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  }
  updateSteps();
};
