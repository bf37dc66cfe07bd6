"""Reads a pandas or Polars frame as a `Sheet`. Neither library is imported."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, time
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
        yield from frame.lazy().collect().to_dict(as_series=False).items()


def _pandas_columns(frame: Any) -> Iterator[tuple[object, Sequence[object]]]:
    """The index comes first, unless it has no name and only counts the rows."""
    index = frame.index
    is_matrix = set(map(str, index)) == set(map(str, frame.columns))
    for level, name in enumerate(index.names):
        labels = index.get_level_values(level)
        if name is not None or labels.dtype.kind not in "iu" or is_matrix:
            yield name, _pandas_values(labels)
    yield from ((title, _pandas_values(column)) for title, column in frame.items())


def _pandas_values(column: Any) -> list[object]:
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return [None if is_missing else value for value, is_missing in pairs]


def _title(title: object) -> str:
    """pandas and Polars make up a title for a column that has none."""
    texts = map(_text, title if isinstance(title, tuple) else [title])
    kept = [text for text in texts if not text.startswith(("Unnamed: ", "__UNNAMED__"))]
    return kept[0] if len(kept) == 1 else " ".join(kept).strip()


def _texts(values: Sequence[object]) -> Iterator[str]:
    """pandas stores dates as midnights, so a column with nothing but midnights holds whole days."""
    has_times = any(isinstance(value, datetime) and value.time() != time() for value in values)
    return (_text(value, _WITH_TIME if has_times else "") for value in values)


def _text(value: Any, number_format: str = "") -> str:
    if hasattr(value, "tolist"):  # It comes from NumPy.
        value = value.tolist()
    if value is None or value != value:  # Only NaN differs from itself.
        return ""
    if isinstance(value, Decimal):
        return NumberCell(f"{value.normalize():f}")
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return ";".join(filter(None, map(_text, value)))
    return cell_text(value, number_format)
