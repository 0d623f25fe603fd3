// A point of a chart tells what it is, by mouse, touch and keyboard. Without this, each is a plain link.
"use strict";

{
  const REACH = 22; // px from a point, so that it need not be hit exactly
  const marksOf = (chart) => [...chart.querySelectorAll("a.mark")];
  const centre = (mark) => {
    const { x, y, width, height } = mark.getBoundingClientRect();
    return [x + width / 2, y + height / 2];
  };
  let told = null;
  let pointer = "mouse";

  function nearest(event) {
    const chart = event.target.closest?.("[data-chart] > svg")?.parentElement;
    let [best, least] = [null, REACH];
    for (const mark of chart ? marksOf(chart) : []) {
      const [x, y] = centre(mark);
      const distance = Math.hypot(x - event.clientX, y - event.clientY);
      if (distance < least) [best, least] = [mark, distance];
    }
    return best;
  }

  function tell(mark) {
    told?.classList.remove("told");
    told?.closest("[data-chart]").querySelector(".tip").setAttribute("hidden", "");
    if (!(told = mark)) return;
    const chart = mark.closest("[data-chart]");
    const tip = chart.querySelector(".tip");
    mark.classList.add("told");
    tip.querySelector("strong").textContent = mark.dataset.title;
    tip.querySelector("span").textContent = mark.dataset.note;
    tip.querySelector("a").href = mark.getAttribute("href");
    const trial = tip.querySelector("button");
    trial.hidden = !mark.dataset.record;
    trial.textContent = mark.matches(".trial") ? "Put it back" : "Try without it";
    tip.hidden = false;
    // Beside the point, since the replicates of one day stand above each other.
    const [[x, y], box] = [centre(mark), chart.getBoundingClientRect()];
    const left = x + 10 + tip.offsetWidth < box.right ? x + 10 : x - 10 - tip.offsetWidth;
    tip.style.left = `${Math.max(left - box.left, 0)}px`;
    tip.style.top = `${Math.max(y - box.top - tip.offsetHeight / 2, 0)}px`;
  }

  // One stop for Tab in each chart. The arrows move among its points.
  function rove(current) {
    for (const mark of marksOf(current.closest("[data-chart]"))) mark.setAttribute("tabindex", mark === current ? 0 : -1);
  }

  function prepare() {
    if (told && !told.isConnected) told = null;
    for (const chart of document.querySelectorAll("[data-chart]")) {
      const marks = marksOf(chart);
      if (marks.length && !chart.querySelector("a.mark[tabindex]")) rove(marks.includes(document.activeElement) ? document.activeElement : marks[0]);
    }
  }
  prepare();
  document.addEventListener("htmx:afterSettle", prepare);

  document.addEventListener("pointerdown", (event) => (pointer = event.pointerType));
  document.addEventListener("pointermove", (event) => {
    if (event.pointerType !== "mouse" || event.target.closest?.(".tip")) return;
    const mark = nearest(event);
    event.target.closest?.("[data-chart] > svg")?.classList.toggle("near", Boolean(mark));
    if (mark !== told && (mark || !told.matches(":focus-visible"))) tell(mark);
  });

  document.addEventListener("click", (event) => {
    if (event.target.closest(".tip button")) return tryWithout(told);
    if (event.target.closest(".tip") || !event.detail || event.ctrlKey || event.metaKey) return; // no detail: Enter
    const mark = nearest(event);
    if (mark) event.preventDefault();
    // A finger cannot hover, so its first tap only tells.
    if (mark && (pointer === "mouse" || mark === told)) location.href = mark.getAttribute("href");
    else tell(mark);
  });

  document.addEventListener("focusin", ({ target }) => {
    if (target.matches("a.mark")) {
      rove(target);
      if (target.matches(":focus-visible")) tell(target);
    } else if (!target.closest(".tip")) tell(null);
  });

  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape" && told) return event.target.closest(".tip") && told.focus(), tell(null);
    if (!event.target.matches("a.mark") || event.altKey) return;
    const marks = marksOf(event.target.closest("[data-chart]"));
    const at = marks.indexOf(event.target);
    const to = { ArrowRight: at + 1, ArrowDown: at + 1, ArrowLeft: at - 1, ArrowUp: at - 1, Home: 0, End: marks.length - 1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    marks[to]?.focus();
  });

  function tryWithout(mark) {
    const form = mark.closest("form");
    const known = form.querySelector(`[name=without][value="${mark.dataset.record}"]`);
    if (known) known.remove();
    else form.querySelector("[data-without]").append(Object.assign(document.createElement("input"), { type: "hidden", name: "without", value: mark.dataset.record }));
    mark.focus();
    tell(null);
    form.requestSubmit();
  }

  const plot = document.querySelector("form#plot");
  plot?.querySelector("[data-unscripted]").remove();
  plot?.addEventListener("click", (event) => {
    if (!event.target.closest("[data-reset]")) return;
    event.preventDefault();
    plot.querySelector("[data-without]").replaceChildren();
    if (plot.elements.over) plot.elements.over.value = "";
    plot.elements.log.focus();
    plot.requestSubmit();
  });
  plot?.addEventListener("htmx:afterRequest", ({ detail: { xhr } }) => {
    if (xhr.status) plot.querySelector("[data-failed]").hidden = xhr.status === 200;
  });
  plot?.addEventListener("htmx:sendError", () => (plot.querySelector("[data-failed]").hidden = false));
  // A server's first fit loads its libraries, which is better waited for before anyone asks.
  for (const name of ["pointerenter", "focusin"]) {
    plot?.addEventListener(name, () => (plot.warmed ??= fetch(plot.dataset.warm).catch(() => {})), { once: true });
  }
}
