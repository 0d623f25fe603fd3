"""Rows in plain SQL, written a column at a time: Django spends far more on a row than the database does."""

from collections.abc import Callable, Collection, Sequence
from datetime import UTC, datetime
from functools import cache, partial
from itertools import chain, repeat
from operator import attrgetter, is_, is_not, itemgetter
from typing import Any, Self, TypeVar

from django.core.exceptions import ObjectDoesNotExist
from django.db import DEFAULT_DB_ALIAS, connections, models, transaction
from django.db.models.base import ModelState

M = TypeVar("M", bound=models.Model)
Columns = dict[str, Sequence[Any]]  # of one length, by the attribute's name
_MOST_PARAMETERS = 999  # of a statement, in the oldest SQLite


class QuicklyRead(models.Model):
    class Meta:
        abstract = True

    @classmethod
    def from_db(cls, db: str | None, field_names: Collection[str], values: Collection[Any], **_: Any) -> Self:
        """Django's own calls `__init__`, which takes longer than reading the row."""
        row = cls.__new__(cls)
        row.__dict__ = dict(zip(field_names, values, strict=True), _state=(state := ModelState()))
        state.adding, state.db = False, db
        return row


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


def columns(rows: Sequence[models.Model]) -> Columns:
    """All but the key, of rows of one model."""
    names = [field.attname for field in rows[0]._meta.concrete_fields if not field.primary_key]
    try:
        values = list(map(itemgetter(*names), map(vars, rows)))
    except KeyError:  # it was deferred
        values = list(map(attrgetter(*names), rows))
    return dict(zip(names, zip(*values, strict=True), strict=True))


def all_one(values: Sequence[Any]) -> bool:
    """The same object, since equal values can differ, as 1.0 and 1.00 do."""
    return len(values) == 1 or all(map(is_, values, repeat(values[0])))


def once_each(function: Callable[[Any], Any], values: Sequence[Any]) -> Sequence[Any]:
    """`map`, with one call for each object."""
    if all_one(values):
        return [function(values[0])] * len(values)
    keys = list(map(id, values))
    results = {key: function(value) for key, value in dict(zip(keys, values, strict=True)).items()}
    return list(map(results.__getitem__, keys))


def insert(rows: Sequence[models.Model]) -> Columns:
    """As `bulk_create`, for rows of one model. Gives what was stored."""
    stored = columns(rows)
    _require_stored_relations(rows, stored)
    for row, key in zip(rows, insert_columns(type(rows[0]), stored), strict=True):
        row.__dict__["id"], row._state.adding, row._state.db = key, False, DEFAULT_DB_ALIAS
    return stored


