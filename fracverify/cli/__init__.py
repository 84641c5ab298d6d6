"""The command line."""

from fracverify.cli.app import main

__all__ = ["main"]
