// The page is complete without this script. It adds the controls, and reads all it needs from the page.
"use strict";

const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const fromTemplate = (name) => document.getElementById("page:" + name).content.firstElementChild.cloneNode(true);

// sectionOf returns the name of the scenario under which an element stands, or else its heading's address.
function sectionOf(element) {
  const precedes = (heading) => heading.compareDocumentPosition(element) & Node.DOCUMENT_POSITION_FOLLOWING;
  const heading = all("h1, h2").findLast(precedes);
  return (heading?.querySelector("[id]") ?? heading)?.id ?? "table";
}

// Tables

// numberIn reads the number that a cell starts with, or gives NaN. Times may be in ms or s.
function numberIn(text) {
  const match = /^(?:below )?([-+]?[\d.]+(?:e[-+]?\d+)?)( ms)?/.exec(text);
  return match ? Number(match[1]) / (match[2] ? 1000 : 1) : NaN;
}

const collator = new Intl.Collator("en", { numeric: true });

// compareCells puts numbers before words and words before blanks, in either direction.
function compareCells(a, b, sign) {
  const kind = (text) => (text === "" ? 2 : Number(isNaN(numberIn(text))));
  return kind(a) - kind(b) || sign * (numberIn(a) - numberIn(b) || collator.compare(a, b));
}

// sortBy goes from ascending to descending, and then back to the table's own order.
function sortBy(table, rows, header) {
  const next = { none: "ascending", ascending: "descending", descending: "none" };
  const order = next[header.getAttribute("aria-sort") ?? "none"];
  all("th", table).forEach((other) => other.removeAttribute("aria-sort"));
  const sorted = [...rows];
  if (order !== "none") {
    const text = (row) => row.cells[header.cellIndex]?.textContent ?? "";
    sorted.sort((a, b) => compareCells(text(a), text(b), order === "ascending" ? 1 : -1));
    header.setAttribute("aria-sort", order);
  }
  table.tBodies[0].append(...sorted);
}

// matches wants every word in some cell of the row.
function matches(row, words) {
  const text = [...row.cells].map((cell) => cell.textContent).join("\n").toLowerCase();
  return words.every((word) => text.includes(word));
}

// csvField puts a quote before a name that a spreadsheet would run as a formula.
function csvField(text) {
  const safe = /^[=+\-@]/.test(text) && !/^[-+][\d.e+\-/ %]*$/.test(text) ? "'" + text : text;
  return /[",\n]/.test(safe) ? '"' + safe.replaceAll('"', '""') + '"' : safe;
}

// download saves the rows that are shown, in their order.
function download(table) {
  const line = (row) => [...row.cells].map((cell) => csvField(cell.textContent)).join(",") + "\n";
  const lines = [...table.rows].filter((row) => !row.hidden).map(line);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(lines, { type: "text/csv" }));
  link.download = sectionOf(table) + ".csv";
  link.click();
}

function equipTable(box) {
  const table = box.querySelector("table");
  const rows = [...table.tBodies[0].rows];
  for (const header of all("th", table)) {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    button.onclick = () => sortBy(table, rows, header);
    header.append(button);
  }

  const tools = fromTemplate("table-tools");
  const [search, differing] = all("input", tools);
  differing.parentElement.hidden = !table.querySelector(".differs, .agrees");
  tools.oninput = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      row.hidden = !matches(row, words) || (differing.checked && !row.querySelector(".differs"));
    }
    const shown = rows.filter((row) => !row.hidden).length;
    const filtered = search.value !== "" || differing.checked;
    tools.querySelector("output").value = filtered ? `${shown} of ${rows.length} rows` : "";
    box.classList.toggle("filtered", filtered);
    box.classList.toggle("only-differing", differing.checked);
  };
  tools.querySelector("button").onclick = () => download(table);
  table.parentElement.before(tools);
}

// Work-precision diagrams

const marksOf = (panel) => all("use[data-x]", panel);
const byWork = (a, b) => a.dataset.x - b.dataset.x;

// soonest says which of a panel's marks is within an error for the least work, and which other method comes next.
function soonest(panel, typed) {
  const error = Number(typed);
  const floor = Number(panel.dataset.floor);
  const ceiling = Number(panel.dataset.ceiling) || Infinity;
  if (!(error > 0 && error < Infinity)) return "Type an error above zero, such as 1e-4.";
  if (error < floor) return `These results do not tell errors below ${floor.toExponential()} apart.`;
  if (error >= ceiling) return `These results do not tell errors of ${ceiling} or more apart.`;
  const marks = marksOf(panel).sort(byWork);
  const within = marks.filter((mark) => Number(mark.dataset.y) <= error);
  if (within.length === 0) {
    marks.sort((a, b) => a.dataset.y - b.dataset.y);
    return `None gets there. The nearest is ${marks[0].textContent}.`;
  }
  const next = within.find((mark) => mark.parentNode.dataset.method !== within[0].parentNode.dataset.method);
  return `${within[0].textContent}. ` + (next ? `Next is ${next.textContent}.` : "No other method gets there.");
}

