"""`priorwise schema`."""

import json

import click


@click.command
def command() -> None:
    """Print the JSON Schema of a study file, for an editor."""
    from priorwise.study.schema.study import StudySpec

    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    print(json.dumps(dialect | StudySpec.model_json_schema(), indent=2))
