"""The plasma about a bubble's wall: its flow, the wall's velocity, and the friction on a fast wall."""
