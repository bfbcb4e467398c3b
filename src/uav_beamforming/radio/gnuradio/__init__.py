"""The files for GNU Radio's own Python. They import only each other, so the folder can be copied anywhere."""
