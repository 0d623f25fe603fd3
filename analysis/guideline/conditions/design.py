"""Replicates, sampling points, controls and the lengths of the phases."""

from collections.abc import Iterator
from datetime import timedelta
from fractions import Fraction

from analysis.guideline.conditions.findings import Condition, Range
from analysis.guideline.residues import Residues, mean_of
from analysis.guideline.schedule import CONTROL_REPLICATES, TREATED_REPLICATES
from analysis.guideline.study import Study
from analysis.guideline.verdicts import Elimination, Finding, SteadyState
from analysis.guideline.wording import days, listed, sampling_label
from analysis.snapshot import DAY, GroupKind, Phase, Replicate

FEWEST_POINTS = 6
FIRST_ELIMINATION_SAMPLE = Range(4, 24, "h")
FAR_BELOW_SOIL = Fraction(1, 10)
NEGLIGIBLE_PERCENT = 5
SECOND = timedelta(seconds=1)


def design(study: Study) -> Iterator[Finding]:
    if study.treatments:
        yield _replicates(study)
        yield _sampling_points(study)
        if Phase.ELIMINATION in study.phases:
            yield _first_elimination_sample(study)
    yield _controls(study)


def phase_lengths(
    residues: Residues, steady: list[SteadyState], eliminations: list[Elimination]
) -> Iterator[Finding]:
    study = residues.study
    if Phase.ELIMINATION not in study.phases:
        yield _elimination_left_out(residues, steady)
    if study.species:
        full = study.species.phase_days * DAY
        yield _uptake_length(study, full, steady)
        if Phase.ELIMINATION in study.phases:
            yield _elimination_length(study, full, eliminations)


def _sampled(study: Study, group: str, phase: Phase) -> dict[timedelta, list[Replicate]]:
    points = study.sampling_points(group, phase)
    return {time: [r for r in replicates if study.gives_sample(r)] for time, replicates in points.items()}


def _replicates(study: Study) -> Finding:
    condition = Condition("replicates", "Replicates at each sampling point", "¶38")
    short = [
        f"“{group.name}” at {sampling_label(phase, time, study.snapshot.uptake).lower()} ({len(replicates)})"
        for group in study.treatments
        for phase in study.phases
        for time, replicates in _sampled(study, group.name, phase).items()
        if len(replicates) < TREATED_REPLICATES
    ]
    if short:
        return condition.judge(False, f"Fewer than 3 replicates give a sample: {listed(short)}.")
    return condition.judge(True, "Every sampling point has 3 or more treated replicates.")


def _sampling_points(study: Study) -> Finding:
    condition = Condition("sampling_points", "Sampling points in each phase", "¶43")
    short = [
        f"“{group.name}” has {count} in {phase}"
        for group in study.treatments
        for phase in study.phases
        if (count := sum(map(bool, _sampled(study, group.name, phase).values()))) < FEWEST_POINTS
    ]
    if short:
        return condition.judge(False, f"Each phase should have 6 or more, but {listed(short)}.")
    return condition.judge(True, "Each phase has 6 or more sampling points.")


