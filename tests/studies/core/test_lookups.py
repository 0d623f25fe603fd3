import pytest
from django.db import connection


@pytest.mark.parametrize("relation", ["point", "replaces"])
@pytest.mark.parametrize("choose", ["filter", "exclude"])
def test_unindexed_finds_what_the_plain_lookup_finds(study, relation, choose):
    find = getattr(study.replicates, choose)
    assert list(find(**{f"{relation}__unindexed": None})) == list(find(**{relation: None}))


@pytest.mark.parametrize(
    ("records", "relation"), [("replicates", "point"), ("replicates", "replaces"), ("measurements", "upload")]
)
def test_sqlite_looks_for_empty_relations_within_the_study(study, records, relation):
    if connection.vendor != "sqlite":
        pytest.skip("PostgreSQL's statistics count the empty values")
    plan = getattr(study, records).filter(**{f"{relation}__unindexed": None}).explain()
    assert "(study_id=?)" in plan
