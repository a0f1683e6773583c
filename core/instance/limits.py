"""Limits on input, far above ten times Moscow size. Past them a typing error is likelier."""

FILE_BYTES = 256 * 2**20
WORKBOOK_INFLATION = 100  # unpacked over packed size; real sheets stay near 10
ROWS = 1_000_000
COLUMNS = 1_000
CELLS = 50_000_000
LOCOMOTIVES = 100_000
LOCOMOTIVES_ON_A_TRAIN = 100
HORIZON_DAYS = 300
DURATION_HOURS = 1_000_000
