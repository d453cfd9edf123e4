"""The bands in which a board gives a spectrum."""

FIRST_NM = 350
LAST_NM = 1700
BAND_NM = 10
BANDS = (LAST_NM - FIRST_NM) // BAND_NM + 1
