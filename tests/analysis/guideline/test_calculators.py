"""Each expected value is worked out in its comment. 40 vessels of 50 g are 2 kg."""

from decimal import Decimal

import pytest

from analysis.guideline.calculators import CALCULATORS, BadField


def recipe(key, **given):
    given = {"vessels": 40, "soil_mass": 50, "surplus": 0, **given}
    return CALCULATORS[key]({name: Decimal(str(value)) for name, value in given.items()})


def amounts(key, **given):
    return {amount.key: float(amount.value) for amount in recipe(key, **given).amounts}


def test_artificial_soil_is_10_peat_20_clay_and_70_sand():
    assert amounts("soil") == {
        "dry_soil": 2000,
        "peat": 200,
        "clay": 400,
        "calcium_carbonate": 0,
        "sand": 1400,
    }


def test_sand_makes_up_for_less_peat_and_moist_peat_weighs_more():
    # 2,200 g: 5 % peat is 110 g dry, × 1.4; 0.5 % lime is 11 g; sand is 74.5 %.
    found = amounts("soil", surplus=10, peat=5, peat_water=40, calcium_carbonate=0.5)
    assert (found["peat"], found["calcium_carbonate"], found["sand"]) == (154, 11, 1639)


def test_spiking_allows_for_purity_and_for_solution_left_in_the_flask():
    # 10 mg/kg × 2 kg = 20 mg in 40 mL = 0.5 mg/mL; 50 mL hold 25 mg, which is 31.25 mg at 80 %.
    found = amounts("spiking", concentration=10, purity=80, volume=40, flask=50)
    assert (found["substance"], found["solution"], found["weigh"], found["solvent_load"]) == (
        20,
        0.5,
        31.25,
        20,
    )


def test_spiking_from_a_stock_gives_the_volume_to_pipette():
    assert amounts("spiking", concentration=10, volume=40, stock=8)["aliquot"] == 2.5  # 20 mg ÷ 8 mg/mL


def test_a_radiolabel_is_diluted_with_unlabelled_item():
    # 20 mg × 0.1 MBq/mg = 2 MBq = 0.5 mg at 4 MBq/mg; 19.5 mg ÷ 0.975; 2 MBq ÷ 0.8; 2 MBq in 2,000 g.
    given = {"labelled_activity": 4, "specific_activity": 0.1, "purity": 97.5, "radiochemical_purity": 80}
    found = amounts("radiolabel", concentration=10, **given)
    assert (found["labelled"], found["unlabelled"], found["activity"]) == (0.5, 20, 2.5)
    assert (found["soil_activity"], found["soil_dpm"]) == (1000, 60_000)


def test_water_is_added_in_two_halves_less_what_is_there_already():
    # Half of 60 % is 30 %, or 600 mL. 40 mL are there, so 260 reach the half, and 100 come with the item.
    found = amounts("water", whc=60, present=2, with_item=100)
    assert found == {
        "dry_soil": 2000,
        "soil": 2040,
        "content": 30,
        "first": 260,
        "rest": 200,
        "per_vessel": 65,
    }


def test_an_earthworm_in_50_g_gets_350_mg_of_dung_a_week():
    assert amounts("food") == {"ration": 350, "feeding": 14, "total": 84}


@pytest.mark.parametrize(
    ("key", "given", "noted"),
    [
        ("soil", {"peat": 4, "calcium_carbonate": 1}, False),
        ("soil", {"peat": 7}, True),
        ("soil", {"calcium_carbonate": 1.1}, True),
        ("water", {"whc": 60, "share": 60}, False),
        ("water", {"whc": 60, "share": 61}, True),
        ("food", {"rate": 2.5}, False),
        ("food", {"rate": 70}, True),
    ],
)
def test_a_departure_from_the_guideline_is_noted(key, given, noted):
    assert bool(recipe(key, **given).notes) == noted


@pytest.mark.parametrize(
    ("key", "given", "field"),
    [
        ("soil", {"peat": 90}, "peat"),
        ("soil", {"vessels": 1.5}, "vessels"),
        ("spiking", {"volume": 40}, "concentration"),
        ("spiking", {"concentration": 10, "volume": 0}, "volume"),
        ("spiking", {"concentration": 10, "volume": 40, "purity": 101}, "purity"),
        ("spiking", {"concentration": 10, "volume": 40, "flask": 39}, "flask"),
        ("spiking", {"concentration": 10, "volume": 40, "stock": 0.4}, "stock"),
        (
            "radiolabel",
            {"concentration": 1, "labelled_activity": 1, "specific_activity": 2},
            "specific_activity",
        ),
        ("water", {"whc": 60, "present": 31}, "present"),
        ("water", {"whc": 60, "with_item": 601}, "with_item"),
    ],
)
def test_what_cannot_be_made_is_refused_at_its_field(key, given, field):
    with pytest.raises(BadField) as refusal:
        recipe(key, **given)
    assert refusal.value.key == field
