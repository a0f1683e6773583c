"""Limits on input, far above ten times Moscow size. Past them a typing error is likelier."""

FILE_BYTES = 256 * 2**20
WORKBOOK_INFLATION = 100  # unpacked over packed size; real sheets stay near 10
FEED_BYTES = 16 * 2**30  # a file of a GTFS feed, unpacked; it is read in a stream
FEED_ROWS = 5_000_000  # of any of its files but stop_times.txt
FEED_CALLS = 20_000_000  # rows of that, of the trips that run within the horizon
ROWS = 1_000_000
COLUMNS = 1_000
CELLS = 50_000_000
LOCOMOTIVES = 100_000
LOCOMOTIVES_ON_A_TRAIN = 100
HORIZON_DAYS = 300  # less than a year, so that a mistyped year is caught
# A mistyped year leaves a long pause. Without one, a whole timetable year passes.
UNBROKEN_HORIZON_DAYS, PAUSE_DAYS = 400, 14
DURATION_HOURS = 1_000_000
PERIODS_A_CYCLE = 60  # of a repeating plan, in a maintenance interval: each takes a deadline layer
PRICE = 100_000_000_000  # in any currency
KM = 100_000  # of one move
