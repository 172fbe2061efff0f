"""The command's entry point, and what checks an installation.

This lies outside `tvfreq` and needs only the standard library, so that `tvfreq doctor` still runs
when `import tvfreq` fails.
"""

import sys


def main() -> int:
    if sys.argv[1:] == ["doctor"]:
        from _tvfreq_setup.doctor import examine

        return examine()
    try:
        from tvfreq._cli import main as command
    except ImportError as error:
        cause = str(error).strip().partition("\n")[0]
        print(f"tvfreq: error: {cause}; `tvfreq doctor` says what to do", file=sys.stderr)
        return 1
    return command()
