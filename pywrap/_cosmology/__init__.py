"""From a rate to the course of the transition."""
