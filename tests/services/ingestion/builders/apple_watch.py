"""The Health app's ECG export, in several languages."""

SAMPLES_UV = (-0.125, 27.648, 1234.5, -68, 5.374)
LOCALES = {
    "en": ("Name|Date of Birth|Recorded Date|Classification|Symptoms|Software Version|Device|Sample Rate|Lead|Unit",
           '"Mar 25, 1980"', "513.625 hertz", "Lead I", "µV"),
    "de": ("Name|Geburtstag|Datum|Klassifizierung|Symptome|Softwareversion|Gerät|Messrate|Ableitung|Einheit",
           "25.03.1980", "513,625 Hertz", "Ableitung I", "µV"),
    "ru": ("Имя|Дата рождения|Дата записи|Классификация|Симптомы|Версия|Устройство|Частота|Отведение|Единица",
           "25.03.1980", '"513,625\xa0герц"', "Отведение I", "мкВ"),
    "ja": ("名前|生年月日|記録日|分類|症状|バージョン|デバイス|サンプルレート|リード|単位",
           "1980/03/25", "513.625ヘルツ", "リードI", "µV"),
}  # fmt: skip


def export(locale="en", samples_uv=SAMPLES_UV, *, quoted=False):
    keys, born, rate, lead, unit = LOCALES[locale]
    values = (
        "Test Person",
        born,
        "2021-12-17 12:58:58 +0800",
        "Sinus Rhythm",
        "",
        "1.90",
        '"Watch5,1"',
        rate,
        lead,
        unit,
    )
    header = [f"{key},{value}" for key, value in zip(keys.split("|"), values, strict=True)]
    cells = [str(value).replace(".", "," if "," in rate else ".") for value in samples_uv]
    return "\n".join([*header[:8], "", "", *header[8:], "", *(f'"{cell}"' if quoted else cell for cell in cells), ""])


def seeds() -> list[bytes]:
    return [export(locale, quoted=locale == "ru").encode() for locale in LOCALES]
