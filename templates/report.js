/* global document, location, addEventListener */
// Searching, filtering and sorting. Without this script the page still shows everything.
const section = document.querySelector("#contents");
const search = section.querySelector("input");
const chip = section.querySelector("#filter");
const body = section.querySelector("tbody");
const headings = [...section.querySelectorAll("th")];
const rows = [...body.rows].map((element) => ({
  element,
  text: wordsOf(element),
  facets: JSON.parse(element.dataset.facets),
}));
let facet;

section.querySelector(".controls").hidden = false;
search.addEventListener("input", show);
chip.addEventListener("click", () => filterBy());
for (const heading of headings) heading.addEventListener("click", () => sortBy(heading));
document.addEventListener("click", ({ target }) => {
  const link = target.closest("a[href]");
  if (!link) return;
  search.value = "";
  filterBy(link.dataset.filter && link);
  if (link.hash === location.hash) openLinkedRow();
});
addEventListener("hashchange", openLinkedRow);
addEventListener("beforeprint", () =>
  document.querySelector("#unvouched details")?.setAttribute("open", ""),
);
show();

/** A licence's own text is left out, since it holds nearly any word. */
function wordsOf(row) {
  const parts = row.querySelectorAll("summary, dd, p, td + td");
  return [...parts].map((part) => part.textContent.toLowerCase()).join(" ");
}

function show() {
  const words = search.value.toLowerCase().split(/\s+/);
  let count = 0;
  for (const { element, text, facets } of rows) {
    const fits = (!facet || facets.includes(facet)) && words.every((word) => text.includes(word));
    element.hidden = !fits;
    count += Number(fits);
  }
  section.querySelector("output").value = `${count} of ${rows.length}`;
}

function filterBy(link) {
  facet = link?.dataset.filter;
  chip.hidden = !link;
  chip.textContent = link && (link.firstElementChild ?? link).textContent;
  show();
}

function sortBy(heading) {
  const numeric = heading.classList.contains("number");
  const order = heading.getAttribute("aria-sort");
  const descending = order ? order === "ascending" : numeric;
  for (const other of headings) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
  const { compare } = new Intl.Collator("en", { numeric: true });
  const key = ({ element }) => {
    const cell = element.cells[heading.cellIndex];
    return cell.dataset.key ?? cell.textContent;
  };
  const sorted = [...rows].sort((a, b) => compare(key(a), key(b)) * (descending ? -1 : 1));
  for (const { element } of sorted) body.append(element);
}

function openLinkedRow() {
  body.querySelector(":target details")?.setAttribute("open", "");
}
