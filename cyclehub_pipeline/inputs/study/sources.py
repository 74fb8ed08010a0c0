"""Where a network's tables are, and how to read them."""

import codecs
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Protocol, Self

from pydantic import (
    BeforeValidator,
    Field,
    ValidationError,
    create_model,
    field_validator,
    model_validator,
)

from cyclehub_pipeline.inputs.study.roles import ONLY_FOR, TABLES
from cyclehub_pipeline.inputs.study.spec import Factor, Many, Some, Spec, explain
from cyclehub_pipeline.problem import NODE_COLUMNS, InputError

GREAT_CIRCLE, EUCLIDEAN = "great_circle", "euclidean"
RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,8})(?::([A-Z]{1,3})([1-9]\d{0,8})?)?")


class Frame(Protocol):
    """A table of pandas, polars or Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


TableLike = str | os.PathLike[str] | Frame | Mapping[str, Any]
_Cell = Annotated[
    str, BeforeValidator(lambda cell: str(cell) if isinstance(cell, bool | date) else cell)
]

if TYPE_CHECKING:
    _NodeColumns = Spec
else:
    _NodeColumns = create_model(
        "_NodeColumns", __base__=Spec, **dict.fromkeys(NODE_COLUMNS, (str | None, None))
    )


class Columns(_NodeColumns):
    """The heading, in the user's table, of each column that we need."""

    origin: str | None = None
    destination: str | None = None
    value: str | None = None
    node: str | None = None
    x: str | None = None
    y: str | None = None
    hub: str | None = None
    central_hub: str | None = None
    ring_position: str | None = None

    def of(self, role: str) -> str | None:
        return getattr(self, role, None)


class Table(Spec):
    """One table. Whatever is left unset is worked out from the file."""

    file: Path | None = None
    sheet: str | None = None
    table: str | None = None
    query: str | None = None
    asset: Many[str] = ()
    range: str | None = None
    layout: Literal["long", "matrix", "unlabelled"] | None = None
    columns: Columns = Field(default_factory=Columns)
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    thousands: Literal[".", ",", " ", "'"] | None = None
    missing: Many[_Cell] = ()
    origins: Literal["side", "top"] | None = None
    where: dict[str, Some[_Cell]] = Field(default_factory=dict)
    count: bool = False
    repeated: Literal["sum", "min", "mean"] | None = None
    symmetric: bool | None = None
    shortest_paths: bool = False
    only_with_flow: bool = False
    scenario: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: object) -> object:
        return {"file": value} if isinstance(value, str | os.PathLike) else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(part is not None for part in (self.sheet, self.table, self.query)) > 1:
            raise ValueError("give only one of sheet, table and query.")
        if self.decimal and self.decimal == self.thousands:
            raise ValueError("decimal and thousands are the same mark; give only one of them.")
        if self.count and self.columns.value:
            raise ValueError("`count` uses no column of values; remove it or `columns.value`.")
        return self

    @field_validator("file")
    @classmethod
    def _file(cls, path: Path | None) -> Path | None:
        if path and re.search(r"[\x00-\x1f]", str(path)):
            raise ValueError(f"{str(path)!r} holds a control character; write the path with /.")
        return path

    @field_validator("asset")
    @classmethod
    def _assets(cls, keys: tuple[str, ...]) -> tuple[str, ...]:
        for key in keys:
            if not all(part.strip() for part in key.split("/")):
                raise ValueError(f"{key!r} is not an asset key; give one like sales/shipments.")
        return keys

    @field_validator("range")
    @classmethod
    def _range(cls, cells: str | None) -> str | None:
        if cells is not None and not RANGE.fullmatch(cells := cells.upper().replace("$", "")):
            raise ValueError(f"{cells!r} is not a range; give one like B3:F20, B3:F or B3.")
        return cells

    @field_validator("encoding")
    @classmethod
    def _encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not an encoding; give one like cp1254.") from None
        return name and codecs.lookup(name).name

    @field_validator("delimiter")
    @classmethod
    def _delimiter(cls, mark: str | None) -> str | None:
        mark = mark and {"tab": "\t", "\\t": "\t", "space": " "}.get(mark, mark)
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n'):
            raise ValueError(f'{mark!r} is not a delimiter; give one like ";", tab or space.')
        return mark

    @property
    def is_given(self) -> bool:
        return self.file is not None

    @property
    def is_measure(self) -> bool:
        """Whether it is no file, but a way to measure distances between coordinates."""
        return self.file in (Path(GREAT_CIRCLE), Path(EUCLIDEAN))

    def files(self) -> list[Path]:
        if self.file is None or self.is_measure:
            return []
        return [self.file, *folder_parts(self.file)]

    def with_defaults(self, options: Mapping[str, object]) -> Self:
        """With the options that its format implies, where it sets none of its own."""
        unset = options.keys() - self.model_fields_set
        return self.model_copy(update={name: options[name] for name in unset})

    def located(self, folder: Path, whole: "Table | None" = None) -> "Table":
        """With an absolute path. Without a file of its own, it is a part of `whole`."""
        if self.is_measure or isinstance(self, FrameTable):
            return self
        if self.file is None:
            own = {name: getattr(self, name) for name in self.model_fields_set - {"file"}}
            return whole.model_copy(update=own) if whole else self
        # expanduser of os.path leaves an unknown ~name alone, where Path's raises.
        path = folder / os.path.expanduser(self.file)  # noqa: PTH111
        return self.model_copy(update={"file": path})


