"""rumormill algorithms"""

import json

import click
from rich.console import Console
from rich.table import Table

from rumormill.node.declaring import declaration_of

from ..planning.binding import identify
from ..planning.catalog import CATALOG
from ..running.report import as_text

LEGEND = "L is ceil(log2 n), Δ the largest degree and D the diameter. With --k all, read D for k."
HEADINGS = {"gossip": "gossip", "local": "LOCAL model"}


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
        for key, rule in declaration_of(CATALOG[name]).parameters.items():
            click.echo(f"\n  --param {key}=...\n      {rule.meaning}: {rule.allowed}")
        click.echo(f"\n{LEGEND}")
    else:
        for model, heading in HEADINGS.items():
            _print_table(heading, [row for row in listing if row["model"] == model])
        click.echo(f"{LEGEND}\n`rumormill algorithms NAME` shows an algorithm's parameters.")


def _print_table(heading: str, rows: list[dict[str, str]]) -> None:
    table = Table(box=None, pad_edge=False)
    table.add_column(heading, no_wrap=True, style="bold")
    for column in "what", "bound in rounds", "nodes are told":
        table.add_column(column)
    for row in rows:
        table.add_row(row["name"], row["what"], row["bound"], row["told"])
    Console(markup=False, width=None if Console().is_terminal else 140).print(table, "")


def _describe(name: str) -> dict[str, str]:
    declared = declaration_of(CATALOG[name])
    facts = {"name": name, "what": declared.summary, "model": declared.model, "bound": declared.formula}
    return facts | {"told": declared.told, "parameters": ", ".join(declared.parameters) or "none"}
