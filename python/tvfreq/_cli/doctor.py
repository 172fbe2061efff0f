"""Check the installation, and say what mends it."""

import argparse

from _tvfreq_setup.doctor import examine


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(arguments: argparse.Namespace) -> int:
    return examine()
