"""The file formats of a report. Each module has a `render` function that turns a result into bytes."""
