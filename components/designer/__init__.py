"""The panels of the designer. The canvas and its tools live in assets/modules/designer."""
