"""Simulated vessel tables as laboratories bring them. The truth is BAF_K 2 and ke 0.2, in a soil of 10."""

import math

UPTAKE_DAYS = (1, 2, 4, 7, 10, 14, 17, 21)
DAYS = (*UPTAKE_DAYS, *(21 + day for day in (0.25, *UPTAKE_DAYS)))
STEPS = (0.95, 1, 1.05)  # so that each sampling's mean is on the curve
CONC, SOIL = "conc (mg/kg dw)", "soil (mg/kg dw)"


def first_order(day, ke=0.2, plateau=20):
    return plateau * (math.exp(-ke * max(day - 21, 0)) - math.exp(-ke * day))


def treated(conc=first_order, soil=lambda day: 10 if day <= 21 else None, days=DAYS, **columns):
    """Three soil samples of day 0, then three replicates a day."""
    rows = [{"group": "treated", "time": 0, SOIL: soil(0) * (1 + (step - 1) / 2)} for step in STEPS]
    for day in days:
        for step in STEPS:
            level = soil(day) and soil(day) * (1 - (step - 1) / 2)
            rows.append({"group": "treated", "time": day, CONC: conc(day) * step, SOIL: level, **columns})
    return rows


def controls(name="control", conc="<0.01", soil=None, days=(0, 21, 42), **columns):
    rows = []
    for day in days:
        for step in (0.95, 1, 1, 1.05):
            own = conc if isinstance(conc, str) else conc * step
            rows.append({"group": name, "time": day, CONC: own, SOIL: soil, **columns})
    return rows


def weighed(rows, at_transfer=400, at_end=390):
    """One worm of 400 mg in each replicate."""
    for row in (row for row in rows if CONC in row):
        row |= {"introduced": 1, "dead": 0, "mass_start (mg)": 400, "mass_end (mg)": at_end}
        row["mass_transfer (mg)"] = at_transfer if row["time"] > 21 else None
    return rows


def at(rows, day, group="treated"):
    return [row for row in rows if (row["time"], row["group"]) == (day, group)]


def csv(rows, **renamed):
    """`renamed` gives conc or soil another header."""
    headers = list(dict.fromkeys(name for row in rows for name in row))

    def cell(value):
        return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)

    names = [renamed.get(name.split()[0], name) for name in headers]
    return "\n".join([",".join(names), *(",".join(cell(row.get(name)) for name in headers) for row in rows)])


def metal():
    """A soil with 40 of its own and 20 added, and worms with 80 of their own."""
    own = treated(lambda day: 80 + first_order(day, plateau=40), lambda day: 60 if day <= 21 else 40)
    return own + controls(conc=80, soil=40)


def declining(ke=0.3, k0=0.1):
    def conc(day):
        exposed = min(day, 21)
        taken_up = 2 * ke * 10 * (math.exp(-k0 * exposed) - math.exp(-ke * exposed)) / (ke - k0)
        return taken_up * math.exp(-ke * (day - exposed))

    return treated(conc, lambda day: 10 * math.exp(-k0 * day) if day <= 21 else None)


def dirty_clean_soil(level=1):
    def conc(day):
        return first_order(day) + 2 * level * -math.expm1(-0.2 * max(day - 21, 0))

    return treated(conc, lambda day: 10 if day <= 21 else level)


def soil_slip():
    rows = treated()
    at(rows, 10)[1][SOIL] = 100
    return rows


def dead_analysed():
    rows = weighed(treated() + controls())
    at(rows, 14)[1] |= {"dead": 1, "mass_end (mg)": None, CONC: 6}
    return rows


def mostly_below_a_limit():
    rows = treated(lambda day: first_order(day, ke=0.5, plateau=0.5))
    return [row | {CONC: "<0.5"} if row.get(CONC, 1) < 0.5 else row for row in rows]


def every_kind():
    """Name and content of a table of each kind."""
    labelled = [row | {"replicate": f"{'ABC'[n % 3]}"} for n, row in enumerate(treated())]
    between = [*treated(), *({"group": "treated", "time": day, SOIL: 9.7} for day in (3, 3, 30.5))]
    tables = {
        "plain": treated(),
        "labelled soil samples": labelled,
        "soil on days of its own": between,
        "metal": metal(),
        "declining": declining(),
        "dirty": dirty_clean_soil(),
        "slip": soil_slip(),
        "dead": dead_analysed(),
        "censored": mostly_below_a_limit(),
        "positive control": treated() + controls(conc=0.02) + controls("positive control", 8, days=[21]),
        "fraction": treated(**{"worm_dry (fraction)": 0.16}),
    }
    dpm = csv(treated(), conc="conc (dpm/g dw)", soil="soil (dpm/g dw)")
    return {name: csv(rows) for name, rows in tables.items()} | {"dpm": dpm}
