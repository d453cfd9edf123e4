"""`python -m spn1` is `spn1`."""

from spn1.cli.main import main

main()
