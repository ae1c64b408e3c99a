import pytest

TEXT = "Block,Variety,Yield\n1,{},2\n2,b,3\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_unicode_needs_no_note(read, mark, encoding):
    rows = read((mark + TEXT.format("Žitná")).encode(encoding))
    assert (rows[0][1], rows.notes) == ("Žitná", ())


def test_utf_32(read):
    assert read(TEXT.format("é").encode("utf-32"))[0][1] == "é"


@pytest.mark.parametrize(
    ("encoding", "name", "label"),
    [
        ("cp1252", "Variety", "Désirée"),
        ("mac_roman", "Variété", "Désirée"),
        ("cp850", "Größe", "groß"),
        ("cp1250", "Odrůda", "Žitná"),
        ("cp1251", "Сорт", "Невский"),
        ("cp932", "品種", "男爵"),
        ("gb18030", "品种", "克新"),
    ],
)
def test_code_page_is_inferred_and_noted(read, encoding, name, label):
    rows = read(TEXT.replace("Variety", name).format(label).encode(encoding), [name])
    assert rows[0][0] == label
    assert "--encoding" in rows.notes[0]


def test_encoding_can_be_named(read):
    rows = read(TEXT.format("Невский").encode("koi8_r"), encoding="koi8-r")
    assert (rows[0][1], rows.notes) == ("Невский", ())


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        (TEXT.format("é").encode("cp1252"), "utf-8", "line 2: the text is not valid utf-8"),
        (TEXT.format("é").encode("utf-16")[:-1], None, "line 3: the file ends within"),
        (TEXT.format("é").encode() + b"3,\xe9,4\n", None, "line 4: the text is not UTF-8"),
        (TEXT.format("a\0").encode(), None, "line 2: the control character"),
        (bytes(range(256)), None, "binary file"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", None, "binary file"),
        (TEXT.encode(), "klingon", "not a known encoding"),
        (TEXT.encode(), "hex", "not a known encoding"),
    ],
)
def test_refusals(refusal, content, encoding, message):
    assert message in refusal(content, encoding=encoding)
