"""rumormill algorithms"""

import json

import click
from rich.console import Console
from rich.table import Table

from ..planning.binding import identify, parameters_of
from ..planning.catalog import CATALOG
from ..planning.parameters import parameter
from ..running.report import as_text

LEGEND = "L is ceil(log2 n) and Δ the largest degree. With --k all, read the diameter for k."


@click.command("algorithms")
@click.argument("name", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list.")
def command(name: str | None, as_json: bool) -> None:
    """List the built-in algorithms, or show the parameters of one."""
    listing = [_describe(identify(each)[0]) for each in ([name] if name else CATALOG)]
    if as_json:
        click.echo(json.dumps(listing))
    elif name:
        click.echo(as_text(list(listing[0].items())))
        for key in _parameters(name):
            rule = parameter(name, key)
            click.echo(f"\n  --param {key}=...\n      {rule.meaning}: {rule.allowed}")
        click.echo(f"\n{LEGEND}")
    else:
        table = Table(box=None, pad_edge=False)
        table.add_column("name", no_wrap=True, style="bold")
        for heading in "what", "bound in rounds", "nodes are told":
            table.add_column(heading)
        for row in listing:
            table.add_row(row["name"], row["what"], row["bound"], row["told"])
        Console(markup=False, width=None if Console().is_terminal else 140).print(table)
        click.echo(f"\n{LEGEND}\n`rumormill algorithms NAME` shows an algorithm's parameters.")


def _describe(name: str) -> dict[str, str]:
    entry = CATALOG[name]
    facts = {"name": name, "what": entry.summary, "bound": entry.bound_text, "told": entry.told_text}
    return facts | {"parameters": ", ".join(_parameters(name)) or "none"}


def _parameters(name: str) -> list[str]:
    return [key for key in parameters_of(CATALOG[name].function) if key != "k"]
