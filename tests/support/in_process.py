"""Running `spn1` without a new interpreter, which is quick and lets `make mutate` see it."""

from spn1.cli.main import application


def run(*arguments):
    """Errors are raised. What is printed is in `capsys`, and what is logged in `caplog`."""
    words = list(map(str, arguments))
    application(words[0])(words, standalone_mode=False)
