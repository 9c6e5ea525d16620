"""How close does a protocol come to the longest possible life? The standard experiment of clustering papers."""
