"""`fill_log.py FOLDER MINUTES` logs that many, with whichever firmware is on the path."""

import sys

from spn1_board.minute_log import MinuteLog
from spn1_board.ring import Ring

log = MinuteLog(Ring(sys.argv[1], 4096))
record = {name + part: 1 for name in ("ghi", "dhi", "dni") for part in ("", "_min", "_max", "_std")}
record.update(count=60, sunshine_seconds=0, temp_case=20)
record.update(qc_failed=0, qc_untested=0, origin="simulated", water_vapour="assumed")
for number in range(int(sys.argv[2])):
    log.add(dict(record, time=1782000000 + 60 * number, ghi=number % 1000), True, 1, (1, 1))
    log.save()
print(log.name)
