"""Where a network's tables are, and how to read them."""

import codecs
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from cyclehub_pipeline.inputs.study.spec import Factor, Many, Spec, explain
from cyclehub_pipeline.problem import InputError

GREAT_CIRCLE = "great_circle"
RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,8})(?::([A-Z]{1,3})([1-9]\d{0,8})?)?")

TableLike = str | os.PathLike[str] | Mapping[str, Any]


class Columns(Spec):
    """The heading, in the user's table, of each column that we need."""

    origin: str | None = None
    destination: str | None = None
    value: str | None = None
    node: str | None = None
    name: str | None = None
    latitude: str | None = None
    longitude: str | None = None
    may_be_central: str | None = None
    may_be_secondary: str | None = None
    hub: str | None = None
    central_hub: str | None = None
    ring_position: str | None = None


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
    symmetric: bool | None = None
    scenario: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: object) -> object:
        return {"file": value} if isinstance(value, str | os.PathLike) else value

    @model_validator(mode="after")
    def _one_part(self) -> Self:
        if sum(part is not None for part in (self.sheet, self.table, self.query)) > 1:
            raise ValueError("give only one of sheet, table and query.")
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

    def located(self, folder: Path, whole: "Table | None" = None) -> "Table":
        """With an absolute path. Without a file of its own, it is a part of `whole`."""
        if self.file is None:
            own = {name: getattr(self, name) for name in self.model_fields_set - {"file"}}
            return whole.model_copy(update=own) if whole else self
        # expanduser of os.path leaves an unknown ~name alone, where Path's raises.
        path = folder / os.path.expanduser(self.file)  # noqa: PTH111
        return self.model_copy(update={"file": path})


@dataclass(frozen=True)
class NetworkSource:
    """What to read for one network. `file` supplies each table that is not given."""

    file: Table | None = None
    flows: Table | None = None
    distances: Table | None = None
    nodes: Table | None = None
    today: Table | None = None
    great_circle: bool = False
    first: int | None = None
    collection: float | None = None
    distribution: float | None = None
    base: str = ""
    demand: str = "base"

    def files(self) -> list[Path]:
        return list(dict.fromkeys(table.file for table in self._tables() if table.file))

    def upstream_assets(self) -> list[str]:
        return list(dict.fromkeys(key for table in self._tables() for key in table.asset))

    def _tables(self) -> list[Table]:
        tables = (self.file, self.flows, self.distances, self.nodes, self.today)
        return [table for table in tables if table]


class NetworkSpec(Spec):
    """One entry of the study's `networks`."""

    file: Table | None = None
    flows: Table | None = None
    distances: Table | None = None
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
        tables = {name: getattr(self, name) for name in ("flows", "distances", "nodes", "today")}
        for name, table in {"file": self.file, **tables, **self.demands}.items():
            if table and not table.file and not (self.file and self.file.file):
                raise ValueError(f"{name} names no file; add `file:` to it.")
        if self.file and (self.file.sheet or self.file.table or self.file.query or self.file.range):
            raise ValueError(
                "sheet, table, query and range belong to one table, as in `flows: {sheet: Mail}`."
            )
        if "base" in self.demands:
            raise ValueError("`base` stands for the network's own flows; rename that demand.")
        return self

    def source(self, folder: Path, name: str = "") -> NetworkSource:
        whole = self.file and self.file.located(folder)
        great_circle = bool(self.distances and self.distances.file == Path(GREAT_CIRCLE))
        flows, distances, nodes, today = (
            table and table.located(folder, whole)
            for table in (self.flows, self.distances, self.nodes, self.today)
        )
        return NetworkSource(
            file=whole,
            flows=flows,
            distances=None if great_circle else distances,
            nodes=nodes,
            today=today,
            great_circle=great_circle,
            first=self.first,
            collection=self.collection,
            distribution=self.distribution,
            base=name,
        )


def network_source(
    file: TableLike | None = None,
    *,
    flows: TableLike | None = None,
    distances: TableLike | None = None,
    nodes: TableLike | None = None,
    first: int | None = None,
    collection: float | None = None,
    distribution: float | None = None,
) -> NetworkSource:
    """The source that these keys describe in a study, with paths from the working folder."""
    tables = {"file": file, "flows": flows, "distances": distances, "nodes": nodes}
    numbers = {"first": first, "collection": collection, "distribution": distribution}
    try:
        return NetworkSpec.model_validate(tables | numbers).source(Path.cwd())
    except ValidationError as error:
        raise _refusal(error, NetworkSpec, "The network") from None


def table_source(table: TableLike | Table) -> Table:
    """A table that is given on its own, with its path from the working folder."""
    try:
        return Table.model_validate(table).located(Path.cwd())
    except ValidationError as error:
        raise _refusal(error, Table, "The table") from None


def _refusal(error: ValidationError, model: type[Spec], whole: str) -> InputError:
    faults = explain(error, model)
    return InputError(*(f"{'.'.join(map(str, at)) or whole}: {text}" for at, text in faults))
