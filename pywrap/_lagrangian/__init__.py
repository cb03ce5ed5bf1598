"""From fields, charges and invariants to plain tensors, and what follows from those for any renormalisable theory."""
