// Ticking many values: all on the page, a row by clicking anywhere on it, a range with Shift.
"use strict";

const checks = document.querySelector("[data-checks]");
const boxes = [...(checks?.querySelectorAll("[name=value]") ?? [])];
if (boxes.length) {
  const all = checks.querySelector("[data-all]");
  let last = null;
  const count = () => {
    const ticked = boxes.filter((box) => box.checked).length;
    checks.querySelector("[data-count]").textContent = `${ticked} of ${boxes.length} on this page ticked`;
    all.checked = ticked === boxes.length;
    all.indeterminate = ticked > 0 && !all.checked;
  };
  all.hidden = false;
  checks.addEventListener("click", ({ target, shiftKey }) => {
    const box = target.closest("tbody tr")?.querySelector("[name=value]");
    if (target === all) boxes.forEach((each) => (each.checked = all.checked));
    else if (box && !target.closest("a")) {
      if (target !== box) box.checked = !box.checked;
      const ends = [boxes.indexOf(box), shiftKey && last ? boxes.indexOf(last) : boxes.indexOf(box)];
      boxes.slice(Math.min(...ends), Math.max(...ends) + 1).forEach((each) => (each.checked = box.checked));
      last = box;
    }
    count();
  });
  count();
}
