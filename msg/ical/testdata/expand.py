"""Print, as JSON, the starts that other libraries find in each calendar.

Usage: expand.py LAST_YEAR FILE...

Each file must parse in icalendar and in vobject. dateutil expands the rule in
the zone that it builds from the file's VTIMEZONE. Times are given in UTC.
"""
import io
import itertools
import json
import re
import sys
from datetime import datetime, timezone

import icalendar
import vobject
from dateutil import rrule, tz


def starts(data, last_year):
    for component in icalendar.Calendar.from_ical(data).walk():
        assert not component.errors, component.errors
    calendar = vobject.readOne(data.decode(), validate=True)
    text = re.search(r"BEGIN:VTIMEZONE.*END:VTIMEZONE", data.decode(), re.S)
    zones = text and tz.tzical(io.StringIO(text[0]))

    def value(line, v):
        """vobject shares zones between files by name, so each is looked up again."""
        if not isinstance(v, datetime):
            return datetime(v.year, v.month, v.day)
        name = line.params.get("X-VOBJ-ORIGINAL-TZID")
        return v.replace(tzinfo=zones.get(name[0])) if name else v

    def show(t):
        if not t.tzinfo:
            return t.strftime("%Y%m%d")
        return t.astimezone(timezone.utc).strftime("%Y%m%dT%H%MZ")

    found = []
    for event in calendar.contents.get("vevent", []):
        start = value(event.dtstart, event.dtstart.value)
        if "rrule" in event.contents:
            rule = rrule.rrulestr(event.rrule.value, dtstart=start)
            found += map(show, itertools.takewhile(lambda t: t.year <= last_year, rule))
        else:
            found.append(show(start))
        for line in event.contents.get("exdate", []):
            for v in line.value:
                found.remove(show(value(line, v)))
        for line in event.contents.get("recurrence-id", []):
            found.remove(show(value(line, line.value)))
    return sorted(found)


print(json.dumps([starts(open(path, "rb").read(), int(sys.argv[1])) for path in sys.argv[2:]]))