class FrameTable(Table):
    """A table that Python holds in memory."""

    frame: Any = Field(repr=False)

    @property
    def is_given(self) -> bool:
        return True


def folder_parts(folder: Path) -> Iterator[Path]:
    """The files of a table that is written in parts, also under folders like year=2025."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "_")))
    except OSError:
        return
    for path in paths:
        if not path.is_dir():
            yield path
        elif "=" in path.name and not path.is_symlink():
            yield from folder_parts(path)


@dataclass(frozen=True)
class NetworkSource:
    """What to read for one network. `file` supplies the flows, distances and nodes not given.

    `all_flows` are those of the base network and of each of its demands. Where flows decide which
    places are nodes, they decide together, so that a design fits every demand.
    """

    file: Table | None = None
    flows: Table | None = None
    distances: Table | None = None
    link_costs: Table | None = None
    nodes: Table | None = None
    today: Table | None = None
    all_flows: tuple[Table, ...] = ()
    first: int | None = None
    collection: float | None = None
    distribution: float | None = None
    base: str = ""
    demand: str = "base"

    def files(self) -> list[Path]:
        tables = (*self._tables(), *self.all_flows)
        return list(dict.fromkeys(path for table in tables for path in table.files()))

    def upstream_assets(self) -> list[str]:
        return list(dict.fromkeys(key for table in self._tables() for key in table.asset))

    def _tables(self) -> list[Table]:
        return [table for key in ("file", *TABLES, "today") if (table := getattr(self, key))]


class NetworkSpec(Spec):
    """One entry of the study's `networks`."""

    file: Table | None = None
    flows: Table | None = None
    distances: Table | None = None
    link_costs: Table | None = None
    nodes: Table | None = None
    today: Table | None = None
    demands: dict[str, Table] = Field(default_factory=dict)
    first: Annotated[int, Field(ge=1)] | None = None
    collection: Factor | None = None
    distribution: Factor | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: object) -> object:
        return {"file": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.file is None and not (self.flows and self.distances):
            raise ValueError(
                "give one file that holds the whole network, or both flows and distances "
                f"(`distances: {GREAT_CIRCLE}` takes them from the nodes' coordinates)."
            )
        tables = [(key, key, getattr(self, key)) for key in ("file", *TABLES, "today")]
        for name, key, table in (*tables, *((n, "flows", t) for n, t in self.demands.items())):
            if table is None:
                continue
            optional = key == "nodes" and table.model_fields_set == {"only_with_flow"}
            if not (table.is_given or optional or (self.file and self.file.is_given)):
                raise ValueError(f"{name} names no file; add `file:` to it.")
            for option, keys in ONLY_FOR.items():
                if getattr(table, option) and key not in (*keys, "file"):
                    raise ValueError(f"`{option}` is for {' and '.join(keys)}, not for {name}.")
        if self.file and (self.file.sheet or self.file.table or self.file.query or self.file.range):
            raise ValueError(
                "sheet, table, query and range belong to one table, as in `flows: {sheet: Mail}`."
            )
        if "base" in self.demands:
            raise ValueError("`base` stands for the network's own flows; rename that demand.")
        return self

    def source(self, folder: Path, name: str = "") -> NetworkSource:
        whole = self.file and self.file.located(folder)
        tables = {
            key: table.located(folder, whole)
            for key in (*TABLES, "today")
            if (table := getattr(self, key))
        }
        demands = [table.located(folder, whole) for table in self.demands.values()]
        return NetworkSource(
            file=whole,
            **tables,
            all_flows=tuple(filter(None, [tables.get("flows", whole), *demands])),
            first=self.first,
            collection=self.collection,
            distribution=self.distribution,
            base=name,
        )


def network_source(file: TableLike | None = None, **keys: object) -> NetworkSource:
    """The source that these keys describe in a study, with paths from the working folder."""
    given = {"file": file, **keys}
    try:
        for key in given.keys() & {"file", *TABLES}:
            given[key] = _in_memory(key, given[key])
        return NetworkSpec.model_validate(given).source(Path.cwd())
    except ValidationError as error:
        raise _refusal(error, NetworkSpec, "The network") from None


def _in_memory(key: str, table: object) -> object:
    """A data frame, alone or as the `file` of a mapping, becomes a table. All else stays."""
    options = dict(table) if isinstance(table, Mapping) else {"file": table}
    frame = options.pop("file", None)
    is_frame = any(hasattr(type(frame), x) for x in ("__arrow_c_stream__", "__array__", "lazy"))
    if not (is_frame or isinstance(frame, list | tuple)):
        return table
    try:
        checked = Table.model_validate(options)
    except ValidationError as error:
        raise InputError(
            *(f"{key}: {x}" for x in _refusal(error, Table, "options").problems)
        ) from None
    return FrameTable(frame=frame, **checked.model_dump(exclude_unset=True))


def table_source(table: TableLike | Table) -> Table:
    """A table that is given on its own, with its path from the working folder."""
    try:
        return Table.model_validate(table).located(Path.cwd())
    except ValidationError as error:
        raise _refusal(error, Table, "The table") from None


def _refusal(error: ValidationError, model: type[Spec], whole: str) -> InputError:
    faults = explain(error, model)
    return InputError(*(f"{'.'.join(map(str, at)) or whole}: {text}" for at, text in faults))
