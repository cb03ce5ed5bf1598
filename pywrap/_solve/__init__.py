"""From a theory to its bubble and its rate."""
