"""What a column's heading says about it."""

from __future__ import annotations

import re
import unicodedata

from myoflash.recordings.table import Role

_UNIT = re.compile(r"[(\[]\s*([^()\[\]]{1,12}?)\s*[)\]]\s*$")
_TIME_UNITS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis|milliseconds?",
    "us": "us|μs|usecs?|micros|microseconds?",
    "ns": "ns|nanos|nanoseconds?",
}
_ANY_TIME_UNIT = "|".join(_TIME_UNITS.values())

# Each pattern must match the whole heading, as lower-case words. The first that does decides.
_ROLES = {
    Role.TIME: rf"(.* )?(time|times|time ?stamps?|date ?time|elapsed)( .*)?|date|x value|x s"
    rf"|(t|ts|zeit|tiempo|tempo|temps)( ({_ANY_TIME_UNIT}))?|{_ANY_TIME_UNIT}",
    Role.INDEX: r"(sample|frame|packet|package|row)s? (index|idx|id|n|no|nr|num|number|count(er)?)"
    r"|index|idx|id|n|no|nr|frame|packet|row|counter|n ?seq|seq|sequence|unnamed 0",
    Role.LABEL: r"(gesture |class |true )?"
    r"(labels?|class|gesture|cue|target|(re)?stimulus|pose|movement|grasp|category|activity)"
    r"( (id|name|code|index|number))?",
    Role.REPETITION: r"(rep|(re)?repetition|trial)( (id|no|nr|num|number))?",
    Role.SUBJECT: r"(subject|participant|person|user)( (id|no|name))?",
    Role.SESSION: r"session( (id|no|name))?",
    Role.CHANNEL: r"(.* )?(s?emg|exg|fmg|fsr)( .*)?",
    Role.EXTRA: r"(.* )?(acc|accel|accelerometer|acceleration|gyr|gyro|gyroscope|mag|magnetometer"
    r"|imu|quat|quaternion|orientation|euler)( ?[wxyz])?( .*)?|[xyz] axis|[agm][xyz]|q[wxyz]"
    r"|roll|pitch|yaw|(marker|trigger|event|battery|comment|note|remark|status|rssi)s?( .*)?",
}
_NUMBERED_CHANNEL = re.compile(r"(ch|chan|channel|c|a|ai|adc|analog|sensor|electrode|e|s) \d+.*")


def _words(heading: str) -> str:
    """'timeStamp_ms' as 'time stamp ms', and 'EMG1' as 'emg 1'."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


def role_of(heading: str) -> Role | None:
    """None for a heading that settles nothing."""
    words = _words(heading)
    for role, pattern in _ROLES.items():
        if re.fullmatch(pattern, words):
            return role
    return Role.CHANNEL if _NUMBERED_CHANNEL.fullmatch(words) else None


def unit_of(heading: str) -> str:
    """'mV' for 'EMG 1 (mV)'."""
    match = _UNIT.search(heading)
    return match[1] if match and not match[1].isdigit() else ""


def time_unit_of(heading: str) -> str | None:
    """'ms' for 'time_ms' or 'Time (milliseconds)'."""
    for word in reversed(_words(heading).split()):
        for unit, pattern in _TIME_UNITS.items():
            if re.fullmatch(pattern, word):
                return unit
    return None


def same_name(one: str, other: str) -> bool:
    return one.strip().casefold() == other.strip().casefold()
