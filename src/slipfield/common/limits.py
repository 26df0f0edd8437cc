"""Sizes beyond which input is refused at once. docs/study-file.md lists them."""

STUDY_BYTES = 200_000
NESTING = 20
VALUES = 100_000  # in a study file, with aliases expanded
TABLE_BYTES = 20_000_000  # for xlsx, unpacked
TABLE_ROWS = 200_000
TABLE_COLUMNS = 200
GRID_POINTS = 50_000  # of pore pressures
CASES = 20_000
SOILS = 30
POINTS = 2_000  # of one line
ITEMS = 100  # rows of nails, surcharges, line loads
CELLS_PER_SIDE = 2_000
FIELD_VALUES = 1_000_000  # cells times random fields
ELEMENTS = 50_000
SLICES = 2_000
SURFACES = 1_000_000
SLICES_IN_SEARCH = 40_000_000  # slices times surfaces
SAMPLES = 1_000_000_000
JOBS = 200_000
OBSERVED_VALUES = 100_000_000  # observed cells times field values
SITE_FILES = 1_000
SOUNDINGS = 5_000
SITE_READINGS = 2_000_000  # in all files
XML_ELEMENTS = 200_000
XML_NESTING = 50
AGS_TEXT = 10_000  # characters that are kept of one description
