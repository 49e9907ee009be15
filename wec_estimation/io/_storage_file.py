"""Storage files: a supercapacitor and its converter in YAML."""

import dataclasses
from os import PathLike
from pathlib import Path

from wec_estimation._errors import InputError
from wec_estimation.io._config import config_folder
from wec_estimation.io._yaml import check_format_version, check_keys, read_yaml
from wec_estimation.storage._store import Store


def load_store(path_or_preset: str | PathLike[str]) -> Store:
    """Return the store of a YAML file or a preset. An existing file comes first."""
    path = Path(path_or_preset).expanduser()
    if not path.exists() or path.is_dir():
        presets = {file.stem: file for file in (config_folder() / "storage").glob("*.yaml")}
        if str(path_or_preset) not in presets:
            cause = "this is a folder" if path.is_dir() else "no such storage file"
            remedy = f"give a YAML file or a preset: {', '.join(sorted(presets))}"
            raise InputError(cause, remedy, file=path_or_preset)
        path = presets[str(path_or_preset)]

    mapping, fields = read_yaml(path), dataclasses.fields(Store)
    check_format_version(mapping, path)
    check_keys(mapping, ["format_version", *(field.name for field in fields)], path)
    given = {}
    for field in fields:
        if mapping.get(field.name) is not None:
            given[field.name] = mapping[field.name]
        elif field.default is dataclasses.MISSING:
            remedy = f"add it, in {field.metadata['unit']}"
            raise InputError(f"'{field.name}' is missing", remedy, file=path)
    return Store.from_mapping(given, path)
