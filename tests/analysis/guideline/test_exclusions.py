"""An exclusion never changes a verdict unseen."""

import pytest

from tests.analysis.bench import Bench


def weighed(excluded):
    bench = Bench(elimination=0)
    for group, mass in (("C", 400), ("T", 330), ("T", 325)):
        bench.add(21, group, introduced=1, dead=0, mass_start=400, mass_end=mass)
    light = bench.add(21, introduced=1, dead=0, mass_start=400)
    bench.record("mass_end", 260, replicate=light, excluded=excluded)
    return bench


def test_validity_gives_both_verdicts():
    validity = weighed("The balance was not level.").assess().validity
    assert (validity.status, validity.with_excluded.status) == ("pass", "fail")
    assert validity.mass_loss.groups[0].figure == pytest.approx(100 * (1 - 655 / 800))
    assert "would not be valid" in validity.message
    assert "lost 23.8 %" in validity.message  # 1 − 915 ÷ 1200
    assert weighed("").assess().validity.with_excluded is None


def test_steady_state_and_elimination_give_both_verdicts():
    bench = Bench().curve(soil=10)
    for day, text in ((21, "60"), (42, "19")):
        bench.record("conc", text, replicate=bench.add(day), excluded="Soil on the worm.")
    result = bench.result()
    assert (result.steady_state.reached, result.steady_state.with_excluded.status) == (True, "fail")
    assert (result.elimination.ninety_percent_eliminated, result.elimination.with_excluded.status) == (
        True,
        "fail",
    )
    assert any("Steady state would not be reached" in each for each in result.limits)


def test_an_exclusion_that_changes_no_verdict_adds_nothing():
    bench = Bench().curve(soil=10)
    bench.record("conc", "19.9", replicate=bench.add(21), excluded="A second injection.")
    assessment = bench.assess()
    assert [each.with_excluded for each in (*assessment.steady_states, *assessment.eliminations)] == [
        None,
        None,
    ]


def test_a_finding_says_what_its_excluded_values_would_make_of_it():
    bench = Bench()
    bench.record("light", "600", day=0)
    bench.record("light", "90", day=1, excluded="The meter was covered.")
    finding = bench.finding("light_intensity")
    assert finding.status == "met"
    assert "With the excluded values it is a departure" in finding.message
