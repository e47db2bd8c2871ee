"use strict";
// Without this script the page shows every row, and hides the controls for sorting and filtering.
document.documentElement.classList.add("live");

const collator = new Intl.Collator("en", { numeric: true, sensitivity: "base" });

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function workingOf(row) {
  return JSON.parse(row.dataset.working || "[]");
}

function workingRow(row) {
  const opened = document.createElement("tr");
  opened.className = "working";
  const cell = add(opened, "td");
  cell.colSpan = [...row.cells].filter((each) => each.offsetWidth).length;
  const groups = add(cell, "div");
  for (const [title, pairs] of workingOf(row)) {
    const group = add(groups, "div");
    add(group, "h3", title);
    const list = add(group, "dl");
    for (const [name, value, ...remarks] of pairs) {
      add(list, "dt", name);
      add(add(list, "dd", value), "span", remarks.filter(Boolean).map((remark) => ` · ${remark}`).join(""));
    }
  }
  return opened;
}

// A row's cells, and the designators that its ranges stand for.
function searchText(row) {
  const designators = workingOf(row).flatMap(([, pairs]) => pairs.filter(([name]) => name === "Designators"));
  return [...[...row.cells].map((cell) => cell.textContent), ...designators.map(([, text]) => text)].join(" ").toLowerCase();
}

function enliven(section) {
  const table = section.querySelector("table");
  const body = table.tBodies[0];
  const filter = section.querySelector("input");
  const [count, showAll] = section.querySelector(".status").children;
  const entries = [...body.rows].map((row) => ({ row, opened: null, text: null }));
  let most = Number(table.dataset.paged);

  function refresh() {
    const words = (filter?.value ?? "").toLowerCase().split(/\s+/).filter(Boolean);
    let matches = 0;
    for (const entry of entries) {
      const match = words.every((word) => (entry.text ??= searchText(entry.row)).includes(word));
      matches += match;
      for (const row of [entry.row, entry.opened].filter(Boolean)) {
        row.hidden = !match;
        row.classList.toggle("more", matches > most);
      }
    }
    const [shown, all] = [Math.min(matches, most), entries.length].map((each) => each.toLocaleString("en"));
    count.textContent = words.length ? `${matches.toLocaleString("en")} of ${all} rows match “${filter.value.trim()}”.`
      : matches > most ? `${shown} of ${all} rows.` : "";
    section.classList.toggle("filtered", words.length > 0);
    showAll.hidden = matches <= most;
  }

  function sort(header) {
    const numeric = header.classList.contains("n");
    const before = header.getAttribute("aria-sort");
    const rising = before ? before === "descending" : !numeric;
    for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", rising ? "ascending" : "descending");
    for (const entry of entries) {
      const cell = entry.row.cells[header.cellIndex];
      entry.key = numeric ? parseFloat(cell.dataset.v?.replace("inf", "Infinity")) : cell.textContent;
      entry.blank = numeric ? Number.isNaN(entry.key) : !entry.key;
    }
    const order = numeric ? (a, b) => (a > b) - (a < b) : collator.compare;
    entries.sort((a, b) => a.blank - b.blank || (rising ? 1 : -1) * order(a.key, b.key));
    body.replaceChildren();
    for (const { row, opened } of entries) body.append(row, ...(opened ? [opened] : []));
    refresh();
  }

  function toggle(row) {
    const entry = entries.find((each) => each.row === row);
    entry.opened?.remove();
    entry.opened = entry.opened ? null : workingRow(row);
    if (entry.opened) row.after(entry.opened);
    row.querySelector("button").setAttribute("aria-expanded", Boolean(entry.opened));
  }

  table.addEventListener("click", ({ target }) => {
    const header = target.closest("th");
    const row = target.closest("tr[data-working]");
    if (header) sort(header);
    else if (row && (target.closest("button") || getSelection().isCollapsed)) toggle(row);
  });
  filter?.addEventListener("input", refresh);
  showAll.addEventListener("click", () => {
    most = Infinity;
    refresh();
  });
  refresh();
}

document.addEventListener("DOMContentLoaded", () => document.querySelectorAll("section.table").forEach(enliven));
