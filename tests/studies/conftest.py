from tests.studies.laboratory import built_laboratory, lab  # noqa: F401
