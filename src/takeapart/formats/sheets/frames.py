"""Reads a pandas or Polars frame as a `Sheet`. Neither library is imported."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, Protocol, TypeGuard

from takeapart.formats.sheets.sheet import NumberCell, Row, Sheet, cell_text

_WITH_TIME = "h:mm:ss"  # a number format with which midnight is a moment, and not a whole day


class Frame(Protocol):
    """A DataFrame of pandas, or a DataFrame or LazyFrame of Polars."""

    @property
    def dtypes(self) -> Any: ...


def is_frame(value: object) -> TypeGuard[Frame]:
    """It asks the class, because a frame also has an attribute for each of its columns."""
    return any(hasattr(type(value), name) for name in ("itertuples", "iter_rows", "collect_schema"))


class FrameSheet(Sheet):
    """A frame as it would stand in a worksheet: its header is row 1.

    A mapping stands for a frame with the columns `key` and `value`.
    """

    def __init__(self, place: str, frame: Frame | Mapping[str, object]) -> None:
        super().__init__(place)
        self._frame = frame

    def rows(self) -> Iterator[Row]:
        return ((n, list(cells)) for n, cells in enumerate(self._cells, 1) if any(cells))

    @cached_property
    def _cells(self) -> list[tuple[str, ...]]:
        columns = ([_title(title), *_texts(values)] for title, values in _columns(self._frame))
        return list(zip(*columns, strict=True))


def _columns(frame: Any) -> Iterator[tuple[object, Sequence[object]]]:
    if isinstance(frame, Mapping):
        yield from (("key", list(frame)), ("value", list(frame.values())))
    elif hasattr(type(frame), "itertuples"):
        yield from _pandas_columns(frame)
    else:
        yield from (
            (c.name, _without_float32_noise(c, c.to_list())) for c in frame.lazy().collect()
        )


def _pandas_columns(frame: Any) -> Iterator[tuple[object, Sequence[object]]]:
    """The index comes first, unless it repeats a column, or has no name and only counts rows."""
    index, titles = frame.index, list(frame.columns)
    is_matrix = set(map(str, index)) == set(map(str, titles))
    # pandas numbers the columns of a frame that was made without titles.
    if titles == list(range(len(titles))):
        is_matrix = is_matrix and all(dtype.kind in "biuf" for dtype in frame.dtypes)
        titles = titles if is_matrix else [None] * len(titles)
    for level, name in enumerate(index.names):
        labels = index.get_level_values(level)
        if name is not None and name in titles and labels.tolist() == frame[name].values.tolist():
            continue
        if name is not None or labels.dtype.kind not in "iu" or is_matrix:
            yield name, _pandas_values(labels)
    yield from zip(titles, (_pandas_values(column) for _, column in frame.items()), strict=True)


def _pandas_values(column: Any) -> list[object]:
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    values = [None if is_missing else value for value, is_missing in pairs]
    return _without_float32_noise(column, values)


def _without_float32_noise(column: Any, values: list[Any]) -> list[object]:
    """Restore the decimals of a float32 column, whose 1.1 arrives as 1.100000023841858."""
    if str(column.dtype).lower() != "float32":
        return values
    import numpy as np  # Importing it with the module would slow every start.

    return [value and float(str(np.float32(value))) for value in values]


def _title(title: object) -> str:
    """pandas and Polars make up a title for a column that has none."""
    texts = map(_text, title if isinstance(title, tuple) else [title])
    kept = [text for text in texts if not text.startswith(("Unnamed: ", "__UNNAMED__"))]
    return kept[0] if len(kept) == 1 else " ".join(kept).strip()


def _texts(values: Sequence[object]) -> Iterator[str]:
    """pandas stores dates as midnights, so a column with nothing but midnights holds whole days."""
    has_times = any(isinstance(value, datetime) and value.time() != time() for value in values)
    return (_text(value, _WITH_TIME if has_times else "") for value in values)


def _text(value: Any, number_format: str = "", separator: str = ";") -> str:
    """A value as a cell's text. As in `Part.after`, a list inside a list holds alternatives."""
    if hasattr(value, "tolist"):  # It comes from NumPy.
        if type(value).__name__ in ("datetime64", "timedelta64"):
            value = value.astype(f"{value.dtype.char}8[us]")  # Nanoseconds would become an integer.
        value = value.tolist()
    if value is None or value != value:  # Only NaN differs from itself.
        return ""
    if isinstance(value, Decimal):
        return NumberCell(f"{value.normalize():f}")
    if isinstance(value, timedelta):  # As "26:00:00", it could be a time of day.
        return f"{value.total_seconds():.15g} s"
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return separator.join(filter(None, (_text(item, separator="|") for item in value)))
    return cell_text(value, number_format)
