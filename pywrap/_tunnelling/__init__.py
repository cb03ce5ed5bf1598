"""The decay of one false vacuum: its bounce, together with the fluctuation operators about it."""
