"""Writing rows a column at a time, in plain SQL: Django spends far more on a row than the database does."""

from collections.abc import Callable, Collection, Sequence
from functools import cache, partial
from itertools import chain, repeat
from operator import attrgetter, is_, itemgetter
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models, transaction
from django.db.models.base import ModelState

M = TypeVar("M", bound=models.Model)
_MOST_PARAMETERS = 999  # of a statement, in the oldest SQLite
_AS_THEY_ARE: list[tuple[Any, set[type]]] = [
    (models.CharField | models.TextField, {str, type(None)}),
    (models.IntegerField | models.ForeignKey, {int, type(None)}),
]


def unsaved(model: type[M], related: dict[str, Any] | None = None, **values: Any) -> M:
    """`model(**related, **values)`, for a model whose other fields default to constants."""
    row = model.__new__(model)
    state = row._state = ModelState()
    fields = row.__dict__
    fields |= _defaults(model)
    fields |= values
    if related:
        state.fields_cache = dict(related)
        for name, other in related.items():
            if other is not None:
                fields[f"{name}_id"] = other.id
    return row


@cache
def _defaults(model: type[models.Model]) -> dict[str, Any]:
    return {field.attname: field.get_default() for field in model._meta.concrete_fields}


def column(rows: Sequence[models.Model], name: str) -> list[Any]:
    try:
        return list(map(itemgetter(name), map(vars, rows)))
    except KeyError:  # it was deferred
        return list(map(attrgetter(name), rows))


def once_each(function: Callable[[Any], Any], values: list[Any]) -> list[Any]:
    """`map`, with one call for each object. Equal values are told apart, as 1.0 and 1.00 must be."""
    if values and all(map(is_, values, repeat(values[0]))):
        return [function(values[0])] * len(values)
    keys = list(map(id, values))
    results = {key: function(value) for key, value in dict(zip(keys, values, strict=True)).items()}
    return list(map(results.__getitem__, keys))


def insert(rows: Sequence[models.Model]) -> None:
    """As `bulk_create`, for rows of one model."""
    connection, meta = connections[DEFAULT_DB_ALIAS], rows[0]._meta
    every = {each: _prepared(each, rows, connection) for each in meta.concrete_fields if not each.primary_key}
    # A column that is not named is NULL, and sqlite3 is slowest at passing None.
    given = {field: values for field, values in every.items() if values.count(None) < len(rows)}
    values = list(zip(*given.values(), strict=True))
    table, marks = meta.db_table, f"({', '.join(['%s'] * len(given))})"
    names = ", ".join(connection.ops.quote_name(str(field.column)) for field in given)

    def statement(count: int) -> str:
        return f"INSERT INTO {table} ({names}) VALUES {', '.join([marks] * count)}"

    # The first statement tells the keys. It takes what is left over from the later ones of `step` rows each.
    step = 1 if connection.vendor == "postgresql" else min(_MOST_PARAMETERS // len(given), len(rows) - 1) or 1
    first = 1 + (len(rows) - 1) % step
    with transaction.atomic(savepoint=False), connection.cursor() as cursor, connection.wrap_database_errors:
        cursor.execute(f"{statement(first)} RETURNING id", list(chain(*values[:first])))
        keys, rest = sorted(key for (key,) in cursor.fetchall()), values[first:]
        if rest and connection.vendor == "postgresql":
            keys += _copy(cursor, table, names, rest)
        elif rest:  # SQLite has one writer at a time, and numbers its rows in turn
            parts = [list(chain(*rest[at : at + step])) for at in range(0, len(rest), step)]
            cursor.executemany(statement(step), parts)
            keys += range(keys[0] + first, keys[0] + len(rows))
    for row, key in zip(rows, keys, strict=True):
        row.__dict__["id"], row._state.adding, row._state.db = key, False, DEFAULT_DB_ALIAS


def update(row: models.Model, names: Collection[str]) -> None:
    """As `save(update_fields=names)`."""
    connection = connections[DEFAULT_DB_ALIAS]
    fields = [field for field in row._meta.concrete_fields if field.attname in names]
    settings = ", ".join(f"{connection.ops.quote_name(str(field.column))} = %s" for field in fields)
    values = [_prepared(field, [row], connection)[0] for field in fields]
    with connection.cursor() as cursor:
        cursor.execute(f"UPDATE {row._meta.db_table} SET {settings} WHERE id = %s", [*values, row.pk])


def _prepared(field: Any, rows: Sequence[models.Model], connection: Any) -> list[Any]:
    values = column(rows, field.attname)
    if field.is_relation and None in values:
        for row, key in zip(rows, values, strict=True):
            if key is None and row._state.fields_cache.get(field.name) is not None:
                raise ValueError(f"The {field.name} of {row!r} was assigned before it was stored.")
    if any(isinstance(field, kind) and set(map(type, values)) <= plain for kind, plain in _AS_THEY_ARE):
        return values
    return once_each(partial(field.get_db_prep_save, connection=connection), values)


def _copy(cursor: Any, table: str, names: str, rows: list[tuple[Any, ...]]) -> list[int]:
    cursor.execute(
        "SELECT nextval((SELECT pg_get_serial_sequence(%s, 'id'))::regclass) FROM generate_series(1, %s)",
        [table, len(rows)],
    )
    keys = sorted(key for (key,) in cursor.fetchall())
    with cursor.copy(f"COPY {table} (id, {names}) FROM STDIN") as copy:
        for key, row in zip(keys, rows, strict=True):
            copy.write_row((key, *row))
    return keys
