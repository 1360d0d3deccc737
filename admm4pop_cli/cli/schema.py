from typing import Literal

import click


@click.command()
@click.argument("name", type=click.Choice(["problem", "result"], case_sensitive=False))
def schema(name: Literal["problem", "result"]) -> None:
    """Print the JSON Schema of problem files or of results.

    \b
    Example:
      admm4pop schema problem > problem.schema.json
    """
    from ..formats.schemas import schema_text

    click.echo(schema_text(name).rstrip("\n"))
