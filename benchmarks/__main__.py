"""Runs one benchmark. Each is a module or package here with a `main(arguments)`."""

import argparse
import pkgutil
from importlib import import_module
from pathlib import Path

modules = pkgutil.iter_modules([str(Path(__file__).parent)])
parser = argparse.ArgumentParser(prog="gr-tvfreq bench")
parser.add_argument("name", choices=[m.name for m in modules if not m.name.startswith("_")])
parser.add_argument("arguments", nargs=argparse.REMAINDER, help="see NAME --help")
chosen = parser.parse_args()
import_module(f"benchmarks.{chosen.name}").main(chosen.arguments)
