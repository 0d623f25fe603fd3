// Asks whether the server is there and the same user is signed in, so that a grid which
// cannot be saved just now stays on the screen.
const PATIENCE_MS = 10_000;

export function checkBeforeSending(form, say) {
  let state = "idle";

  async function check() {
    try {
      const response = await fetch(form.dataset.signedIn, { signal: AbortSignal.timeout(PATIENCE_MS) });
      if (response.status >= 500) throw new Error(response.statusText);
      return response.redirected ? {} : await response.json();
    } catch {
      return null;
    }
  }

  form.addEventListener("submit", async (event) => {
    if (state === "checked") return;
    event.preventDefault();
    if (state === "checking") return;
    state = "checking";
    const answer = await check();
    if (answer?.user === document.body.dataset.user) {
      say();
      form.elements.csrfmiddlewaretoken.value = answer.csrf; // it changes with every sign-in
      state = "checked";
      form.requestSubmit(event.submitter);
    } else if (!answer) {
      say("Not saved: the server cannot be reached. What you typed is kept in this browser. Save again once you are connected.");
    } else if (answer.user) {
      say(`Not saved: ${answer.user} is signed in here now. What you typed is kept until you sign in again.`);
    } else {
      const page = new URL(form.getAttribute("action") ?? "", location);
      const href = `${form.dataset.signIn}?next=${encodeURIComponent(page.pathname + page.search)}`;
      const link = Object.assign(document.createElement("a"), { href, textContent: "Sign in again" });
      say("Not saved: your sign-in has ended. What you typed is kept. ", link, " and it will be back in its place.");
    }
    state = "idle";
  });
}