def _first_elimination_sample(study: Study) -> Finding:
    condition = Condition("first_elimination_sample", "First sample of elimination", "¶29")
    hours = []
    for group in study.treatments:
        first = next(filter(None, _sampled(study, group.name, Phase.ELIMINATION).values()), [])
        hours += [Fraction((study.actual_time(r) - study.transfer_time(r)) // SECOND, 3600) for r in first]
    if not hours:
        return condition.judge(False, "No replicate is sampled during elimination.")
    allowed = FIRST_ELIMINATION_SAMPLE
    message = f"It is {allowed.show(*hours)} after the transfer. The guideline recommends {allowed}."
    return condition.judge(all(each in allowed for each in hours), message)


def _controls(study: Study) -> Finding:
    condition = Condition("controls", "Control replicates", "¶39")
    if study.snapshot.solvent and all(
        group.kind is not GroupKind.SOLVENT_CONTROL for group in study.controls
    ):
        return condition.judge(False, "A solvent is used, but there is no solvent control.")
    if not study.controls:
        return condition.judge(False, "There is no control group.")
    short = []
    for group in (group.name for group in study.controls if not study.is_optional_control(group.name)):
        points = {"the start": [r for r in study.replicates(group) if r.phase is Phase.START]}
        points |= {f"the end of {phase}": study.at_end(group, phase) for phase in study.phases}
        counts = {when: sum(map(study.gives_sample, replicates)) for when, replicates in points.items()}
        short += [f"“{group}” has {n} at {when}" for when, n in counts.items() if n < CONTROL_REPLICATES]
    wanted = "4 replicates at the start and at the end of each phase"
    if short:
        return condition.judge(False, f"Controls should have {wanted}, but {listed(short)}.")
    return condition.judge(True, f"The controls have {wanted}.")


def _uptake_length(study: Study, full: timedelta, steady: list[SteadyState]) -> Finding:
    condition = Condition("uptake_length", "Length of the uptake phase", "¶28")
    lasts = f"Uptake lasts {days(study.snapshot.uptake)} days"
    if study.snapshot.uptake >= full:
        return condition.judge(True, f"{lasts}.")
    lasts += f", which is less than {days(full)}"
    if any(state.provisional for state in steady):
        return condition.lacking(
            study, f"{lasts}. Results on steady state are missing.", study.snapshot.uptake
        )
    if without := [f"“{state.group}”" for state in steady if not state.reached]:
        return condition.judge(False, f"{lasts}, though steady state is not shown in {listed(without)}.")
    return condition.judge(True, f"{lasts}, and steady state is reached.")


def _elimination_length(study: Study, full: timedelta, eliminations: list[Elimination]) -> Finding:
    condition = Condition("elimination_length", "Length of the elimination phase", "¶14")
    lasts = f"Elimination lasts {days(study.snapshot.elimination)} days"
    if study.snapshot.elimination >= full:
        return condition.judge(True, f"{lasts}.")
    lasts += f", which is less than {days(full)}"
    if any(each.provisional for each in eliminations):
        return condition.lacking(
            study, f"{lasts}. Its last results are missing.", study.end(Phase.ELIMINATION)
        )
    goal = "negligible residues" if study.is_draft else "a 90 % reduction"
    if without := [f"“{each.group}”" for each in eliminations if not _may_end(study, each)]:
        return condition.judge(False, f"{lasts}, though the results of {listed(without)} do not show {goal}.")
    return condition.judge(True, f"{lasts}, and the results show {goal}.")


def _may_end(study: Study, found: Elimination) -> bool:
    if not study.is_draft:
        return bool(found.ninety_percent_eliminated)
    net = found.percent_remaining_above_background
    left = found.percent_remaining if net is None else net
    return left is not None and left <= NEGLIGIBLE_PERCENT


def _elimination_left_out(residues: Residues, steady: list[SteadyState]) -> Finding:
    study = residues.study
    condition = Condition("elimination_left_out", "No elimination phase", "¶12")
    when = (
        "at steady state, or with tissue far below soil" if study.is_draft else "if uptake is insignificant"
    )
    rule = f"Elimination may be left out only {when}."
    if any(state.provisional for state in steady):
        return condition.lacking(study, f"{rule} Results of uptake are missing.", study.snapshot.uptake)
    if needing := [f"“{state.group}”" for state in steady if not _may_omit(residues, state)]:
        return condition.judge(False, f"{rule} That is not shown for {listed(needing)}.")
    return condition.judge(True, f"{rule} That is so here.")


def _may_omit(residues: Residues, steady: SteadyState) -> bool:
    worms = residues.at_end_of_uptake(residues.worms, steady.group)
    if (final := mean_of(worms)) is None:
        return False
    if residues.study.is_draft:
        soil = mean_of(residues.exposure(steady.group))
        return steady.reached or (soil is not None and final <= FAR_BELOW_SOIL * soil)
    background = [residue.value for residue in residues.unexposed(steady.group) if not residue.below]
    return all(residue.below for residue in worms) or final <= max(background, default=0)
