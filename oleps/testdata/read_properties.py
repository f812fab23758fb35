"""Print the summaries of compound files as olefile reads them, one property a line."""
import datetime
import os
import sys

import olefile

sys.stdout.reconfigure(encoding="utf-8")
for path in sys.argv[1:]:
    with olefile.OleFileIO(path, raise_defects=olefile.DEFECT_INCORRECT) as file:
        for name, label in ("SummaryInformation", "f29f85e0"), ("DocumentSummaryInformation", "d5cdd502"):
            properties = file.getproperties("\x05" + name, convert_time=True)
            for number, value in properties.items():
                if isinstance(value, bytes):
                    page = properties[1] & 0xFFFF
                    value = value.decode({1200: "ascii", 10000: "mac_roman"}.get(page, f"cp{page}"), "replace")
                elif isinstance(value, datetime.datetime):
                    value = value.isoformat() + "Z"
                elif isinstance(value, bool):
                    value = str(value).lower()
                elif isinstance(value, str):
                    value = value.rstrip("\0")
                print(f"{os.path.basename(path)} {label} {number}={value}")
