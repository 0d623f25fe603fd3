// The guideline's values go into their boxes only when asked for, and are stored only when the form is saved.
"use strict";

{
  const offers = [...document.querySelectorAll("[data-offer]")];
  const boxOf = (offer) => document.getElementById(offer.dataset.for);
  const all = document.querySelector("[data-offers]");

  const accept = (offer) => {
    const box = boxOf(offer);
    box.value = offer.dataset.offer;
    box.classList.add("changed");
    box.dispatchEvent(new Event("input", { bubbles: true }));
  };

  for (const offer of offers) {
    const show = () => (offer.hidden = Boolean(boxOf(offer).value));
    offer.addEventListener("click", () => (accept(offer), boxOf(offer).focus()));
    boxOf(offer).addEventListener("input", show);
    show();
  }

  all?.removeAttribute("hidden");
  all?.querySelector("button").addEventListener("click", (event) => {
    const open = offers.filter((offer) => !boxOf(offer).value);
    open.forEach(accept);
    all.querySelector("p").textContent = `Filled in: ${open.length}, in the tinted boxes. Change what differs in your study, then save.`;
    event.target.hidden = true;
    document.querySelector("main .field :is(input, textarea):not([type=hidden])").focus();
  });
}
