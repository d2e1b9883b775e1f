"""Lets ``python -m pbpce`` stand for the ``pbpce`` command."""

from pbpce.cli.main import main

if __name__ == "__main__":
    main()
