"""Checks the pace of a radio's samples against the clock.

A radio that refuses a rate may carry on at another without a word, which scales every offset.
"""

from collections.abc import Iterator
from typing import Any

from tvfreq._cli._messages import CommandError, report_warning
from tvfreq._cli._osmosdr import Radio

# A radio's clock is far better than this share of the time.
_SHARE = 0.01
# Samples come in bursts, and the first few may be left over from another rate.
_SLACK_SECONDS = 1.0
# At a rate that may have been refused, nothing is shown for this long.
_TRIAL_SECONDS = 4.0
_RTL_RATES = "an RTL-SDR takes rates above 225k up to 300k, and above 900k up to 3.2M"


def paced(
    reports: Iterator[dict[str, Any]], radio: Radio, opened: float
) -> Iterator[dict[str, Any]]:
    """Passes the reports on, unless their samples are not at the radio's rate."""
    if "file" in radio.keys:
        yield from reports
        return
    if radio.may_refuse_rate:
        report_warning(f"{_RTL_RATES}; timing the samples for {_TRIAL_SECONDS:g} s first")
    held, first, has_warned = [], None, False
    for report in reports:
        first = first or report
        signal, clock = (report[key] - first[key] for key in ("elapsed", "arrived"))
        slack = _SLACK_SECONDS + _SHARE * clock
        # A backlog may come at any pace, but no sample can be older than the connection.
        is_fast = report["elapsed"] > report["arrived"] - opened + slack
        is_slow = clock - signal > slack and not has_warned
        if is_fast or is_slow:
            pace = signal / clock if clock > 0 else report["elapsed"] / (report["arrived"] - opened)
            found = (
                f"the radio sends about {pace * radio.rate:,.0f} samples a second, "
                f"{'more' if is_fast else 'fewer'} than --rate {radio.rate:,.0f}"
            )
            if is_fast or radio.may_refuse_rate:
                remedy = _RTL_RATES if radio.may_refuse_rate else "give a rate that it takes"
                raise CommandError(f"{found}, so frequencies would be wrong; {remedy}")
            report_warning(
                f"{found}: either samples are being lost (lower --rate), "
                "or it has refused that rate, and the offsets are too large"
            )
            has_warned = True
        held.append(report)
        if not radio.may_refuse_rate or clock >= _TRIAL_SECONDS:
            yield from held
            held.clear()
