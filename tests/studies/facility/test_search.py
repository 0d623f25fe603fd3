from django.urls import reverse

from studies.services.facility.search import search
from studies.services.plan import study_details
from tests import factories


def test_one_box_finds_a_study_a_test_item_a_vessel_and_a_sample_among_ones_own(people, client_of):
    first = factories.make_draft(people, code="E-1", test_item="Phénanthrène", replicates=1)
    factories.make_draft(people, code="E-12", test_item="Cadmium", replicates=1)
    study_details.set_details(first, people.director, {"cas": "85-01-8"}, {})
    tag = first.vessels.get(code="T1-07-U").tag
    for text, found in {
        "e-1": ["E-1", "E-12"],
        "PHÉNAN": ["E-1"],
        "85-01-8": ["E-1"],
        "t1-07-u": ["E-12 T1-07", "E-1 T1-07"],
        "cadmium T1-07": ["E-12 T1-07"],
        "Cadmium t1-d0-s2": ["E-12 T1-D0-S2"],
        "T1-U3-S1": [],
        tag: [tag],
        "%": [],
        "\0": [],
    }.items():
        assert [hit.name for hit in search(people.technician, text)] == found, text
        assert search(people.outsider, text) == []
    client = client_of(people.auditor)
    assert client.get(reverse("search"), {"q": "85-01-8"}).url == first.get_absolute_url()
    page = client.get(reverse("search"), {"q": tag}, follow=True)
    assert page.redirect_chain[-1][0] == reverse(
        "replicate", args=[first.pk, first.replicates.get(label="T1-07").pk]
    )
