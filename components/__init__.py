"""What is drawn: the canvas, forms, charts, tables and one view a planner."""
