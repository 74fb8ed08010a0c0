"""Reading the study file and the tables that it names.

The entry points are `study`, `network` and `design`. Every table takes one path:

    study/      where it is, and its options
    formats/    bytes to a grid of text cells
    cells/      the grid, its headings and its numbers
    layouts/    the table within the grid, as long rows
    network/    labels to nodes, what gaps mean, and pandera's verdict
"""
