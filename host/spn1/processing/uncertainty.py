"""The maker's stated accuracy (Wood, Table 1), as columns."""

import numpy as np

from spn1.table import Table, in_column_order
from spn1_logger.dates import DAY


def with_uncertainty(table: Table) -> Table:
    """±8% ±10 W/m² for a reading, ±5% ±10 W/m² from an hour's mean on, and ±5% for a day."""
    period = table.get("period", 0)
    share, offset = np.where(period >= 3600, 0.05, 0.08), np.where(period >= DAY, 0, 10)
    names = [name for name in ("ghi", "dhi", "ghi_energy", "dhi_energy") if name in table]
    return in_column_order(
        table | {f"{n}_uncertainty": share * abs(table[n]) + offset for n in names}
    )
