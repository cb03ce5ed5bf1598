"""The dressing U: a smooth stand-in for the loop of the bounce's own fields, added to the potential V."""
