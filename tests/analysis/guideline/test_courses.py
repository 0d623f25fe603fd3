import pytest

from analysis.guideline.courses import courses
from analysis.guideline.editions import Edition
from analysis.guideline.study import Study
from tests.analysis.bench import Bench


def course(bench, key):
    return next(each for each in courses(Study(bench.snapshot())) if each.key == key)


def test_temperature_is_held_against_20_plus_or_minus_2_during_the_test_alone():
    bench = Bench()
    for day, degrees in ((-9, 30), (2, 22.1), (1, 18), (60, 5)):
        bench.record("temperature", degrees, day)
    found = course(bench, "temperature")
    assert (found.low, found.high) == (18, 22)
    assert [(each.day, each.is_outside) for each in found.values] == [(1, False), (2, True)]


@pytest.mark.parametrize(("edition", "percent"), [(Edition.ADOPTED_2010, 90), (Edition.DRAFT_2009, 67.5)])
def test_mass_is_per_living_worm_against_the_editions_baseline(edition, percent):
    bench = Bench(edition=edition)
    bench.add(28, introduced=2, mass_start=800, dead_at_transfer=0, mass_transfer=600, dead=1, mass_end=270)
    found = course(bench, "mass")
    assert ([each.value for each in found.values], found.low) == ([75, percent], 80)


def test_soil_is_a_share_of_day_0_or_else_as_measured():
    bench = Bench()
    bench.add(21, soil=6)
    assert (course(bench, "soil-1").unit, course(bench, "soil-1").low) == ("mg/kg", None)
    for level in (7, 9):
        bench.add(0, soil=level)
    found = course(bench, "soil-1")
    assert ([each.value for each in found.values], found.low, found.high) == ([75, 87.5, 112.5], 70, 130)


@pytest.mark.parametrize(
    "masses", [{"mass_transfer": 400, "mass_end": 250}, {"mass_transfer": 250, "mass_end": 250}]
)
def test_a_loss_that_fails_the_study_is_below_the_line_though_no_death_was_counted_at_transfer(masses):
    bench = Bench()
    bench.add(21, introduced=1, dead=0, mass_start=400, mass_end=400)
    for _ in range(3):
        bench.add(42, introduced=1, dead=0, mass_start=400, **masses)
    assert bench.assess().validity.mass_loss.status == "fail"
    assert min(each.value for each in course(bench, "mass").values) == 62.5
