"""What the readers share: from bytes to text, from text to rows, and from rows to nodes."""
