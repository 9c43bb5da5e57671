"""What has been released keeps working: names, arguments, flags, JSON keys and study files.

A line of fixtures/public_interface.txt is never removed or changed. To release something new, add
its line there.
"""

import inspect
import typing
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path

import pytest
from ruamel.yaml import YAML

import priorwise
from priorwise.cli.main import COMMANDS, application
from priorwise.record import Record
from priorwise.study.schema.study import StudySpec
from priorwise.validation.results import ValidationResult

FIXTURES = Path(__file__).parent / "fixtures"
STUDIES = sorted(path for path in (FIXTURES / "v1").iterdir() if path.suffix in (".yaml", ".json"))


def python_names():
    for name in priorwise.__all__:
        yield f"python {name}"
        if inspect.isfunction(function := getattr(priorwise, name)):
            for place, each in enumerate(inspect.signature(function).parameters.values()):
                position = "keyword" if each.kind is each.KEYWORD_ONLY else place
                default = "" if each.default is each.empty else f" = {each.default!r}"
                yield f"python {name} {position} {each.name}{default}"


def flags():
    for name in COMMANDS:
        yield f"command {name}"
        for each in application.get_command(None, name).params:
            yield from (f"command {name} {flag}" for flag in (*each.opts, *each.secondary_opts))


def records(kind=Record):
    return {kind.__name__: kind} | {
        n: k for sub in kind.__subclasses__() for n, k in records(sub).items()
    }


def json_keys(kind, path, first_seen):
    """A kind of record is spelt out where it is first met; elsewhere that place stands for it."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if inspect.isclass(kind) and issubclass(kind, Record):
        if first_seen.setdefault(kind, path) != path:
            yield f"json {path} as {first_seen[kind]}"
            return
        hints = typing.get_type_hints(kind, localns=records() | vars(inspect.getmodule(kind)))
        for each in fields(kind):
            if not each.metadata.get("hidden"):
                key = f"{path}.{each.name.removesuffix('_')}"
                yield f"json {key}"
                yield from json_keys(hints[each.name], key, first_seen)
    elif origin is not typing.Literal:
        suffix = ".*" if origin is Mapping else ""
        for argument in arguments:
            yield from json_keys(argument, path + suffix, first_seen)


def study_keys():
    schema = StudySpec.model_json_schema()
    for name, entry in {"Study": schema, **schema["$defs"]}.items():
        yield from (f"study {name} {key}" for key in entry.get("properties", ()))


def interface():
    found = {*python_names(), *flags(), *study_keys()}
    results = {"validate": ValidationResult}
    for command, function in [
        ("run", "run"),
        ("life", "analyse_life"),
        ("detect", "analyse_detection"),
        ("plan", "plan_test"),
    ]:
        results[command] = typing.get_type_hints(getattr(priorwise, function))["return"]
    for command, kind in results.items():
        found.update(json_keys(kind, command, {}))
    return found


def test_the_interface_is_the_released_one():
    released = set((FIXTURES / "public_interface.txt").read_text().splitlines())
    found = interface()
    assert sorted(released - found) == [], "released, but no longer there"
    assert sorted(found - released) == [], "new: add these lines if they are meant to be public"


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.name)
def test_a_format_1_study_opens_whole(path):
    written = YAML(typ="safe").load(path)
    result = priorwise.run(priorwise.load(path)).to_dict()
    for section in ("components", "systems", "requirements", "plans", "next_tests", "scenarios"):
        assert list(result[section]) == list(written.get(section, ()))
    assert len(result["timeline"]) == written.get("timeline", {"steps": -1})["steps"] + 1
    assert (result["risk"] is None) == ("risk_matrix" not in written)


def test_results_show_as_tables_in_a_notebook_with_text_kept_as_text():
    study = {"title": "<script>", "components": {"a": {"model": "fixed", "reliability": 0.75}}}
    page = priorwise.run(priorwise.build(study))._repr_html_()
    assert "<td>0.25</td>" in page
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
