"""The flags that say where one network's tables are."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from cyclehub_pipeline.cli.output import note
from cyclehub_pipeline.problem import InputError, Network


def _option(text: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel="Network")


@dataclass(frozen=True)
class NetworkFlags:
    file: Annotated[Path | None, _option("A workbook, AP or CAB file.", "--network")] = None
    flows: Annotated[Path | None, _option("The flow table.")] = None
    distances: Annotated[Path | None, _option("The distance table, or great_circle.")] = None
    nodes: Annotated[Path | None, _option("The node table.")] = None
    first: Annotated[int | None, _option("Keep only the first N nodes.")] = None
    collection: Annotated[float | None, _option("Factor from a node to its hub.")] = None
    distribution: Annotated[float | None, _option("Factor from a hub to its node.")] = None
    options: Annotated[
        list[str] | None,
        _option("A table option, such as flows.decimal=, or nodes.sheet=Sites.", "--set"),
    ] = None

    def read(self) -> Network:
        from cyclehub_pipeline.inputs.network import network_source, read_raw, validate

        paths = {
            "network": self.file,
            "flows": self.flows,
            "distances": self.distances,
            "nodes": self.nodes,
        }
        tables = _with_options(paths, self.options or [])
        source = network_source(
            tables.pop("network"),
            **tables,
            first=self.first,
            collection=self.collection,
            distribution=self.distribution,
        )
        raw = read_raw(source)
        note(*raw.notices)
        return validate(raw)


def _with_options(paths: dict[str, Path | None], options: list[str]) -> dict[str, Any]:
    """Each table as a study would give it: a path, or a mapping with its options."""
    tables: dict[str, Any] = {name: path and str(path) for name, path in paths.items()}
    for option in options:
        match = re.fullmatch(rf"({'|'.join(paths)})\.(?:columns\.(\w+)|(\w+))=(.*)", option)
        if not match or match[3] == "columns":
            raise InputError(
                f"--set {option!r}: write TABLE.OPTION=VALUE, such as flows.decimal=, or "
                f"flows.columns.origin=Sender. TABLE is one of {', '.join(paths)}."
            )
        name, column, key, value = match.groups()
        if not isinstance(tables[name], dict):
            tables[name] = {"file": tables[name]} if tables[name] else {}
        place = tables[name].setdefault("columns", {}) if column else tables[name]
        place[column or key] = value
    return tables
