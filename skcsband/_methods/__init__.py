"""From sorted rows to the two step functions of a band. Only arrays are known here."""
