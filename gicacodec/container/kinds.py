"""The first byte of a record. A reader may pass over any kind from FIRST_SKIPPABLE up."""

END = 0x00
FRAME = 0x01
BOOK = 0x02
FIRST_SKIPPABLE = 0x80
INDEX = 0x80
LOSSY_REPORT = 0x81
