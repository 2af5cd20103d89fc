import json

import click
from click.testing import CliRunner

from rumormill.cli import main
from rumormill.cli.reading import read_options


def info(*arguments, input=None):
    return CliRunner().invoke(main, ["info", *arguments], input=input)


def test_json_has_the_counts_and_degrees():
    facts = json.loads(info("-", "--json", input="1 2\n1 3\n3 1\n4 4\n").stdout)
    assert facts == {
        "name": "-",
        "format": "edgelist",
        "nodes": 4,
        "edges": 2,
        "components": 2,
        "largest_component": 3,
        "isolated": 1,
        "min_degree": 0,
        "median_degree": 1,
        "mean_degree": 1,
        "max_degree": 2,
        "first_nodes": [1, 2, 3, 4],
        "labelled": 0,
        "positioned": 0,
        "notes": ["Merged 1 repeated or reversed edge.", "Dropped 1 self-loop."],
    }


def test_the_table_shows_format_counts_and_notes():
    shown = " ".join(info("-", input="digraph { a -> b -> a }").stdout.split())
    for words in ("format dot", "nodes 2 ('a', 'b')", "edges 1", "max 1", "Merged 1"):
        assert words in shown


def test_control_characters_in_labels_are_escaped():
    result = info("-", input='{"\\u001b[2J{x}": ["[bold]\\ud800"]}')
    assert result.exit_code == 0
    assert "\x1b" not in result.output
    assert "[bold]" in result.output


def test_bad_input_is_one_message_and_status_2():
    result = info("-", input="1 2\n3\n4 5\n")
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith("Error: standard input, line 2: ")
    assert result.stderr.count("\n") == 1


def test_the_reading_options_reach_the_reader():
    options = "--format csv --encoding cp1250 --delimiter / --no-header --columns 3,2 --skip 1 --json"
    result = info("-", *options.split(), input="Title\nx/Łódź/to\n".encode("cp1250"))
    assert json.loads(result.stdout)["first_nodes"] == ["to", "Łódź"]


def test_read_options_passes_on_only_what_was_given():
    @click.command()
    @read_options
    def command(reading):
        click.echo(reading)

    assert CliRunner().invoke(command, ["--no-header"]).stdout == "{'header': False}\n"
