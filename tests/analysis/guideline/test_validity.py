import pytest

from analysis.guideline.editions import Edition
from analysis.snapshot import Group, GroupKind
from tests.analysis.bench import Bench


def deaths(bench):
    return bench.assess().validity.mortality.groups[0]


def mass_loss(bench, phase="uptake"):
    return next(c for c in bench.assess().validity.mass_loss.groups if (c.group, c.phase) == ("T", phase))


def valid_study(**study):
    bench = Bench(**study)
    for group in "TC":
        bench.add(21, group, introduced=1, dead=0, mass_start=400, mass_end=380)
        bench.add(42, group, introduced=1, dead=0, mass_start=400, mass_transfer=380, mass_end=360)
    return bench


@pytest.mark.parametrize(
    ("species", "dead", "status"),
    [
        ("eisenia-fetida", 99, "pass"),
        ("eisenia-fetida", 100, "pass"),
        ("eisenia-fetida", 101, "fail"),
        ("enchytraeus-albidus", 199, "pass"),
        ("enchytraeus-albidus", 200, "pass"),
        ("enchytraeus-albidus", 201, "fail"),
    ],
)
def test_mortality_passes_on_its_limit_and_fails_beside_it(species, dead, status):
    bench = Bench(species)
    bench.add(21, introduced=1000, dead=dead)
    assert (deaths(bench).status, deaths(bench).figure) == (status, dead / 10)


def test_reserves_and_lost_replicates_count_and_day_0_worms_do_not():
    bench = Bench()
    bench.add(0, introduced=50, dead=0)
    bench.add(21, introduced=5, dead=0)
    bench.add(None, introduced=4, dead=0)
    bench.add(7, introduced=1, dead=1, fields={"lost": True})
    assert (deaths(bench).dead, deaths(bench).introduced, deaths(bench).records) == (
        1,
        10,
        [3, 4, 5, 6, 7, 8],
    )


def test_a_death_at_transfer_is_counted_once():
    bench = Bench()
    bench.add(42, introduced=20, dead_at_transfer=1, dead=2)
    assert deaths(bench).dead == 2


def test_a_missing_count_is_incomplete_but_a_breach_beyond_mending_fails_at_once():
    bench = Bench()
    bench.add(7, introduced=10, dead=2)
    later = bench.add(42, introduced=10)
    assert deaths(bench).status == "incomplete"
    assert [(gap.replicate, gap.quantity, gap.due) for gap in deaths(bench).missing] == [
        (later, "dead", False)
    ]
    bench.record("dead_at_transfer", 1, replicate=later)
    assert deaths(bench).status == "fail"


def test_worms_that_are_not_yet_counted_in_could_still_mend_a_breach():
    bench = Bench()
    bench.add(7, introduced=1, dead=1)
    bench.add(21)
    assert deaths(bench).status == "incomplete"


def test_more_deaths_than_worms_is_never_a_verdict():
    bench = Bench()
    bench.add(7, introduced=1, dead=2)
    assert deaths(bench).status == "incomplete"
    assert "contradict" in deaths(bench).message


@pytest.mark.parametrize(("final", "status"), [("0.2801", "pass"), ("0.28", "pass"), ("0.2799999", "fail")])
def test_mass_loss_is_compared_exactly(final, status):
    bench = Bench()
    key = bench.add(21, introduced=1, dead=0, mass_start=350)
    bench.record("mass_end", final, replicate=key, unit="g")
    assert mass_loss(bench).status == status


def test_a_figure_just_over_the_limit_does_not_read_as_the_limit():
    bench = Bench()
    bench.add(21, introduced=1, dead=0, mass_start=1000, mass_end="799.9")
    assert "20.01 %" in mass_loss(bench).message


def test_mass_loss_is_per_living_worm():
    bench = Bench()
    bench.add(21, introduced=10, dead=1, mass_start=4000, mass_end=3240)
    assert mass_loss(bench).figure == 10


def test_the_editions_take_different_baselines_for_elimination():
    for edition, status in ((Edition.ADOPTED_2010, "pass"), (Edition.DRAFT_2009, "fail")):
        bench = Bench(edition=edition)
        bench.add(42, introduced=1, dead=0, mass_start=500, mass_transfer=400, mass_end=360)
        check = mass_loss(bench, "elimination")
        assert check.status == status
        assert {name: each.figure for name, each in check.editions.items()} == {"2010": 10, "2009-draft": 28}


def test_mass_loss_applies_to_eisenia_alone():
    assert Bench("other-earthworm").assess().validity.mass_loss.status == "not_applicable"


def test_every_group_must_pass():
    bench = valid_study()
    assert bench.assess().validity.status == "pass"
    bench.add(None, "C", introduced=1, dead=1)
    assert bench.assess().validity.status == "fail"


def test_a_study_without_a_control_or_a_species_is_never_valid():
    alone = valid_study()
    alone.groups.pop()
    assert alone.assess().validity.status == "incomplete"
    assert valid_study(species="").assess().validity.status == "incomplete"


def test_the_optional_negative_control_need_not_reach_the_end_of_elimination():
    bench = valid_study()
    bench.groups[1:] = [Group("C", GroupKind.SOLVENT_CONTROL), Group("N", GroupKind.CONTROL)]
    bench.add(21, "N", introduced=1, dead=0, mass_start=400, mass_end=380)
    assert bench.assess().validity.status == "pass"
