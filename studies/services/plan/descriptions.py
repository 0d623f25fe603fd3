"""What a study states about itself: its details, its analytes and its groups' nominal concentrations."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from analysis.errors import InputError
from analysis.guideline import details as guideline_details
from analysis.guideline import schedule
from analysis.guideline.details import DETAILS
from analysis.guideline.editions import Edition
from analysis.tables.formats.cells import read_number
from analysis.tables.meanings import units
from analysis.tables.meanings.units import CONCENTRATION_UNITS
from studies.models import Analyte, Detail, Group, Measurement, Study, User
from studies.services import layout
from studies.services.access import Action
from studies.services.change import Change, changing, require_reason
from studies.services.errors import Invalid, Stale
from studies.services.studies import reason_once_begun

LONGEST_DETAIL = 10_000
MOST_ANALYTES = 12


def set_details(
    study: Study, user: User, texts: Mapping[str, str], versions: Mapping[str, int], reason: str = ""
) -> None:
    """`versions` are those of the details as the user saw them; one never stated has none."""
    cleaned, problems = {}, {}
    for key, text in texts.items():
        try:
            cleaned[key] = _clean_detail(key, text)
        except InputError as error:
            problems[key] = str(error)
    if problems:
        raise Invalid(**problems)
    with changing(study, user, Action.DESCRIBE) as change:
        stated = {detail.key: detail for detail in study.details.all()}
        for key, text in cleaned.items():
            if (detail := stated.get(key)) is None:
                if text:
                    change.create(Detail(key=key, text=text), reason)
            elif detail.text != text:
                _restate(change, detail, text, versions.get(key), reason)


def details_missing(study: Study) -> list[guideline_details.Detail]:
    """Those that a complete report of this study would state, and that are still empty."""
    stated = set(study.details.exclude(text="").values_list("key", flat=True))
    required = guideline_details.required_details(
        solvent=bool(study.solvent),
        radiolabelled=study.radiolabelled,
        metal=study.metal,
        draft_edition=study.edition == Edition.DRAFT_2009,
    )
    return [detail for detail in required if detail.key not in stated]


def _restate(change: Change, detail: Detail, text: str, version: int | None, reason: str) -> None:
    if version != detail.version:
        raise Stale(f"“{detail}” became “{detail.text}” after you opened it. Look at it, then save again.")
    if detail.text:
        reason = reason_once_begun(change.study, reason)
    change.update(detail, reason=reason, text=text)


def _clean_detail(key: str, text: str) -> str:
    if (detail := DETAILS.get(key)) is None:
        raise InputError(f"A study has no detail named “{key}”.")
    text = text.replace("\r\n", "\n").strip()
    if len(text) > LONGEST_DETAIL:
        raise InputError(f"{detail.label} is longer than {LONGEST_DETAIL:,} characters.")
    if not (detail.is_number and text):
        return text
    number = plain_number(text)
    if detail.low is not None and number < detail.low:
        raise InputError(f"{detail.label} cannot be below {detail.low:g}.")
    if detail.high is not None and number > detail.high:
        raise InputError(f"{detail.label} cannot be above {detail.high:g}.")
    return str(number)


def plain_number(text: str) -> Decimal:
    reading = read_number(text)
    if reading is None or reading.value is None or reading.qualifier:
        raise InputError(f"“{text}” is not a number.")
    return reading.value


def add_analyte(study: Study, user: User, **values: Any) -> Analyte:
    with changing(study, user, Action.DESCRIBE) as change:
        if study.analytes.count() >= MOST_ANALYTES:
            raise Invalid(f"A study has at most {MOST_ANALYTES} analytes.")
        analyte = Analyte(**values)
        _check_analyte(study, analyte)
        return change.create(analyte)


def update_analyte(
    study: Study, user: User, analyte: Analyte, *, version: int, reason: str = "", **values: Any
) -> Analyte:
    with changing(study, user, Action.DESCRIBE) as change:
        proposed = study.analytes.get(pk=analyte.pk)
        values |= _limits_in_new_units(proposed, values)
        corrects = any(getattr(proposed, name) not in (None, "", value) for name, value in values.items())
        for name, value in values.items():
            setattr(proposed, name, value)
        _check_analyte(study, proposed)
        if corrects and study.measurements.filter(analyte=analyte).exists():
            reason = require_reason(reason, "change an analyte that has results")
        return change.update(analyte, version=version, reason=reason, **values)


def _limits_in_new_units(analyte: Analyte, values: Mapping[str, Any]) -> dict[str, Decimal]:
    """Results such as <LOQ take their size from the limits, so a limit left as it was follows its unit."""
    converted: dict[str, Decimal] = {}
    for medium, quantity in (("worm", "conc"), ("soil", "soil")):
        limits = {name: getattr(analyte, name) for name in (f"{medium}_lod", f"{medium}_loq")}
        kept = {name: size for name, size in limits.items() if size and values.get(name, size) == size}
        results = analyte.study.measurements.filter(analyte=analyte, quantity=quantity)
        if not kept or not (results := results.exclude(status=Measurement.Status.VOIDED)).exists():
            continue
        unit, basis = (getattr(analyte, f"{medium}_{name}") for name in ("unit", "basis"))
        new_unit, new_basis = values.get(f"{medium}_unit", unit), values.get(f"{medium}_basis", basis)
        try:
            by = units.factor(unit, new_unit) if unit else Decimal(1)
        except InputError:
            by = None
        if (by is None or basis not in ("", new_basis)) and results.filter(value=None).exists():
            was, now = (
                " ".join(each).strip() or "no unit" for each in ((unit, basis), (new_unit, new_basis))
            )
            message = f"Saved results such as <LOQ rest on this limit in {was}. Give it anew for {now}."
            raise Invalid(**dict.fromkeys(kept, message))
        if by not in (None, 1):
            converted |= {name: Decimal(f"{(size * by).normalize():f}") for name, size in kept.items()}
    return converted


def _check_analyte(study: Study, analyte: Analyte) -> None:
    if study.analytes.filter(name__iexact=analyte.name).exclude(pk=analyte.pk).exists():
        raise Invalid(name=f"The study already has an analyte named “{analyte.name}”.")
    for medium in ("worm", "soil"):
        unit, lod, loq = (getattr(analyte, f"{medium}_{name}") for name in ("unit", "lod", "loq"))
        if unit and unit not in CONCENTRATION_UNITS:
            raise Invalid(**{f"{medium}_unit": f"“{unit}” is not a unit of concentration, such as mg/kg."})
        for name, limit in (("lod", lod), ("loq", loq)):
            if limit is not None and not limit > 0:
                raise Invalid(**{f"{medium}_{name}": f"The {name.upper()} must be above zero."})
        if lod is not None and loq is not None and lod > loq:
            raise Invalid(**{f"{medium}_lod": "The LOD cannot be above the LOQ."})


def update_group(
    study: Study, user: User, group: Group, *, version: int, reason: str = "", **values: Any
) -> Group:
    with changing(study, user, Action.PLAN) as change:
        group.refresh_from_db()
        if study.groups.filter(name__iexact=values.get("name", "")).exclude(pk=group.pk).exists():
            raise Invalid(name=f"Two groups are named “{values['name']}”.")
        nominal, unit = values.get("nominal", group.nominal), values.get("nominal_unit", group.nominal_unit)
        if nominal is not None and not group.is_treatment:
            raise Invalid(nominal="A control has no nominal concentration.")
        layout.check_nominal(nominal, unit, field="nominal")
        if any(getattr(group, name) != value for name, value in values.items()):
            reason = reason_once_begun(study, reason)
        return change.update(group, version=version, reason=reason, **values)


def add_treatment(
    study: Study,
    user: User,
    *,
    name: str = "",
    nominal: Decimal | None = None,
    nominal_unit: str = "mg/kg",
    replicates: int = schedule.TREATED_REPLICATES,
    reserves: int = schedule.RESERVES,
) -> Group:
    with changing(study, user, Action.PLAN) as change:
        return layout.add_treatment(change, name, nominal, nominal_unit, replicates, reserves)
