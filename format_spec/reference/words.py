"""The words source, as in words.md."""

from format_spec.reference.primitives import Invalid, Reader, check, zstd_frame
from format_spec.reference.sections import Section
from format_spec.reference.wrapping import rewrap

ENCODINGS = (None, "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
SEPARATOR, WORD, TAIL = 2, 3, 4

Entry = tuple[int, bytes]


def words(payload: Reader, size: int) -> bytes:
    form = payload.byte()
    check(form < 32 and form & 7 < 5, "the form of text must be known")
    encoding, crlf, wrapped = ENCODINGS[form & 7], form & 8, form & 16
    narrow_size = payload.varint(min(2 * size, 2**27)) if encoding else size
    spare = payload.take(size % (2 if "16" in encoding else 4)) if encoding else b""
    unix_size = payload.varint(narrow_size) if crlf else narrow_size
    least_reach = payload.byte() if wrapped else 0
    plain_size = payload.varint(unix_size) if wrapped else unix_size
    breaks = payload.sized() if wrapped else b""
    implied = payload.sized()
    check(len(implied) <= 8, "the implied separator has at most 8 bytes")
    entries = lexicon(payload, plain_size)
    section = Section(payload)
    check(section.alphabet == len(entries), "the lexicon has one entry a symbol")

    symbols = section.symbols([kin(*entry) for entry in entries])
    text = join_tokens([entries[symbol] for symbol in symbols], implied)
    check(len(text) == plain_size, "the tokens must fill the plain text")
    if wrapped:
        text = rewrap(text, least_reach, breaks)
        check(len(text) == unix_size, "the wrapped text must have its stated size")
    if crlf:
        text = swap_line_ends(text)
        check(len(text) == narrow_size, "the text with CRs must have its stated size")
    if not encoding:
        return text
    try:
        return text.decode("utf-8", "surrogatepass").encode(encoding, "surrogatepass") + spare
    except UnicodeError as error:
        raise Invalid("wide text must be UTF-8 in its narrow form") from error


def lexicon(payload: Reader, plain_size: int) -> list[Entry]:
    method = payload.byte()
    spelled_size = payload.varint(plain_size)
    size = payload.varint(min(5 * spelled_size, 2**27))
    check(method == 0, "the lexicon method must be known")
    front_coded = zstd_frame(payload.sized(), size)
    check(len(front_coded) == size, "the lexicon must have its stated size")
    entries = front_coded_entries(front_coded)
    check(sum(len(token) for _, token in entries) == spelled_size, "the tokens' sizes must add up")
    return entries


def front_coded_entries(data: bytes) -> list[Entry]:
    reader, entries, entry = Reader(data), [], b""
    while not reader.at_end():
        shared = reader.byte()
        check(shared <= len(entry), "an entry shares no more than the one before has")
        entry = entry[:shared]
        while byte := reader.byte():
            entry += bytes([byte])
        check(2 <= len(entry) <= 255, "an entry has 2 to 255 bytes")
        check(entry[0] in (SEPARATOR, WORD, TAIL), "the kind of an entry must be known")
        entries.append((entry[0], unescape(entry[1:])))
    return entries


def unescape(escaped: bytes) -> bytes:
    reader, token = Reader(escaped), bytearray()
    while not reader.at_end():
        byte = reader.byte()
        if byte == 1:
            byte = reader.byte() - 1
            check(byte < 2, "only 0 and 1 are escaped")
        token.append(byte)
    return bytes(token)


def kin(kind: int, token: bytes) -> int:
    if kind == SEPARATOR and (token[0] < 0x80 or token[0] in (0xC2, 0xE2)):
        return 0
    value = characters = 0
    for byte in token:
        characters += not 0x80 <= byte < 0xC0
        if characters > 5:
            break
        value = (value + (byte | 0x20 if byte < 0x80 else byte)) * 0x2F0B4C47 % 2**32
        value ^= value >> 15
    return value | 1


def join_tokens(tokens: list[Entry], implied: bytes) -> bytes:
    text, previous = bytearray(), SEPARATOR
    for kind, token in tokens:
        if kind == WORD and previous != SEPARATOR:
            text += implied
        text += token
        previous = kind
    return bytes(text)


def swap_line_ends(text: bytes) -> bytes:
    *lines, last = text.split(b"\n")
    for number, line in enumerate(lines):
        if not line.endswith(b"\r"):
            lines[number] = line + b"\r"
        elif not line.endswith(b"\r\r"):
            lines[number] = line[:-1]
    return b"\n".join([*lines, last])
