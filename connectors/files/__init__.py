"""Tables as people save them.

`source` and `text` turn a file into blocks of UTF-8 lines, and the modules of `formats` turn into such
blocks whatever is not a plain table. `table` splits blocks into cells, and `log` makes readings of them.
"""
