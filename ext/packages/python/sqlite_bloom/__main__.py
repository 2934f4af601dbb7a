"""`python -m sqlite_bloom` prints the library's path, for an option such as --load-extension."""

from . import loadable_path

print(loadable_path())
