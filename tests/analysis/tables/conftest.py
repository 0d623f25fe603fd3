from tests.compared import compare_each_series_once  # noqa: F401
