// Shows one section at a time, and filters its rows. Without this, the page is one long list.
const sections = [...document.querySelectorAll("section")];
const texts = new WeakMap();

function textOf(row) {
  if (!texts.has(row)) {
    const parts = [];
    const walker = document.createTreeWalker(row, NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) parts.push(walker.currentNode.data);
    texts.set(row, parts.join(" ").toLowerCase());
  }
  return texts.get(row);
}

function filter(form) {
  const words = form.elements.words.value.toLowerCase().split(/\s+/).filter(Boolean);
  const onlyChanged = form.elements.changed?.checked;
  let shown = 0, all = 0;
  for (const table of form.parentNode.querySelectorAll(".rows")) {
    const before = shown;
    for (const row of table.querySelectorAll("tbody tr")) {
      const wanted = !onlyChanged || row.classList.contains("changed");
      row.hidden = !(wanted && words.every((word) => textOf(row).includes(word)));
      shown += !row.hidden;
      all += 1;
    }
    table.hidden = shown === before;
  }
  form.querySelector("output").value = shown < all ? `${shown} of ${all}` : "";
}

function follow() {
  const target = document.getElementById(location.hash.slice(1)) ?? sections[0];
  const section = target.closest("section");
  for (const each of sections) {
    each.classList.toggle("away", each !== section);
    const link = document.querySelector(`nav a[href="#${each.id}"]`);
    if (each === section) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  if (target.hidden) {
    section.querySelector("form").reset();
    filter(section.querySelector("form"));
  }
  if (target === section) return scrollTo(0, 0);
  target.querySelector("details")?.setAttribute("open", "");
  target.scrollIntoView({ block: "center" });
}

for (const form of document.forms) {
  form.hidden = false;
  form.addEventListener("input", () => filter(form));
  form.addEventListener("submit", (event) => event.preventDefault());
}
addEventListener("hashchange", follow);
follow();
