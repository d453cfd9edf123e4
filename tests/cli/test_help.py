"""Every help page, at every level."""

import re
import subprocess
import sys

import pytest
from typer.main import get_command

from spn1.cli.main import application


@pytest.fixture(scope="module")
def root():
    return get_command(application())


def pages(command, width, name="spn1", parent=None):
    """Each command below this one, and this one, with its help page."""
    context = command.context_class(command, parent, name, terminal_width=width)
    yield command, command.get_help(context)
    for child_name, child in getattr(command, "commands", {}).items():
        yield from pages(child, width, child_name, context)


def letters(text):
    """Without the spaces, since a line may break at a space or after a hyphen."""
    return "".join(text.split())


@pytest.mark.parametrize("width", [50, 78, 120])
def test_no_help_page_cuts_a_line_short(root, width):
    for command, page in pages(root, width):
        # In the usage line, dots mean that an argument may be repeated.
        assert not re.search(r"(\.\.\.|…)$", page.partition("\n\n")[2], re.MULTILINE), page
        for child in getattr(command, "commands", {}).values():
            assert letters(child.help.partition("\n\n")[0]) in letters(page)


def test_every_command_and_option_is_explained_within_80_columns(root):
    found = list(pages(root, 78))
    assert len(found) > len(root.commands) + 10  # the groups' own commands are among them
    for command, page in found:
        assert command.help and all(parameter.help for parameter in command.params), page
        assert max(map(len, page.splitlines())) <= 80, page


def test_the_commands_are_listed_once_each_under_a_task(root):
    _, page = next(pages(root, 78))
    assert "Commands:" not in page and "Set up and run a station:\n  init " in page
    assert sorted(re.findall(r"^  ([a-z]+)  ", page, re.MULTILINE)) == sorted(root.commands)


def test_run_loads_no_other_command():
    script = "import sys, spn1.cli.main as m; m.application('run'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert [name for name in loaded if "cli.commands." in name] == ["spn1.cli.commands.station"]
