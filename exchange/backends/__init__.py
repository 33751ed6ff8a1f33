"""Django's pluggable parts, adapted to this site."""
