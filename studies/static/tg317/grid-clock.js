// The time in the study's zone, by the server's clock: a tablet's may be wrong, or set to another zone.
export function clockOf(form) {
  const ahead = Date.parse(form.dataset.now) - Date.now();
  const format = new Intl.DateTimeFormat("sv-SE", {
    timeZone: form.dataset.zone,
    ...{ year: "numeric", month: "2-digit", day: "2-digit", hour: "2-digit", minute: "2-digit", hourCycle: "h23" },
  });

  function now() {
    const moment = Date.now() + ahead;
    const shown = format.format(moment);
    const repeats = [-60, -30, 30, 60].some((minutes) => format.format(moment + minutes * 60_000) === shown);
    if (!repeats) return shown;
    const offset = new Intl.DateTimeFormat("en", { timeZone: form.dataset.zone, timeZoneName: "longOffset" });
    return shown + (offset.format(moment).split("GMT")[1] || "+00:00");
  }

  // Adds today's date at once, since a draft may be sent on another day.
  function complete(text) {
    if (/^n(ow)?$/i.test(text.trim())) return now();
    const [, hour, minute] = text.trim().match(/^([01]?\d|2[0-3])[:.]?([0-5]\d)$/) ?? [];
    return hour ? `${now().slice(0, 10)} ${hour.padStart(2, "0")}:${minute}` : text;
  }

  return { now, complete };
}