// finder asks for one of the panels and an error.
function finder(panels, nameOf) {
  const tools = fromTemplate("finder");
  const select = tools.querySelector("select");
  select.append(...panels.map((panel) => new Option(nameOf(panel))));
  select.parentElement.hidden = panels.length === 1;
  tools.oninput = () => {
    tools.querySelector("output").value = soonest(panels[select.selectedIndex], tools.querySelector("input").value);
  };
  tools.oninput();
  return tools;
}

// nearest returns the mark at the pointer, which need not hit it.
function nearest(marks, event) {
  const reach = 24; // pixels
  const distance = (mark) => {
    const box = mark.getBoundingClientRect();
    return Math.hypot(box.x + box.width / 2 - event.clientX, box.y + box.height / 2 - event.clientY);
  };
  return marks.filter((mark) => distance(mark) < reach).sort((a, b) => distance(a) - distance(b))[0];
}

// equipPanel shows a mark's numbers under the panel. The arrow keys go through the marks in colour, by their work.
function equipPanel(panel) {
  const area = panel.querySelector(".area");
  const output = panel.appendChild(document.createElement("output"));
  let current;
  const read = (mark) => {
    if (!mark || mark === current) return;
    current?.classList.remove("read");
    current = mark;
    mark.classList.add("read");
    output.value = mark.textContent;
  };
  area.onpointermove = area.onpointerdown = (event) => read(nearest(marksOf(panel), event));
  area.tabIndex = 0;
  area.onkeydown = (event) => {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (!step || event.altKey || event.metaKey) return;
    event.preventDefault();
    const marks = all(".trace:not(.rest) use", panel).sort(byWork);
    read(marks[Math.max(0, marks.indexOf(current) + step)]);
  };
}

// equipLegend gives each method a box that puts it in colour. A method that leads only some panels starts half ticked.
function equipLegend(figure) {
  const traces = all(".panel [data-method]", figure);
  const inColour = (trace) => !trace.classList.contains("rest");
  const leaders = new Set(traces.filter(inColour));
  const samples = all(".legend [data-method]", figure);
  const boxes = samples.map((sample) => {
    const box = document.createElement("input");
    box.type = "checkbox";
    box.value = sample.dataset.method;
    box.onchange = () => pick((trace) => (trace.dataset.method === box.value ? box.checked : inColour(trace)));
    sample.closest("label").prepend(box);
    return box;
  });
  function pick(wanted) {
    traces.forEach((trace) => trace.classList.toggle("rest", !wanted(trace)));
    traces.filter(inColour).forEach((trace) => trace.parentNode.append(trace)); // to the front
    boxes.forEach((box, i) => {
      const own = traces.filter((trace) => trace.dataset.method === box.value);
      box.checked = own.every(inColour);
      box.indeterminate = !box.checked && own.some(inColour);
      samples[i].classList.toggle("rest", !own.some(inColour));
    });
  }
  const choices = { leaders: (trace) => leaders.has(trace), all: () => true, none: () => false };
  const tools = fromTemplate("pick-tools");
  all("button", tools).forEach((button) => (button.onclick = () => pick(choices[button.value])));
  tools.querySelector(".hint").hidden = !figure.querySelector("[data-work]");
  figure.querySelector(".legend").after(tools);
  pick(choices.leaders);
}

function equipDiagrams() {
  const title = (panel) => panel.querySelector(".name").textContent;
  for (const figure of all("figure")) {
    const panels = all("[data-work]", figure);
    if (panels.length > 0 || figure.querySelector(".rest")) equipLegend(figure);
    if (panels.length === 0) continue;
    panels.forEach(equipPanel);
    figure.append(finder(panels, title));
  }
  // A long page also gets one finder for all its models, at the end of its first section.
  const timed = all('[data-work="seconds"]');
  if (new Set(timed.map((panel) => panel.closest("figure"))).size > 1) {
    all("h2")[1]?.before(finder(timed, (panel) => [sectionOf(panel), title(panel)].filter(Boolean).join(": ")));
  }
}

// Folds

// decoded undoes the escapes in an address. Unlike decodeURIComponent, it does not throw on a stray percent sign.
const decoded = (text) => new URLSearchParams("id=" + text.replace(/[+&]/g, encodeURIComponent)).get("id");

// reveal opens the fold that a link leads to or into.
function reveal(hash) {
  const target = document.getElementById(decoded(hash.slice(1)));
  const fold = target?.closest("details");
  if (fold && !fold.open) {
    fold.open = true;
    target.scrollIntoView();
  }
}

function equipFolds() {
  const narrow = matchMedia("(width < 64rem)");
  const shutContents = () => all("nav details").forEach((contents) => (contents.open = !narrow.matches));
  narrow.onchange = shutContents;
  shutContents();
  all(".fold").forEach((fold) => (fold.open = false));
  reveal(location.hash);
  addEventListener("hashchange", () => reveal(location.hash));
  addEventListener("click", (event) => {
    const link = event.target.closest("a");
    if (!link) return;
    shutContents();
    reveal(link.hash);
  });

  let shut = [];
  addEventListener("beforeprint", () => {
    shut = all("details:not([open], .bulk)");
    shut.forEach((fold) => (fold.open = true));
  });
  addEventListener("afterprint", () => shut.forEach((fold) => (fold.open = false)));
}

equipFolds();
all(".table").forEach(equipTable);
equipDiagrams();
