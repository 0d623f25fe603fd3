// Small comforts on every page. Each page works without them.
"use strict";

document.querySelector("[aria-invalid=true]")?.focus();

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-print]")) window.print();
});

document.addEventListener("change", (event) => {
  event.target.closest("form[data-submit-on-change]")?.requestSubmit();
});

// A double click must not show the refusal of its second half in place of the first one's success.
const DOUBLE_CLICK_MS = 1500;
const lastSent = new WeakMap();
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.method !== "post") return;
  if (event.timeStamp - (lastSent.get(form) ?? -Infinity) < DOUBLE_CLICK_MS) event.preventDefault();
  else lastSent.set(form, event.timeStamp);
});

const zones = document.querySelector("[data-guess-zone] [name=time_zone]");
const ownZone = Intl.DateTimeFormat().resolvedOptions().timeZone;
if (zones && [...zones.options].some((option) => option.value === ownZone)) zones.value = ownZone;
