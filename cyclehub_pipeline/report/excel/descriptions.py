"""What each table and column means, as the dbt project says it."""

from typing import NamedTuple

import yaml

from cyclehub_pipeline.files import dbt_folder


class Description(NamedTuple):
    table: str
    columns: dict[str, str]


def descriptions() -> dict[str, Description]:
    files = sorted((dbt_folder() / "models").glob("*/*.yml"))
    return {
        model["name"]: Description(
            _plain(model["description"]),
            {column["name"]: _plain(column["description"]) for column in model["columns"]},
        )
        for file in files
        for model in yaml.safe_load(file.read_bytes())["models"]
    }


def _plain(markdown: str) -> str:
    return markdown.replace("`", "").replace("Null", "Empty").replace("null", "empty")