def insert_columns(model: type[models.Model], stored: Columns) -> list[int]:
    """Gives the rows' keys."""
    connection, meta = connections[DEFAULT_DB_ALIAS], model._meta
    fields = [field for field in meta.concrete_fields if not field.primary_key]
    # A column that is not named is NULL, and sqlite3 is slowest at passing None.
    given = [each for each in fields if any(map(is_not, stored[each.attname], repeat(None)))]
    values = list(zip(*(_prepared(each, stored[each.attname], connection) for each in given), strict=True))
    table, marks = meta.db_table, f"({', '.join(['%s'] * len(given))})"
    names = ", ".join(connection.ops.quote_name(str(field.column)) for field in given)

    def statement(count: int) -> str:
        return f"INSERT INTO {table} ({names}) VALUES {', '.join([marks] * count)}"

    # The first statement tells the keys. It takes what is left over from the later ones of `step` rows each.
    step = (
        1 if connection.vendor == "postgresql" else min(_MOST_PARAMETERS // len(given), len(values) - 1) or 1
    )
    ahead = 1 + (len(values) - 1) % step
    with transaction.atomic(savepoint=False), connection.cursor() as cursor, connection.wrap_database_errors:
        cursor.execute(f"{statement(ahead)} RETURNING id", list(chain(*values[:ahead])))
        keys, rest = sorted(key for (key,) in cursor.fetchall()), values[ahead:]
        if rest and connection.vendor == "postgresql":
            keys += _copy(cursor, table, names, rest)
        elif rest:  # SQLite has one writer at a time, and numbers its rows in turn
            parts = [list(chain(*rest[at : at + step])) for at in range(0, len(rest), step)]
            cursor.executemany(statement(step), parts)
            keys += range(keys[0] + ahead, keys[0] + len(values))
    return keys


def update(row: models.Model, names: Collection[str]) -> None:
    """As `save(update_fields=names)`."""
    _require_stored_relations([row], columns([row]))
    connection = connections[DEFAULT_DB_ALIAS]
    fields = [field for field in row._meta.concrete_fields if field.attname in names]
    settings = ", ".join(f"{connection.ops.quote_name(str(field.column))} = %s" for field in fields)
    values = [_prepared(field, [getattr(row, field.attname)], connection)[0] for field in fields]
    with connection.cursor() as cursor:
        cursor.execute(f"UPDATE {row._meta.db_table} SET {settings} WHERE id = %s", [*values, row.pk])


def refresh(row: models.Model) -> None:
    """As `refresh_from_db()`, deferred fields too."""
    stored = first(type(row), "id = %s", row.pk)
    if stored is None:
        raise ObjectDoesNotExist(f"No {row._meta.verbose_name} has the id {row.pk}.")
    vars(row).update(vars(stored), _prefetched_objects_cache={})


def every(model: type[M], where: str, *parameters: Any) -> list[M]:
    """For what every request or write asks, where building the query takes longer than answering it."""
    connection = connections[DEFAULT_DB_ALIAS]
    query, names, converters = _reading(model)
    with connection.cursor() as cursor:
        cursor.execute(f"{query} WHERE {where}", parameters)
        rows = list(map(list, cursor.fetchall()))
    for place, (own, column) in converters.items():
        for convert in own:
            for values in rows:
                values[place] = convert(values[place], column, connection)
    return [model.from_db(DEFAULT_DB_ALIAS, names, values) for values in rows]


def first(model: type[M], where: str, *parameters: Any) -> M | None:
    return next(iter(every(model, where, *parameters)), None)


@cache
def _reading(model: type[models.Model]) -> tuple[str, list[str], dict[int, Any]]:
    compiler = model._base_manager.order_by().query.get_compiler(DEFAULT_DB_ALIAS)
    query, columns = compiler.as_sql()[0], [column for column, _, _ in compiler.select]
    return query, [column.target.attname for column in columns], compiler.get_converters(columns)


def _require_stored_relations(rows: Sequence[models.Model], stored: Columns) -> None:
    assigned = {name for row in rows for name, other in row._state.fields_cache.items() if other is not None}
    for field in rows[0]._meta.concrete_fields:
        if field.name in assigned and None in (keys := stored[field.attname]):
            for row, key in zip(rows, keys, strict=True):
                if key is None and row._state.fields_cache.get(field.name) is not None:
                    raise ValueError(f"The {field.name} of {row!r} was assigned before it was stored.")


def _prepared(field: Any, values: Sequence[Any], connection: Any) -> Sequence[Any]:
    if (kinds := set(map(type, values))) <= _as_they_are(field):
        return values
    is_log = kinds == {datetime} and isinstance(field, models.DateTimeField) and not all_one(values)
    if is_log and all(each.tzinfo is UTC for each in values):  # which SQLite holds without saying so
        return (
            [str(each).removesuffix("+00:00") for each in values] if connection.vendor == "sqlite" else values
        )
    return once_each(partial(field.get_db_prep_save, connection=connection), values)


@cache
def _as_they_are(field: Any) -> set[type]:
    if isinstance(field, models.CharField | models.TextField):
        return {str, type(None)}
    return {int, type(None)} if isinstance(field, models.IntegerField | models.ForeignKey) else set()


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
