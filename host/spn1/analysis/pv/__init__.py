"""PV yield from clearness and cell temperature, by Konnai, Hirata and Tani (1997)."""
