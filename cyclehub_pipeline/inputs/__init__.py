"""Reading the study file and the tables that it names.

The entry points are `study`, `network` and `design`. Every table takes one path:

    formats/    bytes to a grid of text cells
    layouts/    the table within the grid, as long rows, with `numbers` for its values
    matching    labels to nodes
    gaps        what empty cells and absent pairs mean
    schemas     pandera's verdict
"""
